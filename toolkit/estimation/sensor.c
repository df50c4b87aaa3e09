#include "toolkit/estimation/sensor.h"

#include <stdlib.h>

void sensor_free(tk_sensor *sensor) {
  for (int i = 0; i < sensor->channel_count; i++) {
    channel_free_fit(&sensor->channels[i]);
    free(sensor->channels[i].sigma_factors);
  }
  cts_spline_destroy(sensor->biases[GYRO]);
  cts_spline_destroy(sensor->biases[ACCEL]);
}

void sensor_describe(tk_sensor *sensor, double gravity[3], bool offset_may_move) {
  tk_parameter *offset = &sensor->parameters[PARAMETER_TIME_OFFSET];
  sensor->offset = (cts_time_offset){0};
  sensor->described_offset_ns = sensor_offset_ns(sensor);
  if (offset_may_move && offset->role == ROLE_ESTIMATED) {
    sensor->offset = (cts_time_offset){offset->values, *offset->values - sensor->offset_reach_s,
                                       *offset->values + sensor->offset_reach_s};
    sensor->described_offset_ns = sensor->known_offset_ns;
  }
  sensor->type->describe(sensor, gravity);
}

void sensor_start_mount(tk_sensor *sensor, const cts_pose *T_body_sensor) {
  parameter_start(&sensor->parameters[PARAMETER_POSITION], T_body_sensor->p, 3);
  parameter_start(&sensor->parameters[PARAMETER_ROTATION], T_body_sensor->q, 4);
  sensor->parameters[PARAMETER_ROTATION].is_rotation = true;
  sensor->parameters[PARAMETER_TIME_OFFSET].size = 1;
}

cts_pose sensor_mount(const tk_sensor *sensor) {
  cts_pose pose;
  memcpy(pose.p, sensor->parameters[PARAMETER_POSITION].values, sizeof pose.p);
  memcpy(pose.q, sensor->parameters[PARAMETER_ROTATION].values, sizeof pose.q);
  return pose;
}

cts_pose_blocks sensor_mount_blocks(tk_sensor *sensor) {
  return (cts_pose_blocks){.rotation = parameter_block(&sensor->parameters[PARAMETER_ROTATION]),
                           .position = parameter_block(&sensor->parameters[PARAMETER_POSITION])};
}

size_t sensor_used_samples(const tk_sensor *sensor) {
  size_t count = 0;
  for (size_t i = 0; sensor && sensor->channels->fit.errors && i < sensor->stamps.count; i++) {
    if (!isnan(*channel_error(sensor->channels, sensor_first_reading(sensor, i)))) count++;
  }
  return count;
}
