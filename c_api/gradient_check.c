/* A cost's Jacobians against central differences. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cost_functions/blocks.h"
#include "cost_functions/residual.h"

/* No one step suits every scale, and a wrong derivative matches at none, so the best one counts. */
static const double STEPS[] = {1e-3, 1e-5, 1e-7, 1e-9};

typedef struct workspace {
  const cts_cost *cost;
  double **values; /* Copies of the blocks. */
  double **jacobians;
  double *ahead, *behind, *numeric; /* One column each. */
} workspace;

typedef struct comparison {
  double difference2, analytic2, numeric2; /* Squared norms. */
  int row, column;                         /* The worst entry. */
  double analytic, numeric;
} comparison;

/* Lays the workspace out in one allocation, at `values`, with NaN in every output. */
static bool allocate(const cts_cost *cost, workspace *w) {
  const size_t rows = (size_t)cost->residual_count, blocks = (size_t)cost->block_count;
  size_t count = 3 * rows;
  for (size_t b = 0; b < blocks; ++b) count += (rows + 1) * (size_t)cost->blocks[b].size;
  double **pointers = malloc(2 * blocks * sizeof(double *) + count * sizeof(double));
  if (!pointers) return false;
  double *next = (double *)(pointers + 2 * blocks);
  for (size_t i = 0; i < count; ++i) next[i] = NAN;
  *w = (workspace){cost, pointers, pointers + blocks, next, next + rows, next + 2 * rows};
  next += 3 * rows;
  for (size_t b = 0; b < blocks; ++b) {
    const size_t size = (size_t)cost->blocks[b].size;
    w->values[b] = memcpy(next, cost->blocks[b].values, size * sizeof(double));
    w->jacobians[b] = next + size;
    next += (rows + 1) * size;
  }
  return true;
}

static bool evaluate(const workspace *w, double *residuals, double **jacobians) {
  return w->cost->evaluate(w->cost, (const double *const *)w->values, residuals, jacobians);
}

/* Leaves the central difference in w->ahead. */
static bool differentiate(const workspace *w, double *value, double step) {
  const double centre = *value, high = centre + step, low = centre - step;
  *value = high;
  bool ok = evaluate(w, w->ahead, NULL);
  *value = low;
  ok = ok && evaluate(w, w->behind, NULL);
  *value = centre;
  for (int r = 0; r < w->cost->residual_count; ++r) {
    w->ahead[r] = (w->ahead[r] - w->behind[r]) / (high - low);
  }
  return ok;
}

/* False if no step gives a finite difference. */
static bool compare_column(const workspace *w, int block, int column, comparison *c) {
  const int rows = w->cost->residual_count, size = w->cost->blocks[block].size;
  const double *analytic = w->jacobians[block] + column;
  double *value = &w->values[block][column];
  double best2 = INFINITY;
  for (size_t s = 0; s < sizeof STEPS / sizeof *STEPS; ++s) {
    if (!differentiate(w, value, STEPS[s] * fmax(1, fabs(*value)))) continue;
    double sum2 = 0;
    for (int r = 0; r < rows; ++r) sum2 += pow(analytic[r * size] - w->ahead[r], 2);
    if (!(sum2 < best2)) continue;
    best2 = sum2;
    memcpy(w->numeric, w->ahead, (size_t)rows * sizeof(double));
  }
  c->difference2 += best2;
  for (int r = 0; r < rows; ++r) {
    const double a = analytic[r * size], n = w->numeric[r];
    c->analytic2 += a * a;
    c->numeric2 += n * n;
    if (!(fabs(a - n) > fabs(c->analytic - c->numeric))) continue;
    *c = (comparison){c->difference2, c->analytic2, c->numeric2, r, column, a, n};
  }
  return isfinite(best2);
}

/* Evaluates the Jacobians, and gives their squared norm. */
static cts_status linearize(const workspace *w, double *norm2, cts_error *error) {
  const cts_cost *cost = w->cost;
  if (!evaluate(w, w->ahead, w->jacobians)) {
    return CTS_FAIL(error, CTS_FAILED, "the cost's evaluate function returned false");
  }
  for (int r = 0; r < cost->residual_count; ++r) {
    if (isfinite(w->ahead[r])) continue;
    return CTS_FAIL(error, CTS_FAILED, "residual %d is unwritten or not finite", r);
  }
  for (int b = 0; b < cost->block_count; ++b) {
    const int size = cost->blocks[b].size;
    for (int i = 0; i < cost->residual_count * size; ++i) {
      *norm2 += w->jacobians[b][i] * w->jacobians[b][i];
      if (isfinite(w->jacobians[b][i])) continue;
      return CTS_FAIL(error, CTS_FAILED,
                      "block %d (%s): Jacobian row %d, column %d is unwritten or not finite", b,
                      cts_block_name(&cost->blocks[b]), i / size, i % size);
    }
  }
  return CTS_OK;
}

static cts_status check(const workspace *w, double tolerance, cts_gradient_report *report,
                        cts_error *error) {
  const cts_block *blocks = w->cost->blocks;
  double whole2 = 0;
  CTS_TRY(linearize(w, &whole2, error));
  cts_gradient_report found = {0};
  comparison worst = {0};
  for (int b = 0; b < w->cost->block_count; ++b) {
    comparison c = {0};
    for (int column = 0; column < blocks[b].size; ++column) {
      if (compare_column(w, b, column, &c)) continue;
      return CTS_FAIL(error, CTS_FAILED, "block %d (%s): the cost fails next to its value", b,
                      cts_block_name(&blocks[b]));
    }
    const double relative =
        sqrt(c.difference2 / fmax(fmax(c.analytic2, c.numeric2), 1e-6 * whole2));
    if (!(relative > found.error)) continue;
    found = (cts_gradient_report){b, relative};
    worst = c;
  }
  if (report) *report = found;
  if (found.error <= tolerance) return CTS_OK;
  return CTS_FAIL(error, CTS_FAILED,
                  "block %d (%s): the Jacobian is off by %.2g of its norm; row %d, column %d is "
                  "%.9g, but central differences give %.9g",
                  found.worst_block, cts_block_name(&blocks[found.worst_block]), found.error,
                  worst.row, worst.column, worst.analytic, worst.numeric);
}

cts_status cts_cost_check_gradient(const cts_cost *cost, double tolerance,
                                   cts_gradient_report *report, cts_error *error) {
  CTS_TRY(cts_check_cost(cost, error));
  if (tolerance != 0) CTS_TRY(cts_check_positive(tolerance, "the tolerance", error));
  const cts_residual_type *type = cost->internal;
  if (type && *type == CTS_RESIDUAL_COMPRESSED_FRAME) {
    return CTS_FAIL(error, CTS_UNSUPPORTED,
                    "a compressed frame's rows have no derivative; check CTS_FRAME_PLAIN instead");
  }
  workspace w;
  if (!allocate(cost, &w)) return CTS_NO_MEMORY(error);
  const cts_status status = check(&w, tolerance != 0 ? tolerance : 1e-6, report, error);
  free(w.values);
  return status;
}
