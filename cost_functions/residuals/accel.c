/* Accelerometer: R^T (acceleration - gravity) + bias. */
#include "cost_functions/residuals/chain.h"

bool CTS_KERNEL(cts_evaluate_accel)(const cts_cost *cost, const double *const *parameters,
                                    double *residuals, double **jacobians) {
  const unsigned parts = CTS_PART(CTS_ROTATION) | CTS_PART(CTS_ACCELERATION);
  const cts_call call = begin_call(cost, parameters, jacobians, 3);
  const cts_slot bias = call.residual->parameters[CTS_IMU_BIAS];
  const cts_slot gravity = call.residual->parameters[CTS_IMU_GRAVITY];
  cts_motion motion;
  read_motion(call, parts, &motion);

  const vec3 force_world = vec3_sub(motion.of[CTS_ACCELERATION], read_vector(call, gravity));
  const vec3 force = mat3_apply_transposed(motion.R, force_world);
  const vec3 predicted = vec3_add(force, read_vector(call, bias));
  const vec3 error = vec3_sub(predicted, vec3_splat(call.residual->measured));
  if (!write_weighted(call, &error, residuals)) return false;
  if (!jacobians) return true;

  const vec3 by_error = weight_columns(call, 3, 0);
  cts_gradient gradient;
  gradient.by[CTS_ROTATION] = vec3_cross(by_error, force);
  gradient.by[CTS_ACCELERATION] = mat3_apply(motion.R, by_error);
  write_vector(call, bias, by_error);
  write_vector(call, gravity, vec3_negate(gradient.by[CTS_ACCELERATION]));
  write_knots(call, parts, &motion, &gradient);
  return true;
}
