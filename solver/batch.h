/* Takes Jacobians to the tangent space, and adds their products to the panels a batch at a time. */
#ifndef CTS_SOLVER_BATCH_H
#define CTS_SOLVER_BATCH_H

#include "cost_functions/lie/tangent.h"
#include "solver/system.h"
#include "solver/tile.h"

/* Rows of residuals that begin in the same cell, and so all lie within its front. */
typedef struct row_batch {
  const cts_system *system;
  const cts_chunk *chunk;
  const cts_point *point;
  cts_worker *worker;
  int rows, strip_count;
  double residuals[CTS_BATCH_ROWS + LANES];
} row_batch;

/* A cell's own panel, or the chunk's private one for it. */
CTS_INLINE double *panel_to_add_to(const row_batch *batch, int cell) {
  const cts_pattern *pattern = &batch->system->pattern;
  if (cell < batch->chunk->end_cell) return batch->system->storage + cts_panel_at(pattern, cell);
  int low = batch->chunk->first_private;
  for (int count = batch->chunk->end_private - low; count > 1; count -= count / 2) {
    if (pattern->private_panels[low + count / 2].cell <= cell) low += count / 2;
  }
  return batch->system->storage + pattern->private_panels[low].offset;
}

CTS_INLINE void sort_strips(cts_strip *strips, int count) {
  for (int i = 1; i < count; ++i) {
    const cts_strip strip = strips[i];
    int at = i;
    for (; at > 0 && strips[at - 1].cell > strip.cell; --at) strips[at] = strips[at - 1];
    strips[at] = strip;
  }
}

/* Adds the batch's J^T J and J^T r to the panels: docs/derivations.md, eq. 36. */
CTS_INLINE void add_products(const row_batch *batch) {
  const cts_strip *strips = batch->worker->strips, *end = strips + batch->strip_count;
  for (const cts_strip *a = strips; a < end; ++a) {
    double *panel = panel_to_add_to(batch, a->cell), *tile = panel + cts_tile_at(0);
    rhs_add_atx(panel, 1, a->rows + CTS_CELL * a->first, batch->residuals + a->first,
                a->end - a->first);
    const int *front = cts_front(&batch->system->pattern, a->cell);
    for (const cts_strip *b = a; b < end; ++b) {
      const int first = a->first > b->first ? a->first : b->first;
      const int depth = (a->end < b->end ? a->end : b->end) - first;
      if (depth <= 0) continue;
      for (; *front != b->cell; ++front) tile += CTS_TILE;
      tile_add_atb(tile, 1, a->rows + CTS_CELL * first, b->rows + CTS_CELL * first, depth);
    }
  }
}

static void flush(row_batch *batch) {
  cts_strip *strips = batch->worker->strips;
  sort_strips(strips, batch->strip_count);
  const cts_row_sink sink = batch->system->sink;
  if (sink.take) {
    sink.take(sink.context, strips, batch->strip_count, batch->residuals, batch->rows);
  } else {
    add_products(batch);
  }
  for (const cts_strip *a = strips; a < strips + batch->strip_count; ++a) {
    memset(a->rows + CTS_CELL * a->first, 0,
           (size_t)(a->end - a->first) * CTS_CELL * sizeof(double));
    batch->worker->strip_of_cell[a->cell] = -1;
  }
  batch->rows = batch->strip_count = 0;
}

/* Where the batch's next rows go, from a column on. */
CTS_INLINE double *claim_rows(row_batch *batch, int column, int rows) {
  cts_worker *worker = batch->worker;
  const int cell = (int)((unsigned)column / CTS_CELL);
  int *index = &worker->strip_of_cell[cell];
  if (*index < 0) {
    *index = batch->strip_count++;
    worker->strips[*index] = (cts_strip){
        cell, batch->rows, 0, worker->strip_memory + (size_t)*index * CTS_BATCH_ROWS * CTS_CELL};
  }
  cts_strip *strip = &worker->strips[*index];
  strip->end = batch->rows + rows;
  return strip->rows + CTS_CELL * (batch->rows - cell) + column;
}

