/* Projection of four points at once. docs/cameras.md gives the formulas. */
#ifndef CTS_CAMERA_PROJECT_H
#define CTS_CAMERA_PROJECT_H

#include "cost_functions/lie/algebra.h"
#include "ctspline/camera.h"

enum { FX, FY, CX, CY, FIRST_EXTRA };

/* A point this near the camera's centre [m] has no direction; its derivatives could overflow. */
#define CTS_CAMERA_CENTRE 1e-9

/* The u or the v of a pixel in each lane, with its derivatives. */
typedef struct cts_coordinate {
  lanes value;
  vec3 dvalue_dpoint;
  lanes dvalue_dintrinsic[CTS_MAX_INTRINSICS];
} cts_coordinate;

typedef struct cts_pixels {
  cts_coordinate u, v;
  mask valid; /* Other lanes hold anything, NaN included. */
} cts_pixels;

/* Projects `count` groups of four points, and multiplies all by `weight`. Writes dvalue_dintrinsic
 * only if `with_intrinsics`. */
void CTS_KERNEL(cts_project)(cts_camera_model model, const double *intrinsics, double weight,
                             const vec3 *points, int count, bool with_intrinsics,
                             cts_pixels *pixels);

/* The same without any derivative. */
void CTS_KERNEL(cts_project_values)(cts_camera_model model, const double *intrinsics, double weight,
                                    const vec3 *points, int count, cts_pixels *pixels);

#endif
