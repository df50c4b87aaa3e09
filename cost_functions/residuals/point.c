/* Measured 3D points: on a moving object, seen twice, or lying on a plane. */
#include "cost_functions/residuals/mount.h"

static bool evaluate_object_point(const cts_cost *cost, const double *const *parameters,
                                  double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 3);
  const cts_pose *camera = call.setup->settings;
  const mat3 R_camera = quat_matrix(quat_splat(camera->q, false));
  const cts_slot slot = call.setup->parameters[0];
  const vec3 point = read_vector(call, slot);
  cts_reading reading;
  const cts_motion *motion = read_state(call, CTS_POSE_PARTS, &reading);
  const vec3 seen =
      mat3_apply_transposed(R_camera, body_to_world(motion, point, vec3_splat(camera->p)));
  const vec3 error = vec3_sub(seen, vec3_splat(call.residual->measured));
  if (!write_weighted(call, &error, residuals)) return false;
  if (!jacobians) return true;

  const vec3 dr_dp_world = mat3_apply(R_camera, weight_columns(call, 3, 0));
  cts_gradient gradient;
  write_vector(call, slot, pull_back_body_point(motion, point, dr_dp_world, &gradient));
  write_knots(call, CTS_POSE_PARTS, &reading, &gradient);
  return true;
}

static bool evaluate_point_pair(const cts_cost *cost, const double *const *parameters,
                                double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 3);
  const cts_timed_point *seen = call.residual->measured;
  cts_reading readings[2];
  read_both_states(call, CTS_POSE_PARTS, readings);
  const cts_motion *a = &readings[0].motion, *b = &readings[1].motion;
  const cts_mount mount = read_mount(call);
  const vec3 on_a = sensor_to_body(&mount, vec3_splat(seen[0].point));
  const vec3 on_b = sensor_to_body(&mount, vec3_splat(seen[1].point));
  const vec3 error = vec3_sub(body_to_world(a, on_a, b->of[CTS_POSITION]), mat3_apply(b->R, on_b));
  if (!write_weighted(call, &error, residuals)) return false;
  if (!jacobians) return true;

  const vec3 dr_derror = weight_columns(call, 3, 0);
  cts_gradient dr_da, dr_db;
  write_mount(call, add_mount_gradients(
                        pull_back_sensor_point(a, &mount, on_a, dr_derror, &dr_da),
                        pull_back_sensor_point(b, &mount, on_b, vec3_negate(dr_derror), &dr_db)));
  write_both_knots(call, &readings[0], &readings[1], &dr_da, &dr_db);
  return true;
}

static bool evaluate_plane(const cts_cost *cost, const double *const *parameters, double *residuals,
                           double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 1);
  const cts_plane_point *measured = call.residual->measured;
  const vec3 normal = vec3_splat(measured->normal);
  const lanes weight = weight_column(call, 1, 0);
  cts_reading reading;
  const cts_motion *motion = read_state(call, CTS_POSE_PARTS, &reading);
  const cts_mount mount = read_mount(call);
  const vec3 in_body = sensor_to_body(&mount, vec3_splat(measured->seen.point));
  const lanes error =
      vec3_dot(normal, body_to_world(motion, in_body, vec3_zero())) - measured->distance;
  if (!write_residuals(call, weight * error, residuals)) return false;
  if (!jacobians) return true;

  cts_gradient gradient;
  write_mount(
      call, pull_back_sensor_point(motion, &mount, in_body, vec3_scale(weight, normal), &gradient));
  write_knots(call, CTS_POSE_PARTS, &reading, &gradient);
  return true;
}

CTS_DEFINE_SENSOR(object_point, .evaluate = evaluate_object_point);
CTS_DEFINE_SENSOR(point_pair, .evaluate = evaluate_point_pair);
CTS_DEFINE_SENSOR(plane, .evaluate = evaluate_plane);
