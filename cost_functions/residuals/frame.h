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
  cts_corner last[LANES]; /* The frame's last group, filled up with its last corner. */
  int count;
  vec3 points[CTS_BATCH];           /* In the camera's frame. */
  lanes u[CTS_BATCH], v[CTS_BATCH]; /* As measured. */
  cts_pixels errors[CTS_BATCH];
} cts_batch;

/* Returns whether all is finite. */
CTS_INLINE bool begin_frame(cts_call call, cts_view *view, cts_batch *batch) {
  if (!read_view(call, 0, view)) return false;
  batch->R = mat3_mul(view->reading.motion.R, view->mount.R);
  batch->p = body_to_world(&view->reading.motion, view->mount.p, vec3_zero());
  return lanes_finite(vec3_dot(batch->p, batch->R.x));
}

/* The corners of a group. */
CTS_INLINE const cts_corner *find_corners(cts_call call, const cts_view *view, int first_lane,
                                          int repeat, cts_batch *batch) {
  const cts_corner *corners = (const cts_corner *)call.residual->measured + first_lane / repeat;
  const int left = view->lens->corner_count - first_lane / repeat;
  if (CTS_LIKELY(left >= LANES / repeat)) return corners;
  for (int i = 0; i < LANES; ++i) batch->last[i] = corners[i < left ? i : left - 1];
  return batch->last;
}

/* One test serves the whole batch, and keeps the rare call out of the loops over groups. */
CTS_INLINE void compare_batch(cts_call call, const cts_view *view, int first_lane, int repeat,
                              cts_batch *batch) {
  mask inside = ~(mask){0};
  for (int g = 0; g < batch->count; ++g) {
    inside &= compare_pixels(view, batch->u[g], batch->v[g], &batch->errors[g]);
  }
  if (CTS_LIKELY(mask_all(inside))) return;
  for (int g = 0; g < batch->count; ++g) {
    if (mask_all(well_inside(view->lens, &batch->errors[g]))) continue;
    const cts_observations seen = {batch->points[g], batch->u[g], batch->v[g],
                                   first_lane + LANES * g, repeat};
    CTS_KERNEL(cts_replace_outside)(call.residual, &seen, view->free_count, &batch->errors[g]);
  }
}

CTS_INLINE void size_batch(const cts_view *view, int first_lane, int repeat, cts_batch *batch) {
  const int groups_left = (repeat * view->lens->corner_count - first_lane + LANES - 1) / LANES;
  batch->count = groups_left < CTS_BATCH ? groups_left : CTS_BATCH;
}

/* Fills in a group's measured pixels, and returns its points in the world. */
CTS_INLINE vec3 load_corners(cts_call call, const cts_view *view, int first_lane, int repeat, int g,
                             cts_batch *batch) {
  const cts_corner *c = find_corners(call, view, first_lane + LANES * g, repeat, batch);
  const cts_corner *second = c + 1 / repeat, *third = c + 2 / repeat, *fourth = c + 3 / repeat;
  const double *points[LANES] = {c->point, second->point, third->point, fourth->point};
  batch->u[g] = (lanes){c->pixel[0], second->pixel[0], third->pixel[0], fourth->pixel[0]};
  batch->v[g] = (lanes){c->pixel[1], second->pixel[1], third->pixel[1], fourth->pixel[1]};
  return vec3_gather(points);
}

/* Fills in the errors of the batch's points, under their loss. Lanes past the frame's end have
 * zeros. */
CTS_INLINE void find_errors(cts_call call, const cts_view *view, int first_lane, int repeat,
                            cts_batch *batch) {
  project_points(view, batch->points, batch->count, batch->errors);
  const int used = repeat * view->lens->corner_count - first_lane - LANES * (batch->count - 1);
  batch->errors[batch->count - 1].valid &= (mask)((lanes){0, 1, 2, 3} < (double)used);
  compare_batch(call, view, first_lane, repeat, batch);
  if (view->lens->corner_loss.type == CTS_LOSS_NONE) return;
  for (int g = 0; g < batch->count; ++g) apply_corner_loss(view, &batch->errors[g]);
}

/* Fills in the whole batch, for a camera whose pose begin_frame has read. */
CTS_INLINE void project_batch(cts_call call, const cts_view *view, int first_lane, int repeat,
                              cts_batch *batch) {
  size_batch(view, first_lane, repeat, batch);
  for (int g = 0; g < batch->count; ++g) {
    const vec3 in_world = load_corners(call, view, first_lane, repeat, g, batch);
    batch->points[g] = mat3_apply_transposed(batch->R, vec3_sub(in_world, batch->p));
  }
  find_errors(call, view, first_lane, repeat, batch);
}

#endif
