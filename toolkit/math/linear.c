#include "toolkit/math/linear.h"

#include <math.h>
#include <string.h>

#include "toolkit/math/geometry.h"

static const int triangle_places[6] = {0, 3, 4, 6, 7, 8};

void equations_add_row(tk_equations *equations, const double *row, double value) {
  for (int r = 0; r < equations->size; r++) {
    for (int c = 0; c < equations->size; c++)
      equations->matrix[r * equations->size + c] += row[r] * row[c];
    equations->right[r] += row[r] * value;
  }
}

void scatter_add(tk_scatter *scatter, const double v[3]) {
  scatter->count++;
  for (int k = 0; k < 3; k++) scatter->sums[k] += v[k];
  for (int i = 0; i < 9; i++) scatter->products[i] += v[i / 3] * v[i % 3];
}

void scatter_axes(const tk_scatter *scatter, double mean[3], double variances[3],
                  double axes[3][3]) {
  double covariance[9];
  for (int k = 0; k < 3; k++) mean[k] = scatter->sums[k] / scatter->count;
  for (int i = 0; i < 9; i++)
    covariance[i] = scatter->products[i] / scatter->count - mean[i / 3] * mean[i % 3];
  dense_symmetric_eigen(3, covariance, variances, (double *)axes);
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

void matrix_from_quaternion(const double q[4], double m[9]) {
  for (int row = 0; row < 3; row++) {
    quaternion_rotate_back(q, (double[3]){row == 0, row == 1, row == 2}, m + 3 * row);
  }
}

double quaternion_from_matrix(const double m[9], double q[4]) {
  quaternion_from_axes((double[3]){m[0], m[3], m[6]}, (double[3]){m[1], m[4], m[7]},
                       (double[3]){m[2], m[5], m[8]}, q);
  double rotation[9];
  matrix_from_quaternion(q, rotation);
  double error = 0;
  for (int i = 0; i < 9; i++) {
    const double difference = fabs(rotation[i] - m[i]);
    error = isnan(difference) ? INFINITY : fmax(error, difference);
  }
  return error;
}

void matrix_from_triangle(const double triangle[6], double m[9]) {
  m[1] = m[2] = m[5] = 0;
  for (int i = 0; i < 6; i++) m[triangle_places[i]] = triangle[i];
}

void matrix_to_triangle(const double m[9], double triangle[6]) {
  for (int i = 0; i < 6; i++) triangle[i] = m[triangle_places[i]];
}
