/* All estimators of the spacecraft's attitude, on the same flights. */
#ifndef CTSPLINE_EXPERIMENTS_ATTITUDE_COMPARISON_H
#define CTSPLINE_EXPERIMENTS_ATTITUDE_COMPARISON_H

#include "experiments/attitude/flight.h"

enum { FILTER, FILTER_FROM_TRUTH, DISCRETE, ORDER_2, ORDER_4, ORDER_6, ORDER_8, ESTIMATORS };

extern const char *const estimator_names[ESTIMATORS];

/** Means over the flights. NaN for an estimator that the scenario has no use for. */
typedef struct comparison {
  double errors[ESTIMATORS];       /**< [deg] */
  double iteration_ms[ESTIMATORS]; /**< The filters have none. */
} comparison;

comparison compare_estimators(const scenario *s, int seeds);

/* A table's heading and a row of errors, without the end of the line. */
void print_estimators(const char *label);
void print_comparison(const char *label, const comparison *c);

#endif
