/* A cost's residuals and Jacobians, and how far those of two costs differ. */
#ifndef CTSPLINE_TOOLKIT_CATALOG_LINEARIZATION_H
#define CTSPLINE_TOOLKIT_CATALOG_LINEARIZATION_H

#include "ctspline/cost.h"

/** Room to evaluate a cost at its blocks' values, with every Jacobian. */
typedef struct tk_linearization {
  const cts_cost *cost;
  const double **parameters;
  double **jacobians;
  double *residuals; /**< The Jacobians follow, and `output_count` counts both. */
  size_t output_count;
} tk_linearization;

/** The outputs start as NaN. False for lack of memory. */
bool linearization_init(tk_linearization *l, const cts_cost *cost);
void linearization_free(tk_linearization *l);

static inline bool linearize(const tk_linearization *l) {
  return l->cost->evaluate(l->cost, l->parameters, l->residuals, l->jacobians);
}

/** The largest difference between the residuals, or between the Jacobians of a block, relative to
 *  the reference's norm there; NaN if an output is. Two norms can vanish and leave only rounding,
 *  so they have a floor: one sigma for the residuals, and 1e-5 of the whole Jacobian for a block,
 *  which matters for a knot at the end of its support. Where the row counts differ, it compares
 *  J^T J, J^T r and r^T r. */
double linearization_error(const tk_linearization *l, const tk_linearization *reference);

/** As fmax, but a NaN wins. */
double larger_error(double a, double b);

#endif
