toolkit_library(toolkit_io LIBRARIES toolkit_estimation toolkit_simulation SOURCES
  bag/bag.c
  bag/camera.c
  bag/codec.c
  bag/collect.c
  bag/extract.c
  bag/files.c
  bag/imu.c
  bag/listing.c
  bag/mcap.c
  bag/messages.c
  bag/ros1.c
  bag/scan.c
  bag/selection.c
  bag/series.c
  bag/sqlite.c
  bag/stream.c
  bag/tf.c
  bag/topic.c
  choices.c
  diagnostics.c
  image/folder.c
  image/image_file.c
  image/jpeg.c
  image/message.c
  image/png.c
  image/pnm.c
  image/source.c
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
  results/corner_plots.c
  results/estimates.c
  results/fusion_files.c
  results/fusion_page.c
  results/json.c
  results/lens_results.c
  results/names.c
  results/scene_files.c
  results/scene_images.c
  results/target_sheet.c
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
  sensors/source.c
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

# io_needs(<library> <header> <Debian package>)
function(io_needs library header package)
  string(TOUPPER ${library} name)
  find_path(${name}_INCLUDE_DIR ${header})
  find_library(${name}_LIBRARY ${library})
  if(NOT ${name}_INCLUDE_DIR OR NOT ${name}_LIBRARY)
    message(FATAL_ERROR "The ctspline command needs lib${library} (Debian: ${package}). Install it, "
                        "or configure with -DCTSPLINE_BUILD_COMMAND=OFF.")
  endif()
  target_include_directories(toolkit_io SYSTEM PUBLIC "${${name}_INCLUDE_DIR}")
  target_link_libraries(toolkit_io PUBLIC "${${name}_LIBRARY}")
endfunction()

io_needs(jansson jansson.h libjansson-dev)
io_needs(yaml yaml.h libyaml-dev)
# For bags. MCAP's checksums come from libdeflate, which sums them faster than LZ4 unpacks.
io_needs(bz2 bzlib.h libbz2-dev)
io_needs(deflate libdeflate.h libdeflate-dev)
io_needs(lz4 lz4frame.h liblz4-dev)
io_needs(sqlite3 sqlite3.h libsqlite3-dev)
io_needs(zstd zstd.h libzstd-dev)

find_package(PNG)
find_package(JPEG)
if(NOT PNG_FOUND OR NOT JPEG_FOUND)
  message(FATAL_ERROR "The ctspline command needs libpng and libjpeg (Debian: libpng-dev, "
                      "libjpeg-dev). Install them, or configure with -DCTSPLINE_BUILD_COMMAND=OFF.")
endif()
target_link_libraries(toolkit_io PUBLIC toolkit_vision PRIVATE PNG::PNG JPEG::JPEG)
