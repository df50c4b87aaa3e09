ctspline_add_test(estimation_test LIBRARIES toolkit_estimation toolkit_simulation SOURCES
  ../support/drive.c
  estimator_test.cc
  fusion_drive_test.cc
  start_test.cc)
