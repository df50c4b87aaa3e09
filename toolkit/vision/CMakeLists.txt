find_path(APRILTAG_INCLUDE_DIR apriltag/apriltag.h)
find_library(APRILTAG_LIBRARY apriltag)
if(NOT APRILTAG_INCLUDE_DIR OR NOT APRILTAG_LIBRARY)
  message(FATAL_ERROR "The ctspline command needs AprilTag 3 (Debian: libapriltag-dev). "
                      "Install it, or configure with -DCTSPLINE_BUILD_COMMAND=OFF.")
endif()

toolkit_library(toolkit_vision LIBRARIES toolkit_math "${APRILTAG_LIBRARY}" SOURCES
  board.c
  corner.c
  detector.c
  filters.c
  pattern.c
  picture.c
  quads.c
  survey.c
  tag.c
  tag_family.c
  warp.c)
target_include_directories(toolkit_vision SYSTEM PRIVATE "${APRILTAG_INCLUDE_DIR}")
