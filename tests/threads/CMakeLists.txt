add_executable(four_threads four_threads.c)
ctspline_compile_options(four_threads)
target_link_libraries(four_threads PRIVATE ctspline::ctspline m)
set_target_properties(four_threads PROPERTIES
  ENABLE_EXPORTS ON RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
add_test(NAME threads.four COMMAND four_threads)
