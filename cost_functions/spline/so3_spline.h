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
#include "cost_functions/spline/motion.h"

/* Four consecutive differences j. Lanes past the segment's last knot have lambda = 0. */
typedef struct so3_group {
  quat knot; /* q_j */
  so3_arc arc;
  so3_partial_arc part;
  quat after;      /* A_(j+1) ... A_(k-1) */
  vec3 e;          /* d_j in the body frame. */
  vec3 omega_from; /* The sum of omega's terms from j on. */
  vec3 alpha_from;
} so3_group;

CTS_INLINE lanes group_basis(const cts_sample *sample, int n, int group) {
  return lanes_load(basis_row(sample, n) + 1 + (ptrdiff_t)LANES * group);
}

/* Four knots from `first` on. The segment's last knot repeats to fill the lanes. */
CTS_INLINE quat gather_rotations(const cts_sample *sample, const double *const *parameters,
                                 int first) {
  const int last = sample->order - 1;
  const double *q[LANES];
  for (int i = 0; i < LANES; ++i) {
    q[i] = knot_values(parameters, sample->knots.rotation, first + i < last ? first + i : last);
  }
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
  }
}

/* The sums from each lane on, given a group's terms and the total of the groups after it, which
 * this then extends by the group. */
CTS_INLINE vec3 continue_suffix_sums(vec3 terms, bool is_last_group, vec3 *total) {
  const vec3 sums = vec3_suffix_sums(terms);
  const vec3 from = is_last_group ? sums : vec3_add(sums, *total);
  *total = vec3_first(from);
  return from;
}

CTS_INLINE vec3 so3_angular_velocity(const cts_sample *sample, int count, so3_group *groups) {
  vec3 omega = vec3_zero();
  for (int g = count - 1; g >= 0; --g) {
    const vec3 terms = vec3_scale(group_basis(sample, 1, g), groups[g].e);
    groups[g].omega_from = continue_suffix_sums(terms, g == count - 1, &omega);
  }
  return omega;
}

CTS_INLINE vec3 so3_angular_acceleration(const cts_sample *sample, int count, so3_group *groups,
                                         vec3 omega) {
  vec3 alpha = vec3_zero();
  for (int g = count - 1; g >= 0; --g) {
    const vec3 e = groups[g].e;
    const vec3 w = vec3_sub(omega, groups[g].omega_from);
    const vec3 terms = vec3_add_scaled(vec3_scale(group_basis(sample, 2, g), e),
                                       group_basis(sample, 1, g), vec3_cross(w, e));
    groups[g].alpha_from = continue_suffix_sums(terms, g == count - 1, &alpha);
  }
  return alpha;
}

/* Knot j ends difference j and begins difference j + 1, so its derivative is that by the one less
 * that by the other. Groups come last to first: the slot of a group's first knot holds the
 * derivative by its first difference until the group before it, or close_first_knot, replaces it.
 */
CTS_INLINE void difference_to_knots(lanes by_difference, bool is_last_group, double *first_knot) {
  const lanes next = splat(is_last_group ? 0 : first_knot[LANES]);
  lanes_store(first_knot + 1, by_difference - lanes_shift1(by_difference, next));
  *first_knot = by_difference[0];
}

CTS_INLINE void differences_to_knots(mat3 by_difference, int group, int count, cts_by_knot *out) {
  const vec3 columns[3] = {by_difference.x, by_difference.y, by_difference.z};
  const ptrdiff_t knot = (ptrdiff_t)LANES * group;
  for (int c = 0; c < 3; ++c) {
    difference_to_knots(columns[c].x, group == count - 1, &out->entry[c][0][knot]);
    difference_to_knots(columns[c].y, group == count - 1, &out->entry[c][1][knot]);
    difference_to_knots(columns[c].z, group == count - 1, &out->entry[c][2][knot]);
  }
}

/* `by_all` is the derivative by turning all the knots together. */
CTS_INLINE void close_first_knot(mat3 by_all, cts_by_knot *out) {
  const vec3 columns[3] = {by_all.x, by_all.y, by_all.z};
  for (int c = 0; c < 3; ++c) {
    out->entry[c][0][0] = columns[c].x[0] - out->entry[c][0][0];
    out->entry[c][1][0] = columns[c].y[0] - out->entry[c][1][0];
    out->entry[c][2][0] = columns[c].z[0] - out->entry[c][2][0];
  }
}

