#include "c_api/builder.h"

extern const cts_sensor_kernel cts_gyro_kernel, cts_full_gyro_kernel, cts_accel_kernel,
    cts_full_accel_kernel;

static const unsigned GYRO_PARTS = CTS_PART_ANGULAR_VELOCITY;

/* What the specific force at the IMU reads. */
static unsigned force_parts(const cts_imu *imu) {
  const bool has_arm = imu->T_body_imu.position || imu->T_body_imu.pose;
  return CTS_PART_ROTATION | CTS_PART_ACCELERATION |
         (has_arm ? CTS_PART_ANGULAR_VELOCITY | CTS_PART_ANGULAR_ACCELERATION : 0);
}

/* Adds what both sensors share, and builds. `full` is the kernel for all but an ideal IMU. */
static cts_status build(cts_recipe *recipe, const cts_sensor_kernel *full, const cts_spline *spline,
                        const cts_imu *imu, int64_t t_ns, cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_finite(recipe->measured.data, 3, recipe->what, error));
  const cts_spline *bias = recipe->bias_spline;
  if (bias && (bias->kind != CTS_KIND_VECTOR || bias->position_size != 3)) {
    return CTS_INVALID(error, "a bias spline must be a CTS_KIND_VECTOR of dimension 3");
  }
  if (bias && recipe->parameters[CTS_IMU_BIAS].values) {
    return CTS_INVALID(error, "%s is given both as a constant and as a spline",
                       recipe->parameters[CTS_IMU_BIAS].name);
  }
  recipe->loss = imu->loss;
  recipe->time_offset = imu->time_offset;
  recipe->extrinsic = imu->T_body_imu;
  if (recipe->parts == GYRO_PARTS) {
    recipe->extrinsic.position = NULL;
  } else {
    recipe->parameters[CTS_IMU_GRAVITY] = (cts_block){imu->gravity, 3, .name = "gravity"};
  }
  if (recipe->extrinsic.rotation || recipe->extrinsic.position || recipe->extrinsic.pose ||
      recipe->parameters[CTS_IMU_SCALE].values ||
      recipe->parameters[CTS_IMU_G_SENSITIVITY].values) {
    recipe->kernel = full;
  }
  return cts_build_residual(recipe, spline, t_ns, cost, error);
}

cts_status cts_gyro_cost(const cts_spline *spline, const cts_imu *imu, int64_t t_ns,
                         const double omega[3], cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(imu, "the IMU", error));
  cts_recipe recipe = {
      .kernel = &cts_gyro_kernel,
      .what = "the gyro sample",
      .parts = GYRO_PARTS | (imu->g_sensitivity ? force_parts(imu) : 0),
      .parameters = {[CTS_IMU_BIAS] = {imu->gyro_bias, 3, .name = "the gyro bias"},
                     [CTS_IMU_SCALE] = {imu->gyro_scale, 9, .name = "the gyro scale"},
                     [CTS_IMU_G_SENSITIVITY] = {imu->g_sensitivity, 9,
                                                .name = "the g-sensitivity"}},
      .bias_spline = imu->gyro_bias_spline,
      .measured = {omega, 3 * sizeof *omega}};
  CTS_TRY(cts_weigh_by_sigma(&recipe.weight, 3, imu->gyro_sigma, "gyro_sigma", error));
  return build(&recipe, &cts_full_gyro_kernel, spline, imu, t_ns, cost, error);
}

cts_status cts_accel_cost(const cts_spline *spline, const cts_imu *imu, int64_t t_ns,
                          const double accel[3], cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(imu, "the IMU", error));
  cts_recipe recipe = {
      .kernel = &cts_accel_kernel,
      .what = "the accelerometer sample",
      .parts = force_parts(imu),
      .parameters = {[CTS_IMU_BIAS] = {imu->accel_bias, 3, .name = "the accelerometer bias"},
                     [CTS_IMU_SCALE] = {imu->accel_scale, 6, .name = "the accelerometer scale"}},
      .bias_spline = imu->accel_bias_spline,
      .measured = {accel, 3 * sizeof *accel}};
  CTS_TRY(cts_weigh_by_sigma(&recipe.weight, 3, imu->accel_sigma, "accel_sigma", error));
  return build(&recipe, &cts_full_accel_kernel, spline, imu, t_ns, cost, error);
}

#ifdef CTS_WITH_CERES
cts_status cts_add_gyro(cts_problem *problem, const cts_spline *spline, const cts_imu *imu,
                        int64_t t_ns, const double omega[3], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_gyro_cost(spline, imu, t_ns, omega, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_accel(cts_problem *problem, const cts_spline *spline, const cts_imu *imu,
                         int64_t t_ns, const double accel[3], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_accel_cost(spline, imu, t_ns, accel, &cost, error));
  return cts_add_cost(problem, cost, error);
}
#endif
