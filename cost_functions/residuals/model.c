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
    gradient->dr_d[part] = vec3_gather(each);
  }
}

static bool evaluate_model(const cts_cost *cost, const double *const *parameters, double *residuals,
                           double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, cost->residual_count);
  const cts_model *model = call.setup->settings;
  const int instants = call.setup->second ? 2 : 1;
  cts_reading readings[2];
  cts_state states[2];
  for (int i = 0; i < instants; ++i) {
    read_sample(call, i, model->parts, 0, &readings[i]);
    if (!CTS_KERNEL(cts_store_state)(&readings[i].motion, model->parts, &states[i])) return false;
  }

  /* The last group of lanes may reach past the last row. */
  const int knot_blocks = cost->block_count - model->block_count;
  cts_state_gradient dr_dstate[2 * CTS_MAX_MODEL_ROWS + LANES - 1];
  memset(dr_dstate, 0, (size_t)(instants * call.rows + LANES - 1) * sizeof *dr_dstate);
  if (!model->evaluate(call.residual->measured, states, parameters + knot_blocks, residuals,
                       jacobians ? dr_dstate : NULL, jacobians ? jacobians + knot_blocks : NULL)) {
    return false;
  }
  for (int g = 0; jacobians && LANES * g < call.rows; ++g) {
    const cts_call group = row_group(call, g);
    cts_gradient dr_dfirst, dr_dsecond;
    gather_gradient(&dr_dstate[group.first_row], &dr_dfirst);
    if (instants == 1) {
      write_any_knots(group, &readings[0], &dr_dfirst);
    } else {
      gather_gradient(&dr_dstate[call.rows + group.first_row], &dr_dsecond);
      write_both_knots(group, &readings[0], &readings[1], &dr_dfirst, &dr_dsecond);
    }
  }
  return true;
}

CTS_DEFINE_SENSOR(model, .evaluate = evaluate_model, .type = CTS_RESIDUAL_MODEL);
