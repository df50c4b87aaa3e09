# Every build compiles the targets, so that they stay in step with the readers.
foreach(name readers bags)
  add_library(fuzz_${name}_target OBJECT ${name}.c)
  ctspline_compile_options(fuzz_${name}_target)
  target_compile_definitions(fuzz_${name}_target PRIVATE _GNU_SOURCE)
  target_link_libraries(fuzz_${name}_target PUBLIC toolkit_io)

  # scripts/fuzz.sh asks for this.
  if(CTSPLINE_FUZZ)
    add_executable(fuzz_${name})
    ctspline_compile_options(fuzz_${name})
    target_link_libraries(fuzz_${name} PRIVATE fuzz_${name}_target)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  endif()
endforeach()

if(CTSPLINE_FUZZ)
  target_sources(fuzz_readers PRIVATE "${PROJECT_SOURCE_DIR}/experiments/pose_graph/g2o.c")
endif()
