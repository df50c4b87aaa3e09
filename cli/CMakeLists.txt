find_path(JANSSON_INCLUDE_DIR jansson.h)
find_library(JANSSON_LIBRARY jansson)
find_path(YAML_INCLUDE_DIR yaml.h)
find_library(YAML_LIBRARY yaml)
if(NOT JANSSON_INCLUDE_DIR OR NOT JANSSON_LIBRARY OR NOT YAML_INCLUDE_DIR OR NOT YAML_LIBRARY)
  message(FATAL_ERROR "The ctspline command needs Jansson and LibYAML (Debian: libjansson-dev, "
                      "libyaml-dev). Install them, or configure with -DCTSPLINE_BUILD_COMMAND=OFF.")
endif()
find_package(Threads REQUIRED)

# Everything but main, so that tests can link it.
add_library(ctspline_cli STATIC
  dispatch.c
  ab/ab.c
  ab/trial.c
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
  core/choices.c
  core/diagnostics.c
  core/json_output.c
  core/options.c
  core/output_files.c
  core/parallel.c
  core/progress.c
  core/solver.c
  core/solves.c
  core/stack.c
  core/suggestion.c
  core/text_file.c
  formats/basalt.c
  formats/calibration.c
  formats/corner_file.c
  formats/imu_file.c
  formats/imu_noise.c
  formats/json_input.c
  formats/kalibr_input.c
  formats/kalibr_output.c
  formats/number_text.c
  formats/odometry_file.c
  formats/pose_file.c
  formats/readings.c
  formats/rig_file.c
  formats/rig_values.c
  formats/target.c
  formats/time_file.c
  formats/tum.c
  formats/yaml_input.c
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
  math/homography.c
  math/linear.c
  math/rate_alignment.c
  math/statistics.c
  report/page.c
  report/plot.c
  simulate/motion.c
  simulate/scene.c
  simulate/sensors.c
  simulate/simulate.c
  table/cells.c
  table/columns.c
  table/decimal.c
  table/layout.c
  table/rows.c
  table/stamp_unit.c
  table/units.c
)
target_include_directories(ctspline_cli PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_include_directories(ctspline_cli SYSTEM PUBLIC "${JANSSON_INCLUDE_DIR}" "${YAML_INCLUDE_DIR}")
target_compile_definitions(ctspline_cli PRIVATE _XOPEN_SOURCE=700)
target_link_libraries(ctspline_cli PUBLIC ctspline_stage ctspline::ctspline_static
                      "${JANSSON_LIBRARY}" "${YAML_LIBRARY}" Threads::Threads m)
ctspline_compile_options(ctspline_cli)

add_executable(ctspline_command main.c)
set_target_properties(ctspline_command PROPERTIES OUTPUT_NAME ctspline)
target_link_libraries(ctspline_command PRIVATE ctspline_cli)
ctspline_compile_options(ctspline_command)

include(GNUInstallDirs)
install(TARGETS ctspline_command)
