#include "cost_functions/sum.h"

#include <stdlib.h>
#include <string.h>

static void add_to(double *sum, const double *term, int count) {
  for (int i = 0; i < count; ++i) sum[i] += term[i];
}

static bool add_term(const cts_cost *term, const int *merged, const double *const *parameters,
                     double *residuals, double **jacobians) {
  const int rows = term->residual_count;
  const int block_count = term->block_count;
  const double *term_parameters[CTS_MAX_BLOCKS];
  double *term_jacobians[CTS_MAX_BLOCKS];
  double term_residuals[CTS_MAX_TERM_ROWS];
  double storage[CTS_MAX_TERM_ROWS * CTS_MAX_TERM_COLUMNS];
  double *unused = storage;
  for (int b = 0; b < block_count; ++b) {
    term_parameters[b] = parameters[merged[b]];
    term_jacobians[b] = jacobians && jacobians[merged[b]] ? unused : NULL;
    unused += (ptrdiff_t)rows * term->blocks[b].size;
  }
  if (!term->evaluate(term, term_parameters, term_residuals, jacobians ? term_jacobians : NULL)) {
    return false;
  }
  add_to(residuals, term_residuals, rows);
  for (int b = 0; jacobians && b < block_count; ++b) {
    if (!term_jacobians[b]) continue;
    add_to(jacobians[merged[b]], term_jacobians[b], rows * term->blocks[b].size);
  }
  return true;
}

static bool evaluate(const cts_cost *cost, const double *const *parameters, double *residuals,
                     double **jacobians) {
  const cts_sum *sum = (const cts_sum *)cost;
  const size_t column_bytes = (size_t)cost->residual_count * sizeof(double);
  memset(residuals, 0, column_bytes);
  for (int b = 0; jacobians && b < cost->block_count; ++b) {
    if (jacobians[b]) memset(jacobians[b], 0, column_bytes * (size_t)cost->blocks[b].size);
  }
  const int *merged = sum->merged;
  for (size_t i = 0; i < sum->term_count; ++i) {
    if (!add_term(sum->terms[i], merged, parameters, residuals, jacobians)) return false;
    merged += sum->terms[i]->block_count;
  }
  return true;
}

static void destroy_terms(cts_cost *const *terms, size_t count) {
  for (size_t i = 0; i < count; ++i) terms[i]->destroy(terms[i]);
}

static void destroy(cts_cost *cost) {
  cts_sum *sum = (cts_sum *)cost;
  destroy_terms(sum->terms, sum->term_count);
  free(sum);
}

/* The index of a block, which is appended if it is new. Terms come in order of time, so a knot is
 * near the end of the list and a sensor's parameter near its start: search from both. */
static int merge_block(const cts_block *block, cts_block *blocks, int *count) {
  for (int low = 0, high = *count - 1; low <= high; ++low, --high) {
    if (blocks[low].values == block->values) return low;
    if (blocks[high].values == block->values) return high;
  }
  blocks[*count] = *block;
  return (*count)++;
}

cts_cost *cts_sum_create(cts_cost *const *terms, size_t count) {
  size_t uses = 0;
  for (size_t i = 0; i < count; ++i) uses += (size_t)terms[i]->block_count;
  cts_sum *sum =
      malloc(sizeof *sum + count * sizeof(cts_cost *) + uses * (sizeof(cts_block) + sizeof(int)));
  if (!sum) {
    destroy_terms(terms, count);
    return NULL;
  }
  sum->type = CTS_RESIDUAL_SUM;
  sum->term_count = count;
  sum->terms = (cts_cost **)(sum + 1);
  cts_block *blocks = (cts_block *)(sum->terms + count);
  sum->merged = (int *)(blocks + uses);

  int block_count = 0;
  int *merged = sum->merged;
  for (size_t i = 0; i < count; ++i) {
    sum->terms[i] = terms[i];
    for (int b = 0; b < terms[i]->block_count; ++b) {
      *merged++ = merge_block(&terms[i]->blocks[b], blocks, &block_count);
    }
  }
  sum->cost = (cts_cost){.residual_count = terms[0]->residual_count,
                         .block_count = block_count,
                         .blocks = blocks,
                         .evaluate = evaluate,
                         .destroy = destroy,
                         .loss = terms[0]->loss,
                         .internal = &sum->type};
  return &sum->cost;
}
