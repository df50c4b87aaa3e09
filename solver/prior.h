/* The cost that marginalised residuals leave behind. To first order it is r + A (x - x0), in the
 * stored numbers, so it needs no manifold's Minus, which many lack. Beyond first order it follows a
 * turn of the whole scene, to stay consistent: docs/derivations.md, eq. 44 and 45. */
#ifndef CTS_SOLVER_PRIOR_H
#define CTS_SOLVER_PRIOR_H

#include "ctspline/cost.h"

typedef struct cts_prior_block {
  cts_block block;       /* Its values now are x0. */
  int quaternion_at;     /* Or -1. As in every cost, a quaternion's sign and norm do not matter. */
  bool wxyz;             /* Read only for a knot. */
  bool is_knot;          /* Of a trajectory, and so in the world frame. */
  const double *periods; /* For each number: a full turn if it is an angle that wraps, or else 0. */
} cts_prior_block;

/* A is row-major, with the columns of each block in turn. Copies all. NULL for lack of memory. */
cts_cost *cts_prior_create(const cts_prior_block *blocks, int block_count, const double *A,
                           const double *r, int rows);

#endif
