/* Small dense matrices, row-major. An output may be one of the inputs. */
#ifndef CTSPLINE_TOOLKIT_MATH_LINEAR_H
#define CTSPLINE_TOOLKIT_MATH_LINEAR_H

#include <stdbool.h>

enum { MAX_UNKNOWNS = 10 };

/** The normal equations of a least-squares problem. Starts zeroed, but for `size`. */
typedef struct tk_equations {
  int size;
  double matrix[MAX_UNKNOWNS][MAX_UNKNOWNS];
  double right[MAX_UNKNOWNS];
} tk_equations;

/** Adds the wish that row . x = value. */
void equations_add_row(tk_equations *equations, const double *row, double value);

/** False if a pivot is not above `least_pivot`, which leaves the unknowns undetermined. */
bool equations_solve(tk_equations equations, double least_pivot, double *solution);

void matrix_multiply(const double a[9], const double b[9], double out[9]);
void matrix_apply(const double m[9], const double v[3], double out[3]);

/** Returns the determinant. If that is 0, the inverse is not finite. */
double matrix_invert(const double m[9], double out[9]);

void matrix_from_quaternion(const double q[4], double m[9]);

/* A lower triangle is stored row by row. */
void matrix_from_triangle(const double triangle[6], double m[9]);
void matrix_to_triangle(const double m[9], double triangle[6]);

/** m = lower * rotation, for a matrix whose determinant is positive. */
void matrix_split(const double m[9], double lower[9], double rotation[9]);

#endif
