find_package(Threads REQUIRED)

toolkit_library(toolkit_estimation LIBRARIES toolkit_base ctspline::ctspline_static Threads::Threads SOURCES
  ../base/parallel.c
  ../math/homography.c
  ../math/linear.c
  rate_alignment.c)
