/* What the camera's residuals share: from a world point to weighted pixel errors, and back. */
#ifndef CTS_RESIDUALS_REPROJECTION_H
#define CTS_RESIDUALS_REPROJECTION_H

#include "cost_functions/camera/models.h"
#include "cost_functions/residuals/mount.h"

/* A camera at one instant. */
typedef struct cts_view {
  const cts_lens *lens;
  const double *intrinsics;
  int free_count; /* How many intrinsics to differentiate by. */
  cts_mount mount;
  mat3 R; /* T_world_camera */
  vec3 p;
  cts_reading reading;
} cts_view;

/* Returns whether pose and intrinsics are finite, lest a NaN pass for a point out of sight. */
CTS_INLINE bool read_view(cts_call call, double image_row, cts_view *view) {
  const cts_slot intrinsics = call.residual->parameters[CTS_CAMERA_INTRINSICS];
  view->lens = call.residual->settings;
  view->intrinsics =
      is_present(intrinsics) ? slot_values(call, intrinsics) : view->lens->intrinsics;
  view->free_count = is_present(intrinsics) ? intrinsics.size : 0;
  read_state_of_row(call, CTS_POSE_PARTS, image_row, &view->reading);
  view->mount = read_mount(call);
  view->R = mat3_mul(view->reading.motion.R, view->mount.R);
  view->p = body_to_world(&view->reading.motion, view->mount.p, vec3_zero());

  double sum = 0;
  for (int i = 0; i < view->free_count; ++i) sum += view->intrinsics[i];
  return lanes_finite(sum + vec3_dot(view->p, view->R.x));
}

CTS_INLINE vec3 to_camera(const cts_view *view, vec3 world_point) {
  return mat3_apply_transposed(view->R, vec3_sub(world_point, view->p));
}

/* Turns a coordinate into its weighted error, which is zero in lanes that are not valid. */
CTS_INLINE void weigh_coordinate(double weight, lanes measured, mask valid, int free_count,
                                 cts_coordinate *c) {
  c->value = lanes_keep(valid, weight * (c->value - measured));
  c->by_point =
      (vec3){lanes_keep(valid, weight * c->by_point.x), lanes_keep(valid, weight * c->by_point.y),
             lanes_keep(valid, weight * c->by_point.z)};
  for (int i = 0; i < free_count; ++i) {
    c->by_intrinsic[i] = lanes_keep(valid, weight * c->by_intrinsic[i]);
  }
}

CTS_INLINE void project_points(const cts_view *view, const vec3 *points, int count,
                               cts_pixels *pixels) {
  CTS_KERNEL(cts_project)
  (view->lens->model, view->intrinsics, points, count, view->free_count > 0, pixels);
}

/* Turns pixels into their weighted errors against the measured u and v. */
CTS_INLINE void weigh_pixels(cts_call call, int free_count, lanes u, lanes v, cts_pixels *pixels) {
  const double weight = call.residual->weight[0];
  weigh_coordinate(weight, u, pixels->valid, free_count, &pixels->u);
  weigh_coordinate(weight, v, pixels->valid, free_count, &pixels->v);
}

/* Rows u, v, u, v, from errors that hold each of two points twice. */
CTS_INLINE lanes interleave(lanes u, lanes v) { return SHUFFLE(u, v, 0, 5, 2, 7); }

/* Pulls rows back from the camera's own pose: its turn, and the shift of the scene, both in its
 * frame. Returns their derivative by the scene's shift in the world. */
CTS_INLINE vec3 write_view(cts_call call, const cts_view *view, vec3 by_turn, vec3 by_point) {
  const vec3 by_world_point = mat3_apply(view->R, by_point);
  cts_gradient gradient;
  write_mount(call, pull_back_sensor_pose(&view->reading.motion, &view->mount, by_turn,
                                          vec3_negate(by_world_point), &gradient));
  write_knots(call, CTS_POSE_PARTS, &view->reading, &gradient);
  return by_world_point;
}

/* Writes the Jacobians of interleaved rows, and returns their derivative by the world point. */
CTS_INLINE vec3 write_point_rows(cts_call call, const cts_view *view, vec3 point,
                                 const cts_pixels *errors) {
  const cts_coordinate *u = &errors->u, *v = &errors->v;
  for (int i = 0; i < view->free_count; ++i) {
    write_column(call, call.residual->parameters[CTS_CAMERA_INTRINSICS], i,
                 interleave(u->by_intrinsic[i], v->by_intrinsic[i]));
  }
  const vec3 by_point = {interleave(u->by_point.x, v->by_point.x),
                         interleave(u->by_point.y, v->by_point.y),
                         interleave(u->by_point.z, v->by_point.z)};
  return write_view(call, view, vec3_cross(by_point, point), by_point);
}

#endif
