/* The cumulative B-spline on SO(3): the O(k) method of Sommer et al. 2020, rearranged into sums
 * that run across lanes. The symbols and equations are those of docs/derivations.md. */
#ifndef CTS_SPLINE_SO3_SPLINE_H
#define CTS_SPLINE_SO3_SPLINE_H

#include "cost_functions/lie/so3.h"
#include "cost_functions/spline/differences.h"

/* Four consecutive differences j. Lanes past the segment's last knot have lambda = 0. */
typedef struct so3_group {
  so3_arc arc;          /* n_j */
  so3_partial_arc rest; /* Its part 1 - lambda_j. */
  mat3 Q;
  vec3 e;
  vec3 suffix[CTS_RUN_LENGTH - 1]; /* The sums from j on of the terms of eq. 9, 10 and 11. */
  vec3 omega_after;                /* u_j */
} so3_group;

CTS_INLINE quat gather_rotations(const cts_sample *sample, const double *const *parameters,
                                 int first) {
  const double *q[LANES];
  find_knots(sample, parameters, sample->knots.rotation, first, q);
  return quat_gather(q, sample->knots.wxyz);
}

/* Fills in each group's arc and rest, and the motion's lift factors but for the last. */
CTS_INLINE void so3_arcs(const cts_sample *sample, const double *const *parameters,
                         so3_group *groups, cts_motion *motion) {
  CTS_KNOT_LOOP
  for (int g = cts_group_count(sample->order) - 1; g >= 0; --g) {
    const quat start = gather_rotations(sample, parameters, LANES * g);
    const quat end = gather_rotations(sample, parameters, LANES * g + 1);
    groups[g].arc = so3_log(quat_mul(end, quat_conjugate(start)));
    groups[g].rest = so3_partial_exp(groups[g].arc, 1 - group_basis(sample, 0, g));
    motion->lift_factors[g] = quat_lift_factor(start);
  }
}

/* Fills in q and R if `parts` has the rotation, and each group's Q and e: eq. 7 and 8. */
CTS_INLINE void so3_rotation(const cts_sample *sample, const double *const *parameters,
                             unsigned parts, so3_group *groups, cts_motion *motion) {
  const int count = cts_group_count(sample->order);
  quat product = quat_splat(knot_values(parameters, sample->knots.rotation, sample->order - 1),
                            sample->knots.wxyz);
  const lanes two_over_norm2 = 2 / quat_norm2(product);
  motion->lift_factors[count] = quat_lift_factor(product);
  CTS_KNOT_LOOP
  for (int g = count - 1; g >= 0; --g) {
    so3_group *group = &groups[g];
    const quat B = so3_exp_inverse(group->arc, group->rest);
    const quat suffix = quat_suffix_products(B, group_size(sample, g), product);
    const quat after = group_size(sample, g) > 1 ? quat_shift1(suffix, product) : product;
    group->Q = mat3_transpose(quat_scaled_matrix(after, two_over_norm2));
    group->e = mat3_apply(group->Q, group->arc.d);
    group->suffix[0] = group->suffix[1] = group->omega_after = vec3_zero();
    product = quat_first(suffix);
  }
  if (!(parts & CTS_PART_ROTATION)) return;
  motion->q = product;
  motion->R = quat_scaled_matrix(product, two_over_norm2);
}

/* The sum of the terms before j: w_j of omega's (n = 1), or a_j of alpha's (n = 2). */
CTS_INLINE vec3 angular_before(const cts_motion *motion, const so3_group *group, int n) {
  return vec3_sub(motion->of[CTS_ROTATION + n], group->suffix[n - 1]);
}

/* The inner bracket of eq. 11. */
CTS_INLINE vec3 jerk_factor(const cts_sample *sample, int g, vec3 w, vec3 alpha_before,
                            vec3 w_cross_e) {
  const lanes rate = group_basis(sample, 1, g);
  const vec3 sum =
      vec3_add_scaled(vec3_scale(group_basis(sample, 2, g), w), 2 * rate, alpha_before);
  return vec3_add_scaled(sum, rate * rate, w_cross_e);
}

