/* The cumulative B-spline on SE(3): the one on SO(3), and for each angular quantity its dual part,
 * which is the linear one. The symbols and equations are those of docs/derivations.md. */
#include "cost_functions/lie/se3.h"

#include "cost_functions/kernels.h"
#include "cost_functions/spline/so3_spline.h"

typedef struct se3_group {
  vec3 step;   /* m_j */
  vec3 origin; /* o_j: where the pose stands after A_j, in the body frame. */
  vec3 rho;
  vec3 suffix[CTS_RUN_LENGTH - 1];
} se3_group;

typedef struct se3_spline {
  so3_group angular[CTS_MAX_GROUPS];
  se3_group linear[CTS_MAX_GROUPS];
  /* In the body frame: the position from the first knot, the velocity, and its time derivatives. */
  vec3 body[CTS_RUN_LENGTH];
  const cts_sample *sample;
  int count;
} se3_spline;

CTS_INLINE vec3 gather_positions(const cts_sample *sample, const double *const *parameters,
                                 int first) {
  const double *p[LANES];
  find_knots(sample, parameters, sample->knots.position, first, p);
  return vec3_gather(p);
}

/* Eq. 17 and 18. */
CTS_INLINE void find_twists(se3_spline *s, const double *const *parameters) {
  for (int g = s->count - 1; g >= 0; --g) {
    const so3_group *a = &s->angular[g];
    se3_group *l = &s->linear[g];
    l->step = mat3_apply(a->Q, vec3_sub(gather_positions(s->sample, parameters, LANES * g + 1),
                                        gather_positions(s->sample, parameters, LANES * g)));
    const vec3 travelled = mat3_apply(so3_dturn_dxi_matrix(a), l->step);
    l->origin = vec3_sub(travelled, continue_suffix_sums(s->sample, g, travelled, &s->body[0]));
    l->rho = vec3_add(mat3_apply(mat3_axial(so3_log_jacobian(a->arc), a->e), l->step),
                      vec3_cross(l->origin, a->e));
  }
}

/* The dual part of angular_before. */
CTS_INLINE vec3 linear_before(const se3_spline *s, int g, int n) {
  return vec3_sub(s->body[n], s->linear[g].suffix[n - 1]);
}

/* The dual part of a x b. */
CTS_INLINE vec3 dual_cross(vec3 a, vec3 dual_a, vec3 b, vec3 dual_b) {
  return vec3_add(vec3_cross(a, dual_b), vec3_cross(dual_a, b));
}

/* The dual parts of the terms in so3_derivatives: eq. 19. */
CTS_INLINE vec3 linear_terms(const se3_spline *s, const cts_motion *motion, int g, int n) {
  const vec3 e = s->angular[g].e, rho = s->linear[g].rho;
  const vec3 own = vec3_scale(group_basis(s->sample, n, g), rho);
  if (n == 1) return own;
  const vec3 w = angular_before(motion, &s->angular[g], 1), dual_w = linear_before(s, g, 1);
  const vec3 dual_cross_w = dual_cross(w, dual_w, e, rho);
  if (n == 2) return vec3_add_scaled(own, group_basis(s->sample, 1, g), dual_cross_w);
  const vec3 factor =
      jerk_factor(s->sample, g, w, angular_before(motion, &s->angular[g], 2), vec3_cross(w, e));
  const vec3 dual_factor = jerk_factor(s->sample, g, dual_w, linear_before(s, g, 2), dual_cross_w);
  return vec3_add(own, dual_cross(factor, dual_factor, e, rho));
}

CTS_INLINE void sum_linear_parts(se3_spline *s, const double *const *parameters, int length,
                                 cts_motion *motion) {
  for (int n = 1; n < length; ++n) {
    for (int g = s->count - 1; g >= 0; --g) {
      s->linear[g].suffix[n - 1] =
          continue_suffix_sums(s->sample, g, linear_terms(s, motion, g, n), &s->body[n]);
    }
  }

  /* To the world frame: eq. 17 and 20. */
  vec3 *of = motion->of;
  const vec3 first = vec3_splat(knot_values(parameters, s->sample->knots.position, 0));
  of[CTS_POSITION] = vec3_add(first, mat3_apply(motion->R, s->body[0]));
  if (length < 2) return;
  of[CTS_VELOCITY] = mat3_apply(motion->R, s->body[1]);
  if (length < 3) return;
  const vec3 omega = of[CTS_ANGULAR_VELOCITY];
  const vec3 acceleration = vec3_add(s->body[2], vec3_cross(omega, s->body[1]));
  of[CTS_ACCELERATION] = mat3_apply(motion->R, acceleration);
  if (length < 4) return;
  const vec3 turning = vec3_add(vec3_cross(of[CTS_ANGULAR_ACCELERATION], s->body[1]),
                                vec3_cross(omega, vec3_add(s->body[2], acceleration)));
  of[CTS_JERK] = mat3_apply(motion->R, vec3_add(s->body[3], turning));
}

/* The dual part of [a]x m. */
CTS_INLINE mat3 dual_mat3_cross(vec3 a, vec3 dual_a, mat3 m, mat3 dual_m) {
  return mat3_add(mat3_cross(a, dual_m), mat3_cross(dual_a, m));
}

