/* A pose sensor's residuals: its pose, its position, its orientation, and its pose at one time
 * relative to that at another. */
#define CTS_TUNED_FILE
#include "cost_functions/residuals/pose_error.h"
#include "cost_functions/residuals/tuned.h"

/* For tuned copies, if the build has any. Without an extrinsic and under a weight that does not mix
 * them, three rows have only the position and three only the rotation. */
__attribute__((unused)) CTS_INLINE bool body_pose(cts_call call, double *residuals) {
  const cts_pose *measured = call.residual->measured;
  cts_call linear = call, angular = call;
  linear.rows = angular.rows = angular.first_row = 3;
  cts_reading reading;
  const cts_motion *motion = read_state(call, CTS_POSE_PARTS, &reading);
  const so3_arc turn = rotation_error(motion->q, quat_splat(measured->q, false));
  const vec3 shift = vec3_sub(motion->of[CTS_POSITION], vec3_splat(measured->p));
  cts_gradient gradient;
  gradient.dr_d[CTS_POSITION] = weight_columns(linear, 6, 0);
  const vec3 dr_derror = weight_columns(angular, 6, 3);
  if (!write_residuals(linear, vec3_dot(gradient.dr_d[CTS_POSITION], shift), residuals) ||
      !write_residuals(angular, vec3_dot(dr_derror, turn.d), residuals)) {
    return false;
  }
  if (!call.jacobians) return true;

  gradient.dr_d[CTS_ROTATION] = pull_back_rotation_error(turn, dr_derror);
  write_knots(linear, CTS_PART_POSITION, &reading, &gradient);
  write_knots(angular, CTS_PART_ROTATION, &reading, &gradient);
  return true;
}

CTS_INLINE bool sensor_pose(cts_call call, double *residuals) {
  const cts_pose *measured = call.residual->measured;
  cts_reading reading;
  const cts_motion *motion = read_state(call, CTS_POSE_PARTS, &reading);
  const cts_mount mount = read_mount(call);
  so3_arc turn;
  if (!write_pose_error(call, motion, &mount, quat_splat(measured->q, false),
                        vec3_splat(measured->p), &turn, residuals)) {
    return false;
  }
  if (!call.jacobians) return true;

  cts_gradient gradients[2];
#pragma GCC unroll 2
  for (int g = 0; g < 2; ++g) {
    const cts_call group = row_group(call, g);
    write_mount(group, pull_back_pose_error(group, motion, &mount, turn, &gradients[g]));
  }
  write_knots(call, CTS_POSE_PARTS, &reading, gradients);
  return true;
}

CTS_TUNED_COPIES(body_pose, 6);
CTS_TUNED_COPIES(sensor_pose, 6);

static cts_residual_kernel *tune_pose(const cts_setup *setup) {
  bool separate = !is_present(setup->extrinsic.rotation) && !is_present(setup->extrinsic.position);
  for (int column = 0; column < 6; ++column) {
    const double *weights = setup->weight + (ptrdiff_t)column * cts_weight_height(6);
    for (int row = 0; row < 6; ++row) separate &= row / 3 == column / 3 || weights[row] == 0;
  }
  return tuned_copy(separate ? body_pose_copies : sensor_pose_copies, setup);
}

static bool evaluate_pose(const cts_cost *cost, const double *const *parameters, double *residuals,
                          double **jacobians) {
  return sensor_pose(begin_call(cost, parameters, jacobians, 6), residuals);
}

/* The rotation matters only through a lever arm, and is read only if there is one. */
static bool evaluate_position(const cts_cost *cost, const double *const *parameters,
                              double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 3);
  const vec3 arm = read_vector(call, call.setup->extrinsic.position);
  cts_reading reading;
  const cts_motion *motion = read_chosen_state(call, &reading);
  const vec3 error = body_to_world(motion, arm, vec3_splat(call.residual->measured));
  if (!write_weighted(call, &error, residuals)) return false;
  if (!jacobians) return true;

  cts_gradient gradient;
  const vec3 dr_darm = pull_back_body_point(motion, arm, weight_columns(call, 3, 0), &gradient);
  write_mount(call, (cts_mount_gradient){vec3_zero(), dr_darm});
  write_any_knots(call, &reading, &gradient);
  return true;
}

static bool evaluate_orientation(const cts_cost *cost, const double *const *parameters,
                                 double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 3);
  cts_reading reading;
  const cts_motion *motion = read_state(call, CTS_PART_ROTATION, &reading);
  const cts_mount mount = read_mount(call);
  const so3_arc error =
      rotation_error(quat_mul(motion->q, mount.q), quat_splat(call.residual->measured, false));
  if (!write_weighted(call, &error.d, residuals)) return false;
  if (!jacobians) return true;

  const vec3 dr_dturn = pull_back_rotation_error(error, weight_columns(call, 3, 0));
  cts_gradient gradient;
  write_mount(call, pull_back_sensor_pose(motion, &mount, dr_dturn, vec3_zero(), &gradient));
  write_knots(call, CTS_PART_ROTATION, &reading, &gradient);
  return true;
}

static bool evaluate_relative_pose(const cts_cost *cost, const double *const *parameters,
                                   double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 6);
  const cts_pose *measured = call.residual->measured;
  cts_reading readings[2];
  read_both_states(call, CTS_POSE_PARTS, readings);
  const cts_motion *a = &readings[0].motion, *b = &readings[1].motion;
  const cts_mount mount = read_mount(call);

  const quat q_a = quat_mul(a->q, mount.q);
  const quat q_ab = quat_mul(quat_conjugate(q_a), quat_mul(b->q, mount.q));
  const mat3 R_a = quat_matrix(q_a);
  const vec3 offset =
      vec3_sub(body_to_world(b, mount.p, a->of[CTS_POSITION]), mat3_apply(a->R, mount.p));
  const vec3 p_ab = mat3_apply_transposed(R_a, offset);
  const so3_arc turn = rotation_error(q_ab, quat_splat(measured->q, false));
  const vec3 errors[2] = {vec3_sub(p_ab, vec3_splat(measured->p)), turn.d};
  if (!write_weighted(call, errors, residuals)) return false;
  if (!jacobians) return true;

  cts_gradient dr_da[2], dr_db[2];
  for (int g = 0; g < 2; ++g) {
    const cts_call group = row_group(call, g);
    const vec3 dr_dshift = weight_columns(group, 6, 0);
    const vec3 dr_doffset = mat3_apply(R_a, dr_dshift);
    const vec3 dr_dturn_b = pull_back_rotation_error(turn, weight_columns(group, 6, 3));
    const vec3 dr_dturn_a =
        vec3_sub(vec3_cross(dr_dshift, p_ab), mat3_apply(quat_matrix(q_ab), dr_dturn_b));
    write_mount(
        group, add_mount_gradients(
                   pull_back_sensor_pose(a, &mount, dr_dturn_a, vec3_negate(dr_doffset), &dr_da[g]),
                   pull_back_sensor_pose(b, &mount, dr_dturn_b, dr_doffset, &dr_db[g])));
  }
  write_both_knots(call, &readings[0], &readings[1], dr_da, dr_db);
  return true;
}

CTS_DEFINE_SENSOR(pose, .evaluate = evaluate_pose, .tune = tune_pose);
CTS_DEFINE_SENSOR(position, .evaluate = evaluate_position);
CTS_DEFINE_SENSOR(orientation, .evaluate = evaluate_orientation);
CTS_DEFINE_SENSOR(relative_pose, .evaluate = evaluate_relative_pose);
