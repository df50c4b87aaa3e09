# ctspline_add_example(<source> [SOURCES ...] [LIBRARIES ...] [ARGUMENTS ...])
# Builds examples/<the source's stem> in the build directory, and runs it as a test. An example
# checks its own result, and exits with 77 if it lacks its data.
function(ctspline_add_example source)
  cmake_parse_arguments(arg "" "" "SOURCES;LIBRARIES;ARGUMENTS" ${ARGN})
  cmake_path(GET source STEM name)
  add_executable(example_${name} ${source} ${arg_SOURCES})
  ctspline_compile_options(example_${name})
  target_link_libraries(example_${name} PRIVATE ctspline::ctspline ${arg_LIBRARIES} m)
  set_target_properties(example_${name} PROPERTIES
    OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  if(CTSPLINE_BUILD_TESTS)
    add_test(NAME example.${name} COMMAND example_${name} ${arg_ARGUMENTS})
    set_tests_properties(example.${name} PROPERTIES SKIP_RETURN_CODE 77)
  endif()
endfunction()

# One line for each, in alphabetical order.
ctspline_add_example(bundle_adjustment.cc)
ctspline_add_example(custom_residual.c)
ctspline_add_example(fixed_lag.c)
ctspline_add_example(imu_and_poses.c)
ctspline_add_example(visual_inertial/visual_inertial.cc
  SOURCES visual_inertial/pipeline.cc visual_inertial/simulation.cc)

if(TARGET ctspline_cli)
  include(common/papers.cmake)
endif()
