/* Values for a problem's blocks, and steps from them. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "solver/system.h"

bool cts_point_init(const cts_system *system, cts_point *point) {
  const cts_solver_problem *problem = system->problem;
  point->values = cts_new_zeros((size_t)system->value_count);
  point->blocks = malloc(((size_t)problem->block_count + 1) * sizeof *point->blocks);
  if (!point->values || !point->blocks) return false;
  for (int b = 0; b < problem->block_count; ++b) point->blocks[b] = problem->blocks[b].values;
  double *next = point->values;
  for (int i = 0; i < problem->free_count; ++i) {
    const cts_solver_block *block = &problem->blocks[problem->order[i]];
    point->blocks[problem->order[i]] =
        memcpy(next, block->values, (size_t)block->size * sizeof *next);
    next += block->size;
  }
  return true;
}

void cts_point_free(cts_point *point) {
  free(point->values);
  free(point->blocks);
}

void cts_point_store(const cts_system *system, const cts_point *point) {
  const cts_solver_problem *problem = system->problem;
  for (int i = 0; i < problem->free_count; ++i) {
    const cts_solver_block *block = &problem->blocks[problem->order[i]];
    memcpy(block->values, point->blocks[problem->order[i]], (size_t)block->size * sizeof(double));
  }
}

bool cts_point_plus(const cts_system *system, const cts_point *from, double scale,
                    const double *delta, double *scratch, cts_point *to) {
  const cts_solver_problem *problem = system->problem;
  for (int i = 0; i < problem->free_count; ++i) {
    const int b = problem->order[i];
    const cts_solver_block *block = &problem->blocks[b];
    const double *x = from->blocks[b];
    double *sum = to->blocks[b];
    for (int k = 0; k < block->tangent_size; ++k)
      scratch[k] = scale * delta[system->pattern.columns[b] + k];
    if (!block->manifold) {
      for (int k = 0; k < block->size; ++k) sum[k] = x[k] + scratch[k];
    } else if (!problem->host.plus(problem->host.context, block->manifold, x, scratch, sum)) {
      return false;
    }
    for (int k = 0; block->lower && k < block->size; ++k) {
      if (sum[k] < block->lower[k]) sum[k] = block->lower[k];
      if (sum[k] > block->upper[k]) sum[k] = block->upper[k];
    }
  }
  return true;
}
