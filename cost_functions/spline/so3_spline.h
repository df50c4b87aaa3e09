/* The cumulative B-spline on SO(3): R = R_0 A_1 ... A_(k-1), where A_j = Exp(lambda_j d_j) and
 * d_j = Log(R_(j-1)^T R_j).
 *
 * This is the O(k) method of Sommer et al. 2020, rearranged to run across lanes. Their recurrences
 * (38) and (46) carry a vector through one A_j after another. Here a suffix product first takes
 * every d_j to the body frame, as e_j, and the recurrences become sums:
 *
 *   omega = sum of  lambda'_j e_j
 *   alpha = sum of  lambda''_j e_j + w_j x lambda'_j e_j,  where w_j sums omega's terms before j.
 */
#ifndef CTS_SPLINE_SO3_SPLINE_H
#define CTS_SPLINE_SO3_SPLINE_H

#include "cost_functions/lie/so3.h"
#include "cost_functions/spline/differences.h"

/* Four consecutive differences j. Lanes past the segment's last knot have lambda = 0. */
typedef struct so3_group {
  quat knot; /* q_j */
  so3_arc arc;
  so3_partial_arc part;
  quat after;                    /* A_(j+1) ... A_(k-1) */
  vec3 e;                        /* d_j in the body frame. */
  vec3 from[CTS_RUN_LENGTH - 1]; /* The sums from j on of omega's terms, alpha's and the jerk's. */
  vec3 omega_after;              /* That of omega's terms after j. */
} so3_group;

CTS_INLINE quat gather_rotations(const cts_sample *sample, const double *const *parameters,
                                 int first) {
  const double *q[LANES];
  find_knots(sample, parameters, sample->knots.rotation, first, q);
  return quat_gather(q, sample->knots.wxyz);
}

/* Fills each group up to `after`, and returns A_1 ... A_(k-1). */
CTS_INLINE quat so3_multiply_arcs(const cts_sample *sample, const double *const *parameters,
                                  int count, so3_group *groups) {
  quat product = quat_identity();
  for (int g = count - 1; g >= 0; --g) {
    so3_group *group = &groups[g];
    const quat previous = gather_rotations(sample, parameters, LANES * g);
    group->knot = gather_rotations(sample, parameters, LANES * g + 1);
    group->arc = so3_log(quat_mul(quat_conjugate(previous), group->knot));
    group->part = so3_part_of(group->arc, group_basis(sample, 0, g));

    const quat A = {vec3_scale(group->part.sine, group->arc.d), group->part.cosine};
    quat from = quat_suffix_products(A);
    if (g < count - 1) from = quat_mul(from, product);
    group->after = quat_shift1(from, product);
    product = quat_first(from);
  }
  return product;
}

CTS_INLINE void so3_arcs_to_body(int count, so3_group *groups) {
  for (int g = 0; g < count; ++g) {
    const mat3 after = quat_scaled_matrix(groups[g].after, splat(2));
    groups[g].e = mat3_apply_transposed(after, groups[g].arc.d);
    groups[g].from[0] = groups[g].from[1] = groups[g].omega_after = vec3_zero();
  }
}

/* Fills in q and R if `parts` has the rotation, and each group up to `after`. */
CTS_INLINE void so3_rotation(const cts_sample *sample, const double *const *parameters,
                             unsigned parts, int count, so3_group *groups, cts_motion *motion) {
  const quat product = so3_multiply_arcs(sample, parameters, count, groups);
  if (!(parts & CTS_PART_ROTATION)) return;
  const quat first =
      quat_splat(knot_values(parameters, sample->knots.rotation, 0), sample->knots.wxyz);
  motion->q = quat_mul(first, product);
  motion->R = quat_scaled_matrix(motion->q, 2 / quat_norm2(first));
}

/* The sum of the terms before j, of omega (n = 1) or of alpha (n = 2). */
CTS_INLINE vec3 angular_before(const cts_motion *motion, const so3_group *group, int n) {
  return vec3_sub(motion->of[CTS_ROTATION + n], group->from[n - 1]);
}

