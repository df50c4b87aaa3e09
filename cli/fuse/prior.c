#include "cli/fuse/prior.h"

#include <stdlib.h>

#include "toolkit/io/diagnostics.h"
#include "toolkit/math/geometry.h"

/* Its rows are linear: slopes * values - offsets. */
typedef struct prior {
  cts_cost cost;
  cts_block block;
  double slopes[3][4];
  double offsets[3];
} prior;

static bool evaluate(const cts_cost *cost, const double *const *parameters, double *residuals,
                     double **jacobians) {
  const prior *self = (const prior *)cost;
  const int size = self->block.size;
  for (int row = 0; row < cost->residual_count; row++) {
    residuals[row] = -self->offsets[row];
    for (int k = 0; k < size; k++) {
      residuals[row] += self->slopes[row][k] * parameters[0][k];
      if (jacobians && jacobians[0]) jacobians[0][row * size + k] = self->slopes[row][k];
    }
  }
  return true;
}

static void destroy(cts_cost *cost) { free(cost); }

cts_status prior_add(cts_problem *problem, double *values, int size, const double *start,
                     double sigma, cts_error *error) {
  prior *made = malloc(sizeof *made);
  if (!made) {
    out_of_memory(error);
    return error->status;
  }
  const bool is_rotation = size == 4;
  *made = (prior){
      .cost = {is_rotation ? 3 : size, 1, &made->block, .evaluate = evaluate, .destroy = destroy},
      .block = {values, size,
                .manifold = is_rotation ? CTS_MANIFOLD_XYZW : CTS_MANIFOLD_EUCLIDEAN}};
  for (int k = 0; k < size; k++) {
    if (is_rotation) {
      /* Twice the vector part of start^-1 q is, for small angles, the turn between them. */
      double column[4] = {k == 0, k == 1, k == 2, k == 3};
      quaternion_multiply((double[4]){-start[0], -start[1], -start[2], start[3]}, column, column);
      for (int row = 0; row < 3; row++) made->slopes[row][k] = 2 * column[row] / sigma;
    } else {
      made->slopes[k][k] = 1 / sigma;
      made->offsets[k] = start[k] / sigma;
    }
  }
  return cts_add_cost(problem, &made->cost, error);
}
