#include "cost_functions/composite.h"

#include <stdlib.h>

#include "cost_functions/loss.h"
#include "cost_functions/packing.h"

_Static_assert((int)CTS_MAX_BLOCKS <= (int)CTS_MAX_STACKED_BLOCKS, "any residual can be a term");

/* One term's arguments. */
typedef struct term_call {
  const cts_cost *term;
  const int *merged;
  const double *parameters[CTS_MAX_STACKED_BLOCKS];
  double *jacobians[CTS_MAX_STACKED_BLOCKS];
} term_call;

static void add_to(double *sum, const double *term, int count) {
  for (int i = 0; i < count; ++i) sum[i] += term[i];
}

static bool add_term(term_call *call, double *residuals, double **jacobians) {
  const cts_cost *term = call->term;
  const int rows = term->residual_count, block_count = jacobians ? term->block_count : 0;
  double term_residuals[CTS_MAX_SUMMED_ROWS];
  double storage[CTS_MAX_SUMMED_ROWS * CTS_MAX_SUMMED_COLUMNS];
  double *unused = storage;
  for (int b = 0; b < block_count; ++b) {
    call->jacobians[b] = jacobians[call->merged[b]] ? unused : NULL;
    unused += rows * term->blocks[b].size;
  }
  if (!term->evaluate(term, call->parameters, term_residuals, jacobians ? call->jacobians : NULL))
    return false;
  add_to(residuals, term_residuals, rows);
  for (int b = 0; b < block_count; ++b) {
    double *block = jacobians[call->merged[b]];
    if (block) add_to(block, call->jacobians[b], rows * term->blocks[b].size);
  }
  return true;
}

/* Two columns at once, which every instruction set can hold in a register. */
typedef double pair __attribute__((vector_size(16)));

CTS_INLINE pair load_pair(const double *from, int count) {
  return (pair){from[0], from[count - 1]};
}

/* Multiplies one column or two of a row-major block by gain I + rank_one r r^T. */
CTS_INLINE void scale_columns(const cts_loss_scaling *scaling, const double *restrict r, int rows,
                              ptrdiff_t stride, int count, double *restrict top) {
  pair along = {0, 0};
  for (int i = 0; i < rows; ++i) along += r[i] * load_pair(top + i * stride, count);
  along *= scaling->rank_one[0];
  const double gain = scaling->gain[0];
  for (int i = 0; i < rows; ++i) {
    const pair scaled = gain * load_pair(top + i * stride, count) + r[i] * along;
    memcpy(top + i * stride, &scaled, (size_t)count * sizeof *top);
  }
}

CTS_INLINE void scale_rows(const cts_loss_scaling *scaling, const double *r, int rows, int size,
                           double *block) {
  for (int column = 0; column + 1 < size; column += 2)
    scale_columns(scaling, r, rows, size, 2, block + column);
  if (size % 2) scale_columns(scaling, r, rows, size, 1, block + size - 1);
}

/* A pose's count of rows gets a copy without loops over them, and so does a vector's. */
static void scale_block(const cts_loss_scaling *scaling, const double *r, int rows, int size,
                        double *block) {
  if (rows == 6) {
    scale_rows(scaling, r, 6, size, block);
  } else if (rows == 3) {
    scale_rows(scaling, r, 3, size, block);
  } else {
    scale_rows(scaling, r, rows, size, block);
  }
}

void cts_apply_term_loss(const cts_cost *term, double *r, double **jacobians) {
  const int rows = term->residual_count;
  double s = 0;
  for (int i = 0; i < rows; ++i) s += r[i] * r[i];
  cts_loss_scaling scaling;
  if (!find_loss_scaling(term->loss, splat(s), &scaling)) return;
  for (int b = 0; jacobians && b < term->block_count; ++b) {
    if (jacobians[b]) scale_block(&scaling, r, rows, term->blocks[b].size, jacobians[b]);
  }
  for (int i = 0; i < rows; ++i) r[i] *= scaling.gain[0];
}

/* Evaluates a term straight into its place, which begins at `row`. */
static bool stack_term(term_call *call, int row, double *residuals, double **jacobians) {
  const cts_cost *term = call->term;
  for (int b = 0; jacobians && b < term->block_count; ++b) {
    double *block = jacobians[call->merged[b]];
    call->jacobians[b] = block ? block + (ptrdiff_t)row * term->blocks[b].size : NULL;
  }
  double **wanted = jacobians ? call->jacobians : NULL;
  if (!term->evaluate(term, call->parameters, residuals + row, wanted)) return false;
  if (term->loss.type != CTS_LOSS_NONE) cts_apply_term_loss(term, residuals + row, wanted);
  return true;
}

