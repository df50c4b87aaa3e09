/* Evaluates a chunk's residuals, for their cost alone or into the panels. */
#include "cost_functions/composite.h"
#include "solver/batch.h"
#include "solver/kernels.h"

/* A residual, or one term of a stack. Its arguments and outputs are the worker's. */
typedef struct term {
  const cts_solver_residual *residual;
  const cts_cost *cost;
  const int *block_indices; /* Each block's index among the residual's; NULL if it is the whole. */
  int block_count, rows;
} term;

CTS_INLINE term whole_of(const cts_solver_residual *residual) {
  return (term){residual, residual->cost, NULL, residual->block_count, residual->rows};
}

CTS_INLINE int block_of(term t, int b) {
  return t.residual->blocks[t.block_indices ? t.block_indices[b] : b];
}

CTS_INLINE double squared_norm(const double *r, int rows) {
  double sum = 0;
  for (int i = 0; i < rows; ++i) sum += r[i] * r[i];
  return sum;
}

/* Returns how many outputs there are, or 0 if it fails. */
CTS_INLINE size_t call(const cts_system *system, const cts_point *point, term t, bool jacobians,
                       cts_worker *worker) {
  size_t count = (size_t)t.rows;
  for (int b = 0; b < t.block_count; ++b) {
    const int block = block_of(t, b);
    worker->parameters[b] = point->blocks[block];
    if (!jacobians) continue;
    const bool is_free = system->pattern.columns[block] >= 0;
    worker->jacobians[b] = is_free ? worker->outputs + count : NULL;
    if (is_free) count += (size_t)t.rows * (size_t)system->problem->blocks[block].size;
  }
  double **wanted = jacobians ? worker->jacobians : NULL;
  if (t.cost)
    return t.cost->evaluate(t.cost, worker->parameters, worker->outputs, wanted) ? count : 0;

  /* As in Ceres, an output that is left unwritten fails the evaluation. */
  for (size_t i = 0; i < count; ++i) worker->outputs[i] = NAN;
  const cts_solver_host *host = &system->problem->host;
  const bool ok = host->evaluate(host->context, t.residual->function, worker->parameters,
                                 worker->outputs, wanted);
  return ok ? count : 0;
}

/* The loss of the squared norm s, and its first two derivatives. */
CTS_INLINE void find_loss(const cts_system *system, const void *loss, double s, double rho[3]) {
  rho[0] = s, rho[1] = 1, rho[2] = 0;
  if (loss && isfinite(s)) system->problem->host.loss(system->problem->host.context, loss, s, rho);
}

/* Costs are visited in order of elimination, not of address, so the processor cannot foresee the
 * next and would wait for memory at each. While one is evaluated, this fetches the data of the
 * next, and the struct of the one after, which will tell its size. Past MAX_BYTES of a long cost,
 * the processor has seen the reads ascend, and fetches by itself. */
CTS_INLINE void prefetch_next_costs(const cts_system *system, int index) {
  enum { LINE = 64, MAX_BYTES = 2048 };
  _Static_assert(sizeof(cts_residual) > LINE && sizeof(cts_composite) > LINE, "two lines each");
  if (index + 3 >= system->problem->residual_count) return;
  const int *order = system->pattern.residuals + index;
  const cts_solver_residual *residuals = system->problem->residuals;
  const cts_solver_residual *next = &residuals[order[1]], *after = &residuals[order[2]];
  __builtin_prefetch(&residuals[order[3]]);
  __builtin_prefetch(after->blocks);
  if (!next->cost || !after->cost) return;
  __builtin_prefetch(after->cost);
  __builtin_prefetch((const char *)after->cost + LINE);
  const size_t size = cts_data_size(next->cost), end = size < MAX_BYTES ? size : MAX_BYTES;
  for (size_t at = 2 * LINE; at < end; at += LINE)
    __builtin_prefetch((const char *)next->cost + at);
}

double CTS_KERNEL(cts_find_cost)(const cts_system *system, const cts_chunk *chunk,
                                 const cts_point *point, cts_worker *worker) {
  const cts_pattern *pattern = &system->pattern;
  double sum = 0;
  for (int i = pattern->residual_starts[chunk->first_cell];
       i < pattern->residual_starts[chunk->end_cell]; ++i) {
    const cts_solver_residual *residual = &system->problem->residuals[pattern->residuals[i]];
    prefetch_next_costs(system, i);
    if (residual->rows == 0) continue;
    if (!call(system, point, whole_of(residual), false, worker)) return NAN;
    double rho[3];
    find_loss(system, residual->loss, squared_norm(worker->outputs, residual->rows), rho);
    sum += rho[0];
  }
  return sum / 2;
}

