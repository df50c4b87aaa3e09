# Every build compiles the target, so that it stays in step with the readers.
add_library(fuzz_target OBJECT readers.c)
set(targets fuzz_target)

# The readers alone, which need no Ceres. scripts/fuzz.sh asks for this.
if(CTSPLINE_FUZZ)
  get_target_property(sources ctspline_cli SOURCES)
  list(FILTER sources INCLUDE REGEX "^(core|formats|math|table)/")
  list(REMOVE_ITEM sources core/solves.c core/stack.c)
  list(TRANSFORM sources PREPEND "${PROJECT_SOURCE_DIR}/cli/")
  list(APPEND sources "${PROJECT_SOURCE_DIR}/cli/math/geometry.c")
  add_executable(fuzz_readers
    $<TARGET_OBJECTS:fuzz_target> ${sources} "${PROJECT_SOURCE_DIR}/examples/pose_graph/g2o.c")
  target_link_libraries(fuzz_readers PRIVATE
    ctspline::costs_static "${JANSSON_LIBRARY}" "${YAML_LIBRARY}" m)
  target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer)
  list(APPEND targets fuzz_readers)
endif()

foreach(target IN LISTS targets)
  ctspline_compile_options(${target})
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE)
  target_include_directories(${target} PRIVATE
    $<TARGET_PROPERTY:ctspline_cli,INCLUDE_DIRECTORIES> "${PROJECT_SOURCE_DIR}/examples")
endforeach()
