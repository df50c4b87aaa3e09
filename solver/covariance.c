#include "solver/covariance.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "solver/givens.h"

/* The diagonal is raised by this fraction of itself, just above its rounding error. A variance that
 * owes more than MAX_DAMPING_SHARE to that is of something undetermined. */
static const double DAMPING = 1e-14, MAX_DAMPING_SHARE = 0.01;

/* Six random probes estimate that share to within this factor, but for one time in a hundred. */
static const double PROBE_ERROR = 10;

/* What seems undetermined is tried again by Givens rotations, which need less damping. A free gauge
 * stays undetermined there as long as the Jacobians are right to about eight digits. */
static const double FINE_DAMPING = 1e-18;

/* A pivot that owes this share to the damping is left out of the recursion. It would put entries
 * near 1 / DAMPING into the inverse, and their rounding would swamp the rest. */
static const double NULL_PIVOT_SHARE = 0.1;

/* Solving for six quantities costs about a fifth of the recursion. This many solves are made in its
 * place, or after it for groups that the probes leave in doubt. */
enum { MAX_SOLVES = 8 };

typedef struct query {
  const cts_system *system;
  const cts_quantities *of;
  double *damping; /* A vector. */
  double *vectors; /* Six, with a tile a cell. */
  double *covariances;
  bool *determined;
} query;

static const cts_jacobian_entry *first_entry(const query *q, size_t quantity) {
  return q->of->entries + q->of->starts[quantity];
}

/* A quantity's gradient times one of the six vectors. */
static double along(const query *q, size_t quantity, size_t vector) {
  double sum = 0;
  for (const cts_jacobian_entry *s = first_entry(q, quantity); s < first_entry(q, quantity + 1);
       ++s)
    sum += s->value * q->vectors[CTS_CELL * (size_t)s->column + vector];
  return sum;
}

/* The entry for two quantities of one group. */
static double *covariance_at(const query *q, size_t a, size_t b) {
  return q->covariances + a * q->of->group_size + b % q->of->group_size;
}

/* Up to six quantities from `first` on, by substitution: docs/derivations.md, eq. 47. */
static void solve_for(const query *q, size_t first, size_t count) {
  const cts_system *system = q->system;
  memset(q->vectors, 0, (size_t)system->pattern.cell_count * CTS_TILE * sizeof(double));
  for (size_t i = 0; i < count; ++i) {
    for (const cts_jacobian_entry *s = first_entry(q, first + i); s < first_entry(q, first + i + 1);
         ++s)
      q->vectors[CTS_CELL * (size_t)s->column + i] += s->value;
  }
  system->kernels->solve_forward(&system->pattern, system->storage, q->vectors);
  system->kernels->solve_backward(&system->pattern, system->storage, q->vectors);
  double damped[CTS_CELL] = {0};
  for (size_t column = 0; column < (size_t)system->column_count; ++column) {
    const double *x = q->vectors + CTS_CELL * column;
    for (int i = 0; i < CTS_CELL; ++i) damped[i] += q->damping[column] * x[i] * x[i];
  }
  for (size_t i = 0, quantity = first; i < count; ++i, ++quantity) {
    const size_t group_end = (quantity / q->of->group_size + 1) * q->of->group_size;
    for (size_t other = quantity; other < group_end; ++other)
      *covariance_at(q, quantity, other) = *covariance_at(q, other, quantity) = along(q, other, i);
    q->determined[quantity] =
        damped[i] <= MAX_DAMPING_SHARE * *covariance_at(q, quantity, quantity);
  }
}

/* Fills the vectors with the probes of eq. 48. Halfway there they tell what each pivot owes to the
 * damping, which sets the M of eq. 46. */
static void solve_probes(const query *q, double *M) {
  const cts_system *system = q->system;
  uint64_t state = 1; /* A linear congruential generator, the same in every run. */
  for (size_t i = 0; i < CTS_CELL * (size_t)system->column_count; ++i) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    const double uniform = (double)(state >> 11) * 0x1p-53 - 0.5;
    q->vectors[i] = uniform * sqrt(12 * q->damping[i / CTS_CELL]);
  }
  system->kernels->solve_forward(&system->pattern, system->storage, q->vectors);
  for (size_t column = 0; column < (size_t)system->column_count; ++column) {
    const double *w = q->vectors + CTS_CELL * column;
    double share = 0;
    for (int i = 0; i < CTS_CELL; ++i) share += w[i] * w[i] / CTS_CELL;
    M[column] = share < NULL_PIVOT_SHARE;
  }
  system->kernels->solve_backward(&system->pattern, system->storage, q->vectors);
}

static double read_covariance(const query *q, const double *inverse, size_t a, size_t b) {
  double sum = 0;
  for (const cts_jacobian_entry *s = first_entry(q, a); s < first_entry(q, a + 1); ++s) {
    double row = 0;
    for (const cts_jacobian_entry *t = first_entry(q, b); t < first_entry(q, b + 1); ++t)
      row += inverse[cts_entry_at(&q->system->pattern, s->column, t->column)] * t->value;
    sum += s->value * row;
  }
  return sum;
}

