/* The rows of points that a camera cannot project, or projects absurdly far from their pixels. */
#ifndef CTS_RESIDUALS_OUTSIDE_H
#define CTS_RESIDUALS_OUTSIDE_H

#include "cost_functions/camera/project.h"
#include "cost_functions/residual.h"

/* A point in each lane, and its measured pixel. Lane i holds a frame's corner number
 * (first_lane + i) / repeat, if the frame has that many. */
typedef struct cts_observations {
  vec3 point; /* In the camera's frame. */
  lanes u, v;
  int first_lane;
  int repeat;
} cts_observations;

/* The lanes that are sure to keep their weighted pixel error. */
CTS_INLINE mask well_inside(const cts_lens *lens, const cts_pixels *errors) {
  const lanes error2 = errors->u.value * errors->u.value + errors->v.value * errors->v.value;
  return errors->valid & (mask)(error2 <= lens->least_fallback * lens->least_fallback);
}

/* Replaces the errors that the lens's rule applies to, with their derivatives by the point and by
 * `free_count` intrinsics. Lanes past a frame's end become zero. */
void CTS_KERNEL(cts_replace_outside)(const cts_residual *residual, const cts_observations *seen,
                                     int free_count, cts_pixels *errors);

#endif
