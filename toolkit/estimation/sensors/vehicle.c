#include <stdlib.h>

#include "toolkit/base/error.h"
#include "toolkit/estimation/sensor.h"

/* No straight line stands for the readings that are missing from a longer step [s]. */
#define MAX_INTERVAL_STEP_S 1.0

static void describe(tk_sensor *sensor, double gravity[3]) {
  (void)gravity;
  tk_parameter *parameters = sensor->parameters;
  sensor->described.vehicle =
      (cts_vehicle){.T_body_vehicle = sensor_mount_blocks(sensor),
                    .wheelbase = parameter_block(&parameters[PARAMETER_WHEELBASE]),
                    .steering_ratio = parameter_block(&parameters[PARAMETER_STEERING_RATIO]),
                    .steering_offset = parameter_block(&parameters[PARAMETER_STEERING_OFFSET]),
                    .speed_scale = parameter_block(&parameters[PARAMETER_SPEED_SCALE]),
                    .yaw_rate_sigma = sensor->channels[0].sigma,
                    .speed_sigma = sensor->channels[1].sigma,
                    .lateral_sigma = sensor->channels[2].sigma,
                    .vertical_sigma = sensor->channels[3].sigma,
                    .loss = sensor->loss};
}

static cts_status make_cost(const tk_sensor *sensor, int channel, size_t index,
                            const cts_spline *trajectory, int64_t t_ns, cts_cost **cost,
                            cts_error *error) {
  (void)channel;
  const tk_odometry_sample *sample = (const tk_odometry_sample *)sensor->stamps.samples + index;
  return cts_bicycle_cost(trajectory, &sensor->described.vehicle, t_ns, &sample->reading, cost,
                          error);
}

tk_sensor vehicle_sensor(const tk_odometry_sample *samples, size_t count, double wheelbase_m,
                         double steering_ratio) {
  static const tk_sensor_type type = {.describe = describe, make_cost};
  tk_sensor sensor = {.type = &type,
                      .source.kind = SENSOR_VEHICLE,
                      .stamps = STAMPS(samples, count),
                      .channel_count = 4,
                      .channels = {{CHANNEL_YAW_RATE, .rows = 1},
                                   {CHANNEL_SPEED, .rows = 1},
                                   {CHANNEL_LATERAL, .rows = 1},
                                   {CHANNEL_VERTICAL, .rows = 1}}};
  sensor_start_mount(&sensor, &(cts_pose){.q[3] = 1});
  parameter_start(&sensor.parameters[PARAMETER_SPEED_SCALE], &(double){1}, 1);
  parameter_start(&sensor.parameters[PARAMETER_STEERING_OFFSET], &(double){0}, 1);
  parameter_start(&sensor.parameters[PARAMETER_STEERING_RATIO], &steering_ratio, 1);
  parameter_start(&sensor.parameters[PARAMETER_WHEELBASE], &wheelbase_m, 1);
  sensor.parameters[PARAMETER_WHEELBASE].role = ROLE_HELD;
  return sensor;
}

/* Only the first sample of each run has a cost. */
static double interval_s(const tk_sensor *sensor, size_t index) {
  const size_t last = index + sensor->interval_steps;
  if (index % sensor->interval_steps != 0 || last >= sensor->stamps.count) return INFINITY;
  for (size_t i = index + 1; i <= last; i++) {
    if (stamps_step_s(sensor->stamps, i) > MAX_INTERVAL_STEP_S) return INFINITY;
  }
  return to_seconds(stamps_at(sensor->stamps, last) - stamps_at(sensor->stamps, index));
}

static cts_status make_interval_cost(const tk_sensor *sensor, int channel, size_t index,
                                     const cts_spline *trajectory, int64_t t_ns, cts_cost **cost,
                                     cts_error *error) {
  (void)channel;
  const tk_odometry_sample *samples = (const tk_odometry_sample *)sensor->stamps.samples + index;
  const size_t count = sensor->interval_steps + 1;
  int64_t *times = malloc(count * sizeof *times);
  cts_odometry *readings = malloc(count * sizeof *readings);
  cts_status status = CTS_OUT_OF_MEMORY;
  if ((times && readings) || out_of_memory(error)) {
    for (size_t i = 0; i < count; i++) {
      times[i] = t_ns + samples[i].t_ns - samples->t_ns;
      readings[i] = samples[i].reading;
    }
    status = cts_bicycle_interval_cost(trajectory, &sensor->described.vehicle, times, readings,
                                       count, cost, error);
  }
  free(times);
  free(readings);
  return status;
}

void vehicle_use_intervals(tk_sensor *vehicle, size_t steps) {
  static const tk_sensor_type type = {
      .describe = describe, make_interval_cost, .readout_s = interval_s};
  vehicle->type = &type;
  vehicle->interval_steps = steps;
}
