#include "toolkit/io/number_text.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

/* Below this power of ten, "%g" writes an exponent. */
enum { LEAST_PLAIN_EXPONENT = -4, STAMP_DECIMALS = 9 };

/* All are exact doubles. */
static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9, 1e10,
                                1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20};

/* The exact product, to the nearest integer and in a tie to the even one. */
static uint64_t rounded_product(double a, double b) {
  const double product = a * b;
  const double lost = fma(a, b, -product);
  const double whole = nearbyint(product);
  const double rest = product - whole;
  const double more = fabs(rest) == 0.5 && rest * lost > 0 ? 2 * rest : nearbyint(lost);
  return (uint64_t)((int64_t)whole + (int64_t)more);
}

/* Writes scaled / 10^decimals, with all those decimals. */
static char *fixed_point(char *text, bool negative, uint64_t scaled, int decimals) {
  char digits[NUMBER_TEXT_SIZE];
  char *const end = digits + sizeof digits;
  char *first = end;
  for (int i = 0; i <= decimals || scaled > 0; i++, scaled /= 10) {
    if (i == decimals && i > 0) *--first = '.';
    *--first = (char)('0' + scaled % 10);
  }
  if (negative) *--first = '-';
  memcpy(text, first, (size_t)(end - first));
  return text + (end - first);
}

char *number_text(char *text, double value, int digits) {
  const double size = fabs(value);
  const double limit = powers[digits];
  int decimals = digits - 1 - LEAST_PLAIN_EXPONENT;
  while (decimals > 0 && size * powers[decimals] > limit) decimals--;
  const double scaled = size * powers[decimals];
  /* Left to printf: what needs an exponent, and what may round across a power of ten. */
  if (!(scaled > limit / 10 && scaled < limit - 1)) {
    return text + snprintf(text, NUMBER_TEXT_SIZE, "%.*g", digits, value);
  }
  uint64_t rounded = rounded_product(size, powers[decimals]);
  for (; decimals > 0 && rounded % 10 == 0; decimals--) rounded /= 10;
  return fixed_point(text, value < 0, rounded, decimals);
}

char *cells_text(char *text, char delimiter, const double *values, int count, int digits) {
  for (int i = 0; i < count; i++) {
    *text++ = delimiter;
    text = number_text(text, values[i], digits);
  }
  return text;
}

char *stamp_text(char *text, int64_t t_ns) {
  return fixed_point(text, t_ns < 0, t_ns < 0 ? -(uint64_t)t_ns : (uint64_t)t_ns, STAMP_DECIMALS);
}
