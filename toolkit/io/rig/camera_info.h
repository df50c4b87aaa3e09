/* A lens as OpenCV and ROS describe one: a camera matrix and a list of distortion coefficients. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_CAMERA_INFO_H
#define CTSPLINE_TOOLKIT_IO_RIG_CAMERA_INFO_H

#include "toolkit/data/rig.h"
#include "toolkit/io/diagnostics.h"

/** OpenCV's longest list: k1 k2 p1 p2 k3 k4 k5 k6, four of a thin prism, and two of tilt. */
enum { TK_MAX_COEFFICIENTS = 14 };

typedef struct tk_camera_info {
  const char *distortion_model; /**< As ROS names it. Empty stands for OpenCV's usual one. */
  double matrix[9];             /**< K, row by row. */
  double coefficients[TK_MAX_COEFFICIENTS];
  size_t coefficient_count;
} tk_camera_info;

/** Sets the camera's model and intrinsics, and nothing else. Messages begin with `source`. */
bool lens_from_camera_info(const char *source, const tk_camera_info *info, tk_camera *camera,
                           tk_diagnostics *d);

/** Gives a camera of a known model its distortion coefficients. Those that the list lacks are 0,
 * and any beyond the model's must be. A radial-tangential model is rational just if it needs to be.
 */
bool lens_take_coefficients(const char *source, const double *coefficients, size_t count,
                            tk_camera *camera, tk_diagnostics *d);

/** Makes a rational model whose denominator is 1 a radial-tangential one. */
void lens_drop_unused_denominator(tk_camera *camera);

#endif
