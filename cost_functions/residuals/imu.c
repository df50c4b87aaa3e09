/* The gyro and the accelerometer, by the model at cts_imu. Each has a short kernel for an ideal IMU
 * at the body's origin, and a full one with an extrinsic, scales and g-sensitivity. */
#define CTS_TUNED_FILE
#include "cost_functions/residuals/mount.h"
#include "cost_functions/residuals/tuned.h"

/* A bias is one block, or the knots of a spline. */
CTS_INLINE vec3 read_bias(cts_call call) {
  if (!call.setup->second) return read_vector(call, call.setup->parameters[CTS_IMU_BIAS]);
  const cts_sample spline = cts_sample_of(call.residual, CTS_SECOND_INSTANT);
  return r3_spline_evaluate(&spline, call.parameters, spline.knots.position, 0);
}

CTS_INLINE void write_bias(cts_call call, vec3 dr_dbias) {
  write_vector(call, call.setup->parameters[CTS_IMU_BIAS], dr_dbias);
  if (!call.setup->second) return;
  const cts_sample spline = cts_sample_of(call.residual, CTS_SECOND_INSTANT);
  cts_gradient gradient;
  gradient.dr_d[CTS_POSITION] = dr_dbias;
  write_position_knots(call, (cts_chain){&spline, CTS_PART_POSITION, .gradient = &gradient});
}

/* A matrix is 9 numbers, or the 6 of its lower triangle. */
CTS_INLINE mat3 read_matrix(cts_call call, cts_slot slot, mat3 if_absent) {
  if (!is_present(slot)) return if_absent;
  const double *m = slot_values(call, slot);
  if (slot.size == 9)
    return mat3_transpose((mat3){vec3_splat(m), vec3_splat(m + 3), vec3_splat(m + 6)});
  const lanes zero = splat(0);
  return (mat3){{splat(m[0]), splat(m[1]), splat(m[3])},
                {zero, splat(m[2]), splat(m[4])},
                {zero, zero, splat(m[5])}};
}

/* Writes the derivatives by a matrix, given those by its product with x. */
CTS_INLINE void write_matrix(cts_call call, cts_slot slot, vec3 dr_dproduct, vec3 x) {
  if (!is_present(slot)) return;
  const lanes rows[3] = {dr_dproduct.x, dr_dproduct.y, dr_dproduct.z}, columns[3] = {x.x, x.y, x.z};
  for (int r = 0, entry = 0; r < 3; ++r) {
    for (int c = 0; c <= (slot.size == 9 ? 2 : r); ++c) {
      write_column(call, slot, entry++, rows[r] * columns[c]);
    }
  }
}

/* R^T (acceleration - gravity), at the body's origin. */
CTS_INLINE vec3 specific_force(cts_call call, const cts_motion *motion) {
  const vec3 gravity = read_vector(call, call.setup->parameters[CTS_IMU_GRAVITY]);
  return mat3_apply_transposed(motion->R, vec3_sub(motion->of[CTS_ACCELERATION], gravity));
}

CTS_INLINE void pull_back_force(cts_call call, const cts_motion *motion, vec3 force, vec3 dr_dforce,
                                cts_gradient *gradient) {
  gradient->dr_d[CTS_ROTATION] = vec3_cross(dr_dforce, force);
  gradient->dr_d[CTS_ACCELERATION] = mat3_apply(motion->R, dr_dforce);
  write_vector(call, call.setup->parameters[CTS_IMU_GRAVITY],
               vec3_negate(gradient->dr_d[CTS_ACCELERATION]));
}

/* Adds the bias to a prediction, and writes the error and the bias's Jacobians. Returns whether the
 * error is finite. */
CTS_INLINE bool write_error(cts_call call, vec3 predicted, double *residuals) {
  const vec3 error =
      vec3_add(predicted, vec3_sub(read_bias(call), vec3_splat(call.residual->measured)));
  if (call.jacobians) write_bias(call, weight_columns(call, 3, 0));
  return write_weighted(call, &error, residuals);
}

CTS_INLINE bool gyro(cts_call call, double *residuals) {
  const unsigned parts = CTS_PART_ANGULAR_VELOCITY;
  cts_reading reading;
  const cts_motion *motion = read_state(call, parts, &reading);
  if (!write_error(call, motion->of[CTS_ANGULAR_VELOCITY], residuals)) return false;
  if (!call.jacobians) return true;

  cts_gradient gradient;
  gradient.dr_d[CTS_ANGULAR_VELOCITY] = weight_columns(call, 3, 0);
  write_knots(call, parts, &reading, &gradient);
  return true;
}

CTS_TUNED_COPIES(gyro, 3);

static cts_residual_kernel *tune_gyro(const cts_setup *setup) {
  return tuned_copy(gyro_copies, setup);
}

