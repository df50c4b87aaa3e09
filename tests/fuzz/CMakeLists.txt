# Every build compiles the target, so that it stays in step with the readers.
add_library(fuzz_target OBJECT readers.c)
ctspline_compile_options(fuzz_target)
target_compile_definitions(fuzz_target PRIVATE _GNU_SOURCE)
target_link_libraries(fuzz_target PUBLIC toolkit_io)

# scripts/fuzz.sh asks for this.
if(CTSPLINE_FUZZ)
  add_executable(fuzz_readers "${PROJECT_SOURCE_DIR}/experiments/pose_graph/g2o.c")
  ctspline_compile_options(fuzz_readers)
  target_link_libraries(fuzz_readers PRIVATE fuzz_target)
  target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer)
endif()
