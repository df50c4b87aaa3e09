# Builds examples/, which is a project of its own, as a part of this one, and tests its programs.

# ctspline_test_example(<target> [NO_SOLVE] [ARGUMENTS ...])
# Gives a program the project's flags and a place in build/examples, and runs it as a test. It must
# check its own result, and exit with 77 if it lacks its data.
function(ctspline_test_example name)
  cmake_parse_arguments(arg "NO_SOLVE" "" "ARGUMENTS" ${ARGN})
  ctspline_compile_options(${name})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/examples")
  if(NOT CTSPLINE_BUILD_TESTS)
    return()
  endif()
  add_test(NAME example.${name} COMMAND ${name} ${arg_ARGUMENTS})
  set_tests_properties(example.${name} PROPERTIES SKIP_RETURN_CODE 77)
  if(elf AND NOT arg_NO_SOLVE)
    ctspline_compare_solvers(${name} ${arg_ARGUMENTS})
  endif()
endfunction()

# Links a program's objects again, with a comparison of the two solvers in front of each solve.
function(ctspline_compare_solvers name)
  get_target_property(libraries ${name} LINK_LIBRARIES)
  add_executable(compare_${name} $<TARGET_OBJECTS:${name}>)
  ctspline_compile_options(compare_${name})
  target_link_libraries(compare_${name} PRIVATE
    solver_on_examples solver_reference ${libraries} Ceres::ceres)
  target_link_options(compare_${name} PRIVATE LINKER:--wrap=cts_problem_solve
    LINKER:--wrap=_ZN5ceres5SolveERKNS_6Solver7OptionsEPNS_7ProblemEPNS0_7SummaryE)
  set_target_properties(compare_${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
  add_test(NAME solvers_agree.${name} COMMAND compare_${name} ${ARGN})
  set_tests_properties(solvers_agree.${name} PROPERTIES SKIP_RETURN_CODE 77
    PASS_REGULAR_EXPRESSION "They agree" FAIL_REGULAR_EXPRESSION ", not |Solved by Ceres")
endfunction()

add_subdirectory(examples)
get_directory_property(examples DIRECTORY examples BUILDSYSTEM_TARGETS)
foreach(example IN LISTS examples)
  ctspline_test_example(${example})
endforeach()
