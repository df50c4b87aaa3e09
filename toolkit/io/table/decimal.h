/* Decimal numbers as they are written, so that a stamp never passes through a double. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_DECIMAL_H
#define CTSPLINE_TOOLKIT_IO_TABLE_DECIMAL_H

#include <stdint.h>

#include "toolkit/io/table/cells.h"

/** The year 2112. Two stamps within this of zero can be added or subtracted. */
#define TK_MAX_STAMP_NS INT64_C(4500000000000000000)

/** digits * 10^exponent */
typedef struct tk_decimal {
  tk_slice text;
  uint64_t digits; /**< The first 19 significant ones. */
  int exponent;
  int next_digit; /**< The one after those, or -1. */
  bool negative;
  char mark; /**< '.', ',' or 0 if it has none. */
} tk_decimal;

/** False unless the whole text is a number, with a point or a comma and any exponent. */
bool decimal_parse(tk_slice text, tk_decimal *decimal);

/** The nearest double; infinite if there is none. */
double decimal_to_double(const tk_decimal *decimal);

/** The quick way for the usual cell: a sign, at most 15 digits and perhaps `mark` among them. Reads
 *  up to the first other character, and returns its place; NULL if there was no such number. */
static inline const char *decimal_scan_short(const char *c, char mark, double *value) {
  static const double powers[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                  1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  const bool negative = *c == '-';
  const char *start = c + negative;
  uint64_t digits = 0;
  for (c = start; *c >= '0' && *c <= '9'; c++) digits = 10 * digits + (uint64_t)(*c - '0');
  const ptrdiff_t whole = c - start;
  ptrdiff_t decimals = 0;
  if (mark && *c == mark && c[1] >= '0' && c[1] <= '9') {
    start = ++c;
    for (; *c >= '0' && *c <= '9'; c++) digits = 10 * digits + (uint64_t)(*c - '0');
    decimals = c - start;
  }
  if (whole == 0 || whole + decimals > 15) return NULL;
  /* Digits and power are both exact doubles, so one division rounds correctly (Clinger). */
  const double magnitude = (double)(int64_t)digits / powers[decimals];
  *value = negative ? -magnitude : magnitude;
  return c;
}

/** decimal * 10^shift, to the nearest integer. False beyond TK_MAX_STAMP_NS. */
bool decimal_to_stamp(const tk_decimal *decimal, int shift, int64_t *stamp);

/** Whether a cell is empty, or says "nan" or the like. */
bool cell_is_missing(tk_slice text);

#endif
