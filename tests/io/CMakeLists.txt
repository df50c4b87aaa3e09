find_package(PNG REQUIRED)
find_package(JPEG REQUIRED)
ctspline_add_test(io_test LIBRARIES command_support PNG::PNG JPEG::JPEG SOURCES
  bag_containers_test.cc
  bag_topics_test.cc
  formats_test.cc
  fuse_formats_test.cc
  image_test.cc
  report_test.cc
  rig_files_test.cc
  sensor_tables_test.cc
  table_test.cc
  ../experiments/g2o_test.cc
  ../../experiments/pose_graph/g2o.c)
