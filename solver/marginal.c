#include "solver/marginal.h"

#include <math.h>
#include <stdlib.h>

/* A pivot below this fraction of its diagonal entry before elimination is rounding error. Were it
 * kept, a direction that nothing determines would gain information from window to window. */
static const double NOISE_FLOOR = 1e-13;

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

/* The Schur complement, with its gradient as one more column. */
static void gather(const cts_system *system, const int *columns, int n, double *S) {
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j)
      *S++ = system->storage[cts_entry_at(&system->pattern, columns[i], columns[j])];
    *S++ = system->storage[cts_panel_at(&system->pattern, columns[i] / CTS_CELL) +
                           (size_t)(columns[i] % CTS_CELL)];
  }
}

/* Cholesky's method, always on the pivot that is highest above its floor, until none is. */
static void take_root(double *S, const int *columns, const double *floors, cts_marginal *marginal) {
  const size_t n = (size_t)marginal->column_count, width = n + 1;
  for (double *row = marginal->rows; marginal->row_count < marginal->column_count; row += width) {
    size_t pivot = n;
    double height = 1;
    for (size_t i = 0; i < n; ++i) {
      if (!(S[i * width + i] > height * floors[columns[i]])) continue;
      pivot = i;
      height = S[i * width + i] / floors[columns[i]];
    }
    if (pivot == n) return;
    const double scale = 1 / sqrt(S[pivot * width + pivot]);
    for (size_t j = 0; j < width; ++j) row[j] = scale * S[pivot * width + j];
    for (size_t i = 0; i < n; ++i) {
      for (size_t j = 0; j < width; ++j) S[i * width + j] -= row[i] * row[j];
      S[i * width + pivot] = 0;
    }
    ++marginal->row_count;
  }
}

static cts_status reduce(cts_system *system, const cts_point *point, double *floors, int *columns,
                         cts_marginal *marginal) {
  double *gradient = floors + system->column_count;
  if (isnan(cts_system_linearize(system, point, gradient, floors))) return CTS_FAILED;
  for (int i = 0; i < system->column_count; ++i)
    floors[i] = NOISE_FLOOR * (floors[i] > 0 ? floors[i] : 1);
  const cts_elimination how = {.floors = floors, .small_pivot = CTS_PIVOT_IS_SKIPPED};
  if (!system->kernels->eliminate(&system->pattern, system->storage, how)) return CTS_FAILED;

  const int n = marginal->column_count = list_kept_columns(system, columns);
  double *S = cts_new_numbers((size_t)n * ((size_t)n + 1));
  marginal->rows = S ? cts_new_numbers((size_t)n * ((size_t)n + 1)) : NULL;
  if (marginal->rows) {
    gather(system, columns, n, S);
    take_root(S, columns, floors, marginal);
  }
  free(S);
  return marginal->rows ? CTS_OK : CTS_OUT_OF_MEMORY;
}

cts_status cts_find_marginal(cts_system *system, cts_marginal *marginal) {
  *marginal = (cts_marginal){0};
  cts_point point;
  double *vectors = cts_new_numbers(2 * (size_t)system->column_count);
  int *columns = malloc(((size_t)system->column_count + 1) * sizeof *columns);
  const cts_status status = cts_point_init(system, &point) && vectors && columns
                                ? reduce(system, &point, vectors, columns, marginal)
                                : CTS_OUT_OF_MEMORY;
  cts_point_free(&point);
  free(vectors);
  free(columns);
  return status;
}
