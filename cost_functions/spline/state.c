/* A trajectory's state in plain numbers, for code outside the kernels. */
#include "cost_functions/kernels.h"
#include "cost_functions/spline/motion.h"

bool CTS_KERNEL(cts_evaluate_state)(const cts_sample *sample, const double *const *parameters,
                                    cts_state *state) {
  cts_motion motion;
  sample->evaluate(sample, parameters, CTS_ALL_PARTS, false, &motion);

  const lanes norm = lanes_sqrt(quat_norm2(motion.q));
  vec3_store_first(state->pose.q, vec3_scale(1 / norm, motion.q.v));
  state->pose.q[3] = motion.q.w[0] / norm[0];
  vec3_store_first(state->pose.p, motion.of[CTS_POSITION]);
  vec3_store_first(state->velocity, motion.of[CTS_VELOCITY]);
  vec3_store_first(state->acceleration, motion.of[CTS_ACCELERATION]);
  vec3_store_first(state->angular_velocity, motion.of[CTS_ANGULAR_VELOCITY]);
  vec3_store_first(state->angular_acceleration, motion.of[CTS_ANGULAR_ACCELERATION]);
  return lanes_finite(norm + vec3_dot(motion.of[CTS_POSITION], motion.R.x));
}
