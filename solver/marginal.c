#include "solver/marginal.h"

#include <math.h>
#include <stdlib.h>

#include "solver/givens.h"

/* An entry whose square is below this fraction of its column's is rounding error. As a pivot it
 * would swallow a row, or give information on a direction that nothing determines. */
static const double NOISE_FLOOR = 1e-20;

/* Writes each kept column's index in the system. */
static int list_kept_columns(const cts_system *system, int *columns) {
  const cts_solver_problem *problem = system->problem;
  int count = 0;
  for (int i = problem->free_count - problem->kept_count; i < problem->free_count; ++i) {
    const int b = problem->order[i];
    for (int k = 0; k < problem->blocks[b].tangent_size; ++k)
      columns[count++] = system->pattern.columns[b] + k;
  }
  return count;
}

/* A parameter that leaves while its residuals press it against a bound stays there. */
static void hold_at_bounds(const cts_system *system, const double *gradient, bool *is_constant) {
  const cts_solver_problem *problem = system->problem;
  for (int i = 0; i < problem->free_count - problem->kept_count; ++i) {
    const cts_solver_block *block = &problem->blocks[problem->order[i]];
    if (!block->lower || block->tangent_size != block->size) continue;
    for (int k = 0, column = system->pattern.columns[problem->order[i]]; k < block->size; ++k) {
      const double x = block->values[k], slope = gradient[column + k];
      is_constant[column + k] =
          (x <= block->lower[k] && slope > 0) || (x >= block->upper[k] && slope < 0);
    }
  }
}

/* The kept columns' rows of the triangle, but for those without a pivot. */
static cts_status gather(const cts_system *system, int *columns, cts_marginal *marginal) {
  const cts_pattern *pattern = &system->pattern;
  const int n = marginal->column_count = list_kept_columns(system, columns);
  double *row = marginal->rows = cts_new_zeros((size_t)n * ((size_t)n + 1));
  if (!row) return CTS_OUT_OF_MEMORY;
  for (int i = 0; i < n; ++i) {
    if (system->storage[cts_entry_at(pattern, columns[i], columns[i])] == 0) continue;
    for (int j = i; j < n; ++j)
      row[j] = system->storage[cts_entry_at(pattern, columns[i], columns[j])];
    row[n] = system->storage[cts_panel_at(pattern, columns[i] / CTS_CELL) +
                             (size_t)(columns[i] % CTS_CELL)];
    row += n + 1;
    ++marginal->row_count;
  }
  return CTS_OK;
}

static cts_status triangulate(cts_system *system, const cts_point *point, double *vectors,
                              bool *is_constant) {
  double *floors = vectors, *gradient = vectors + system->column_count;
  if (isnan(cts_system_linearize(system, point, gradient, floors))) return CTS_FAILED;
  for (int i = 0; i < system->column_count; ++i) floors[i] *= NOISE_FLOOR;
  hold_at_bounds(system, gradient, is_constant);
  return cts_givens_qr(system, point,
                       (cts_givens_options){.floors = floors, .is_constant = is_constant});
}

cts_status cts_find_marginal(cts_system *system, cts_marginal *marginal) {
  *marginal = (cts_marginal){0};
  const size_t count = (size_t)system->column_count;
  cts_point point;
  double *vectors = cts_new_zeros(2 * count);
  bool *is_constant = calloc(count + 1, sizeof *is_constant);
  int *columns = malloc((count + 1) * sizeof *columns);
  cts_status status = cts_point_init(system, &point) && vectors && is_constant && columns
                          ? triangulate(system, &point, vectors, is_constant)
                          : CTS_OUT_OF_MEMORY;
  if (status == CTS_OK) status = gather(system, columns, marginal);
  cts_point_free(&point);
  free(vectors);
  free(is_constant);
  free(columns);
  return status;
}
