/* A user's own sensor, joined to the trajectory as the library's are. */
#include "cost_functions/residuals/chain.h"
#include "cost_functions/spline/state.h"

/* Four rows' gradients into lanes. */
static void gather_gradient(const cts_state_gradient rows[LANES], cts_gradient *gradient) {
  static const size_t PLACES[CTS_PART_COUNT] = {
      [CTS_ROTATION] = offsetof(cts_state_gradient, rotation),
      [CTS_ANGULAR_VELOCITY] = offsetof(cts_state_gradient, angular_velocity),
      [CTS_ANGULAR_ACCELERATION] = offsetof(cts_state_gradient, angular_acceleration),
      [CTS_POSITION] = offsetof(cts_state_gradient, position),
      [CTS_VELOCITY] = offsetof(cts_state_gradient, velocity),
      [CTS_ACCELERATION] = offsetof(cts_state_gradient, acceleration)};
  for (int part = 0; part < CTS_PART_COUNT; ++part) {
    const double *each[LANES];
    for (int i = 0; i < LANES; ++i)
      each[i] = (const double *)((const char *)&rows[i] + PLACES[part]);
    gradient->by[part] = vec3_gather(each);
  }
}

bool CTS_KERNEL(cts_evaluate_model)(const cts_cost *cost, const double *const *parameters,
                                    double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, cost->residual_count);
  const cts_model *model = call.residual->settings;
  cts_reading reading;
  cts_state state;
  const cts_motion *motion = read_state(call, model->parts, &reading);
  if (!CTS_KERNEL(cts_store_state)(motion, model->parts, &state)) return false;

  const int knot_blocks = cost->block_count - model->block_count;
  cts_state_gradient by_state[CTS_MAX_MODEL_ROWS];
  const int groups = (call.rows + LANES - 1) / LANES;
  memset(by_state, 0, (size_t)groups * LANES * sizeof *by_state);
  if (!model->evaluate(call.residual->measured, &state, parameters + knot_blocks, residuals,
                       jacobians ? by_state : NULL, jacobians ? jacobians + knot_blocks : NULL)) {
    return false;
  }
  for (int g = 0; jacobians && g < groups; ++g) {
    cts_gradient gradient;
    gather_gradient(&by_state[LANES * g], &gradient);
    write_any_knots(row_group(call, g), &reading, &gradient);
  }
  return true;
}
