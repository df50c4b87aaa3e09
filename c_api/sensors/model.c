/* A user's own sensor, and the state's Jacobians, which are those of the simplest one. */
#include <string.h>

#include "c_api/builder.h"
#include "cost_functions/blocks.h"

extern const cts_sensor_kernel cts_model_kernel;

static const unsigned DIFFERENTIABLE =
    CTS_ALL_PARTS & ~(CTS_PART(CTS_ANGULAR_JERK) | CTS_PART(CTS_JERK));

/* At one instant, or with `second_ns` at two. */
static cts_status build_model(const cts_spline *spline, const cts_model *model, int64_t t_ns,
                              const int64_t *second_ns, cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(model, "the model", error));
  if (!model->evaluate) return CTS_INVALID(error, "the model's evaluate function is NULL");
  if (model->residual_count < 1 || model->residual_count > CTS_MAX_MODEL_ROWS ||
      model->block_count < 0 || model->block_count > CTS_MAX_MODEL_BLOCKS) {
    return CTS_INVALID(
        error, "the model has %d residuals and %d blocks; it can have 1 to %d, and up to %d",
        model->residual_count, model->block_count, CTS_MAX_MODEL_ROWS, CTS_MAX_MODEL_BLOCKS);
  }
  if (model->parts == 0 || (model->parts & ~DIFFERENTIABLE)) {
    return CTS_INVALID(error, "the model's parts must be one or more cts_part flags");
  }
  if (model->data_size > 0) CTS_TRY(cts_check_given(model->data, "the model's data", error));
  if (model->data_size > SIZE_MAX / 2) return CTS_NO_MEMORY(error);
  if (model->block_count > 0)
    CTS_TRY(cts_check_given(model->blocks, "the model's list of blocks", error));
  cts_recipe recipe = {.kernel = &cts_model_kernel,
                       .what = "the model",
                       .parts = model->parts,
                       .rows = model->residual_count,
                       .loss = model->loss,
                       .second_ns = second_ns,
                       .measured = {model->data, model->data_size},
                       .settings = {model, sizeof *model}};
  for (int i = 0; i < model->block_count; ++i) {
    CTS_TRY(cts_check_block(&model->blocks[i], error));
    recipe.parameters[i] = model->blocks[i];
  }
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

cts_status cts_model_cost(const cts_spline *spline, const cts_model *model, int64_t t_ns,
                          cts_cost **cost, cts_error *error) {
  return build_model(spline, model, t_ns, NULL, cost, error);
}

cts_status cts_relative_model_cost(const cts_spline *spline, const cts_model *model, int64_t a_ns,
                                   int64_t b_ns, cts_cost **cost, cts_error *error) {
  return build_model(spline, model, a_ns, &b_ns, cost, error);
}

/* Three rows whose derivative by any part is the identity; only the part that is read counts. */
static bool read_part(const void *data, const cts_state *state, const double *const *parameters,
                      double *residuals, cts_state_gradient *by_state, double **jacobians) {
  (void)data, (void)state, (void)parameters, (void)jacobians;
  for (int i = 0; i < 3; ++i) {
    cts_state_gradient *g = &by_state[i];
    residuals[i] = 0;
    g->rotation[i] = g->angular_velocity[i] = g->angular_acceleration[i] = 1;
    g->position[i] = g->velocity[i] = g->acceleration[i] = 1;
  }
  return true;
}

/* Copies three rows of a knot's block into rows of `width` numbers. */
static void copy_columns(double *const *jacobians, cts_slot slot, int knot, int count, int width,
                         double *to) {
  for (int row = 0; slot.block != CTS_ABSENT && row < 3; ++row) {
    memcpy(to + row * width, jacobians[slot.block + knot] + row * slot.size + slot.offset,
           (size_t)count * sizeof *to);
  }
}

cts_status cts_spline_jacobian(const cts_spline *spline, int64_t t_ns, cts_part part,
                               cts_state_jacobian *jacobian, cts_error *error) {
  CTS_TRY(cts_check_time(spline, t_ns, "the query", error));
  CTS_TRY(cts_check_given(jacobian, "the place for the Jacobian", error));
  const unsigned parts = (unsigned)part;
  if (!(parts & DIFFERENTIABLE) || (parts & (parts - 1)))
    return CTS_INVALID(error, "%u is not one cts_part", parts);
  CTS_TRY(cts_check_parts(spline, parts, "the query", error));
  cts_cost *cost = NULL;
  CTS_TRY(
      cts_model_cost(spline, &(cts_model){3, parts, .evaluate = read_part}, t_ns, &cost, error));

  const double *parameters[2 * CTS_MAX_ORDER];
  double *jacobians[2 * CTS_MAX_ORDER], storage[2 * CTS_MAX_ORDER][3 * 7], residuals[3];
  for (int b = 0; b < 2 * CTS_MAX_ORDER; ++b) {
    parameters[b] = b < cost->block_count ? cost->blocks[b].values : NULL;
    jacobians[b] = storage[b];
  }
  const bool finite = cost->evaluate(cost, parameters, residuals, jacobians);
  const cts_pose_slots knots = cts_setup_of((const cts_residual *)cost)->sample.knots;
  cts_cost_destroy(cost);
  if (!finite)
    return CTS_FAIL(error, CTS_FAILED, "the state overflows: the knots' values are too large");

  *jacobian = (cts_state_jacobian){.first_knot = cts_segment_at(spline, t_ns)};
  for (int knot = 0; knot < spline->order; ++knot) {
    copy_columns(jacobians, knots.rotation, knot, spline->rotation_size, 4,
                 (double *)jacobian->by_rotation[knot]);
    copy_columns(jacobians, knots.position, knot, 3, 3, (double *)jacobian->by_position[knot]);
  }
  return CTS_OK;
}

#ifdef CTS_WITH_CERES
cts_status cts_add_model(cts_problem *problem, const cts_spline *spline, const cts_model *model,
                         int64_t t_ns, cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_model_cost(spline, model, t_ns, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_relative_model(cts_problem *problem, const cts_spline *spline,
                                  const cts_model *model, int64_t a_ns, int64_t b_ns,
                                  cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_relative_model_cost(spline, model, a_ns, b_ns, &cost, error));
  return cts_add_cost(problem, cost, error);
}
#endif
