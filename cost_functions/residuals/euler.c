/* Euler's equation of a rigid body at one instant: I alpha + omega x I omega - torque. */
#include "cost_functions/residuals/chain.h"

/* Adds the derivatives of a . I b by the entries xx, yy, zz, xy, xz, yz of I. */
CTS_INLINE void add_dr_dinertia(vec3 a, vec3 b, lanes dr_dinertia[6]) {
  const lanes terms[6] = {a.x * b.x,
                          a.y * b.y,
                          a.z * b.z,
                          a.x * b.y + a.y * b.x,
                          a.x * b.z + a.z * b.x,
                          a.y * b.z + a.z * b.y};
  for (int i = 0; i < 6; ++i) dr_dinertia[i] += terms[i];
}

static bool evaluate_euler(const cts_cost *cost, const double *const *parameters, double *residuals,
                           double **jacobians) {
  const unsigned parts = CTS_PART_ANGULAR_VELOCITY | CTS_PART_ANGULAR_ACCELERATION;
  const cts_call call = begin_call(cost, parameters, jacobians, 3);
  const cts_slot slot = call.setup->parameters[0];
  const double *i = slot_values(call, slot);
  const mat3 inertia = {{splat(i[0]), splat(i[3]), splat(i[4])},
                        {splat(i[3]), splat(i[1]), splat(i[5])},
                        {splat(i[4]), splat(i[5]), splat(i[2])}};
  cts_reading reading;
  const cts_motion *motion = read_state(call, parts, &reading);
  const vec3 omega = motion->of[CTS_ANGULAR_VELOCITY], alpha = motion->of[CTS_ANGULAR_ACCELERATION];
  const vec3 momentum = mat3_apply(inertia, omega);
  const vec3 torque = vec3_add(mat3_apply(inertia, alpha), vec3_cross(omega, momentum));
  const vec3 error = vec3_sub(torque, vec3_splat(call.residual->measured));
  if (!write_weighted(call, &error, residuals)) return false;
  if (!jacobians) return true;

  const vec3 dr_derror = weight_columns(call, 3, 0);
  const vec3 dr_dmomentum = vec3_cross(dr_derror, omega);
  lanes dr_dinertia[6] = {{0}};
  add_dr_dinertia(dr_derror, alpha, dr_dinertia);
  add_dr_dinertia(dr_dmomentum, omega, dr_dinertia);
  for (int entry = 0; entry < 6; ++entry) write_column(call, slot, entry, dr_dinertia[entry]);

  cts_gradient gradient;
  gradient.dr_d[CTS_ANGULAR_VELOCITY] =
      vec3_add(vec3_cross(momentum, dr_derror), mat3_apply(inertia, dr_dmomentum));
  gradient.dr_d[CTS_ANGULAR_ACCELERATION] = mat3_apply(inertia, dr_derror);
  write_knots(call, parts, &reading, &gradient);
  return true;
}

CTS_DEFINE_SENSOR(euler, .evaluate = evaluate_euler);
