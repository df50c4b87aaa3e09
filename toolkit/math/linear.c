#include "toolkit/math/linear.h"

#include <string.h>

#include "toolkit/math/geometry.h"

static const int triangle_places[6] = {0, 3, 4, 6, 7, 8};

void equations_add_row(tk_equations *equations, const double *row, double value) {
  for (int r = 0; r < equations->size; r++) {
    for (int c = 0; c < equations->size; c++) equations->matrix[r][c] += row[r] * row[c];
    equations->right[r] += row[r] * value;
  }
}

/* Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix. */
bool equations_solve(tk_equations equations, double least_pivot, double *solution) {
  double(*m)[MAX_UNKNOWNS] = equations.matrix;
  for (int pivot = 0; pivot < equations.size; pivot++) {
    if (!(m[pivot][pivot] > least_pivot)) return false;
    for (int row = 0; row < equations.size; row++) {
      if (row == pivot) continue;
      const double factor = m[row][pivot] / m[pivot][pivot];
      for (int k = pivot; k < equations.size; k++) m[row][k] -= factor * m[pivot][k];
      equations.right[row] -= factor * equations.right[pivot];
    }
  }
  for (int i = 0; i < equations.size; i++) solution[i] = equations.right[i] / m[i][i];
  return true;
}

void matrix_multiply(const double a[9], const double b[9], double out[9]) {
  double product[9] = {0};
  for (int i = 0; i < 9; i++) {
    for (int k = 0; k < 3; k++) product[i] += a[i / 3 * 3 + k] * b[3 * k + i % 3];
  }
  memcpy(out, product, sizeof product);
}

void matrix_apply(const double m[9], const double v[3], double out[3]) {
  const double product[3] = {vector_dot(m, v), vector_dot(m + 3, v), vector_dot(m + 6, v)};
  memcpy(out, product, sizeof product);
}

static void matrix_transpose(const double m[9], double out[9]) {
  const double transposed[9] = {m[0], m[3], m[6], m[1], m[4], m[7], m[2], m[5], m[8]};
  memcpy(out, transposed, sizeof transposed);
}

double matrix_invert(const double m[9], double out[9]) {
  double cofactors[9];
  vector_cross(m + 3, m + 6, cofactors);
  vector_cross(m + 6, m, cofactors + 3);
  vector_cross(m, m + 3, cofactors + 6);
  const double determinant = vector_dot(m, cofactors);
  for (int i = 0; i < 9; i++) cofactors[i] /= determinant;
  matrix_transpose(cofactors, out);
  return determinant;
}

void matrix_from_quaternion(const double q[4], double m[9]) {
  for (int row = 0; row < 3; row++) {
    quaternion_rotate_back(q, (double[3]){row == 0, row == 1, row == 2}, m + 3 * row);
  }
}

void matrix_from_triangle(const double triangle[6], double m[9]) {
  m[1] = m[2] = m[5] = 0;
  for (int i = 0; i < 6; i++) m[triangle_places[i]] = triangle[i];
}

void matrix_to_triangle(const double m[9], double triangle[6]) {
  for (int i = 0; i < 6; i++) triangle[i] = m[triangle_places[i]];
}

void matrix_split(const double m[9], double lower[9], double rotation[9]) {
  double axes[9] = {m[0], m[1], m[2]};
  normalize(axes, 3);
  vector_cross(axes, m + 3, axes + 6);
  normalize(axes + 6, 3);
  vector_cross(axes + 6, axes, axes + 3);
  double back[9];
  matrix_transpose(axes, back);
  matrix_multiply(m, back, lower);
  lower[1] = lower[2] = lower[5] = 0;
  memcpy(rotation, axes, sizeof axes);
}
