/* Order statistics. */
#ifndef CTSPLINE_TOOLKIT_MATH_STATISTICS_H
#define CTSPLINE_TOOLKIT_MATH_STATISTICS_H

#include <stddef.h>

/* The median length of a vector of two, and of three, Gaussians of sigma 1. */
#define MEDIAN_LENGTH_2D 1.1774
#define MEDIAN_LENGTH_3D 1.5382

/** The value that `share` of them lie below; 0 if there are none. Reorders them. None is NaN. */
double quantile_of(double *values, size_t count, double share);

#endif
