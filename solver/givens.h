/* The factor by Givens rotations of the Jacobian's rows, as in George and Heath 1980.
 *
 * J^T J loses what is 10^16 times weaker than its diagonal, such as a GPS fix beside the IMU's hold
 * on close knots. Rotations never form it, and keep twice the digits at several times the cost. */
#ifndef CTS_SOLVER_GIVENS_H
#define CTS_SOLVER_GIVENS_H

#include "solver/system.h"

/* Vectors, each of which may be NULL. */
typedef struct cts_givens_options {
  const double *damping;   /* Added to the diagonal of J^T J. */
  const double *floors;    /* An entry whose square is no larger does not become a pivot. */
  const bool *is_constant; /* These columns of J are left out. */
} cts_givens_options;

/* Fills the panels with the upper triangle U, for which U^T U = J^T J, and their right-hand sides
 * with the residuals that go with its rows. A column without a pivot has a row of zeros. The system
 * must have been linearised at this point. CTS_FAILED if a residual fails. */
cts_status cts_givens_qr(cts_system *system, const cts_point *point, cts_givens_options options);

#endif