/* Let knot j turn against knot j - 1 by a small world-frame angle, which Q takes to the body frame
 * as xi. Then e_j changes by D xi, and the body turns by E xi, which turns every earlier e the
 * other way. Differentiating the two sums above gives the rest. */
CTS_INLINE void so3_jacobians(const cts_sample *sample, unsigned parts, int count,
                              const so3_group *groups, cts_motion *motion) {
  cts_by_knot *out = motion->by_rotation;
  for (int g = count - 1; g >= 0; --g) {
    const so3_group *group = &groups[g];
    const mat3 Q = mat3_transpose(
        quat_scaled_matrix(quat_mul(group->knot, group->after), 2 / quat_norm2(group->knot)));
    const mat3 E = so3_partial_jacobian(group->arc, group->part, group->e);
    if (parts & CTS_PART(CTS_ROTATION)) {
      differences_to_knots(mat3_mul(E, Q), g, count, &out[CTS_ROTATION]);
    }
    if (parts < CTS_PART(CTS_ANGULAR_VELOCITY)) continue;

    const mat3 D = so3_log_jacobian(group->arc, group->e);
    const lanes rate = group_basis(sample, 1, g);
    const vec3 w = vec3_sub(motion->of[CTS_ANGULAR_VELOCITY], group->omega_from);
    const mat3 domega = mat3_add_scaled(mat3_cross(w, E), rate, D);
    if (parts & CTS_PART(CTS_ANGULAR_VELOCITY)) {
      differences_to_knots(mat3_mul(domega, Q), g, count, &out[CTS_ANGULAR_VELOCITY]);
    }
    if (parts < CTS_PART(CTS_ANGULAR_ACCELERATION)) continue;

    const vec3 alpha_before = vec3_sub(motion->of[CTS_ANGULAR_ACCELERATION], group->alpha_from);
    mat3 dalpha = mat3_add_scaled(mat3_cross(alpha_before, E), group_basis(sample, 2, g), D);
    dalpha = mat3_add_scaled(dalpha, rate, mat3_cross(vec3_add_scaled(w, rate, group->e), D));
    dalpha = mat3_add(dalpha, mat3_cross(vec3_negate(group->omega_from), domega));
    differences_to_knots(mat3_mul(dalpha, Q), g, count, &out[CTS_ANGULAR_ACCELERATION]);
  }

  const mat3 zero = {vec3_zero(), vec3_zero(), vec3_zero()};
  for (int part = CTS_ROTATION; part < CTS_DERIVATIVE_COUNT; ++part) {
    if (!(parts & CTS_PART(part))) continue;
    close_first_knot(part == CTS_ROTATION ? mat3_transpose(motion->R) : zero, &out[part]);
  }
}

/* Evaluates angular parts. `count` is the number of groups. */
CTS_INLINE void so3_spline_evaluate(const cts_sample *sample, const double *const *parameters,
                                    unsigned parts, bool jacobians, int count, so3_group *groups,
                                    cts_motion *motion) {
  const quat product = so3_multiply_arcs(sample, parameters, count, groups);
  if (parts & CTS_PART(CTS_ROTATION)) {
    const quat first =
        quat_splat(knot_values(parameters, sample->knots.rotation, 0), sample->knots.wxyz);
    motion->q = quat_mul(first, product);
    motion->R = quat_scaled_matrix(motion->q, 2 / quat_norm2(first));
  }
  if (!jacobians && parts < CTS_PART(CTS_ANGULAR_VELOCITY)) return;

  so3_arcs_to_body(count, groups);
  if (parts >= CTS_PART(CTS_ANGULAR_VELOCITY)) {
    motion->of[CTS_ANGULAR_VELOCITY] = so3_angular_velocity(sample, count, groups);
  }
  if (parts >= CTS_PART(CTS_ANGULAR_ACCELERATION)) {
    motion->of[CTS_ANGULAR_ACCELERATION] =
        so3_angular_acceleration(sample, count, groups, motion->of[CTS_ANGULAR_VELOCITY]);
  }
  if (jacobians) so3_jacobians(sample, parts, count, groups, motion);
}

#endif
