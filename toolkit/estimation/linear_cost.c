#include "toolkit/estimation/linear_cost.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/base/error.h"

typedef struct linear_cost {
  cts_cost cost;
  cts_block block;
  double matrix[];
} linear_cost;

static bool evaluate(const cts_cost *cost, const double *const *parameters, double *residuals,
                     double **jacobians) {
  const linear_cost *self = (const linear_cost *)cost;
  const int size = self->block.size;
  for (int r = 0; r < cost->residual_count; r++) {
    const double *row = self->matrix + r * (size + 1);
    residuals[r] = row[size];
    for (int k = 0; k < size; k++) residuals[r] += row[k] * parameters[0][k];
    if (jacobians && jacobians[0]) memcpy(jacobians[0] + r * size, row, (size_t)size * sizeof *row);
  }
  return true;
}

static void destroy(cts_cost *cost) { free(cost); }

bool linear_cost_add(cts_problem *problem, cts_block block, int rows, const double *matrix,
                     cts_error *error) {
  const size_t bytes = (size_t)rows * ((size_t)block.size + 1) * sizeof *matrix;
  linear_cost *made = malloc(sizeof *made + bytes);
  if (!made) return out_of_memory(error);
  made->cost = (cts_cost){rows, 1, &made->block, .evaluate = evaluate, .destroy = destroy};
  made->block = block;
  memcpy(made->matrix, matrix, bytes);
  return cts_add_cost(problem, &made->cost, error) == CTS_OK;
}
