#include "cost_functions/spline/state.h"

#include "cost_functions/kernels.h"

bool CTS_KERNEL(cts_store_state)(const cts_motion *motion, unsigned parts, cts_state *state) {
  *state = (cts_state){.pose.q = {0, 0, 0, 1}};
  lanes sum = splat(0);
  if (parts & CTS_PART_ROTATION) {
    sum = 1 / lanes_sqrt(quat_norm2(motion->q));
    vec3_store_first(state->pose.q, vec3_scale(sum, motion->q.v));
    state->pose.q[3] = sum[0] * motion->q.w[0];
  }
  double *const places[CTS_PART_COUNT] = {[CTS_ANGULAR_VELOCITY] = state->angular_velocity,
                                          [CTS_ANGULAR_ACCELERATION] = state->angular_acceleration,
                                          [CTS_ANGULAR_JERK] = state->angular_jerk,
                                          [CTS_POSITION] = state->pose.p,
                                          [CTS_VELOCITY] = state->velocity,
                                          [CTS_ACCELERATION] = state->acceleration,
                                          [CTS_JERK] = state->jerk};
  for (int part = CTS_ANGULAR_VELOCITY; part < CTS_PART_COUNT; ++part) {
    if (!(parts & CTS_PART(part))) continue;
    vec3_store_first(places[part], motion->of[part]);
    sum += motion->of[part].x + motion->of[part].y + motion->of[part].z;
  }
  return lanes_finite(sum);
}

bool CTS_KERNEL(cts_evaluate_state)(const cts_sample *sample, const double *const *parameters,
                                    unsigned parts, cts_state *state) {
  cts_motion motion;
  sample->evaluate(sample, parameters, parts, 0, &motion);
  return CTS_KERNEL(cts_store_state)(&motion, parts, state);
}
