/* Plain interpolation of poses, for fuse to be compared with. The cubics work on the seven numbers
 * of a pose, and normalise the quaternion. */
#ifndef CTSPLINE_TESTS_SUPPORT_INTERPOLATION_H
#define CTSPLINE_TESTS_SUPPORT_INTERPOLATION_H

#include "toolkit/data/series.h"

typedef enum interpolation {
  BY_SLERP, /**< With straight lines for the position. */
  BY_CATMULL_ROM,
  BY_NATURAL_SPLINE,
  BY_NOT_A_KNOT_SPLINE,
  INTERPOLATION_COUNT
} interpolation;

/** Gives each of `wanted` the pose at its time. Those times do not decrease, and there are at least
 *  four known poses. False when out of memory. */
bool interpolate_poses(interpolation method, const tk_pose_sample *known, size_t known_count,
                       tk_pose_sample *wanted, size_t wanted_count);

#endif
