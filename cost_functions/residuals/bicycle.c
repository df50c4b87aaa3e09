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
  const double inv_wheelbase = 1 / read_scalar(call, slots[CTS_WHEELBASE], 1);
  const double inv_ratio = 1 / read_scalar(call, slots[CTS_STEERING_RATIO], 1);
  const double speed = odometry->speed * read_scalar(call, slots[CTS_SPEED_SCALE], 1);
  const double angle =
      (odometry->steering - read_scalar(call, slots[CTS_STEERING_OFFSET], 0)) * inv_ratio;
  const double tangent = tan(angle);
  const double curvature = tangent * inv_wheelbase;

  /* What the trajectory says, in the body's axes. */
  cts_reading reading;
  begin_reading(call, parts, &reading);
  const cts_mount mount = read_mount(call);
  finish_reading(call, parts, 0, &reading);
  const cts_motion *motion = &reading.motion;
  const vec3 omega = motion->of[CTS_ANGULAR_VELOCITY];
  const vec3 body_velocity = mat3_apply_transposed(motion->R, motion->of[CTS_VELOCITY]);
  const vec3 axle_velocity = vec3_add(body_velocity, vec3_cross(omega, mount.p));

  const lanes dr_dyaw_rate = weight_column(call, 4, 0);
  const vec3 dr_dvelocity = weight_columns(call, 4, 1);
  const vec3 dr_domega = vec3_scale(dr_dyaw_rate, mount.R.z);
  const vec3 dr_daxle = mat3_apply(mount.R, dr_dvelocity);
  const lanes dr_dspeed = -(curvature * dr_dyaw_rate + dr_dvelocity.x);
  const lanes rows =
      vec3_dot(dr_domega, omega) + vec3_dot(dr_daxle, axle_velocity) + dr_dspeed * speed;
  if (!write_residuals(call, rows, residuals)) return false;
  if (!call.jacobians) return true;

  const lanes dr_dcurvature = -speed * dr_dyaw_rate;
  const lanes dr_dsteering = dr_dcurvature * ((1 + tangent * tangent) * inv_wheelbase * inv_ratio);
  write_column(call, slots[CTS_WHEELBASE], 0, dr_dcurvature * (-curvature * inv_wheelbase));
  write_column(call, slots[CTS_STEERING_RATIO], 0, dr_dsteering * -angle);
  write_column(call, slots[CTS_STEERING_OFFSET], 0, -dr_dsteering);
  write_column(call, slots[CTS_SPEED_SCALE], 0, dr_dspeed * odometry->speed);
  write_mount(call, (cts_mount_gradient){
                        vec3_add(vec3_cross(dr_domega, omega), vec3_cross(dr_daxle, axle_velocity)),
                        vec3_cross(dr_daxle, omega)});

  cts_gradient gradient;
  gradient.dr_d[CTS_ROTATION] = vec3_cross(dr_daxle, body_velocity);
  gradient.dr_d[CTS_ANGULAR_VELOCITY] = vec3_add(dr_domega, vec3_cross(mount.p, dr_daxle));
  gradient.dr_d[CTS_VELOCITY] = mat3_apply(motion->R, dr_daxle);
  write_knots(call, parts, &reading, &gradient);
  return true;
}

CTS_TUNED_COPIES(bicycle, 4);

static cts_residual_kernel *tune_bicycle(const cts_setup *setup) {
  return tuned_copy(bicycle_copies, setup);
}

static bool evaluate_bicycle(const cts_cost *cost, const double *const *parameters,
                             double *residuals, double **jacobians) {
  return bicycle(begin_call(cost, parameters, jacobians, 4), residuals);
}

CTS_DEFINE_SENSOR(bicycle, .evaluate = evaluate_bicycle, .tune = tune_bicycle);
