/* Normal equations, and products of 3x3 matrices, row-major. An output may be one of the inputs. */
#ifndef CTSPLINE_TOOLKIT_MATH_LINEAR_H
#define CTSPLINE_TOOLKIT_MATH_LINEAR_H

#include "toolkit/math/dense.h"

enum { MAX_UNKNOWNS = 12 };

/** The normal equations of a least-squares problem. Starts zeroed, but for `size`. */
typedef struct tk_equations {
  int size;
  double matrix[MAX_UNKNOWNS * MAX_UNKNOWNS]; /**< `size` entries a row. */
  double right[MAX_UNKNOWNS];
} tk_equations;

/** Adds the wish that row . x = value. */
void equations_add_row(tk_equations *equations, const double *row, double value);

static inline bool equations_solve(const tk_equations *equations, double least_pivot, double *x) {
  return dense_solve(equations->size, equations->matrix, equations->right, least_pivot, x);
}

/** Sums of vectors and of their products. Starts zeroed. */
typedef struct tk_scatter {
  double count;
  double sums[3];
  double products[9];
} tk_scatter;

void scatter_add(tk_scatter *scatter, const double v[3]);

/** The variances along the principal axes, from the largest down, and those axes. */
void scatter_axes(const tk_scatter *scatter, double mean[3], double variances[3],
                  double axes[3][3]);

void matrix_multiply(const double a[9], const double b[9], double out[9]);
void matrix_apply(const double m[9], const double v[3], double out[3]);
void matrix_from_quaternion(const double q[4], double m[9]);

/** Returns the largest difference between an entry of `m` and that of the quaternion's matrix,
 * which is small only if `m` is a rotation; infinity for a matrix that is not finite. */
double quaternion_from_matrix(const double m[9], double q[4]);

/* A lower triangle is stored row by row. */
void matrix_from_triangle(const double triangle[6], double m[9]);
void matrix_to_triangle(const double m[9], double triangle[6]);

#endif
