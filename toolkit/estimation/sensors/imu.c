#include "toolkit/estimation/sensor.h"

static void describe(tk_sensor *sensor, double gravity[3]) {
  tk_parameter *parameters = sensor->parameters;
  const bool drifts = sensor->biases[GYRO];
  sensor->described.imu =
      (cts_imu){.T_body_imu = sensor_mount_blocks(sensor),
                .time_offset = sensor->offset,
                .gyro_bias = drifts ? NULL : parameter_block(&parameters[PARAMETER_GYRO_BIAS]),
                .accel_bias = drifts ? NULL : parameter_block(&parameters[PARAMETER_ACCEL_BIAS]),
                .gyro_bias_spline = sensor->biases[GYRO],
                .accel_bias_spline = sensor->biases[ACCEL],
                .gyro_scale = parameter_block(&parameters[PARAMETER_GYRO_SCALE]),
                .accel_scale = parameter_block(&parameters[PARAMETER_ACCEL_SCALE]),
                .gravity = gravity,
                .gyro_sigma = sensor->channels[GYRO].sigma,
                .accel_sigma = sensor->channels[ACCEL].sigma,
                .loss = sensor->loss};
}

static cts_status make_cost(const tk_sensor *sensor, int channel, size_t index,
                            const cts_spline *trajectory, int64_t t_ns, cts_cost **cost,
                            cts_error *error) {
  const tk_imu_sample *sample = (const tk_imu_sample *)sensor->stamps.samples + index;
  const cts_imu *imu = &sensor->described.imu;
  return channel == GYRO ? cts_gyro_cost(trajectory, imu, t_ns, sample->gyro, cost, error)
                         : cts_accel_cost(trajectory, imu, t_ns, sample->accel, cost, error);
}

tk_sensor imu_sensor(const tk_imu_series *series, size_t index, const tk_imu_model *model) {
  static const tk_sensor_type type = {.has_cost_per_channel = true, describe, make_cost};
  tk_sensor imu = {.type = &type,
                   .source = {series->path, SENSOR_IMU, index},
                   .stamps = STAMPS(series->samples, series->count),
                   .known_offset_ns = model->time_offset_ns,
                   .channel_count = 2,
                   .channels = {{CHANNEL_GYRO, .rows = 3}, {CHANNEL_ACCEL, .rows = 3}},
                   .bias_walks = {model->noise.gyro_walk, model->noise.accel_walk}};
  sensor_start_mount(&imu, &model->T_imu0_imu);
  parameter_start(&imu.parameters[PARAMETER_GYRO_BIAS], model->gyro_bias, 3);
  parameter_start(&imu.parameters[PARAMETER_ACCEL_BIAS], model->accel_bias, 3);
  parameter_start(&imu.parameters[PARAMETER_GYRO_SCALE], model->gyro_scale, 9);
  parameter_start(&imu.parameters[PARAMETER_ACCEL_SCALE], model->accel_scale, 6);
  if (imu_scale_error(model) > 0) {
    imu.parameters[PARAMETER_GYRO_SCALE].role = ROLE_HELD;
    imu.parameters[PARAMETER_ACCEL_SCALE].role = ROLE_HELD;
  }
  return imu;
}

bool imu_create_biases(tk_sensor *imu, tk_span span, int64_t spacing_ns, cts_isa isa,
                       cts_error *error) {
  const cts_spline_options options = {.kind = CTS_KIND_VECTOR,
                                      .order = 2,
                                      .start_ns = span.start_ns,
                                      .end_ns = span.end_ns,
                                      .spacing_ns = spacing_ns,
                                      .isa = isa};
  for (int i = GYRO; i <= ACCEL; i++) {
    if (cts_spline_create(&options, &imu->biases[i], error) != CTS_OK) return false;
    tk_parameter *bias = &imu->parameters[PARAMETER_GYRO_BIAS + i];
    const size_t count = cts_spline_describe(imu->biases[i]).knot_count;
    for (size_t k = 0; k < count; k++) {
      memcpy(cts_spline_knot(imu->biases[i], k).position, bias->values, sizeof(double[3]));
    }
    bias->knot = cts_spline_knot(imu->biases[i], count / 2).position;
  }
  return true;
}

bool imu_is_saturated(const tk_sensor *imu, int channel, size_t index) {
  const double limit = imu->saturation_limits[channel];
  if (limit == 0) return false;
  const tk_imu_sample *sample = (const tk_imu_sample *)imu->stamps.samples + index;
  const double *reading = channel == GYRO ? sample->gyro : sample->accel;
  return fabs(reading[0]) >= limit || fabs(reading[1]) >= limit || fabs(reading[2]) >= limit;
}
