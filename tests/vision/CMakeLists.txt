ctspline_add_test(vision_test LIBRARIES command_support SOURCES
  ../support/shots.c
  command_test.cc
  detector_test.cc)
