/* Gauss-Newton covariances from the factor, in time linear in the number of cells.
 *
 * A spline's outermost knots are often undetermined, which must not spoil what is determined. So
 * the diagonal is raised slightly, and each result tells whether it owes anything to that. */
#ifndef CTS_SOLVER_COVARIANCE_H
#define CTS_SOLVER_COVARIANCE_H

#include "solver/system.h"

/* One term of a quantity's derivative by the tangent. */
typedef struct cts_jacobian_entry {
  int column;
  double value;
} cts_jacobian_entry;

/* Scalars whose covariance is wanted, in groups of equal size. If there are many, each group must
 * lie within the blocks of one residual or link. */
typedef struct cts_quantities {
  const cts_jacobian_entry *entries;
  const size_t *starts; /* Where each quantity's entries begin, and then their total. */
  size_t count, group_size;
} cts_quantities;

/* Writes each group's covariance, one after the other, and for each quantity whether the
 * residuals determine it. CTS_FAILED if they cannot be evaluated. */
cts_status cts_find_covariances(cts_system *system, const cts_quantities *quantities,
                                double *covariances, bool *determined);

#endif
