ctspline_add_test(estimation_test LIBRARIES toolkit_estimation toolkit_simulation SOURCES
  estimator_test.cc
  start_test.cc)