/* For a loss that curves upwards: docs/derivations.md, eq. 35, but for the factor sqrt(rho'). */
static void apply_triggs_correction(const cts_system *system, term t, double s, const double rho[3],
                                    cts_worker *worker) {
  const double beta = 1 - sqrt(1 + 2 * s * rho[2] / rho[1]);
  double *r = worker->outputs;
  for (int b = 0; b < t.block_count; ++b) {
    const int size = system->problem->blocks[block_of(t, b)].size;
    for (int column = 0; worker->jacobians[b] && column < size; ++column) {
      double *J = worker->jacobians[b] + column, along = 0;
      for (int i = 0; i < t.rows; ++i) along += r[i] * J[i * size];
      for (int i = 0; i < t.rows; ++i) J[i * size] -= beta / s * along * r[i];
    }
  }
  for (int i = 0; i < t.rows; ++i) r[i] /= 1 - beta;
}

/* Moves some of a term's rows from the worker's outputs to the batch. */
CTS_INLINE void place_term(row_batch *batch, term t, int first, int rows) {
  const cts_worker *worker = batch->worker;
  if (batch->rows + rows > CTS_BATCH_ROWS) flush(batch);
  for (int b = 0; b < t.block_count; ++b) {
    if (!worker->jacobians[b]) continue;
    const int block = block_of(t, b);
    const ptrdiff_t skipped = (ptrdiff_t)first * batch->system->problem->blocks[block].size;
    place_rows(batch, block, worker->jacobians[b] + skipped, rows);
  }
  end_rows(batch, worker->outputs + first, rows);
}

/* Returns twice its cost, or NaN. */
CTS_INLINE double add_term(row_batch *batch, term t) {
  const cts_system *system = batch->system;
  cts_worker *worker = batch->worker;
  const size_t count = call(system, batch->point, t, true, worker);
  if (count == 0) return NAN;
  if (t.block_indices && t.cost->loss.type != CTS_LOSS_NONE)
    cts_apply_term_loss(t.cost, worker->outputs, worker->jacobians);
  const double s = squared_norm(worker->outputs, t.rows);
  double rho[3];
  find_loss(system, t.residual->loss, s, rho);
  if (rho[2] > 0 && s > 0) apply_triggs_correction(system, t, s, rho, worker);
  if (rho[1] != 1) {
    const double gain = sqrt(rho[1]);
    for (size_t i = 0; i < count; ++i) worker->outputs[i] *= gain;
  }

  if (t.rows == 3) { /* Most terms have three, and get a copy without loops over them. */
    place_term(batch, t, 0, 3);
    return rho[0];
  }
  for (int first = 0; first < t.rows; first += CTS_BATCH_ROWS)
    place_term(batch, t, first, t.rows - first < CTS_BATCH_ROWS ? t.rows - first : CTS_BATCH_ROWS);
  return rho[0];
}

/* A stack goes term by term, which spares the zeros where one term lacks another's blocks. */
static double add_residual(row_batch *batch, const cts_solver_residual *residual) {
  if (residual->rows == 0) return 0;
  const cts_composite *stack = residual->loss ? NULL : cts_as_stack(residual->cost);
  term t = whole_of(residual);
  double sum = 0;
  for (size_t i = 0; i < (stack ? stack->term_count : 1); ++i) {
    if (stack) {
      const cts_cost *cost = stack->terms[i];
      t = (term){residual, cost, i == 0 ? stack->merged : t.block_indices + t.block_count,
                 cost->block_count, cost->residual_count};
    }
    sum += add_term(batch, t);
  }
  return sum;
}

static void clear_panels(const cts_pattern *pattern, const cts_chunk *chunk, double *storage) {
  const size_t first = cts_panel_at(pattern, chunk->first_cell);
  memset(storage + first, 0, (cts_panel_at(pattern, chunk->end_cell) - first) * sizeof *storage);
  for (int i = chunk->first_private; i < chunk->end_private; ++i) {
    const cts_private_panel *own = &pattern->private_panels[i];
    memset(storage + own->offset, 0,
           cts_tile_at(cts_front_size(pattern, own->cell)) * sizeof *storage);
  }
}

double CTS_KERNEL(cts_linearize)(const cts_system *system, const cts_chunk *chunk,
                                 const cts_point *point, cts_worker *worker) {
  const cts_pattern *pattern = &system->pattern;
  if (!system->sink.take) clear_panels(pattern, chunk, system->storage);
  row_batch batch = {.system = system, .chunk = chunk, .point = point, .worker = worker};
  double sum = 0;
  for (int cell = chunk->first_cell; cell < chunk->end_cell && !isnan(sum); ++cell) {
    for (int i = pattern->residual_starts[cell]; i < pattern->residual_starts[cell + 1]; ++i) {
      prefetch_next_costs(system, i);
      sum += add_residual(&batch, &system->problem->residuals[pattern->residuals[i]]);
    }
    flush(&batch);
  }
  return sum / 2;
}
