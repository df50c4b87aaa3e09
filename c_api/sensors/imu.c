#include "c_api/builder.h"

cts_status cts_gyro_cost(const cts_spline *spline, const cts_imu *imu, int64_t t_ns,
                         const double omega[3], cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(imu, "the IMU", error));
  cts_recipe recipe = {
      .type = CTS_RESIDUAL_GYRO,
      .what = "the gyro sample",
      .parts = CTS_PART(CTS_ANGULAR_VELOCITY),
      .loss = imu->loss,
      .parameters = {[CTS_IMU_BIAS] = {imu->gyro_bias, 3, .name = "the gyro bias"}},
      .measured = {omega, 3 * sizeof *omega}};
  CTS_TRY(cts_check_finite(omega, 3, recipe.what, error));
  CTS_TRY(cts_weigh_by_sigma(&recipe.weight, 3, imu->gyro_sigma, "gyro_sigma", error));
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

cts_status cts_accel_cost(const cts_spline *spline, const cts_imu *imu, int64_t t_ns,
                          const double accel[3], cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(imu, "the IMU", error));
  cts_recipe recipe = {
      .type = CTS_RESIDUAL_ACCEL,
      .what = "the accelerometer sample",
      .parts = CTS_PART(CTS_ROTATION) | CTS_PART(CTS_ACCELERATION),
      .loss = imu->loss,
      .parameters = {[CTS_IMU_BIAS] = {imu->accel_bias, 3, .name = "the accelerometer bias"},
                     [CTS_IMU_GRAVITY] = {imu->gravity, 3, .name = "gravity"}},
      .measured = {accel, 3 * sizeof *accel}};
  CTS_TRY(cts_check_finite(accel, 3, recipe.what, error));
  CTS_TRY(cts_weigh_by_sigma(&recipe.weight, 3, imu->accel_sigma, "accel_sigma", error));
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}
