/* What `calibrate` and `fuse` share about their splines, costs and solves. */
#ifndef CTSPLINE_CLI_CORE_SOLVES_H
#define CTSPLINE_CLI_CORE_SOLVES_H

#include <stdio.h>

#include "ctspline/problem.h"

#define EARTH_GRAVITY 9.81

typedef struct tk_phrase {
  char text[96];
} tk_phrase;

/** Such as "split, order 5, 2604 knots 0.02 s apart". */
tk_phrase spline_phrase(const cts_spline *spline);

/** A cost's residuals at its blocks' values, and, unless NULL, their Jacobian by its last block. */
bool residuals_of_cost(const cts_cost *cost, double *residuals, double *by_last_block,
                       cts_error *error);

/** `last`, with the iterations and times of the solves before it added. */
cts_summary summary_after(const cts_summary *before, cts_summary last);

void summary_print_time(FILE *stream, const cts_summary *summary);

#endif
