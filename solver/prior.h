/* The cost that marginalised residuals leave behind. To first order it is r + A (x - x0), in the
 * stored numbers, so it needs no manifold's Minus, which many lack.
 *
 * That alone would not stay consistent. Say that nothing measures the heading: then A is blind to a
 * turn of the whole scene at x0, but not at the x that the next solve finds, and each window gains
 * knowledge of the heading that no sensor gave. So the prior measures the turn of one pose since
 * x0, turns the scene back by that before it subtracts x0, and counts the turn by itself. It is
 * then as blind to a turn at every x as it was at x0. docs/solver.md, "Marginalisation". */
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
