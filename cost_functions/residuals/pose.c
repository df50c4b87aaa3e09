/* A pose sensor's three residuals: its whole pose, its position, its orientation. */
#include "cost_functions/lie/so3.h"
#include "cost_functions/residuals/mount.h"

/* Log(R_measured^T R_world_sensor) */
CTS_INLINE so3_arc rotation_error(const cts_motion *motion, const cts_mount *mount,
                                  const double measured[4]) {
  const quat inverse = quat_conjugate(quat_splat(measured, false));
  return so3_log(quat_mul(inverse, quat_mul(motion->q, mount->q)));
}

/* Pulls rows back from that error to the sensor's turn. */
CTS_INLINE vec3 pull_back_rotation_error(so3_arc error, vec3 by_error) {
  return mat3_apply_transposed(so3_log_jacobian(error, error.d), by_error);
}

bool CTS_KERNEL(cts_evaluate_pose)(const cts_cost *cost, const double *const *parameters,
                                   double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 6);
  const cts_pose *measured = call.residual->measured;
  cts_motion motion;
  read_motion(call, CTS_POSE_PARTS, &motion);
  const cts_mount mount = read_mount(call);
  const vec3 shift = sensor_position(&motion, &mount, vec3_splat(measured->p));
  const so3_arc turn = rotation_error(&motion, &mount, measured->q);
  if (!write_weighted(call, (const vec3[]){shift, turn.d}, residuals)) return false;
  if (!jacobians) return true;

  cts_gradient gradients[2];
#pragma GCC unroll 2
  for (int g = 0; g < 2; ++g) {
    const cts_call group = row_group(call, g);
    const vec3 by_turn = pull_back_rotation_error(turn, weight_columns(group, 6, 3));
    pull_back_sensor_pose(group, &motion, &mount, by_turn, weight_columns(group, 6, 0),
                          &gradients[g]);
  }
  write_knots(call, CTS_POSE_PARTS, &motion, gradients);
  return true;
}

bool CTS_KERNEL(cts_evaluate_position)(const cts_cost *cost, const double *const *parameters,
                                       double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 3);
  /* The rotation matters only through a lever arm. */
  const bool has_arm = is_present(call.residual->extrinsic.position);
  const unsigned parts = has_arm ? CTS_POSE_PARTS : CTS_PART(CTS_POSITION);
  cts_motion motion;
  motion.R = quat_matrix(quat_identity());
  read_motion(call, parts, &motion);
  const cts_mount mount = read_mount(call);

  const vec3 error = sensor_position(&motion, &mount, vec3_splat(call.residual->measured));
  if (!write_weighted(call, &error, residuals)) return false;
  if (!jacobians) return true;

  cts_gradient gradient;
  pull_back_sensor_pose(call, &motion, &mount, vec3_zero(), weight_columns(call, 3, 0), &gradient);
  write_knots(call, parts, &motion, &gradient);
  return true;
}

bool CTS_KERNEL(cts_evaluate_orientation)(const cts_cost *cost, const double *const *parameters,
                                          double *residuals, double **jacobians) {
  const unsigned parts = CTS_PART(CTS_ROTATION);
  const cts_call call = begin_call(cost, parameters, jacobians, 3);
  cts_motion motion;
  read_motion(call, parts, &motion);
  const cts_mount mount = read_mount(call);

  const so3_arc error = rotation_error(&motion, &mount, call.residual->measured);
  if (!write_weighted(call, &error.d, residuals)) return false;
  if (!jacobians) return true;

  cts_gradient gradient;
  pull_back_sensor_pose(call, &motion, &mount,
                        pull_back_rotation_error(error, weight_columns(call, 3, 0)), vec3_zero(),
                        &gradient);
  write_knots(call, parts, &motion, &gradient);
  return true;
}
