/* The B-spline on R^3: docs/derivations.md, eq. 5. */
#ifndef CTS_SPLINE_R3_SPLINE_H
#define CTS_SPLINE_R3_SPLINE_H

#include "cost_functions/spline/motion.h"

/* The nth time derivative. Summing differences keeps it exact far from the origin. */
CTS_INLINE vec3 r3_spline_evaluate(const cts_sample *sample, const double *const *parameters,
                                   cts_slot knots, int n) {
  const double *lambda = basis_row(sample, n);
  const lanes first = lanes_load3(knot_values(parameters, knots, 0));
  lanes previous = first;
  lanes sum = splat(0);
  for (int j = 1; j < sample->order; ++j) {
    const lanes knot = lanes_load3(knot_values(parameters, knots, j));
    sum += lambda[j] * (knot - previous);
    previous = knot;
  }
  return vec3_from_lanes(n == 0 ? first + sum : sum);
}

/* Fills in the linear parts among `parts`. */
CTS_INLINE void r3_linear_parts(const cts_sample *sample, const double *const *parameters,
                                unsigned parts, cts_motion *motion) {
  for (int n = 0; n < CTS_RUN_LENGTH; ++n) {
    if (!(parts & CTS_PART(CTS_POSITION + n))) continue;
    motion->of[CTS_POSITION + n] =
        r3_spline_evaluate(sample, parameters, sample->knots.position, n);
  }
}

/* The derivative of the nth of them by one knot, as a multiple of the identity. */
CTS_INLINE double r3_knot_weight(const cts_sample *sample, int n, int knot) {
  const double *lambda = basis_row(sample, n);
  return lambda[knot] - lambda[knot + 1];
}

#endif
