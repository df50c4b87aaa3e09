/* atan, sin, cos and their kin as Taylor series in the squared argument, which need no square root
 * and no special case at zero. They are cut off below 2e-17 on the ranges stated. */
#ifndef CTS_LIE_SERIES_H
#define CTS_LIE_SERIES_H

#include "cost_functions/lanes.h"

/* An angle is small up to this squared tangent: 0.0997 rad, or two knots 0.199 rad apart. */
#define CTS_SMALL_TANGENT2 0.01

/* c[0] + c[stride] x + ..., for an even number of terms, in a short chain of operations. */
CTS_INLINE lanes polynomial(const double *c, int stride, int terms, lanes x) {
  const lanes x2 = x * x;
  const lanes x4 = x2 * x2;
  lanes sum = splat(0);
  for (int i = (terms - 2) / 4 * 4; i >= 0; i -= 4) {
    const double *k = c + i * stride;
    lanes cubic = k[0] + k[stride] * x;
    if (i + 2 < terms) cubic += (k[2 * stride] + k[3 * stride] * x) * x2;
    sum = i + 4 >= terms ? cubic : cubic + sum * x4;
  }
  return sum;
}

/* atan(t) / t, given t^2. Takes 8 terms for a small angle, 20 up to pi / 8. */
CTS_INLINE lanes atan_series(lanes t2, int terms) {
  static const double c[] = {1.0,       -1.0 / 3,  1.0 / 5,   -1.0 / 7,  1.0 / 9,
                             -1.0 / 11, 1.0 / 13,  -1.0 / 15, 1.0 / 17,  -1.0 / 19,
                             1.0 / 21,  -1.0 / 23, 1.0 / 25,  -1.0 / 27, 1.0 / 29,
                             -1.0 / 31, 1.0 / 33,  -1.0 / 35, 1.0 / 37,  -1.0 / 39};
  return polynomial(c, 1, terms, t2);
}

/* atan2(y, x) / y, given y^2, for angles up to 2^halvings * pi / 8. */
CTS_INLINE lanes atan2_ratio(lanes y2, lanes x, int halvings) {
  for (int i = 0; i < halvings; ++i) x += lanes_sqrt(x * x + y2);
  const lanes inv_x = 1 / x;
  return ((double)(1 << halvings) * inv_x) * atan_series(y2 * (inv_x * inv_x), 20);
}

/* Stumpff's function c_n(x^2), for n up to 7: docs/derivations.md, eq. 1. Takes 6 terms for a small
 * angle, and 12 up to pi / 2, or up to 3 for n >= 6. */
CTS_INLINE lanes stumpff_series(int n, lanes x2, int terms) {
  /* clang-format off */
  static const double INVERSE_FACTORIALS[] = {
      1 / 1.0, 1 / 1.0, 1 / 2.0, 1 / 6.0, 1 / 24.0, 1 / 120.0, 1 / 720.0, 1 / 5040.0, 1 / 40320.0,
      1 / 362880.0, 1 / 3628800.0, 1 / 39916800.0, 1 / 479001600.0, 1 / 6227020800.0,
      1 / 87178291200.0, 1 / 1307674368000.0, 1 / 20922789888000.0, 1 / 355687428096000.0,
      1 / 6402373705728000.0, 1 / 1.2164510040883200e+17, 1 / 2.4329020081766400e+18,
      1 / 5.1090942171709440e+19, 1 / 1.1240007277776077e+21, 1 / 2.5852016738884978e+22,
      1 / 6.2044840173323941e+23, 1 / 1.5511210043330986e+25, 1 / 4.0329146112660565e+26,
      1 / 1.0888869450418352e+28, 1 / 3.0488834461171387e+29, 1 / 8.8417619937397019e+30};
  /* clang-format on */
  return polynomial(INVERSE_FACTORIALS + n, 2, terms, -x2);
}

#endif
