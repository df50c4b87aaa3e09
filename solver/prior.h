/* The cost that marginalised residuals leave behind: r + A (x - x0), in the stored numbers.
 *
 * A and x0 never change, so the prior holds the same information wherever the blocks move. It needs
 * no manifold's Minus, which many lack. */
#ifndef CTS_SOLVER_PRIOR_H
#define CTS_SOLVER_PRIOR_H

#include "ctspline/cost.h"

typedef struct cts_prior_block {
  cts_block block;   /* Its values now are x0. */
  int quaternion_at; /* Or -1. As in every cost, a quaternion's sign and norm do not matter. */
  const double *A;   /* The block's columns, row-major. */
} cts_prior_block;

/* Copies all. NULL for lack of memory. */
cts_cost *cts_prior_create(const cts_prior_block *blocks, int block_count, const double *r,
                           int rows);

#endif
