toolkit_library(toolkit_tracking LIBRARIES toolkit_math SOURCES
  features.c
  front_end.c
  klt.c
  masks.c
  object.c
  pyramid.c
  rgbd.c
  rigid_motion.c)
