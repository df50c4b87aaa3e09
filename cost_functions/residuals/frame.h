/* The errors of a frame's corners, four at a time, each under its own loss. */
#ifndef CTS_RESIDUALS_FRAME_H
#define CTS_RESIDUALS_FRAME_H

#include "cost_functions/residuals/reprojection.h"

/* Applies the derivative of a scaled error, gain I + bend r r^T, to one column. */
CTS_INLINE void soften_column(const cts_pixels *errors, lanes gain, lanes bend, lanes *du,
                              lanes *dv) {
  const lanes along = bend * (errors->u.value * *du + errors->v.value * *dv);
  *du = gain * *du + along * errors->u.value;
  *dv = gain * *dv + along * errors->v.value;
}

/* Scales each corner's error r so that its square becomes the loss of s = |r|^2. The rows then
 * remain a true residual, with the cost and gradient that Ceres would give a block of its own. */
CTS_INLINE void apply_corner_loss(cts_loss loss, int free_count, cts_pixels *errors) {
  cts_coordinate *u = &errors->u, *v = &errors->v;
  const lanes s = u->value * u->value + v->value * v->value + CTS_TINY;
  const lanes x = s * (1 / (loss.scale * loss.scale));
  lanes ratio; /* loss / s */
  lanes slope; /* dloss / ds */
  if (loss.type == CTS_LOSS_HUBER) {
    const mask outlier = (mask)(x > 1);
    if (!mask_any(outlier)) return;
    slope = lanes_select(outlier, 1 / lanes_sqrt(x), splat(1));
    ratio = slope * (2 - slope);
  } else {
    slope = 1 / (1 + x);
    ratio = (lanes){log1p(x[0]), log1p(x[1]), log1p(x[2]), log1p(x[3])} / x;
  }
  const lanes gain = lanes_sqrt(ratio);
  const lanes bend = (slope - ratio) / (gain * s);
  soften_column(errors, gain, bend, &u->by_point.x, &v->by_point.x);
  soften_column(errors, gain, bend, &u->by_point.y, &v->by_point.y);
  soften_column(errors, gain, bend, &u->by_point.z, &v->by_point.z);
  for (int i = 0; i < free_count; ++i) {
    soften_column(errors, gain, bend, &u->by_intrinsic[i], &v->by_intrinsic[i]);
  }
  u->value *= gain;
  v->value *= gain;
}

/* Reprojects the corner that each lane names, and returns the points in the camera's frame. A lane
 * past the last corner gets zero errors. */
CTS_INLINE vec3 reproject_corners(cts_call call, const cts_view *view, const int index[LANES],
                                  cts_pixels *errors) {
  const cts_corner *corners = call.residual->measured;
  const int count = view->lens->corner_count;
  const cts_corner *c[LANES];
  for (int i = 0; i < LANES; ++i) c[i] = &corners[index[i] < count ? index[i] : 0];
  const vec3 world = {{c[0]->point[0], c[1]->point[0], c[2]->point[0], c[3]->point[0]},
                      {c[0]->point[1], c[1]->point[1], c[2]->point[1], c[3]->point[1]},
                      {c[0]->point[2], c[1]->point[2], c[2]->point[2], c[3]->point[2]}};
  const lanes u = {c[0]->pixel[0], c[1]->pixel[0], c[2]->pixel[0], c[3]->pixel[0]};
  const lanes v = {c[0]->pixel[1], c[1]->pixel[1], c[2]->pixel[1], c[3]->pixel[1]};
  const mask used = (mask)((mask){index[0], index[1], index[2], index[3]} < count);

  const vec3 point = to_camera(view, world);
  reproject(call, view, point, u, v, used, errors);
  if (view->lens->corner_loss.type != CTS_LOSS_NONE) {
    apply_corner_loss(view->lens->corner_loss, view->free_count, errors);
  }
  return point;
}

#endif
