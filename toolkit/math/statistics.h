/* Order statistics, and the axes of a small symmetric matrix. */
#ifndef CTSPLINE_TOOLKIT_MATH_STATISTICS_H
#define CTSPLINE_TOOLKIT_MATH_STATISTICS_H

#include <stddef.h>

/** The value that `share` of them lie below; 0 if there are none. Reorders them. None is NaN. */
double quantile_of(double *values, size_t count, double share);

/** Of a matrix of up to 4x4, in the upper left corner, which it destroys: the eigenvalues from the
 *  largest down, and in each row of `vectors` the unit eigenvector. */
void symmetric_eigen(int size, double matrix[4][4], double values[4], double vectors[4][4]);

#endif
