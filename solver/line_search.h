/* Ceres' backtracking along a step that bounds have bent: Armijo's rule, with each new length from
 * the polynomial through the values and slopes so far. */
#ifndef CTS_SOLVER_LINE_SEARCH_H
#define CTS_SOLVER_LINE_SEARCH_H

#include "solver/minimize.h"

typedef struct cts_line {
  double value, slope;  /* At length 0. */
  double longest_entry; /* Of the step. */

  /* The cost at a length, and its slope unless that is NULL. NaN if there is none. */
  double (*evaluate)(void *context, double length, double *slope);
  void *context;
} cts_line;

/* The length to take; 1 if none will do. Counts the times that it was shortened in `steps`. */
double cts_search_line(const cts_line *line, const cts_line_search_options *options, int *steps);

#endif
