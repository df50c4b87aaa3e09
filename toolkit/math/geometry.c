#include "toolkit/math/geometry.h"

#include <math.h>
#include <string.h>

double vector_dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

double vector_norm(const double v[3]) { return sqrt(vector_dot(v, v)); }

double vector_distance(const double a[3], const double b[3]) {
  return vector_norm((double[3]){a[0] - b[0], a[1] - b[1], a[2] - b[2]});
}

void vector_cross(const double a[3], const double b[3], double out[3]) {
  const double cross[3] = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                           a[0] * b[1] - a[1] * b[0]};
  memcpy(out, cross, sizeof cross);
}

double normalize(double *values, int count) {
  double squares = 0;
  for (int i = 0; i < count; i++) squares += values[i] * values[i];
  const double length = sqrt(squares);
  for (int i = 0; i < count && length > 0; i++) values[i] /= length;
  return length;
}

void quaternion_multiply(const double a[4], const double b[4], double out[4]) {
  double product[4];
  vector_cross(a, b, product);
  for (int i = 0; i < 3; i++) product[i] += a[3] * b[i] + b[3] * a[i];
  product[3] = a[3] * b[3] - vector_dot(a, b);
  memcpy(out, product, sizeof product);
}

void quaternion_invert(const double q[4], double out[4]) {
  for (int i = 0; i < 3; i++) out[i] = -q[i];
  out[3] = q[3];
}

void quaternion_rotate(const double q[4], const double v[3], double out[3]) {
  double once[3];
  double twice[3];
  vector_cross(q, v, once);
  vector_cross(q, once, twice);
  for (int i = 0; i < 3; i++) out[i] = v[i] + 2 * (q[3] * once[i] + twice[i]);
}

void quaternion_rotate_back(const double q[4], const double v[3], double out[3]) {
  double inverse[4];
  quaternion_invert(q, inverse);
  quaternion_rotate(inverse, v, out);
}

void quaternion_from_rotation_vector(const double v[3], double q[4]) {
  const double angle = vector_norm(v);
  const double scale = angle > 0 ? sin(angle / 2) / angle : 0;
  for (int i = 0; i < 3; i++) q[i] = scale * v[i];
  q[3] = cos(angle / 2);
}

void quaternion_to_rotation_vector(const double q[4], double v[3]) {
  const double sine = vector_norm(q);
  const double scale = sine > 0 ? copysign(2 * atan2(sine, fabs(q[3])), q[3]) / sine : 0;
  for (int i = 0; i < 3; i++) v[i] = scale * q[i];
}

void quaternion_from_axes(const double x[3], const double y[3], const double z[3], double q[4]) {
  /* This is 4 q q^T; the row with the largest diagonal entry is the best conditioned. */
  const double outer[4][4] = {{1 + x[0] - y[1] - z[2], x[1] + y[0], x[2] + z[0], y[2] - z[1]},
                              {x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1], z[0] - x[2]},
                              {x[2] + z[0], y[2] + z[1], 1 - x[0] - y[1] + z[2], x[1] - y[0]},
                              {y[2] - z[1], z[0] - x[2], x[1] - y[0], 1 + x[0] + y[1] + z[2]}};
  int best = 0;
  for (int i = 1; i < 4; i++) {
    if (outer[i][i] > outer[best][best]) best = i;
  }
  memcpy(q, outer[best], sizeof outer[best]);
  normalize(q, 4);
}

void quaternion_between(const double a[4], const double b[4], double out[4]) {
  double inverse[4];
  quaternion_invert(a, inverse);
  quaternion_multiply(inverse, b, out);
}

void quaternion_slerp(const double a[4], const double b[4], double share, double out[4]) {
  double turn[4];
  quaternion_between(a, b, turn);
  quaternion_to_rotation_vector(turn, turn);
  for (int k = 0; k < 3; k++) turn[k] *= share;
  quaternion_from_rotation_vector(turn, turn);
  quaternion_multiply(a, turn, out);
}

double quaternion_angle_between(const double a[4], const double b[4]) {
  double difference[4];
  quaternion_between(a, b, difference);
  return 2 * atan2(vector_norm(difference), fabs(difference[3]));
}

cts_pose pose_compose(const cts_pose *T_a_b, const cts_pose *T_b_c) {
  cts_pose T_a_c;
  quaternion_multiply(T_a_b->q, T_b_c->q, T_a_c.q);
  pose_apply(T_a_b, T_b_c->p, T_a_c.p);
  return T_a_c;
}

cts_pose pose_about(const double q[4], const double centre[3]) {
  cts_pose motion;
  memcpy(motion.q, q, sizeof motion.q);
  quaternion_rotate(q, centre, motion.p);
  for (int k = 0; k < 3; k++) motion.p[k] = centre[k] - motion.p[k];
  return motion;
}

cts_pose pose_inverse(const cts_pose *pose) {
  cts_pose inverse;
  quaternion_invert(pose->q, inverse.q);
  quaternion_rotate(inverse.q, (double[3]){-pose->p[0], -pose->p[1], -pose->p[2]}, inverse.p);
  return inverse;
}

void pose_apply(const cts_pose *pose, const double point[3], double out[3]) {
  quaternion_rotate(pose->q, point, out);
  for (int i = 0; i < 3; i++) out[i] += pose->p[i];
}
