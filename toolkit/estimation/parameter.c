#include "toolkit/estimation/parameter.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/base/error.h"
#include "toolkit/math/geometry.h"

void parameter_start(tk_parameter *parameter, const double *values, int size) {
  parameter->size = size;
  for (int i = 0; i < size; i++) parameter->start[i] = parameter->values[i] = values[i];
}

/* Its rows are linear: slopes * values - offsets. */
typedef struct prior {
  cts_cost cost;
  cts_block block;
  double slopes[MAX_PARAMETER_SIZE * MAX_PARAMETER_SIZE];
  double offsets[MAX_PARAMETER_SIZE];
} prior;

static bool evaluate_prior(const cts_cost *cost, const double *const *parameters, double *residuals,
                           double **jacobians) {
  const prior *self = (const prior *)cost;
  const int size = self->block.size;
  for (int row = 0; row < cost->residual_count; row++) {
    residuals[row] = -self->offsets[row];
    for (int k = 0; k < size; k++)
      residuals[row] += self->slopes[row * size + k] * parameters[0][k];
  }
  if (jacobians && jacobians[0]) {
    memcpy(jacobians[0], self->slopes, (size_t)(cost->residual_count * size) * sizeof(double));
  }
  return true;
}

static void destroy_prior(cts_cost *cost) { free(cost); }

static bool add_prior(tk_parameter *parameter, cts_problem *problem, cts_error *error) {
  prior *made = malloc(sizeof *made);
  if (!made) return out_of_memory(error);
  const int size = parameter->size;
  const double *start = parameter->start;
  const double weight = 1 / parameter->prior_sigma;
  *made = (prior){
      .cost = {parameter_sigma_count(parameter), 1, &made->block, .evaluate = evaluate_prior,
               .destroy = destroy_prior},
      .block = {parameter_block(parameter), size,
                .manifold = parameter->is_rotation ? CTS_MANIFOLD_XYZW : CTS_MANIFOLD_EUCLIDEAN}};
  for (int k = 0; k < size; k++) {
    if (parameter->is_rotation) {
      /* Twice the vector part of start^-1 q is, for small angles, the turn between them. */
      double column[4] = {k == 0, k == 1, k == 2, k == 3};
      quaternion_between(start, column, column);
      for (int row = 0; row < 3; row++) made->slopes[row * size + k] = 2 * weight * column[row];
    } else {
      made->slopes[k * size + k] = weight;
      made->offsets[k] = weight * start[k];
    }
  }
  return cts_add_cost(problem, &made->cost, error) == CTS_OK;
}

bool parameter_constrain(tk_parameter *parameter, bool hold, cts_problem *problem,
                         cts_error *error) {
  double *block = parameter_block(parameter);
  if (!block) return true;
  if (hold || parameter->role == ROLE_HELD) {
    /* A bias knot drifts on. The call refuses a block that no sample uses, and that is held enough.
     */
    return parameter->knot ||
           cts_problem_set_constant(problem, block, true, error) != CTS_OUT_OF_MEMORY;
  }
  return (parameter->prior_sigma == 0 || add_prior(parameter, problem, error)) &&
         (!parameter->held_entries ||
          cts_problem_set_constant_entries(problem, block, parameter->held_entries, error) ==
              CTS_OK);
}
