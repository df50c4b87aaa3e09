ctspline_add_test(cli_test
  SOURCES ab_test.cc calibrate_rig_test.cc calibrate_test.cc core_test.cc formats_test.cc report_test.cc
          rig_files_test.cc simulate_test.cc solver_test.cc support.cc table_test.cc
          fuse_formats_test.cc fuse_recording_test.cc fuse_test.cc ../support/drive.c
  LIBRARIES ctspline_cli)
add_dependencies(cli_test ctspline_command)
target_compile_definitions(cli_test PRIVATE
  CTSPLINE_COMMAND="$<TARGET_FILE:ctspline_command>"
  CTSPLINE_SANITIZED=$<BOOL:${CTSPLINE_SANITIZE}>)

# The pose graph example's reader is built on the command's.
target_sources(cli_test PRIVATE ../examples/g2o_test.cc ../../examples/pose_graph/g2o.c)
target_include_directories(cli_test PRIVATE "${PROJECT_SOURCE_DIR}/examples")
