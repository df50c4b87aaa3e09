/* Errors, poses and the ways a pose can be stored. Conventions are in ctspline.h. */
#ifndef CTSPLINE_BASE_H
#define CTSPLINE_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** The version of these headers. */
#define CTS_VERSION "0.2.0"

#if defined(__GNUC__)
#define CTS_API __attribute__((visibility("default")))
#else
#define CTS_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/** The version of the library that is running, in the form of CTS_VERSION. */
CTS_API const char *cts_version(void);

typedef enum cts_status {
  CTS_OK = 0,
  CTS_INVALID_ARGUMENT, /**< A NULL, a NaN, a zero quaternion, an impossible setting. */
  CTS_OUT_OF_RANGE,     /**< A time outside the spline, or a point that a camera cannot see. */
  CTS_OUT_OF_MEMORY,
  CTS_UNSUPPORTED, /**< Valid, but not on this processor, this Ceres or this kind of cost. */
  CTS_FAILED       /**< A computation gave no usable result. */
} cts_status;

/** Written by a call that fails; untouched by one that succeeds. */
typedef struct cts_error {
  cts_status status;
  char message[320];
} cts_error;

/** A pose by value. */
typedef struct cts_pose {
  double q[4]; /**< Rotation: x, y, z, w. */
  double p[3]; /**< Position. */
} cts_pose;

/** The order of the numbers in a stored pose. Zeroed, it is that of Eigen and Sophus. */
typedef struct cts_layout {
  bool wxyz;           /**< The quaternion's w comes first. */
  bool position_first; /**< In a whole pose, the position comes before the rotation. */
  /** The rotation is a rotation vector of 3 numbers, as in Ceres' bundle adjuster, and a whole pose
   *  has 6. Such blocks need no manifold. Of knots, only those of CTS_KIND_AXIS_ANGLE are so. */
  bool angle_axis;
} cts_layout;

/** A pose that is a parameter: two blocks, or one for the whole. Set `pose` or the other two.
 *  In an extrinsic, a part left NULL is the identity. */
typedef struct cts_pose_blocks {
  double *rotation; /**< 4 numbers, or 3 in angle-axis form. */
  double *position; /**< 3 numbers. */
  double *pose;     /**< 7 numbers, or 6 in angle-axis form. */
  cts_layout layout;
} cts_pose_blocks;

#ifdef __cplusplus
}
#endif

#endif
