#include "toolkit/estimation/parameter.h"

#include "toolkit/estimation/linear_cost.h"
#include "toolkit/math/geometry.h"

void parameter_start(tk_parameter *parameter, const double *values, int size) {
  parameter->size = size;
  for (int i = 0; i < size; i++) parameter->start[i] = parameter->values[i] = values[i];
}

static bool add_prior(tk_parameter *parameter, cts_problem *problem, cts_error *error) {
  const int size = parameter->size;
  const double *start = parameter->start;
  const double weight = 1 / parameter->prior_sigma;
  double rows[MAX_PARAMETER_SIZE * (MAX_PARAMETER_SIZE + 1)] = {0};
  for (int k = 0; k < size; k++) {
    if (parameter->is_rotation) {
      /* Twice the vector part of start^-1 q is, for small angles, the turn between them. */
      double column[4] = {k == 0, k == 1, k == 2, k == 3};
      quaternion_between(start, column, column);
      for (int row = 0; row < 3; row++) rows[row * (size + 1) + k] = 2 * weight * column[row];
    } else {
      rows[k * (size + 1) + k] = weight;
      rows[k * (size + 1) + size] = -weight * start[k];
    }
  }
  const cts_block block = {
      parameter_block(parameter), size,
      .manifold = parameter->is_rotation ? CTS_MANIFOLD_XYZW : CTS_MANIFOLD_EUCLIDEAN};
  return linear_cost_add(problem, block, parameter_sigma_count(parameter), rows, error);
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
