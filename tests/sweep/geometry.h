/* Vectors, rotation matrices and rigid transforms, by value. */
#ifndef CTSPLINE_TESTS_SWEEP_GEOMETRY_H
#define CTSPLINE_TESTS_SWEEP_GEOMETRY_H

#include <math.h>

#define SWEEP_PI 3.14159265358979323846
#define SWEEP_DEGREE (SWEEP_PI / 180)

typedef struct sweep_vector {
  double v[3];
} sweep_vector;

typedef struct sweep_matrix {
  double m[3][3];
} sweep_matrix;

/** T_a_b takes a point x of frame b to R x + p in frame a. */
typedef struct sweep_transform {
  sweep_matrix R;
  sweep_vector p;
} sweep_transform;

#endif
