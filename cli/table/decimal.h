/* Decimal numbers as they are written, so that a stamp never passes through a double. */
#ifndef CTSPLINE_CLI_TABLE_DECIMAL_H
#define CTSPLINE_CLI_TABLE_DECIMAL_H

#include <stdint.h>

#include "table/cells.h"

/** The year 2112. Two stamps within this of zero can be added or subtracted. */
#define CLI_MAX_STAMP_NS INT64_C(4500000000000000000)

/** digits * 10^exponent */
typedef struct cli_decimal {
  cli_span text;
  uint64_t digits; /**< The first 19 significant ones. */
  int exponent;
  int next_digit; /**< The one after those, or -1. */
  bool negative;
  char mark; /**< '.', ',' or 0 if it has none. */
} cli_decimal;

/** False unless the whole text is a number, with a point or a comma and any exponent. */
bool decimal_parse(cli_span text, cli_decimal *decimal);

/** The nearest double; infinite if there is none. */
double decimal_to_double(const cli_decimal *decimal);

/** decimal * 10^shift, to the nearest integer. False beyond CLI_MAX_STAMP_NS. */
bool decimal_to_stamp(const cli_decimal *decimal, int shift, int64_t *stamp);

/** Whether a cell is empty, or says "nan" or the like. */
bool cell_is_missing(cli_span text);

#endif
