find_path(JANSSON_INCLUDE_DIR jansson.h)
find_library(JANSSON_LIBRARY jansson)
find_path(YAML_INCLUDE_DIR yaml.h)
find_library(YAML_LIBRARY yaml)
if(NOT JANSSON_INCLUDE_DIR OR NOT JANSSON_LIBRARY OR NOT YAML_INCLUDE_DIR OR NOT YAML_LIBRARY)
  message(FATAL_ERROR "The ctspline command needs Jansson and LibYAML (Debian: libjansson-dev, "
                      "libyaml-dev). Install them, or configure with -DCTSPLINE_BUILD_COMMAND=OFF.")
endif()

toolkit_library(toolkit_io LIBRARIES toolkit_estimation toolkit_simulation "${JANSSON_LIBRARY}" "${YAML_LIBRARY}" SOURCES
  choices.c
  diagnostics.c
  image/image_file.c
  image/jpeg.c
  image/png.c
  image/pnm.c
  json_input.c
  json_output.c
  number_text.c
  options.c
  output_files.c
  progress.c
  report/page.c
  report/plot.c
  results/calibration_files.c
  results/calibration_page.c
  results/estimates.c
  results/fusion_files.c
  results/fusion_page.c
  results/json.c
  results/names.c
  results/scene_files.c
  rig/basalt.c
  rig/calibration.c
  rig/camera_info.c
  rig/imu_noise.c
  rig/kalibr_input.c
  rig/kalibr_output.c
  rig/lens_fit.c
  rig/opencv.c
  rig/orb_slam.c
  rig/rig_file.c
  rig/rig_values.c
  rig/target_file.c
  rig/vins.c
  rig/yaml_output.c
  sensors/attitudes.c
  sensors/corner_file.c
  sensors/imu_columns.c
  sensors/imu_file.c
  sensors/imu_join.c
  sensors/odometry_file.c
  sensors/pose_columns.c
  sensors/pose_file.c
  sensors/pose_layouts.c
  sensors/readings.c
  sensors/time_file.c
  table/cells.c
  table/columns.c
  table/dates.c
  table/decimal.c
  table/header.c
  table/layout.c
  table/names.c
  table/rows.c
  table/shape.c
  table/stamp_columns.c
  table/stamp_unit.c
  table/survey.c
  table/units.c
  table/vectors.c
  text_file.c
  tum.c
  yaml_input.c)
target_include_directories(toolkit_io SYSTEM PUBLIC "${JANSSON_INCLUDE_DIR}" "${YAML_INCLUDE_DIR}")

find_package(PNG)
find_package(JPEG)
if(NOT PNG_FOUND OR NOT JPEG_FOUND)
  message(FATAL_ERROR "The ctspline command needs libpng and libjpeg (Debian: libpng-dev, "
                      "libjpeg-dev). Install them, or configure with -DCTSPLINE_BUILD_COMMAND=OFF.")
endif()
target_link_libraries(toolkit_io PRIVATE PNG::PNG JPEG::JPEG)
