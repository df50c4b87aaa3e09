# Read by CTest. Adds one test for each suite of a GoogleTest program: a process for each case would
# spend most of its time loading Ceres and starting the sanitizers.
function(add_suites name program emulator)
  execute_process(COMMAND ${emulator} ${program} --gtest_list_tests
                  OUTPUT_VARIABLE listing RESULT_VARIABLE status)
  string(REGEX MATCHALL "\n[A-Za-z0-9_/]+\\." suites "\n${listing}")
  if(NOT status EQUAL 0 OR NOT suites)
    add_test(${name}.cannot_list_its_tests false)
    return()
  endif()
  foreach(suite IN LISTS suites)
    string(REGEX REPLACE "^\n|\\.$" "" suite "${suite}")
    add_test(${name}.${suite} ${emulator} ${program} --gtest_filter=${suite}.*)
  endforeach()
endfunction()
