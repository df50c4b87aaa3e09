/* A camera's pose from one view of a plane, in closed form. */
#ifndef CTSPLINE_TOOLKIT_MATH_HOMOGRAPHY_H
#define CTSPLINE_TOOLKIT_MATH_HOMOGRAPHY_H

#include "ctspline/base.h"

/** A point of the plane z = 0, and the unit direction in which the camera sees it. */
typedef struct tk_sighting {
  double point[2];
  double direction[3];
} tk_sighting;

/** Works for any field of view. False for under four points, or points too nearly in one line. */
bool homography_pose(const tk_sighting *sightings, size_t count, cts_pose *T_cam_plane);

#endif
