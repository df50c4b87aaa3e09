/* A cost made of other costs, its terms: their sum, which is an integral by quadrature, or their
 * stack, which has all their rows. */
#ifndef CTS_COMPOSITE_H
#define CTS_COMPOSITE_H

#include "cost_functions/residual.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The largest Jacobian of a term in a sum: that of a bicycle residual. */
enum { CTS_MAX_SUMMED_ROWS = 4, CTS_MAX_SUMMED_COLUMNS = 7 * (CTS_MAX_WINDOW + 2) };

typedef struct cts_composite {
  cts_cost cost;
  cts_residual_type type;
  bool has_gaps; /* Some term lacks some block. */
  size_t term_count;
  cts_cost **terms;
  int *merged; /* For each block of each term in turn, its index among the composite's. */
  size_t size; /* Of its allocation, in bytes. */
} cts_composite;

/* Takes ownership of one or more terms, and destroys them if it returns NULL for lack of memory.
 * The library's residuals among them move into the composite's own allocation.
 * Blocks that terms share appear once, in order of first use. A sum has its first term's loss; a
 * stack applies each term's to that term's rows. */
cts_cost *cts_composite_create(cts_residual_type type, cts_cost *const *terms, size_t count);

/* NULL unless the cost is a stack. Takes NULL. */
static inline const cts_composite *cts_as_stack(const cts_cost *cost) {
  const cts_residual_type *type = cost ? (const cts_residual_type *)cost->internal : NULL;
  return type && *type == CTS_RESIDUAL_STACK ? (const cts_composite *)cost : NULL;
}

/* The bytes that hold a library cost's struct and the data behind it. Not for a stack's term. */
static inline size_t cts_data_size(const cts_cost *cost) {
  const cts_residual_type type = *(const cts_residual_type *)cost->internal;
  if (type == CTS_RESIDUAL_SUM || type == CTS_RESIDUAL_STACK)
    return ((const cts_composite *)cost)->size;
  return (size_t)((const char *)cost->blocks - (const char *)cost);
}

/* Applies a term's own loss to its rows r and its Jacobians, as a stack does. */
void cts_apply_term_loss(const cts_cost *term, double *r, double **jacobians);

#ifdef __cplusplus
}
#endif

#endif
