/* What the camera's residuals share: from a world point to weighted pixel errors, and back. */
#ifndef CTS_RESIDUALS_REPROJECTION_H
#define CTS_RESIDUALS_REPROJECTION_H

#include "cost_functions/loss.h"
#include "cost_functions/residuals/mount.h"
#include "cost_functions/residuals/outside.h"

/* A camera at one instant. */
typedef struct cts_view {
  const cts_lens *lens;
  const double *intrinsics;
  bool differentiates;
  int free_count; /* How many intrinsics to differentiate by. */
  double weight;
  cts_mount mount;
  cts_reading reading;
} cts_view;

/* Returns whether the intrinsics are finite, lest a NaN pass for a point out of sight. */
CTS_INLINE bool read_lens(cts_call call, cts_view *view) {
  const cts_slot intrinsics = call.setup->parameters[CTS_CAMERA_INTRINSICS];
  view->lens = call.setup->settings;
  /* Free intrinsics have no tuned copy. */
  const int count = !call.order && is_present(intrinsics) ? intrinsics.size : 0;
  view->differentiates = call.jacobians != NULL;
  view->free_count = view->differentiates ? count : 0;
  view->intrinsics = count ? slot_values(call, intrinsics) : view->lens->intrinsics;
  view->weight = call.setup->weight[0];
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += view->intrinsics[i];
  return isfinite(sum);
}

/* Returns what read_lens does. */
CTS_INLINE bool read_view(cts_call call, double image_row, cts_view *view) {
  const bool finite = read_lens(call, view);
  begin_reading(call, CTS_POSE_PARTS, &view->reading);
  view->mount = read_mount(call);
  finish_reading(call, CTS_POSE_PARTS, image_row, &view->reading);
  return finite;
}

CTS_INLINE void scale_column(const cts_pixels *errors, cts_loss_scaling scaling, lanes *du,
                             lanes *dv) {
  const lanes along = scaling.rank_one * (errors->u.value * *du + errors->v.value * *dv);
  *du = scaling.gain * *du + along * errors->u.value;
  *dv = scaling.gain * *dv + along * errors->v.value;
}

CTS_INLINE void apply_corner_loss(const cts_view *view, cts_pixels *errors) {
  cts_coordinate *u = &errors->u, *v = &errors->v;
  cts_loss_scaling scaling;
  if (!find_loss_scaling(view->lens->corner_loss, u->value * u->value + v->value * v->value,
                         &scaling))
    return;
  if (view->differentiates) {
    scale_column(errors, scaling, &u->dvalue_dpoint.x, &v->dvalue_dpoint.x);
    scale_column(errors, scaling, &u->dvalue_dpoint.y, &v->dvalue_dpoint.y);
    scale_column(errors, scaling, &u->dvalue_dpoint.z, &v->dvalue_dpoint.z);
  }
  for (int i = 0; i < view->free_count; ++i)
    scale_column(errors, scaling, &u->dvalue_dintrinsic[i], &v->dvalue_dintrinsic[i]);
  u->value *= scaling.gain;
  v->value *= scaling.gain;
}

CTS_INLINE void project_points(const cts_view *view, const vec3 *points, int count,
                               cts_pixels *pixels) {
  const cts_camera_model model = view->lens->model;
  const double *k = view->intrinsics;
  if (view->differentiates) {
    CTS_KERNEL(cts_project)(model, k, view->weight, points, count, view->free_count > 0, pixels);
  } else {
    CTS_KERNEL(cts_project_values)(model, k, view->weight, points, count, pixels);
  }
}

/* Turns weighted pixels into their errors against the measured u and v. Returns the lanes in which
 * those are sure to be the rows; the others need cts_replace_outside. */
CTS_INLINE mask compare_pixels(const cts_view *view, lanes u, lanes v, cts_pixels *pixels) {
  pixels->u.value -= view->weight * u;
  pixels->v.value -= view->weight * v;
  return well_inside(view->lens, pixels);
}

/* The rows, in every lane, of one point in the camera's frame, which may be a frame's corner. */
CTS_INLINE void reproject_point(cts_call call, const cts_view *view, vec3 point,
                                const double pixel[2], cts_pixels *errors) {
  project_points(view, &point, 1, errors);
  const lanes u = splat(pixel[0]), v = splat(pixel[1]);
  if (CTS_UNLIKELY(!mask_all(compare_pixels(view, u, v, errors)))) {
    const cts_observations seen = {point, u, v, LANES * (call.first_row / 2), LANES};
    CTS_KERNEL(cts_replace_outside)(call.residual, &seen, view->free_count, errors);
  }
  apply_corner_loss(view, errors);
}

/* Rows u, v, u, v, from errors that hold each of two points twice. */
CTS_INLINE lanes interleave(lanes u, lanes v) { return SHUFFLE(u, v, 0, 5, 2, 7); }

/* Pulls rows back to the extrinsic from a shift of the scene and a turn of the body about its
 * origin, both in the body's frame. */
CTS_INLINE void write_view_mount(cts_call call, const cts_view *view, vec3 dr_dturn,
                                 vec3 dr_dshift) {
  write_mount(call, (cts_mount_gradient){vec3_add_cross(dr_dturn, view->mount.p, dr_dshift),
                                         vec3_negate(dr_dshift)});
}

/* The same to the knots as well. Returns the rows' derivative by the scene's shift in the world. */
CTS_INLINE vec3 write_view(cts_call call, cts_view *view, vec3 dr_dturn, vec3 dr_dshift) {
  write_view_mount(call, view, dr_dturn, dr_dshift);
  const vec3 dr_dp_world = mat3_apply(view->reading.motion.R, dr_dshift);
  cts_gradient gradient;
  gradient.dr_d[CTS_ROTATION] = dr_dturn;
  gradient.dr_d[CTS_POSITION] = vec3_negate(dr_dp_world);
  write_knots(call, CTS_POSE_PARTS, &view->reading, &gradient);
  return dr_dp_world;
}

/* Writes the intrinsics' Jacobian for interleaved rows, and returns their derivative by a shift of
 * the point in the body's frame. */
CTS_INLINE vec3 pull_back_pixels(cts_call call, const cts_view *view, const cts_pixels *errors) {
  const cts_coordinate *u = &errors->u, *v = &errors->v;
  for (int i = 0; i < view->free_count; ++i) {
    write_column(call, call.setup->parameters[CTS_CAMERA_INTRINSICS], i,
                 interleave(u->dvalue_dintrinsic[i], v->dvalue_dintrinsic[i]));
  }
  const vec3 dr_dpoint = {interleave(u->dvalue_dpoint.x, v->dvalue_dpoint.x),
                          interleave(u->dvalue_dpoint.y, v->dvalue_dpoint.y),
                          interleave(u->dvalue_dpoint.z, v->dvalue_dpoint.z)};
  return mat3_apply(view->mount.R, dr_dpoint);
}

/* Writes the Jacobians of interleaved rows, and returns their derivative by the world point. */
CTS_INLINE vec3 write_point_rows(cts_call call, cts_view *view, vec3 in_body,
                                 const cts_pixels *errors) {
  const vec3 dr_dshift = pull_back_pixels(call, view, errors);
  return write_view(call, view, vec3_cross(dr_dshift, in_body), dr_dshift);
}

/* A frame under a rolling shutter, corner by corner. It is in projection.c. */
cts_residual_kernel CTS_KERNEL(cts_evaluate_rolling_frame);

#endif
