/* The kinematic bicycle model: the yaw rate of Hu et al. 2021, eq. 17, and a rear axle that moves
 * straight ahead at the measured speed. */
#define CTS_TUNED_FILE
#include "cost_functions/residuals/mount.h"
#include "cost_functions/residuals/tuned.h"

CTS_INLINE bool bicycle(cts_call call, double *residuals) {
  const unsigned parts = CTS_PART_ROTATION | CTS_PART_ANGULAR_VELOCITY | CTS_PART_VELOCITY;
  const cts_slot *slots = call.setup->parameters;
  const cts_odometry *odometry = call.residual->measured;

  /* What the odometry says. */
  const double per_wheelbase = 1 / read_scalar(call, slots[CTS_WHEELBASE], 1);
  const double per_ratio = 1 / read_scalar(call, slots[CTS_STEERING_RATIO], 1);
  const double speed = odometry->speed * read_scalar(call, slots[CTS_SPEED_SCALE], 1);
  const double angle =
      (odometry->steering - read_scalar(call, slots[CTS_STEERING_OFFSET], 0)) * per_ratio;
  const double tangent = tan(angle);
  const double curvature = tangent * per_wheelbase;

  /* What the trajectory says, in the body's axes. */
  cts_reading reading;
  begin_reading(call, parts, &reading);
  const cts_mount mount = read_mount(call);
  finish_reading(call, parts, 0, &reading);
  const cts_motion *motion = &reading.motion;
  const vec3 omega = motion->of[CTS_ANGULAR_VELOCITY];
  const vec3 body_velocity = mat3_apply_transposed(motion->R, motion->of[CTS_VELOCITY]);
  const vec3 axle_velocity = vec3_add(body_velocity, vec3_cross(omega, mount.p));

  const lanes by_yaw_rate = weight_column(call, 4, 0);
  const vec3 by_vehicle_velocity = weight_columns(call, 4, 1);
  const vec3 by_omega = vec3_scale(by_yaw_rate, mount.R.z);
  const vec3 by_axle_velocity = mat3_apply(mount.R, by_vehicle_velocity);
  const lanes by_speed = -(curvature * by_yaw_rate + by_vehicle_velocity.x);
  const lanes rows =
      vec3_dot(by_omega, omega) + vec3_dot(by_axle_velocity, axle_velocity) + by_speed * speed;
  if (!write_residuals(call, rows, residuals)) return false;
  if (!call.jacobians) return true;

  const lanes by_curvature = -speed * by_yaw_rate;
  const lanes by_steering = by_curvature * ((1 + tangent * tangent) * per_wheelbase * per_ratio);
  write_column(call, slots[CTS_WHEELBASE], 0, by_curvature * (-curvature * per_wheelbase));
  write_column(call, slots[CTS_STEERING_RATIO], 0, by_steering * -angle);
  write_column(call, slots[CTS_STEERING_OFFSET], 0, -by_steering);
  write_column(call, slots[CTS_SPEED_SCALE], 0, by_speed * odometry->speed);
  write_mount(call, (cts_by_mount){vec3_add(vec3_cross(by_omega, omega),
                                            vec3_cross(by_axle_velocity, axle_velocity)),
                                   vec3_cross(by_axle_velocity, omega)});

  cts_gradient gradient;
  gradient.by[CTS_ROTATION] = vec3_cross(by_axle_velocity, body_velocity);
  gradient.by[CTS_ANGULAR_VELOCITY] = vec3_add(by_omega, vec3_cross(mount.p, by_axle_velocity));
  gradient.by[CTS_VELOCITY] = mat3_apply(motion->R, by_axle_velocity);
  write_knots(call, parts, &reading, &gradient);
  return true;
}

CTS_TUNED_COPIES(bicycle, 4);

cts_residual_kernel *CTS_KERNEL(cts_tune_bicycle)(const cts_setup *setup) {
  return tuned_copy(bicycle_copies, setup);
}

bool CTS_KERNEL(cts_evaluate_bicycle)(const cts_cost *cost, const double *const *parameters,
                                      double *residuals, double **jacobians) {
  return bicycle(begin_call(cost, parameters, jacobians, 4), residuals);
}
