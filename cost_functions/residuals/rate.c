/* A velocity or an acceleration: linear, angular or both, in the axes that cts_rate names. */
#define CTS_TUNED_FILE
#include "cost_functions/residuals/tuned.h"

/* Whether it is the twist's derivative, which lacks omega x velocity. */
CTS_INLINE bool is_twist_rate(const cts_rate *rate) {
  return rate->linear_axes == CTS_AXES_TWIST && rate->derivative == 2;
}

CTS_INLINE vec3 body_velocity(const cts_motion *motion) {
  return mat3_apply_transposed(motion->R, motion->of[CTS_VELOCITY]);
}

CTS_INLINE vec3 linear_rate(const cts_rate *rate, const cts_motion *motion) {
  const vec3 world = motion->of[CTS_POSITION + rate->derivative];
  if (rate->linear_axes == CTS_AXES_WORLD) return world;
  const vec3 body = mat3_apply_transposed(motion->R, world);
  if (!is_twist_rate(rate)) return body;
  return vec3_sub(body, vec3_cross(motion->of[CTS_ANGULAR_VELOCITY], body_velocity(motion)));
}

CTS_INLINE vec3 angular_rate(const cts_rate *rate, const cts_motion *motion) {
  const vec3 body = motion->of[CTS_ROTATION + rate->derivative];
  return rate->angular_axes == CTS_AXES_WORLD ? mat3_apply(motion->R, body) : body;
}

/* Pulls rows back from R^T times a linear part, and adds to the gradient by the rotation. */
CTS_INLINE void pull_back_body_axes(const cts_motion *motion, int part, vec3 dr_dbody, vec3 *dr_d) {
  dr_d[part] = mat3_apply(motion->R, dr_dbody);
  dr_d[CTS_ROTATION] = vec3_add(
      dr_d[CTS_ROTATION], vec3_cross(dr_dbody, mat3_apply_transposed(motion->R, motion->of[part])));
}

CTS_INLINE void pull_back_linear(const cts_rate *rate, const cts_motion *motion, vec3 dr_drate,
                                 vec3 *dr_d) {
  if (rate->linear_axes == CTS_AXES_WORLD) {
    dr_d[CTS_POSITION + rate->derivative] = dr_drate;
    return;
  }
  pull_back_body_axes(motion, CTS_POSITION + rate->derivative, dr_drate, dr_d);
  if (!is_twist_rate(rate)) return;
  dr_d[CTS_ANGULAR_VELOCITY] = vec3_cross(dr_drate, body_velocity(motion));
  pull_back_body_axes(motion, CTS_VELOCITY, vec3_cross(motion->of[CTS_ANGULAR_VELOCITY], dr_drate),
                      dr_d);
}

CTS_INLINE void pull_back_angular(const cts_rate *rate, const cts_motion *motion, vec3 dr_drate,
                                  vec3 *dr_d) {
  const int part = CTS_ROTATION + rate->derivative;
  dr_d[part] = dr_drate;
  if (rate->angular_axes != CTS_AXES_WORLD) return;
  dr_d[part] = mat3_apply_transposed(motion->R, dr_drate);
  dr_d[CTS_ROTATION] = vec3_add(dr_d[CTS_ROTATION], vec3_cross(motion->of[part], dr_d[part]));
}

CTS_INLINE bool evaluate(cts_call call, double *residuals) {
  const cts_rate *rate = call.setup->settings;
  const double *measured = call.residual->measured;
  const int last = call.rows - 3; /* The linear rows come first, and the angular ones last. */
  cts_reading reading;
  const cts_motion *motion = read_state(call, call.setup->parts, &reading);
  vec3 errors[2] = {vec3_zero(), vec3_zero()};
  if (rate->linear) errors[0] = vec3_sub(linear_rate(rate, motion), vec3_splat(measured));
  if (rate->angular)
    errors[last / 3] = vec3_sub(angular_rate(rate, motion), vec3_splat(measured + last));
  if (!write_weighted(call, errors, residuals)) return false;
  if (!call.jacobians) return true;

  cts_gradient gradients[2];
  for (int g = 0; LANES * g < call.rows; ++g) {
    const cts_call group = row_group(call, g);
    vec3 *dr_d = gradients[g].dr_d;
    dr_d[CTS_ROTATION] = vec3_zero();
    if (rate->linear) pull_back_linear(rate, motion, weight_columns(group, call.rows, 0), dr_d);
    if (rate->angular)
      pull_back_angular(rate, motion, weight_columns(group, call.rows, last), dr_d);
  }
  write_any_knots(call, &reading, gradients);
  return true;
}

/* For tuned copies, if the build has any: an angular part alone, in the body's axes. */
CTS_INLINE bool body_rate(cts_call call, int part, double *residuals) {
  cts_reading reading;
  const cts_motion *motion = read_state(call, CTS_PART(part), &reading);
  const vec3 error = vec3_sub(motion->of[part], vec3_splat(call.residual->measured));
  if (!write_weighted(call, &error, residuals)) return false;
  if (!call.jacobians) return true;

  cts_gradient gradient;
  gradient.dr_d[part] = weight_columns(call, 3, 0);
  write_knots(call, CTS_PART(part), &reading, &gradient);
  return true;
}

__attribute__((unused)) CTS_INLINE bool omega(cts_call call, double *residuals) {
  return body_rate(call, CTS_ANGULAR_VELOCITY, residuals);
}

__attribute__((unused)) CTS_INLINE bool alpha(cts_call call, double *residuals) {
  return body_rate(call, CTS_ANGULAR_ACCELERATION, residuals);
}

CTS_TUNED_COPIES(omega, 3);
CTS_TUNED_COPIES(alpha, 3);

static cts_residual_kernel *tune_rate(const cts_setup *setup) {
  if (setup->parts == CTS_PART_ANGULAR_VELOCITY) return tuned_copy(omega_copies, setup);
  return setup->parts == CTS_PART_ANGULAR_ACCELERATION ? tuned_copy(alpha_copies, setup) : NULL;
}

static bool evaluate_rate(const cts_cost *cost, const double *const *parameters, double *residuals,
                          double **jacobians) {
  if (cost->residual_count == 3)
    return evaluate(begin_call(cost, parameters, jacobians, 3), residuals);
  return evaluate(begin_call(cost, parameters, jacobians, 6), residuals);
}

CTS_DEFINE_SENSOR(rate, .evaluate = evaluate_rate, .tune = tune_rate);
