ctspline_add_test(estimation_test LIBRARIES toolkit_estimation toolkit_simulation sweep_simulator SOURCES
  ../support/drive.c
  ../support/interpolation.c
  calibration_test.cc
  estimator_test.cc
  fusion_drive_test.cc
  fusion_hand_test.cc
  lenses_test.cc
  start_test.cc)
