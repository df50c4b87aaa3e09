#include "c_api/terms.h"

#include <limits.h>
#include <stdlib.h>

#include "cost_functions/blocks.h"
#include "cost_functions/composite.h"
#include "cost_functions/raw_residuals.h"

static void destroy_terms(cts_cost *const *terms, size_t count) {
  for (size_t i = 0; i < count; ++i) cts_cost_destroy(terms[i]);
}

static cts_status check_count(size_t count, cts_error *error) {
  if (count >= 1 && count <= CTS_MAX_TERMS) return CTS_OK;
  return CTS_INVALID(error, "that makes %zu terms; one call takes from 1 to %d", count,
                     CTS_MAX_TERMS);
}

cts_status cts_make_terms(size_t count, cts_term_maker *make, const void *context,
                          cts_cost ***terms, cts_error *error) {
  CTS_TRY(check_count(count, error));
  cts_cost **made = calloc(count, sizeof(cts_cost *));
  if (!made) return CTS_NO_MEMORY(error);
  for (size_t i = 0; i < count; ++i) {
    const cts_status status = make(context, i, &made[i], error);
    if (status == CTS_OK) continue;
    destroy_terms(made, i);
    free(made);
    return status;
  }
  *terms = made;
  return CTS_OK;
}

/* Takes ownership of terms that are valid one by one. */
static cts_status join(cts_residual_type type, cts_cost *const *terms, size_t count,
                       cts_cost **cost, cts_error *error) {
  cts_cost *joined = cts_composite_create(type, terms, count);
  if (!joined) return CTS_NO_MEMORY(error);
  const cts_status status = cts_check_cost(joined, error);
  if (status == CTS_OK) {
    *cost = joined;
  } else {
    cts_cost_destroy(joined);
  }
  return status;
}

cts_status cts_build_composite(cts_residual_type type, size_t count, cts_term_maker *make,
                               const void *context, cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(cost, "the place for the cost", error));
  cts_cost **terms = NULL;
  CTS_TRY(cts_make_terms(count, make, context, &terms, error));
  const cts_status status = join(type, terms, count, cost, error);
  free(terms);
  return status;
}

static cts_status check_stack(cts_cost *const *costs, size_t count, cts_cost **stack,
                              cts_error *error) {
  CTS_TRY(cts_check_given(stack, "the place for the stack", error));
  CTS_TRY(check_count(count, error));
  double rows = 0;
  for (size_t i = 0; i < count; ++i) {
    /* The library's own were checked when they were made, and the stack's blocks will be. */
    CTS_TRY(cts_check_given(costs[i], "the cost", error));
    if (!costs[i]->internal) CTS_TRY(cts_check_cost(costs[i], error));
    CTS_TRY(cts_check_loss(costs[i]->loss, error));
    if (costs[i]->block_count > CTS_MAX_STACKED_BLOCKS) {
      return CTS_INVALID(error, "cost %zu has %d blocks; one in a stack can have %d", i,
                         costs[i]->block_count, CTS_MAX_STACKED_BLOCKS);
    }
    rows += costs[i]->residual_count;
  }
  return rows <= INT_MAX ? CTS_OK
                         : CTS_INVALID(error, "the stack has more rows than Ceres can index");
}

cts_status cts_cost_stack(cts_cost *const *costs, size_t count, cts_cost **stack,
                          cts_error *error) {
  CTS_TRY(cts_check_given(costs, "the list of costs", error));
  const cts_status status = check_stack(costs, count, stack, error);
  if (status == CTS_OK) return join(CTS_RESIDUAL_STACK, costs, count, stack, error);
  destroy_terms(costs, count);
  return status;
}

cts_status cts_cost_raw_residuals(const cts_cost *cost, double *residuals, size_t capacity,
                                  size_t *count, cts_error *error) {
  CTS_TRY(cts_check_given(cost, "the cost", error));
  if (!cost->internal) CTS_TRY(cts_check_cost(cost, error));
  if (!residuals && !count) {
    return CTS_INVALID(error, "the places for the residuals and for their count are both NULL");
  }
  const size_t rows = cts_count_raw_rows(cost);
  if (residuals && capacity < rows) {
    return CTS_INVALID(error, "the cost has %zu raw residuals, but there is room for %zu", rows,
                       capacity);
  }
  if (residuals) CTS_TRY(cts_write_raw_rows(cost, residuals, error));
  if (count) *count = rows;
  return CTS_OK;
}
