/* atan, sin and cos as Taylor series in the squared argument. They need no square root for small
 * angles, have no special case at zero, and are cut off below 2e-17 on the ranges stated. */
#ifndef CTS_LIE_SERIES_H
#define CTS_LIE_SERIES_H

#include "cost_functions/lanes.h"

/* An angle is small up to this squared tangent: 0.0997 rad, or two knots 0.199 rad apart. */
#define CTS_SMALL_TANGENT2 0.01

/* c[0] + c[1] x + ..., for a multiple of four terms, arranged for a short chain of operations. */
CTS_INLINE lanes polynomial(const double *c, int terms, lanes x) {
  const lanes x2 = x * x;
  const lanes x4 = x2 * x2;
  lanes sum = splat(0);
  for (int i = terms - 4; i >= 0; i -= 4) {
    const lanes cubic = (c[i] + c[i + 1] * x) + (c[i + 2] + c[i + 3] * x) * x2;
    sum = i == terms - 4 ? cubic : cubic + sum * x4;
  }
  return sum;
}

/* atan(y / x) / y, given y^2. Takes 8 terms for a small angle, 20 up to pi / 8. */
CTS_INLINE lanes atan_ratio_series(lanes y2, lanes x, int terms) {
  static const double c[] = {1.0,       -1.0 / 3,  1.0 / 5,   -1.0 / 7,  1.0 / 9,
                             -1.0 / 11, 1.0 / 13,  -1.0 / 15, 1.0 / 17,  -1.0 / 19,
                             1.0 / 21,  -1.0 / 23, 1.0 / 25,  -1.0 / 27, 1.0 / 29,
                             -1.0 / 31, 1.0 / 33,  -1.0 / 35, 1.0 / 37,  -1.0 / 39};
  return polynomial(c, terms, y2 / (x * x)) * (1 / x);
}

/* atan2(y, x) / y, given y^2, for angles up to 2^halvings * pi / 8. */
CTS_INLINE lanes atan2_ratio(lanes y2, lanes x, int halvings) {
  for (int i = 0; i < halvings; ++i) x += lanes_sqrt(x * x + y2);
  return (double)(1 << halvings) * atan_ratio_series(y2, x, 20);
}

/* sin(x) / x, given x^2. Takes 8 terms for a small angle, 12 up to pi / 2. */
CTS_INLINE lanes sinc_series(lanes x2, int terms) {
  static const double c[] = {1.0,
                             -1 / 6.0,
                             1 / 120.0,
                             -1 / 5040.0,
                             1 / 362880.0,
                             -1 / 39916800.0,
                             1 / 6227020800.0,
                             -1 / 1307674368000.0,
                             1 / 355687428096000.0,
                             -1 / 121645100408832000.0,
                             1 / 51090942171709440000.0,
                             -1 / 25852016738884976640000.0};
  return polynomial(c, terms, x2);
}

/* cos(x), given x^2. Takes terms as sinc_series does. */
CTS_INLINE lanes cos_series(lanes x2, int terms) {
  static const double c[] = {1.0,
                             -1 / 2.0,
                             1 / 24.0,
                             -1 / 720.0,
                             1 / 40320.0,
                             -1 / 3628800.0,
                             1 / 479001600.0,
                             -1 / 87178291200.0,
                             1 / 20922789888000.0,
                             -1 / 6402373705728000.0,
                             1 / 2432902008176640000.0,
                             -1 / 1124000727777607680000.0};
  return polynomial(c, terms, x2);
}

#endif
