/* A Gaussian prior on one parameter block. */
#ifndef CTSPLINE_CLI_FUSE_PRIOR_H
#define CTSPLINE_CLI_FUSE_PRIOR_H

#include "ctspline/problem.h"

/** Ties 1 or 3 numbers, or the rotation of a quaternion of 4, to `start`, which is copied. */
cts_status prior_add(cts_problem *problem, double *values, int size, const double *start,
                     double sigma, cts_error *error);

#endif
