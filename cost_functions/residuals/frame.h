/* The errors of a frame's corners, four at a time, each under its own loss. */
#ifndef CTS_RESIDUALS_FRAME_H
#define CTS_RESIDUALS_FRAME_H

#include "cost_functions/residuals/reprojection.h"

/* A projection is a long chain of roots and divisions. Doing a batch of them in a loop of their own
 * lets the processor overlap the chains. */
enum { CTS_BATCH = 8 };

/* Groups of four lanes. Counting lanes through the whole frame, lane i holds corner i / repeat. */
typedef struct cts_batch {
  mat3 R; /* T_world_camera */
  vec3 p;
  int count;
  vec3 points[CTS_BATCH]; /* In the camera's frame. */
  cts_pixels errors[CTS_BATCH];
} cts_batch;

/* Returns whether all is finite. */
CTS_INLINE bool begin_frame(cts_call call, cts_view *view, cts_batch *batch) {
  if (!read_view(call, 0, view)) return false;
  batch->R = mat3_mul(view->reading.motion.R, view->mount.R);
  batch->p = body_to_world(&view->reading.motion, view->mount.p, vec3_zero());
  return lanes_finite(vec3_dot(batch->p, batch->R.x));
}

/* The corners in a group's lanes. The last one fills any lanes past the frame's end. */
CTS_INLINE void find_corners(cts_call call, const cts_view *view, int first_lane, int repeat,
                             const cts_corner *found[LANES]) {
  const cts_corner *corners = call.residual->measured;
  const int last = view->lens->corner_count - 1;
  for (int i = 0; i < LANES; ++i) {
    const int index = first_lane / repeat + i / repeat;
    found[i] = &corners[index < last ? index : last];
  }
}

CTS_INLINE void project_batch(cts_call call, const cts_view *view, int first_lane, int repeat,
                              cts_batch *batch) {
  const int groups_left = (repeat * view->lens->corner_count - first_lane + LANES - 1) / LANES;
  batch->count = groups_left < CTS_BATCH ? groups_left : CTS_BATCH;
  for (int g = 0; g < batch->count; ++g) {
    const cts_corner *c[LANES];
    find_corners(call, view, first_lane + LANES * g, repeat, c);
    const double *points[LANES] = {c[0]->point, c[1]->point, c[2]->point, c[3]->point};
    batch->points[g] = mat3_apply_transposed(batch->R, vec3_sub(vec3_gather(points), batch->p));
  }
  project_points(view, batch->points, batch->count, batch->errors);
}

/* Turns one group's pixels into their errors, which are zero past the frame's end. */
CTS_INLINE void weigh_corners(cts_call call, const cts_view *view, int first_lane, int repeat,
                              int free_count, cts_pixels *errors) {
  const cts_corner *c[LANES];
  find_corners(call, view, first_lane, repeat, c);
  const lanes u = {c[0]->pixel[0], c[1]->pixel[0], c[2]->pixel[0], c[3]->pixel[0]};
  const lanes v = {c[0]->pixel[1], c[1]->pixel[1], c[2]->pixel[1], c[3]->pixel[1]};
  errors->valid &=
      (mask)((lanes){0, 1, 2, 3} < (double)(repeat * view->lens->corner_count - first_lane));
  compare_pixels(view, free_count, u, v, errors);
}

#endif
