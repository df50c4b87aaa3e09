/* Exp and its Jacobian for a rotation vector of any length, which is the same in every lane. */
#ifndef CTS_LIE_ROTATION_VECTOR_H
#define CTS_LIE_ROTATION_VECTOR_H

#include "cost_functions/lie/algebra.h"
#include "cost_functions/lie/series.h"

enum { STUMPFF_COUNT = 8 };

/* Below this squared angle [rad^2], the series of c_6 and c_7 are exact to rounding. */
#define CTS_STUMPFF_SERIES_ANGLE2 9

/* Stumpff's c_0 to c_7 for any angle. Their recurrence is stable downwards for small angles, and
 * upwards for large ones. */
CTS_INLINE void stumpff(lanes x2, lanes c[STUMPFF_COUNT]) {
  static const double INVERSE_FACTORIALS[] = {1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120};
  if (x2[0] < CTS_STUMPFF_SERIES_ANGLE2) {
    c[7] = stumpff_series(7, x2, 12);
    c[6] = stumpff_series(6, x2, 12);
    for (int n = 5; n >= 0; --n) c[n] = INVERSE_FACTORIALS[n] - x2 * c[n + 2];
  } else {
    const double x = sqrt(x2[0]);
    c[0] = splat(cos(x));
    c[1] = splat(sin(x) / x);
    for (int n = 0; n <= 5; ++n) c[n + 2] = (INVERSE_FACTORIALS[n] - c[n]) * (1 / x2);
  }
}

/* From Stumpff's functions of the squared angle: docs/derivations.md, eq. 2. */
CTS_INLINE axial right_jacobian(const lanes *c) { return (axial){c[1], -c[2], c[3]}; }

/* The unit quaternion. */
CTS_INLINE quat rotation_vector_exp(vec3 theta) {
  lanes half[STUMPFF_COUNT];
  stumpff(0.25 * vec3_dot(theta, theta), half);
  return (quat){vec3_scale(0.5 * half[1], theta), half[0]};
}

#endif