/* Returns whether the probes leave it in doubt which of the group's quantities are determined. */
static bool read_group(const query *q, const double *inverse, size_t first) {
  bool in_doubt = false;
  for (size_t a = first; a < first + q->of->group_size; ++a) {
    for (size_t b = first; b <= a; ++b)
      *covariance_at(q, a, b) = *covariance_at(q, b, a) = read_covariance(q, inverse, a, b);
    double damped = 0;
    for (size_t i = 0; i < CTS_CELL; ++i) damped += along(q, a, i) * along(q, a, i) / CTS_CELL;
    const double limit = MAX_DAMPING_SHARE * *covariance_at(q, a, a);
    q->determined[a] = damped <= limit;
    in_doubt |= damped * PROBE_ERROR > limit && damped < limit * PROBE_ERROR;
  }
  return in_doubt;
}

static bool find_by_recursion(const query *q) {
  const cts_system *system = q->system;
  double *inverse = cts_new_zeros(cts_panel_at(&system->pattern, system->pattern.cell_count));
  double *M = cts_new_zeros((size_t)system->column_count);
  bool ok = inverse && M;
  if (ok) solve_probes(q, M);
  ok = ok && system->kernels->invert(&system->pattern, system->storage, M, inverse);
  size_t doubts[MAX_SOLVES], doubt_count = 0;
  for (size_t first = 0; ok && first < q->of->count; first += q->of->group_size) {
    if (read_group(q, inverse, first) && doubt_count < MAX_SOLVES) doubts[doubt_count++] = first;
  }
  for (size_t i = 0; i < doubt_count; ++i) solve_for(q, doubts[i], q->of->group_size);
  free(inverse);
  free(M);
  return ok;
}

static cts_status find_all(const query *q) {
  const size_t count = q->of->count;
  if (count > (size_t)MAX_SOLVES * CTS_CELL && q->of->group_size <= CTS_CELL)
    return find_by_recursion(q) ? CTS_OK : CTS_OUT_OF_MEMORY;
  for (size_t first = 0; first < count; first += CTS_CELL)
    solve_for(q, first, count - first < CTS_CELL ? count - first : CTS_CELL);
  return CTS_OK;
}

static cts_status find_by_cholesky(cts_system *system, const cts_point *point, const query *q) {
  if (isnan(cts_system_linearize(system, point, q->vectors, q->damping))) return CTS_FAILED;
  for (int i = 0; i < system->column_count; ++i)
    q->damping[i] = DAMPING * (q->damping[i] > 0 ? q->damping[i] : 1);
  const bool ok = system->kernels->eliminate(&system->pattern, system->storage, q->damping,
                                             CTS_PIVOT_IS_RAISED);
  return ok ? find_all(q) : CTS_FAILED;
}

static cts_status find_by_givens(cts_system *system, const cts_point *point, const query *q) {
  for (int i = 0; i < system->column_count; ++i) q->damping[i] *= FINE_DAMPING / DAMPING;
  const cts_status status =
      cts_givens_qr(system, point, (cts_givens_options){.damping = q->damping});
  if (status != CTS_OK) return status;
  for (int i = 0; i < system->column_count; ++i) {
    double *pivot = system->storage + cts_entry_at(&system->pattern, i, i);
    *pivot = 1 / *pivot; /* As elimination leaves it. */
  }
  return find_all(q);
}

static size_t count_determined(const query *q, size_t first, size_t count) {
  size_t sum = 0;
  for (size_t i = first; i < first + count; ++i) sum += q->determined[i];
  return sum;
}

/* A group takes the second result only if more of it is determined there. */
static cts_status retry_by_givens(cts_system *system, const cts_point *point, const query *q) {
  const size_t count = q->of->count, size = q->of->group_size;
  query fine = *q;
  fine.covariances = cts_new_zeros(count * size);
  fine.determined = calloc(count, sizeof *fine.determined);
  const cts_status status = fine.covariances && fine.determined
                                ? find_by_givens(system, point, &fine)
                                : CTS_OUT_OF_MEMORY;
  for (size_t first = 0; status == CTS_OK && first < count; first += size) {
    if (count_determined(&fine, first, size) <= count_determined(q, first, size)) continue;
    memcpy(covariance_at(q, first, first), covariance_at(&fine, first, first),
           size * size * sizeof(double));
    memcpy(q->determined + first, fine.determined + first, size * sizeof *q->determined);
  }
  free(fine.covariances);
  free(fine.determined);
  return status;
}

cts_status cts_find_covariances(cts_system *system, const cts_quantities *quantities,
                                double *covariances, bool *determined) {
  const size_t columns = (size_t)system->column_count, count = quantities->count;
  const query q = {
      system,      quantities, cts_new_zeros(columns), cts_new_zeros(CTS_CELL * columns),
      covariances, determined};
  cts_point point;
  cts_status status = cts_point_init(system, &point) && q.damping && q.vectors
                          ? find_by_cholesky(system, &point, &q)
                          : CTS_OUT_OF_MEMORY;
  if (status == CTS_OK && count_determined(&q, 0, count) < count)
    status = retry_by_givens(system, &point, &q);
  cts_point_free(&point);
  free(q.damping);
  free(q.vectors);
  return status;
}