static bool evaluate_gyro(const cts_cost *cost, const double *const *parameters, double *residuals,
                          double **jacobians) {
  return gyro(begin_call(cost, parameters, jacobians, 3), residuals);
}

CTS_INLINE bool accel(cts_call call, double *residuals) {
  const unsigned parts = CTS_PART_ROTATION | CTS_PART_ACCELERATION;
  cts_reading reading;
  const cts_motion *motion = read_state(call, parts, &reading);
  const vec3 force = specific_force(call, motion);
  if (!write_error(call, force, residuals)) return false;
  if (!call.jacobians) return true;

  cts_gradient gradient;
  pull_back_force(call, motion, force, weight_columns(call, 3, 0), &gradient);
  write_knots(call, parts, &reading, &gradient);
  return true;
}

CTS_TUNED_COPIES(accel, 3);

static cts_residual_kernel *tune_accel(const cts_setup *setup) {
  return tuned_copy(accel_copies, setup);
}

static bool evaluate_accel(const cts_cost *cost, const double *const *parameters, double *residuals,
                           double **jacobians) {
  return accel(begin_call(cost, parameters, jacobians, 3), residuals);
}

/* Either reading is on_rate w + on_force f + bias. */
static bool evaluate_full(bool is_gyro, const cts_cost *cost, const double *const *parameters,
                          double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 3);
  const cts_slot scale = call.setup->parameters[CTS_IMU_SCALE];
  const cts_slot force_slot = is_gyro ? call.setup->parameters[CTS_IMU_G_SENSITIVITY] : scale;
  const mat3 on_rate = is_gyro ? read_matrix(call, scale, mat3_identity()) : mat3_zero();
  const mat3 on_force = read_matrix(call, force_slot, is_gyro ? mat3_zero() : mat3_identity());

  cts_reading reading;
  const cts_motion *motion = read_chosen_state(call, &reading);
  const cts_mount mount = read_mount(call);
  const vec3 omega = motion->of[CTS_ANGULAR_VELOCITY], alpha = motion->of[CTS_ANGULAR_ACCELERATION];
  const vec3 arm_velocity = vec3_cross(omega, mount.p);
  const vec3 origin_force = specific_force(call, motion);
  const vec3 force =
      vec3_add(origin_force, vec3_add(vec3_cross(alpha, mount.p), vec3_cross(omega, arm_velocity)));
  const vec3 w = mat3_apply_transposed(mount.R, omega), f = mat3_apply_transposed(mount.R, force);
  const vec3 predicted = vec3_add(mat3_apply(on_rate, w), mat3_apply(on_force, f));
  if (!write_error(call, predicted, residuals)) return false;
  if (!jacobians) return true;

  const vec3 dr_derror = weight_columns(call, 3, 0);
  if (is_gyro) write_matrix(call, scale, dr_derror, w);
  write_matrix(call, force_slot, dr_derror, f);
  const vec3 dr_domega = mat3_apply(mount.R, mat3_apply_transposed(on_rate, dr_derror));
  const vec3 dr_dforce = mat3_apply(mount.R, mat3_apply_transposed(on_force, dr_derror));
  const vec3 dr_darm_velocity = vec3_cross(dr_dforce, omega);
  write_mount(call,
              (cts_mount_gradient){
                  vec3_add(vec3_cross(dr_domega, omega), vec3_cross(dr_dforce, force)),
                  vec3_add(vec3_cross(dr_dforce, alpha), vec3_cross(dr_darm_velocity, omega))});

  cts_gradient gradient;
  pull_back_force(call, motion, origin_force, dr_dforce, &gradient);
  gradient.dr_d[CTS_ANGULAR_VELOCITY] = vec3_add(
      dr_domega,
      vec3_add(vec3_cross(arm_velocity, dr_dforce), vec3_cross(mount.p, dr_darm_velocity)));
  gradient.dr_d[CTS_ANGULAR_ACCELERATION] = vec3_cross(mount.p, dr_dforce);
  write_any_knots(call, &reading, &gradient);
  return true;
}

static bool evaluate_full_gyro(const cts_cost *cost, const double *const *parameters,
                               double *residuals, double **jacobians) {
  return evaluate_full(true, cost, parameters, residuals, jacobians);
}

static bool evaluate_full_accel(const cts_cost *cost, const double *const *parameters,
                                double *residuals, double **jacobians) {
  return evaluate_full(false, cost, parameters, residuals, jacobians);
}

CTS_DEFINE_SENSOR(gyro, .evaluate = evaluate_gyro, .tune = tune_gyro);
CTS_DEFINE_SENSOR(accel, .evaluate = evaluate_accel, .tune = tune_accel);
CTS_DEFINE_SENSOR(full_gyro, .evaluate = evaluate_full_gyro);
CTS_DEFINE_SENSOR(full_accel, .evaluate = evaluate_full_accel);
