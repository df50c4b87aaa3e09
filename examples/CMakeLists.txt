# ctspline_add_example(<source> [NO_SOLVE] [SOURCES ...] [LIBRARIES ...] [ARGUMENTS ...])
# Builds examples/<the source's stem> in the build directory, and runs it as a test. An example
# checks its own result, and exits with 77 if it lacks its data.
function(ctspline_add_example source)
  cmake_parse_arguments(arg "NO_SOLVE" "" "SOURCES;LIBRARIES;ARGUMENTS" ${ARGN})
  cmake_path(GET source STEM name)
  add_executable(example_${name} ${source} ${arg_SOURCES})
  ctspline_compile_options(example_${name})
  target_link_libraries(example_${name} PRIVATE ctspline::ctspline ${arg_LIBRARIES} m)
  set_target_properties(example_${name} PROPERTIES
    OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/examples")
  if(CTSPLINE_BUILD_TESTS)
    add_test(NAME example.${name} COMMAND example_${name} ${arg_ARGUMENTS})
    set_tests_properties(example.${name} PROPERTIES SKIP_RETURN_CODE 77)
  endif()
  if(CTSPLINE_BUILD_TESTS AND elf AND NOT arg_NO_SOLVE)
    # The same objects again, with a comparison of the two solvers in front of each solve.
    add_executable(compare_${name} $<TARGET_OBJECTS:example_${name}>)
    ctspline_compile_options(compare_${name})
    target_link_libraries(compare_${name} PRIVATE
      solver_on_examples solver_reference ${arg_LIBRARIES} ctspline::ctspline Ceres::ceres m)
    target_link_options(compare_${name} PRIVATE LINKER:--wrap=cts_problem_solve
      LINKER:--wrap=_ZN5ceres5SolveERKNS_6Solver7OptionsEPNS_7ProblemEPNS0_7SummaryE)
    set_target_properties(compare_${name} PROPERTIES
      RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
    add_test(NAME solvers_agree.${name} COMMAND compare_${name} ${arg_ARGUMENTS})
    set_tests_properties(solvers_agree.${name} PROPERTIES SKIP_RETURN_CODE 77
      PASS_REGULAR_EXPRESSION "They agree" FAIL_REGULAR_EXPRESSION ", not |Solved by Ceres")
  endif()
endfunction()

# One line for each, in alphabetical order.
ctspline_add_example(bundle_adjustment.cc)
ctspline_add_example(custom_residual.c)
ctspline_add_example(fixed_lag.c)
ctspline_add_example(imu_and_poses.c)
ctspline_add_example(visual_inertial/visual_inertial.cc
  SOURCES visual_inertial/pipeline.cc visual_inertial/simulation.cc)
