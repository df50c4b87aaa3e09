/* Camera models. The camera looks along +z, with x to the right and y down. docs/cameras.md gives
 * each model's formula and valid region. */
#ifndef CTSPLINE_CAMERA_H
#define CTSPLINE_CAMERA_H

#include "ctspline/base.h"

#ifdef __cplusplus
extern "C" {
#endif

/** The intrinsics of every model are fx, fy, cx, cy and then the ones listed. */
typedef enum cts_camera_model {
  CTS_CAMERA_PINHOLE = 0,
  CTS_CAMERA_RADTAN,        /**< k1, k2, p1, p2, k3 */
  CTS_CAMERA_EQUIDISTANT,   /**< k1, k2, k3, k4 */
  CTS_CAMERA_DOUBLE_SPHERE, /**< xi, alpha */
  CTS_CAMERA_EUCM,          /**< alpha, beta */
  CTS_CAMERA_OMNI,          /**< xi */
  CTS_CAMERA_OMNI_RADTAN,   /**< xi, k1, k2, p1, p2 */
  CTS_CAMERA_FOV,           /**< w */
  CTS_CAMERA_RATIONAL       /**< k1, k2, p1, p2, k3, k4, k5, k6 */
} cts_camera_model;

enum { CTS_MAX_INTRINSICS = 12 };

/** 0 for a value that is no model. */
CTS_API int cts_camera_intrinsic_count(cts_camera_model model);

/** The pixel of a point in the camera's frame. CTS_OUT_OF_RANGE outside the model's valid region,
 *  which is where it maps directions to pixels one to one; the image's size plays no part. */
CTS_API cts_status cts_camera_project(cts_camera_model model, const double *intrinsics,
                                      const double point[3], double pixel[2], cts_error *error);

/** The unit direction that projects to a pixel. CTS_OUT_OF_RANGE if the valid region has none. */
CTS_API cts_status cts_camera_unproject(cts_camera_model model, const double *intrinsics,
                                        const double pixel[2], double direction[3],
                                        cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
