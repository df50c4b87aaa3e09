/* The B-spline on R^n, one entry at a time. */
#ifndef CTS_SPLINE_VECTOR_SPLINE_H
#define CTS_SPLINE_VECTOR_SPLINE_H

#include "cost_functions/spline/basis.h"

/* The nth time derivative of entry i. */
static inline double cts_vector_entry(const cts_sample *sample, const double *const *parameters,
                                      int n, int i) {
  const double *lambda = basis_row(sample, n);
  const double *const *knots = parameters + sample->knots.position.block;
  double sum = 0;
  for (int j = 1; j < sample->order; ++j) sum += lambda[j] * (knots[j][i] - knots[j - 1][i]);
  return lambda[0] * knots[0][i] + sum;
}

#endif
