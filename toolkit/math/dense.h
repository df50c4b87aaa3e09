/* Dense matrices, row-major, by Eigen. Only dense_condition allocates, or takes more than
 * DENSE_MAX_SIZE columns. */
#ifndef CTSPLINE_TOOLKIT_MATH_DENSE_H
#define CTSPLINE_TOOLKIT_MATH_DENSE_H

#include <stdbool.h>
#include <stddef.h>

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

/** A square upper triangle T with T^T T = A^T A, for a matrix A of any number of rows. */
void dense_compress_rows(size_t rows, int columns, const double *matrix, double *triangle);

/** Conditions a Gaussian on its `held` entries being zero, and gives the chi-square of that.
 * `means` and `variances`, which are both NULL or neither, receive those of each entry. False when
 * out of memory. */
bool dense_condition(int size, const double *mean, const double *covariance, const bool *held,
                     double *chi_square, double *means, double *variances);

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