/* The jerk's terms are lambda'''_j e_j + this x e_j. `swing` is w_j x e_j. */
CTS_INLINE vec3 jerk_factor(const cts_sample *sample, int g, vec3 w, vec3 alpha_before,
                            vec3 swing) {
  const lanes rate = group_basis(sample, 1, g);
  const vec3 sum =
      vec3_add_scaled(vec3_scale(group_basis(sample, 2, g), w), 2 * rate, alpha_before);
  return vec3_add_scaled(sum, rate * rate, swing);
}

/* Fills in the rest of each group, and the run of angular parts up to `length`. */
CTS_INLINE void so3_derivatives(const cts_sample *sample, int length, int count, so3_group *groups,
                                cts_motion *motion) {
  so3_arcs_to_body(count, groups);
#pragma GCC unroll 3
  for (int n = 1; n < CTS_RUN_LENGTH; ++n) {
    if (n >= length) return;
    vec3 total = vec3_zero();
    for (int g = count - 1; g >= 0; --g) {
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
      group->from[n - 1] = continue_suffix_sums(terms, g == count - 1, &total);
      if (n == 1 && length > 2) group->omega_after = vec3_shift1(group->from[0], later);
    }
    motion->of[CTS_ROTATION + n] = total;
  }
}

/* Let knot j turn against knot j - 1 by a small world-frame angle. This Q takes that angle to the
 * body frame, as xi. */
CTS_INLINE mat3 so3_to_body(const so3_group *group) {
  return mat3_transpose(
      quat_scaled_matrix(quat_mul(group->knot, group->after), 2 / quat_norm2(group->knot)));
}

/* Then the body turns by E xi, which turns every earlier e the other way, and e_j itself changes by
 * D xi. Differentiating the two sums gives the changes of omega and alpha. This writes those three
 * maps from xi, up to `length`. */
CTS_INLINE void so3_maps(const cts_sample *sample, int length, int g, const so3_group *group,
                         const cts_motion *motion, mat3 maps[CTS_DIFFERENTIABLE_RUN]) {
  const mat3 E = mat3_axial(so3_partial_jacobian(group->arc, group->part), group->e);
  maps[0] = E;
  maps[1] = maps[2] = mat3_zero();
  if (length < 2) return;

  const mat3 D = mat3_axial(so3_log_jacobian(group->arc), group->e);
  const lanes rate = group_basis(sample, 1, g);
  const vec3 w = angular_before(motion, group, 1);
  const mat3 swing = mat3_cross(w, E);
  maps[1] = mat3_add_scaled(swing, rate, D);
  if (length < 3) return;

  mat3 sum = mat3_add_scaled(mat3_cross(angular_before(motion, group, 2), E),
                             group_basis(sample, 2, g), D);
  sum = mat3_add_scaled(sum, rate, mat3_cross(vec3_sub(w, group->omega_after), D));
  maps[2] = mat3_add(sum, mat3_cross(vec3_negate(group->from[0]), swing));
}

/* Writes the derivatives by knot of some angular parts, which so3_derivatives has covered. */
CTS_INLINE void so3_jacobians(const cts_sample *sample, unsigned parts, int count,
                              const so3_group *groups, cts_motion *motion) {
  for (int g = count - 1; g >= 0; --g) {
    const mat3 Q = so3_to_body(&groups[g]);
    mat3 maps[CTS_DIFFERENTIABLE_RUN];
    so3_maps(sample, cts_run_length(parts), g, &groups[g], motion, maps);
#pragma GCC unroll 3
    for (int n = 0; n < CTS_DIFFERENTIABLE_RUN; ++n) {
      if (!(parts & CTS_PART(n))) continue;
      const mat3 by_difference = mat3_mul(maps[n], Q);
      differences_to_knots(by_difference, by_difference, g, count, &motion->by_rotation[n]);
      if (g > 0) continue;
      close_first_knot(n == 0 ? mat3_transpose(motion->R) : mat3_zero(), &motion->by_rotation[n]);
    }
  }
}

#endif
