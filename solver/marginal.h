/* What the residuals know of the kept blocks alone: docs/derivations.md, eq. 43. */
#ifndef CTS_SOLVER_MARGINAL_H
#define CTS_SOLVER_MARGINAL_H

#include "solver/system.h"

/* Linear rows r + J delta with that information and gradient. Directions that nothing determines
 * get no row. */
typedef struct cts_marginal {
  int row_count;
  int column_count; /* The kept blocks' tangents, in the problem's order. */
  double *rows;     /* Each has column_count numbers of J, and then one of r. For free(). */
} cts_marginal;

/* At the blocks' own values. CTS_FAILED if the residuals cannot be evaluated. */
cts_status cts_find_marginal(cts_system *system, cts_marginal *marginal);

#endif
