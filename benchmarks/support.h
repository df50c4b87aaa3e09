/* What the benchmarks share. */
#ifndef CTSPLINE_BENCHMARKS_SUPPORT_H
#define CTSPLINE_BENCHMARKS_SUPPORT_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "ctspline/ctspline.h"

__attribute__((noreturn)) static inline void give_up(const char *message) {
  fprintf(stderr, "%s\n", message);
  exit(EXIT_FAILURE);
}

/* Calls function(arguments..., &error), and ends the program if that fails. */
#define MUST(function, ...)                                                        \
  do {                                                                             \
    cts_error must_error;                                                          \
    if (function(__VA_ARGS__, &must_error) != CTS_OK) give_up(must_error.message); \
  } while (0)

/* Ends the program unless two solves of one problem ended at the same cost, to within Ceres'
 * default function tolerance. */
static inline void require_same_cost(double cost, double other) {
  const double tolerance = 1e-6;
  if (fabs(cost - other) <= tolerance * cost) return;
  fprintf(stderr, "The methods end at different costs: %.12g and %.12g.\n", cost, other);
  exit(EXIT_FAILURE);
}

/* The number of repeats, from the first argument if there is one. */
static inline int repeats_from(int argc, char **argv, int otherwise) {
  if (argc < 2) return otherwise;
  char *end = NULL;
  const long repeats = strtol(argv[1], &end, 10);
  if (*end != '\0' || repeats < 1 || repeats > 1000)
    give_up("The first argument is the number of repeats, from 1 to 1000.");
  return (int)repeats;
}

#endif
