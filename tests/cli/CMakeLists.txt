# A scratch directory, JSON, and running the built command.
add_library(command_support STATIC support.cc ../support/drive.c)
ctspline_compile_options(command_support)
ctspline_compile_quickly(command_support)
target_link_libraries(command_support PUBLIC toolkit_io GTest::gtest)
add_dependencies(command_support ctspline_command)
target_compile_definitions(command_support PUBLIC
  CTSPLINE_COMMAND="$<TARGET_FILE:ctspline_command>"
  CTSPLINE_SANITIZED=$<BOOL:${CTSPLINE_SANITIZE}>)

ctspline_add_test(cli_test LIBRARIES command_support ctspline_cli SOURCES
  ab_test.cc
  calibrate_images_test.cc
  calibrate_rig_test.cc
  calibrate_test.cc
  core_test.cc
  fuse_recording_test.cc
  fuse_test.cc
  simulate_test.cc
  solver_test.cc
  wording_test.cc)
