/* Arithmetic on vectors, matrices and transforms. Private to the simulator. */
#ifndef CTSPLINE_TESTS_SWEEP_SPACE_H
#define CTSPLINE_TESTS_SWEEP_SPACE_H

#include "tests/sweep/geometry.h"

static inline double dot(sweep_vector a, sweep_vector b) {
  return a.v[0] * b.v[0] + a.v[1] * b.v[1] + a.v[2] * b.v[2];
}

static inline double length(sweep_vector a) { return sqrt(dot(a, a)); }

static inline sweep_vector scaled(double factor, sweep_vector a) {
  return (sweep_vector){{factor * a.v[0], factor * a.v[1], factor * a.v[2]}};
}

static inline sweep_vector unit(sweep_vector a) { return scaled(1 / length(a), a); }

static inline sweep_vector plus(sweep_vector a, sweep_vector b) {
  return (sweep_vector){{a.v[0] + b.v[0], a.v[1] + b.v[1], a.v[2] + b.v[2]}};
}

static inline sweep_vector minus(sweep_vector a, sweep_vector b) { return plus(a, scaled(-1, b)); }

static inline sweep_vector cross(sweep_vector a, sweep_vector b) {
  return (sweep_vector){{a.v[1] * b.v[2] - a.v[2] * b.v[1], a.v[2] * b.v[0] - a.v[0] * b.v[2],
                         a.v[0] * b.v[1] - a.v[1] * b.v[0]}};
}

static inline sweep_vector column(sweep_matrix A, int k) {
  return (sweep_vector){{A.m[0][k], A.m[1][k], A.m[2][k]}};
}

static inline sweep_matrix from_columns(sweep_vector x, sweep_vector y, sweep_vector z) {
  return (sweep_matrix){
      {{x.v[0], y.v[0], z.v[0]}, {x.v[1], y.v[1], z.v[1]}, {x.v[2], y.v[2], z.v[2]}}};
}

static inline sweep_matrix transposed(sweep_matrix A) {
  sweep_matrix B;
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) B.m[i][j] = A.m[j][i];
  }
  return B;
}

static inline sweep_vector times(sweep_matrix A, sweep_vector x) {
  sweep_vector y;
  for (int i = 0; i < 3; i++) y.v[i] = A.m[i][0] * x.v[0] + A.m[i][1] * x.v[1] + A.m[i][2] * x.v[2];
  return y;
}

static inline sweep_matrix product(sweep_matrix A, sweep_matrix B) {
  return from_columns(times(A, column(B, 0)), times(A, column(B, 1)), times(A, column(B, 2)));
}

/** About the x, y or z axis. */
static inline sweep_matrix rotation_about(int axis, double angle) {
  const int i = (axis + 1) % 3;
  const int j = (axis + 2) % 3;
  sweep_matrix R = {{{0}}};
  R.m[axis][axis] = 1;
  R.m[i][i] = R.m[j][j] = cos(angle);
  R.m[j][i] = sin(angle);
  R.m[i][j] = -R.m[j][i];
  return R;
}

static inline sweep_vector moved(sweep_transform T, sweep_vector x) {
  return plus(times(T.R, x), T.p);
}

static inline sweep_transform chained(sweep_transform T_a_b, sweep_transform T_b_c) {
  return (sweep_transform){product(T_a_b.R, T_b_c.R), moved(T_a_b, T_b_c.p)};
}

static inline sweep_transform inverted(sweep_transform T) {
  const sweep_matrix R = transposed(T.R);
  return (sweep_transform){R, scaled(-1, times(R, T.p))};
}

#endif
