if(NOT TARGET ctspline_cli)
  return()
endif()

ctspline_add_test(cli_test
  SOURCES calibrate_test.cc core_test.cc formats_test.cc simulate_test.cc support.cc table_test.cc
  LIBRARIES ctspline_cli)
add_dependencies(cli_test ctspline_command)
target_compile_definitions(cli_test PRIVATE
  CTSPLINE_COMMAND="$<TARGET_FILE:ctspline_command>"
  CTSPLINE_SANITIZED=$<BOOL:${CTSPLINE_SANITIZE}>)
