#include "toolkit/estimation/sensor.h"

static void describe(tk_sensor *sensor, double gravity[3]) {
  (void)gravity;
  sensor->described.poses = (cts_pose_sensor){.T_body_sensor = sensor_mount_blocks(sensor),
                                              .time_offset = sensor->offset,
                                              .loss = sensor->loss};
}

static cts_status make_cost(const tk_sensor *sensor, int channel, size_t index,
                            const cts_spline *trajectory, int64_t t_ns, cts_cost **cost,
                            cts_error *error) {
  (void)channel;
  const tk_pose_sample *sample = (const tk_pose_sample *)sensor->stamps.samples + index;
  cts_pose_sensor described = sensor->described.poses;
  described.position_sigma = channel_sample_sigma(&sensor->channels[CHANNEL_POSITION], index);
  described.rotation_sigma = channel_sample_sigma(&sensor->channels[CHANNEL_ROTATION], index);
  return cts_pose_cost(trajectory, &described, t_ns, &sample->pose, cost, error);
}

tk_sensor pose_sensor(const tk_pose_series *series) {
  static const tk_sensor_type type = {.describe = describe, make_cost};
  tk_sensor sensor = {.type = &type,
                      .source = {series->path, .kind = SENSOR_POSES},
                      .stamps = STAMPS(series->samples, series->count),
                      .channel_count = 2,
                      .channels = {{CHANNEL_POSITION, .rows = 3}, {CHANNEL_ROTATION, .rows = 3}}};
  sensor_start_mount(&sensor, &(cts_pose){.q[3] = 1});
  return sensor;
}
