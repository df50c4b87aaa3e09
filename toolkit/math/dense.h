/* Small dense matrices, row-major, by Eigen. Nothing here allocates. */
#ifndef CTSPLINE_TOOLKIT_MATH_DENSE_H
#define CTSPLINE_TOOLKIT_MATH_DENSE_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { DENSE_MAX_SIZE = 32 };

/** Solves a positive definite system. False if a pivot is not above `least_pivot`, which leaves the
 *  unknowns undetermined. */
bool dense_solve(int size, const double *matrix, const double *right, double least_pivot,
                 double *solution);

/** The eigenvalues from the largest down, and in each row of `vectors` the unit eigenvector. */
void dense_symmetric_eigen(int size, const double *matrix, double *values, double *vectors);

/** The rotation that is nearest to a matrix in the Frobenius norm, as a quaternion x, y, z, w. */
void dense_nearest_rotation(const double matrix[9], double q[4]);

/** Returns the determinant. If that is 0, the inverse is not finite. */
double matrix_invert(const double m[9], double out[9]);

/** m = lower * rotation, for a matrix whose determinant is positive. */
void matrix_split(const double m[9], double lower[9], double rotation[9]);

#ifdef __cplusplus
}
#endif

#endif
