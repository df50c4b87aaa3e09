/* Vectors, matrices and quaternions, one in each lane. */
#ifndef CTS_LIE_ALGEBRA_H
#define CTS_LIE_ALGEBRA_H

#include "cost_functions/lanes.h"

typedef struct vec3 {
  lanes x, y, z;
} vec3;

/* By columns. */
typedef struct mat3 {
  vec3 x, y, z;
} mat3;

/* Of any norm but zero: nothing here assumes a unit quaternion. */
typedef struct quat {
  vec3 v;
  lanes w;
} quat;

CTS_INLINE vec3 vec3_zero(void) { return (vec3){splat(0), splat(0), splat(0)}; }

CTS_INLINE vec3 vec3_splat(const double a[3]) {
  return (vec3){splat(a[0]), splat(a[1]), splat(a[2])};
}

/* One stored vector for each lane. */
CTS_INLINE vec3 vec3_gather(const double *const a[LANES]) {
  return (vec3){{a[0][0], a[1][0], a[2][0], a[3][0]},
                {a[0][1], a[1][1], a[2][1], a[3][1]},
                {a[0][2], a[1][2], a[2][2], a[3][2]}};
}

/* The vector that a holds in its first three lanes. */
CTS_INLINE vec3 vec3_from_lanes(lanes a) {
  return (vec3){lanes_first(a), SHUFFLE(a, a, 1, 1, 1, 1), SHUFFLE(a, a, 2, 2, 2, 2)};
}

CTS_INLINE void vec3_store_first(double to[3], vec3 a) {
  to[0] = a.x[0];
  to[1] = a.y[0];
  to[2] = a.z[0];
}