/* The dual parts of eq. 13 to 15, for eq. 22. */
CTS_INLINE void se3_dual_dy_dxi(const se3_spline *s, const cts_motion *motion, int length, int g,
                                const mat3 *dy_dxi, mat3 *duals) {
  const so3_group *a = &s->angular[g];
  const se3_group *l = &s->linear[g];
  const se3_axial log = se3_log_jacobian(a->arc);
  const se3_axial rest = se3_partial_jacobian(a->arc, a->rest, log);
  const se3_axial E = {axial_complement(1, rest.value), axial_complement(0, rest.derivative)};
  duals[0] = se3_dual_part(E, a->e, l->rho);
  if (length < 2) return;

  const mat3 dual_D = se3_dual_part(log, a->e, l->rho);
  const lanes rate = group_basis(s->sample, 1, g);
  const vec3 w = angular_before(motion, a, 1), dual_w = linear_before(s, g, 1);
  const mat3 dual_cross_w = dual_mat3_cross(w, dual_w, dy_dxi[0], duals[0]);
  duals[1] = mat3_add_scaled(dual_cross_w, rate, dual_D);
  if (length < 3) return;

  const vec3 w_minus_u = vec3_sub(w, a->omega_after);
  const vec3 dual_w_minus_u = vec3_add_scaled(vec3_sub(dual_w, l->suffix[0]), rate, l->rho);
  mat3 sum =
      dual_mat3_cross(angular_before(motion, a, 2), linear_before(s, g, 2), dy_dxi[0], duals[0]);
  sum = mat3_add_scaled(sum, group_basis(s->sample, 2, g), dual_D);
  sum = mat3_add_scaled(
      sum, rate, dual_mat3_cross(w_minus_u, dual_w_minus_u, mat3_axial(log.value, a->e), dual_D));
  duals[2] = mat3_add_scaled(
      sum, splat(-1),
      dual_mat3_cross(a->suffix[0], l->suffix[0], mat3_cross(w, dy_dxi[0]), dual_cross_w));
}

/* Eq. 21 and 22, by the knots' turns. */
CTS_INLINE void se3_jacobians(const se3_spline *s, int length, cts_motion *motion) {
  for (int n = 0; n < length; ++n) {
    const mat3 direct = n == 0 ? mat3_transpose(motion->R) : mat3_zero();
    begin_knot_jacobians(direct, &motion->dangular_dknot[n]);
    begin_knot_jacobians(mat3_cross(vec3_negate(s->body[0]), direct), &motion->dlinear_dknot[n]);
  }
  for (int g = 0; g < s->count; ++g) {
    const se3_group *l = &s->linear[g];
    const mat3 Q = s->angular[g].Q;
    mat3 dy_dxi[CTS_DIFFERENTIABLE_RUN], duals[CTS_DIFFERENTIABLE_RUN];
    so3_dy_dxi(s->sample, length, g, &s->angular[g], motion, dy_dxi);
    se3_dual_dy_dxi(s, motion, length, g, dy_dxi, duals);
    const mat3 end_lever = mat3_cross(l->origin, Q);
    const mat3 start_lever = mat3_cross(vec3_sub(l->origin, l->step), Q);
    for (int n = 0; n < length; ++n) {
      const mat3 angular = mat3_mul(dy_dxi[n], Q), shared = mat3_mul(duals[n], Q);
      differences_to_knots(angular, angular, g, &motion->dangular_dknot[n]);
      differences_to_knots(mat3_add(shared, mat3_mul(dy_dxi[n], end_lever)),
                           mat3_add(shared, mat3_mul(dy_dxi[n], start_lever)), g,
                           &motion->dlinear_dknot[n]);
    }
  }
}

void CTS_KERNEL(cts_evaluate_se3)(const cts_sample *sample, const double *const *parameters,
                                  unsigned parts, unsigned differentiated, cts_motion *motion) {
  if (!(parts & CTS_LINEAR_PARTS)) {
    CTS_KERNEL(cts_evaluate_split)(sample, parameters, parts, differentiated, motion);
    return;
  }
  se3_spline s;
  s.sample = sample;
  s.count = cts_group_count(sample->order);
  const int length = cts_run_length(parts);
  so3_arcs(sample, parameters, s.angular, motion);
  so3_rotation(sample, parameters, CTS_PART_ROTATION, s.angular, motion);
  so3_derivatives(sample, length, s.angular, motion);
  find_twists(&s, parameters);
  sum_linear_parts(&s, parameters, length, motion);
  const int wanted = cts_run_length(differentiated);
  if (wanted > 0 && wanted <= CTS_DIFFERENTIABLE_RUN) se3_jacobians(&s, wanted, motion);
}

/* With the approximate Jacobian of Botashev and Ferrer: eq. 24. */
void CTS_KERNEL(cts_evaluate_se3_approximate)(const cts_sample *sample,
                                              const double *const *parameters, unsigned parts,
                                              unsigned differentiated, cts_motion *motion) {
  const bool approximate = differentiated && !(differentiated & ~CTS_POSE_PARTS);
  CTS_KERNEL(cts_evaluate_se3)(sample, parameters, parts, approximate ? 0 : differentiated, motion);
  if (!approximate) return;

  const lanes tau = group_basis(sample, 0, 0); /* In the first lane, and zero in the others. */
  const mat3 first = quat_matrix(
      quat_splat(knot_values(parameters, sample->knots.rotation, 0), sample->knots.wxyz));
  const mat3 dturn_dsecond = mat3_scale(tau, mat3_transpose(motion->R));
  begin_knot_jacobians(mat3_scale(1 - lanes_first(tau), mat3_transpose(first)),
                       &motion->dangular_dknot[0]);
  differences_to_knots(dturn_dsecond, mat3_zero(), 0, &motion->dangular_dknot[0]);
  if (!(parts & CTS_LINEAR_PARTS)) return;

  const vec3 second = vec3_splat(knot_values(parameters, sample->knots.position, 1));
  const vec3 lever = mat3_apply_transposed(motion->R, vec3_sub(second, motion->of[CTS_POSITION]));
  begin_knot_jacobians(mat3_zero(), &motion->dlinear_dknot[0]);
  differences_to_knots(mat3_cross(lever, dturn_dsecond), mat3_zero(), 0, &motion->dlinear_dknot[0]);
}