static void clear(const cts_cost *cost, double *residuals, double **jacobians) {
  const size_t column_bytes = (size_t)cost->residual_count * sizeof(double);
  memset(residuals, 0, column_bytes);
  for (int b = 0; jacobians && b < cost->block_count; ++b) {
    if (jacobians[b]) memset(jacobians[b], 0, column_bytes * (size_t)cost->blocks[b].size);
  }
}

static bool evaluate(const cts_cost *cost, const double *const *parameters, double *residuals,
                     double **jacobians) {
  const cts_composite *composite = (const cts_composite *)cost;
  const bool is_sum = composite->type == CTS_RESIDUAL_SUM;
  if (is_sum || composite->has_gaps) clear(cost, residuals, jacobians);
  term_call call;
  call.merged = composite->merged;
  int row = 0;
  for (size_t i = 0; i < composite->term_count; ++i) {
    call.term = composite->terms[i];
    for (int b = 0; b < call.term->block_count; ++b)
      call.parameters[b] = parameters[call.merged[b]];
    const bool ok = is_sum ? add_term(&call, residuals, jacobians)
                           : stack_term(&call, row, residuals, jacobians);
    if (!ok) return false;
    call.merged += call.term->block_count;
    row += call.term->residual_count;
  }
  return true;
}

static void destroy_terms(cts_cost *const *terms, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    if (terms[i]->destroy) terms[i]->destroy(terms[i]);
  }
}

static void destroy(cts_cost *cost) {
  cts_composite *composite = (cts_composite *)cost;
  if (cost->blocks != composite->terms[0]->blocks) free((void *)cost->blocks);
  destroy_terms(composite->terms, composite->term_count);
  free(composite);
}

static bool is_same_block(const cts_block *a, const cts_block *b) {
  return a->values == b->values && a->size == b->size;
}

/* The index of a block, which is appended if it is new. Terms come in order of time, so a knot is
 * near the end of the list and a sensor's parameter near its start: search from both. */
static int merge_block(const cts_block *block, cts_block *blocks, int *count) {
  for (int low = 0, high = *count - 1; low <= high; ++low, --high) {
    if (is_same_block(&blocks[low], block)) return low;
    if (is_same_block(&blocks[high], block)) return high;
  }
  blocks[*count] = *block;
  return (*count)++;
}

/* Takes over `blocks`, which has room for those of every term. Returns what is left of it, or the
 * first term's list if that has them all. */
static const cts_block *merge_blocks(cts_composite *composite, cts_block *blocks) {
  int *count = &composite->cost.block_count, *merged = composite->merged;
  for (size_t i = 0; i < composite->term_count; ++i) {
    const cts_cost *term = composite->terms[i];
    for (int b = 0; b < term->block_count; ++b) {
      *merged++ = merge_block(&term->blocks[b], blocks, count);
    }
  }
  if (*count <= composite->terms[0]->block_count) {
    free(blocks);
    return composite->terms[0]->blocks;
  }
  const cts_block *trimmed = realloc(blocks, (size_t)*count * sizeof *blocks);
  return trimmed ? trimmed : blocks;
}

cts_cost *cts_composite_create(cts_residual_type type, cts_cost *const *terms, size_t count) {
  size_t uses = (size_t)terms[0]->block_count;
  for (size_t i = 1; i < count; ++i) uses += (size_t)terms[i]->block_count;
  const size_t merged_room = uses + uses % 2; /* The terms that follow are aligned as doubles. */
  const size_t size = sizeof(cts_composite) + count * sizeof(cts_cost *) +
                      merged_room * sizeof(int) + cts_packed_size(terms, count);
  cts_composite *made = malloc(size);
  cts_block *blocks = malloc(uses * sizeof *blocks);
  if (!made || !blocks) {
    free(made);
    free(blocks);
    destroy_terms(terms, count);
    return NULL;
  }
  *made =
      (cts_composite){.cost = {.evaluate = evaluate, .destroy = destroy, .internal = &made->type},
                      .type = type,
                      .term_count = count,
                      .terms = (cts_cost **)(made + 1),
                      .size = size};
  made->merged = (int *)(made->terms + count);
  cts_cost *cost = &made->cost;
  cost->blocks = blocks;
  if (!cts_pack_terms(terms, count, made->merged + merged_room, made->terms)) {
    destroy(cost);
    return NULL;
  }

  cost->blocks = merge_blocks(made, blocks);
  made->has_gaps = uses < count * (size_t)cost->block_count;
  for (size_t i = 0; i < (type == CTS_RESIDUAL_STACK ? count : 1); ++i) {
    cost->residual_count += made->terms[i]->residual_count;
  }
  if (type == CTS_RESIDUAL_SUM) cost->loss = made->terms[0]->loss;
  return cost;
}