/* Fills in the rest of each group, and the run of angular parts up to `length`: eq. 9 to 11. */
CTS_INLINE void so3_derivatives(const cts_sample *sample, int length, so3_group *groups,
                                cts_motion *motion) {
#pragma GCC unroll 3
  for (int n = 1; n < CTS_RUN_LENGTH; ++n) {
    if (n >= length) return;
    vec3 total = vec3_zero();
    CTS_KNOT_LOOP
    for (int g = cts_group_count(sample->order) - 1; g >= 0; --g) {
      so3_group *group = &groups[g];
      vec3 terms = vec3_scale(group_basis(sample, n, g), group->e);
      if (n > 1) {
        const vec3 w = angular_before(motion, group, 1);
        const vec3 factor = n == 2 ? vec3_scale(group_basis(sample, 1, g), w)
                                   : jerk_factor(sample, g, w, angular_before(motion, group, 2),
                                                 vec3_cross(w, group->e));
        terms = vec3_add(terms, vec3_cross(factor, group->e));
      }
      const vec3 later = total;
      group->suffix[n - 1] = continue_suffix_sums(sample, g, terms, &total);
      if (n == 1 && length > 2) group->omega_after = vec3_shift1(group->suffix[0], later);
    }
    motion->of[CTS_ROTATION + n] = total;
  }
}

/* E_j, by eq. 4 and 12, about the difference's axis e in any frame. */
CTS_INLINE axial so3_dturn_dxi(so3_arc arc, so3_partial_arc rest) {
  return axial_complement(1, so3_partial_jacobian(arc, rest));
}

CTS_INLINE mat3 so3_dturn_dxi_matrix(const so3_group *group) {
  return mat3_axial(so3_dturn_dxi(group->arc, group->rest), group->e);
}

/* The body's turn, omega and alpha by xi_j, up to `length`: eq. 13 to 15. */
CTS_INLINE void so3_dy_dxi(const cts_sample *sample, int length, int g, const so3_group *group,
                           const cts_motion *motion, mat3 dy_dxi[CTS_DIFFERENTIABLE_RUN]) {
  const mat3 E = so3_dturn_dxi_matrix(group);
  dy_dxi[0] = E;
  dy_dxi[1] = dy_dxi[2] = mat3_zero();
  if (length < 2) return;

  const axial log = so3_log_jacobian(group->arc);
  const lanes rate = group_basis(sample, 1, g);
  const vec3 w = angular_before(motion, group, 1);
  dy_dxi[1] = mat3_add_cross(mat3_axial(axial_scale(rate, log), group->e), w, E);
  if (length < 3) return;

  const mat3 D = mat3_axial(log, group->e);
  mat3 sum = mat3_scale(group_basis(sample, 2, g), D);
  sum = mat3_add_cross(sum, angular_before(motion, group, 2), E);
  sum = mat3_add_cross(sum, vec3_scale(rate, vec3_sub(w, group->omega_after)), D);
  dy_dxi[2] = mat3_add_cross(sum, vec3_negate(group->suffix[0]), mat3_cross(w, E));
}

/* Writes eq. 16 for some angular parts, which so3_derivatives has covered. */
CTS_INLINE void so3_jacobians(const cts_sample *sample, unsigned parts, const so3_group *groups,
                              cts_motion *motion) {
  CTS_KNOT_LOOP
  for (int g = 0; g < cts_group_count(sample->order); ++g) {
    mat3 dy_dxi[CTS_DIFFERENTIABLE_RUN];
    so3_dy_dxi(sample, cts_run_length(parts), g, &groups[g], motion, dy_dxi);
#pragma GCC unroll 3
    for (int n = 0; n < CTS_DIFFERENTIABLE_RUN; ++n) {
      if (!(parts & CTS_PART(n))) continue;
      cts_knot_jacobians *out = &motion->dangular_dknot[n];
      if (g == 0) begin_knot_jacobians(n == 0 ? mat3_transpose(motion->R) : mat3_zero(), out);
      const mat3 dy_dend = mat3_mul(dy_dxi[n], groups[g].Q);
      differences_to_knots(dy_dend, dy_dend, g, out);
    }
  }
}

#endif
