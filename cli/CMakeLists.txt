# Everything but main, so that benchmarks can link it.
add_library(ctspline_cli STATIC
  ab.c
  calibrate/all_frames.c
  calibrate/assessment.c
  calibrate/calibrate.c
  calibrate/estimates.c
  calibrate/first_frame.c
  calibrate/fit.c
  calibrate/frame_pose.c
  calibrate/link_accel.c
  calibrate/link_gyro.c
  calibrate/model.c
  calibrate/problem.c
  calibrate/recording.c
  calibrate/report.c
  calibrate/report_files.c
  calibrate/report_page.c
  calibrate/residuals.c
  calibrate/sigmas.c
  calibrate/solve.c
  calibrate/stamps.c
  calibrate/track.c
  core/solver.c
  core/solves.c
  core/stack.c
  dispatch.c
  fuse/alignment.c
  fuse/assessment.c
  fuse/first_guess.c
  fuse/fit.c
  fuse/fuse.c
  fuse/measurements.c
  fuse/model.c
  fuse/output.c
  fuse/page.c
  fuse/prior.c
  fuse/problem.c
  fuse/recording.c
  fuse/report.c
  fuse/solve.c
  fuse/stacks.c
  fuse/strays.c
  fuse/vehicle.c
  fuse/windows.c
  simulate.c)
target_link_libraries(ctspline_cli PUBLIC toolkit_catalog toolkit_io toolkit_simulation)
ctspline_compile_options(ctspline_cli)

add_executable(ctspline_command main.c)
set_target_properties(ctspline_command PROPERTIES OUTPUT_NAME ctspline)
target_link_libraries(ctspline_command PRIVATE ctspline_cli)
ctspline_compile_options(ctspline_command)

include(GNUInstallDirs)
install(TARGETS ctspline_command)