CTS_INLINE void place_quaternion(const cts_solver_block *block, const double *values,
                                 const double *J, int rows, double *out) {
  lanes dq_dturn[4];
  find_dq_dturn(values + block->quaternion_at, block->wxyz, true, true, dq_dturn);
  if (block->size == 4) {
    for (int i = 0; i < rows; ++i, J += 4, out += CTS_CELL)
      lanes_store3(out, row_to_tangent(J, dq_dturn));
  } else if (block->quaternion_at == 0) {
    for (int i = 0; i < rows; ++i, J += 7, out += CTS_CELL) {
      lanes_store(out, lanes_end_with(row_to_tangent(J, dq_dturn), splat(J[4])));
      memcpy(out + 4, J + 5, 2 * sizeof *J);
    }
  } else {
    for (int i = 0; i < rows; ++i, J += 7, out += CTS_CELL) {
      lanes_store(out, lanes_load(J));
      lanes_store3(out + 3, row_to_tangent(J + 3, dq_dturn));
    }
  }
}

/* Columns `first` to before first + width of J P, where P is NULL for the identity. */
CTS_INLINE void place_columns(const cts_solver_block *block, const double *P, int first, int width,
                              const double *J, int rows, double *out) {
  for (int i = 0; i < rows; ++i, J += block->size, out += CTS_CELL) {
    lanes sums[2] = {splat(0), splat(0)};
    for (int k = 0; P && k < block->size; ++k) {
      sums[0] += J[k] * lanes_load(P + k * block->tangent_size + first);
      sums[1] += J[k] * lanes_load(P + k * block->tangent_size + first + LANES);
    }
    for (int c = 0; c < CTS_CELL; ++c) {
      if (c < width) out[c] = P ? sums[c / LANES][c % LANES] : J[first + c];
    }
  }
}

/* As the Jacobians of the knots that a time offset could reach, but does not. */
CTS_INLINE bool is_all_zeros(const double *J, int count) {
  for (int i = 0; i < count; ++i) {
    if (J[i] != 0) return false;
  }
  return true;
}

/* Puts rows of one block's Jacobian at the batch's end. */
CTS_INLINE void place_rows(row_batch *batch, int b, const double *J, int rows) {
  const cts_system *system = batch->system;
  const cts_solver_block *block = &system->problem->blocks[b];
  const int column = system->pattern.columns[b];
  if (is_all_zeros(J, rows * block->size)) return;
  if (block->tangent == CTS_TANGENT_QUATERNION) {
    place_quaternion(block, batch->point->blocks[b], J, rows, claim_rows(batch, column, rows));
    return;
  }
  if (block->tangent == CTS_TANGENT_IDENTITY && block->size == 3) {
    double *out = claim_rows(batch, column, rows);
    for (int i = 0; i < rows; ++i) memcpy(out + CTS_CELL * i, J + 3 * i, 3 * sizeof *J);
    return;
  }
  const double *P = block->tangent == CTS_TANGENT_OTHER ? system->plus_jacobians[b] : NULL;
  for (int first = 0; first < block->tangent_size; first += CTS_CELL) {
    const int left = block->tangent_size - first;
    place_columns(block, P, first, left < CTS_CELL ? left : CTS_CELL, J, rows,
                  claim_rows(batch, column + first, rows));
  }
}

/* Completes those rows with their residuals, of which a whole vector can be read. */
CTS_INLINE void end_rows(row_batch *batch, const double *residuals, int rows) {
  lanes_store(batch->residuals + batch->rows, lanes_load(residuals));
  if (rows > LANES)
    memcpy(batch->residuals + batch->rows, residuals, (size_t)rows * sizeof(double));
  batch->rows += rows;
}

#endif