CTS_INLINE vec3 vec3_add(vec3 a, vec3 b) { return (vec3){a.x + b.x, a.y + b.y, a.z + b.z}; }
CTS_INLINE vec3 vec3_sub(vec3 a, vec3 b) { return (vec3){a.x - b.x, a.y - b.y, a.z - b.z}; }
CTS_INLINE vec3 vec3_negate(vec3 a) { return (vec3){-a.x, -a.y, -a.z}; }
CTS_INLINE vec3 vec3_scale(lanes s, vec3 a) { return (vec3){s * a.x, s * a.y, s * a.z}; }
CTS_INLINE lanes vec3_dot(vec3 a, vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

/* a + s b */
CTS_INLINE vec3 vec3_add_scaled(vec3 a, lanes s, vec3 b) {
  return (vec3){a.x + s * b.x, a.y + s * b.y, a.z + s * b.z};
}

CTS_INLINE vec3 vec3_cross(vec3 a, vec3 b) {
  return (vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

CTS_INLINE vec3 vec3_first(vec3 a) {
  return (vec3){lanes_first(a.x), lanes_first(a.y), lanes_first(a.z)};
}

CTS_INLINE vec3 vec3_lane(const vec3 *a, int lane) {
  return (vec3){splat(a->x[lane]), splat(a->y[lane]), splat(a->z[lane])};
}

CTS_INLINE vec3 vec3_unshift(vec3 previous, vec3 a) {
  return (vec3){lanes_unshift(previous.x, a.x), lanes_unshift(previous.y, a.y),
                lanes_unshift(previous.z, a.z)};
}

CTS_INLINE vec3 vec3_shift1(vec3 a, vec3 next) {
  return (vec3){lanes_shift1(a.x, next.x), lanes_shift1(a.y, next.y), lanes_shift1(a.z, next.z)};
}

CTS_INLINE vec3 vec3_shift2(vec3 a, vec3 next) {
  return (vec3){lanes_shift2(a.x, next.x), lanes_shift2(a.y, next.y), lanes_shift2(a.z, next.z)};
}

/* In each lane, the sum of that lane and those above it. Lanes from `used` on hold zero. */
CTS_INLINE vec3 vec3_suffix_sums(vec3 a, int used) {
  if (used > 1) a = vec3_add(a, vec3_shift1(a, vec3_zero()));
  return used > 2 ? vec3_add(a, vec3_shift2(a, vec3_zero())) : a;
}

/* each[i] receives lane i's vector, in its first three lanes. */
CTS_INLINE void vec3_transpose(vec3 a, lanes each[LANES]) {
  const lanes xy_even = SHUFFLE(a.x, a.y, 0, 4, 2, 6);
  const lanes xy_odd = SHUFFLE(a.x, a.y, 1, 5, 3, 7);
  const lanes z_odd = SHUFFLE(a.z, a.z, 1, 1, 3, 3);
  each[0] = SHUFFLE(xy_even, a.z, 0, 1, 4, 5);
  each[1] = SHUFFLE(xy_odd, z_odd, 0, 1, 4, 5);
  each[2] = SHUFFLE(xy_even, a.z, 2, 3, 6, 7);
  each[3] = SHUFFLE(xy_odd, z_odd, 2, 3, 6, 7);
}

CTS_INLINE mat3 mat3_zero(void) { return (mat3){vec3_zero(), vec3_zero(), vec3_zero()}; }

CTS_INLINE mat3 mat3_identity(void) {
  const lanes one = splat(1), zero = splat(0);
  return (mat3){{one, zero, zero}, {zero, one, zero}, {zero, zero, one}};
}

CTS_INLINE mat3 mat3_scale(lanes s, mat3 m) {
  return (mat3){vec3_scale(s, m.x), vec3_scale(s, m.y), vec3_scale(s, m.z)};
}

CTS_INLINE vec3 mat3_apply(mat3 m, vec3 a) {
  return vec3_add_scaled(vec3_add_scaled(vec3_scale(a.x, m.x), a.y, m.y), a.z, m.z);
}

/* sum + m a */
CTS_INLINE vec3 mat3_add_applied(vec3 sum, mat3 m, vec3 a) {
  return vec3_add_scaled(vec3_add_scaled(vec3_add_scaled(sum, a.x, m.x), a.y, m.y), a.z, m.z);
}

CTS_INLINE mat3 mat3_transpose(mat3 m) {
  return (mat3){{m.x.x, m.y.x, m.z.x}, {m.x.y, m.y.y, m.z.y}, {m.x.z, m.y.z, m.z.z}};
}

CTS_INLINE vec3 mat3_apply_transposed(mat3 m, vec3 a) { return mat3_apply(mat3_transpose(m), a); }

CTS_INLINE mat3 mat3_mul(mat3 a, mat3 b) {
  return (mat3){mat3_apply(a, b.x), mat3_apply(a, b.y), mat3_apply(a, b.z)};
}

CTS_INLINE mat3 mat3_add(mat3 a, mat3 b) {
  return (mat3){vec3_add(a.x, b.x), vec3_add(a.y, b.y), vec3_add(a.z, b.z)};
}

/* a + s b */
CTS_INLINE mat3 mat3_add_scaled(mat3 a, lanes s, mat3 b) {
  return (mat3){vec3_add_scaled(a.x, s, b.x), vec3_add_scaled(a.y, s, b.y),
                vec3_add_scaled(a.z, s, b.z)};
}

/* sum + a x b */
CTS_INLINE vec3 vec3_add_cross(vec3 sum, vec3 a, vec3 b) {
  return (vec3){sum.x + a.y * b.z - a.z * b.y, sum.y + a.z * b.x - a.x * b.z,
                sum.z + a.x * b.y - a.y * b.x};
}

/* sum + [a]x m */
CTS_INLINE mat3 mat3_add_cross(mat3 sum, vec3 a, mat3 m) {
  return (mat3){vec3_add_cross(sum.x, a, m.x), vec3_add_cross(sum.y, a, m.y),
                vec3_add_cross(sum.z, a, m.z)};
}

/* [a]x m */
CTS_INLINE mat3 mat3_cross(vec3 a, mat3 m) {
  return (mat3){vec3_cross(a, m.x), vec3_cross(a, m.y), vec3_cross(a, m.z)};
}

/* The matrix a I + b [e]x + c e e^T about some axis e, as in docs/derivations.md, eq. 2. */
typedef struct axial {
  lanes a, b, c;
} axial;

CTS_INLINE axial axial_scale(lanes s, axial m) { return (axial){s * m.a, s * m.b, s * m.c}; }

/* `identity` times I, less the transpose of m. */
CTS_INLINE axial axial_complement(double identity, axial m) {
  return (axial){identity - m.a, m.b, -m.c};
}

/* x^T m, without forming m. */
CTS_INLINE vec3 axial_pull_back(axial m, vec3 e, vec3 x) {
  return vec3_add_scaled(vec3_add_scaled(vec3_scale(m.a, x), m.b, vec3_cross(x, e)),
                         m.c * vec3_dot(e, x), e);
}

CTS_INLINE mat3 mat3_axial(axial m, vec3 e) {
  const lanes a = m.a;
  const vec3 ce = vec3_scale(m.c, e);
  const vec3 be = vec3_scale(m.b, e);
  return (mat3){{a + ce.x * e.x, ce.x * e.y + be.z, ce.x * e.z - be.y},
                {ce.x * e.y - be.z, a + ce.y * e.y, ce.y * e.z + be.x},
                {ce.x * e.z + be.y, ce.y * e.z - be.x, a + ce.z * e.z}};
}

/* The change of that matrix as its coefficients change by dm and its axis by de: eq. 3. */
CTS_INLINE mat3 mat3_axial_change(axial m, vec3 e, axial dm, vec3 de) {
  const vec3 ce = vec3_scale(m.c, e);
  const mat3 outer = {vec3_scale(de.x, ce), vec3_scale(de.y, ce), vec3_scale(de.z, ce)};
  const vec3 bde = vec3_scale(m.b, de);
  const lanes zero = splat(0);
  const mat3 skew = {{zero, bde.z, -bde.y}, {-bde.z, zero, bde.x}, {bde.y, -bde.x, zero}};
  return mat3_add(mat3_add(mat3_axial(dm, e), skew), mat3_add(outer, mat3_transpose(outer)));
}

CTS_INLINE quat quat_identity(void) { return (quat){vec3_zero(), splat(1)}; }

CTS_INLINE quat quat_splat(const double q[4], bool wxyz) {
  return (quat){vec3_splat(q + wxyz), splat(q[wxyz ? 0 : 3])};
}

/* One stored quaternion for each lane. */
CTS_INLINE quat quat_gather(const double *const q[LANES], bool wxyz) {
  const lanes front_even = lanes_load_pairs(q[0], q[2]);
  const lanes front_odd = lanes_load_pairs(q[1], q[3]);
  const lanes back_even = lanes_load_pairs(q[0] + 2, q[2] + 2);
  const lanes back_odd = lanes_load_pairs(q[1] + 2, q[3] + 2);
  const lanes first = SHUFFLE(front_even, front_odd, 0, 4, 2, 6);
  const lanes second = SHUFFLE(front_even, front_odd, 1, 5, 3, 7);
  const lanes third = SHUFFLE(back_even, back_odd, 0, 4, 2, 6);
  const lanes fourth = SHUFFLE(back_even, back_odd, 1, 5, 3, 7);
  if (wxyz) return (quat){{second, third, fourth}, first};
  return (quat){{first, second, third}, fourth};
}

/* each[i] receives lane i's quaternion, in the order stored. */
CTS_INLINE void quat_transpose(quat q, bool wxyz, lanes each[LANES]) {
  const lanes first = wxyz ? q.w : q.v.x, second = wxyz ? q.v.x : q.v.y;
  const lanes third = wxyz ? q.v.y : q.v.z, fourth = wxyz ? q.v.z : q.w;
  const lanes front_even = SHUFFLE(first, second, 0, 4, 2, 6);
  const lanes front_odd = SHUFFLE(first, second, 1, 5, 3, 7);
  const lanes back_even = SHUFFLE(third, fourth, 0, 4, 2, 6);
  const lanes back_odd = SHUFFLE(third, fourth, 1, 5, 3, 7);
  each[0] = SHUFFLE(front_even, back_even, 0, 1, 4, 5);
  each[1] = SHUFFLE(front_odd, back_odd, 0, 1, 4, 5);
  each[2] = SHUFFLE(front_even, back_even, 2, 3, 6, 7);
  each[3] = SHUFFLE(front_odd, back_odd, 2, 3, 6, 7);
}

CTS_INLINE quat quat_conjugate(quat q) { return (quat){vec3_negate(q.v), q.w}; }
CTS_INLINE lanes quat_norm2(quat q) { return vec3_dot(q.v, q.v) + q.w * q.w; }

CTS_INLINE quat quat_mul(quat a, quat b) {
  return (quat){{(a.w * b.v.x + a.v.x * b.w) + (a.v.y * b.v.z - a.v.z * b.v.y),
                 (a.w * b.v.y + a.v.y * b.w) + (a.v.z * b.v.x - a.v.x * b.v.z),
                 (a.w * b.v.z + a.v.z * b.w) + (a.v.x * b.v.y - a.v.y * b.v.x)},
                (a.w * b.w - a.v.x * b.v.x) - (a.v.y * b.v.y + a.v.z * b.v.z)};
}

/* x, turned by a unit quaternion. */
CTS_INLINE vec3 quat_rotate(quat unit, vec3 x) {
  const vec3 twice = vec3_cross(vec3_add(unit.v, unit.v), x);
  return vec3_add_cross(vec3_add_scaled(x, unit.w, twice), unit.v, twice);
}

/* The rotation matrix, given `two_over_norm2`, which callers often know early. */
CTS_INLINE mat3 quat_scaled_matrix(quat q, lanes two_over_norm2) {
  const lanes w = two_over_norm2 * q.w;
  return mat3_axial((axial){w * q.w - 1, w, two_over_norm2}, q.v);
}

CTS_INLINE mat3 quat_matrix(quat q) { return quat_scaled_matrix(q, 2 / quat_norm2(q)); }

/* 2 q / |q|^2, which many rows' lifts share. */
CTS_INLINE quat quat_lift_factor(quat q) {
  const lanes scale = 2 / quat_norm2(q);
  return (quat){vec3_scale(scale, q.v), scale * q.w};
}

/* From a derivative by a turn on the left to that by the quaternion's four numbers: eq. 28. */
CTS_INLINE quat quat_lift(vec3 dr_dturn, quat lift_factor) {
  return (quat){vec3_add_cross(vec3_scale(lift_factor.w, dr_dturn), dr_dturn, lift_factor.v),
                -vec3_dot(dr_dturn, lift_factor.v)};
}

CTS_INLINE quat quat_first(quat q) { return (quat){vec3_first(q.v), lanes_first(q.w)}; }

CTS_INLINE quat quat_shift1(quat q, quat next) {
  return (quat){vec3_shift1(q.v, next.v), lanes_shift1(q.w, next.w)};
}

/* In each lane, the product of that lane and those above it, in order, and then of `tail`. Lanes
 * from `used` on hold the identity. */
CTS_INLINE quat quat_suffix_products(quat q, int used, quat tail) {
  const quat one = quat_identity();
  if (used == 3) { /* The tail takes the free lane. */
    q = (quat){{lanes_end_with(q.v.x, tail.v.x), lanes_end_with(q.v.y, tail.v.y),
                lanes_end_with(q.v.z, tail.v.z)},
               lanes_end_with(q.w, tail.w)};
  }
  if (used > 1) q = quat_mul(q, quat_shift1(q, one));
  if (used > 2) q = quat_mul(q, (quat){vec3_shift2(q.v, one.v), lanes_shift2(q.w, one.w)});
  return used == 3 ? q : quat_mul(q, tail);
}

#endif
