/* The paper's figures: the estimators' errors while one setting varies. */
#ifndef CTSPLINE_EXPERIMENTS_ATTITUDE_SWEEPS_H
#define CTSPLINE_EXPERIMENTS_ATTITUDE_SWEEPS_H

#include "experiments/attitude/comparison.h"

enum { SWEEP_ALL = -1 };

/** No value is 0. */
extern const tk_choice sweep_names[];

/** Prints a table for each figure of that sweep, and plots them in an HTML page unless `path` is
 *  NULL. A quick run takes only the first and the last value. */
bool run_sweeps(int sweep, int seeds, bool quick, const char *path, tk_diagnostics *d);

#endif
