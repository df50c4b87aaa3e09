/* Gyro: angular velocity + bias. */
#include "cost_functions/residuals/chain.h"

bool CTS_KERNEL(cts_evaluate_gyro)(const cts_cost *cost, const double *const *parameters,
                                   double *residuals, double **jacobians) {
  const unsigned parts = CTS_PART(CTS_ANGULAR_VELOCITY);
  const cts_call call = begin_call(cost, parameters, jacobians, 3);
  const cts_slot bias = call.residual->parameters[CTS_IMU_BIAS];
  cts_motion motion;
  read_motion(call, parts, &motion);

  const vec3 predicted = vec3_add(motion.of[CTS_ANGULAR_VELOCITY], read_vector(call, bias));
  const vec3 error = vec3_sub(predicted, vec3_splat(call.residual->measured));
  if (!write_weighted(call, &error, residuals)) return false;
  if (!jacobians) return true;

  const vec3 by_error = weight_columns(call, 3, 0);
  cts_gradient gradient;
  gradient.by[CTS_ANGULAR_VELOCITY] = by_error;
  write_vector(call, bias, by_error);
  write_knots(call, parts, &motion, &gradient);
  return true;
}
