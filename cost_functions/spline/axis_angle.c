/* The trajectory of Hu et al. 2021: R = Exp(theta), with theta and the position splines on R^3.
 * The equations are in docs/derivations.md. */
#include "cost_functions/kernels.h"
#include "cost_functions/lie/rotation_vector.h"
#include "cost_functions/spline/differences.h"
#include "cost_functions/spline/r3_spline.h"

/* The derivatives by x^2 of the first `count` functions, given two more: eq. 1. */
CTS_INLINE void stumpff_derivatives(const lanes *c, int count, lanes *dc_dx2) {
  for (int n = 0; n < count; ++n) dc_dx2[n] = 0.5 * ((double)n * c[n + 2] - c[n + 1]);
}

/* J and its time derivatives, up to `length`, from as many of theta's. */
CTS_INLINE void right_jacobians(const vec3 *theta, int length, mat3 J[CTS_DIFFERENTIABLE_RUN]) {
  lanes c[STUMPFF_COUNT], dc_dx2[STUMPFF_COUNT - 2], d2c_dx2[STUMPFF_COUNT - 4];
  stumpff(vec3_dot(theta[0], theta[0]), c);
  J[0] = mat3_axial(right_jacobian(c), theta[0]);
  J[1] = J[2] = mat3_zero();
  if (length < 2) return;

  stumpff_derivatives(c, STUMPFF_COUNT - 2, dc_dx2);
  const lanes rate = 2 * vec3_dot(theta[0], theta[1]); /* Of |theta|^2. */
  const axial changing = axial_scale(rate, right_jacobian(dc_dx2));
  J[1] = mat3_axial_change(right_jacobian(c), theta[0], changing, theta[1]);
  if (length < 3) return;

  stumpff_derivatives(dc_dx2, STUMPFF_COUNT - 4, d2c_dx2);
  const lanes rate_of_rate = 2 * (vec3_dot(theta[1], theta[1]) + vec3_dot(theta[0], theta[2]));
  const mat3 acceleration_terms = mat3_axial_change(
      right_jacobian(c), theta[0], axial_scale(rate_of_rate, right_jacobian(dc_dx2)), theta[2]);
  const mat3 velocity_terms =
      mat3_axial_change(axial_scale(splat(2), changing), theta[0],
                        axial_scale(rate * rate, right_jacobian(d2c_dx2)), theta[1]);
  J[2] = mat3_add(mat3_add(acceleration_terms, velocity_terms),
                  mat3_axial((axial){.c = 2 * c[3]}, theta[1]));
}

/* The nth angular part by theta and by its time derivatives up to the nth: eq. 26. */
CTS_INLINE void find_dy_dtheta(int n, const mat3 *J, const cts_motion *motion, mat3 *dy_dtheta) {
  dy_dtheta[n] = J[0];
  if (n == 0) return;
  const vec3 omega = motion->of[CTS_ANGULAR_VELOCITY];
  dy_dtheta[n - 1] = mat3_add_scaled(mat3_cross(omega, J[0]), splat(n), J[1]);
  if (n == 1) return;
  dy_dtheta[0] = mat3_add(J[2], mat3_add(mat3_cross(omega, J[1]),
                                         mat3_cross(motion->of[CTS_ANGULAR_ACCELERATION], J[0])));
}

CTS_INLINE void write_jacobian(const cts_sample *sample, int n, const mat3 *J, cts_motion *motion) {
  mat3 dy_dtheta[CTS_DIFFERENTIABLE_RUN];
  find_dy_dtheta(n, J, motion, dy_dtheta);
  begin_knot_jacobians(dy_dtheta[0], &motion->dangular_dknot[n]);
  for (int g = 0; g < cts_group_count(sample->order); ++g) {
    mat3 sum = mat3_scale(group_basis(sample, 0, g), dy_dtheta[0]);
    for (int i = 1; i <= n; ++i)
      sum = mat3_add_scaled(sum, group_basis(sample, i, g), dy_dtheta[i]);
    differences_to_knots(sum, sum, g, &motion->dangular_dknot[n]);
  }
}

void CTS_KERNEL(cts_evaluate_axis_angle)(const cts_sample *sample, const double *const *parameters,
                                         unsigned parts, unsigned differentiated,
                                         cts_motion *motion) {
  r3_linear_parts(sample, parameters, parts, motion);
  const int length = cts_run_length(parts & CTS_ANGULAR_PARTS);
  if (length == 0) return;
  vec3 theta[CTS_RUN_LENGTH];
  for (int n = 0; n < length; ++n) {
    theta[n] = r3_spline_evaluate(sample, parameters, sample->knots.rotation, n);
  }
  if (parts & CTS_PART_ROTATION) {
    motion->q = rotation_vector_exp(theta[0]);
    motion->R = quat_scaled_matrix(motion->q, splat(2));
  }

  /* omega = J theta', and its derivatives by Leibniz' rule: eq. 25. */
  mat3 J[CTS_DIFFERENTIABLE_RUN];
  right_jacobians(theta, length, J);
  for (int n = 1; n < length; ++n) {
    vec3 sum = mat3_apply(J[0], theta[n]);
    if (n > 1) sum = vec3_add_scaled(sum, splat(n - 1), mat3_apply(J[1], theta[n - 1]));
    if (n > 2) sum = vec3_add(sum, mat3_apply(J[2], theta[1]));
    motion->of[CTS_ROTATION + n] = sum;
  }
#pragma GCC unroll 3
  for (int n = 0; n < CTS_DIFFERENTIABLE_RUN; ++n) {
    if (n < length && (differentiated & CTS_PART(n))) write_jacobian(sample, n, J, motion);
  }
}
