#include "cli/fuse/measurements.h"

/* How far the time offset can move in one solve, in seconds and in segments. */
#define OFFSET_REACH_S 0.02
#define OFFSET_REACH_SEGMENTS 4

const int sensor_rows[SENSOR_COUNT] = {
    [SENSOR_POSE] = 6, [SENSOR_GYRO] = 3, [SENSOR_ACCEL] = 3, [SENSOR_ODOMETRY] = 4};

const fuse_channel_info channel_infos[CHANNEL_COUNT] = {
    [CHANNEL_POSITION] = {"position", "position", "m", SENSOR_POSE, 0, 3},
    [CHANNEL_ROTATION] = {"rotation", "rotation", "rad", SENSOR_POSE, 3, 3},
    [CHANNEL_GYRO] = {"gyro", "gyro", "rad/s", SENSOR_GYRO, 0, 3},
    [CHANNEL_ACCEL] = {"accel", "accelerometer", "m/s^2", SENSOR_ACCEL, 0, 3},
    [CHANNEL_YAW_RATE] = {"yaw_rate", "yaw rate", "rad/s", SENSOR_ODOMETRY, 0, 1},
    [CHANNEL_SPEED] = {"speed", "speed", "m/s", SENSOR_ODOMETRY, 1, 1},
    [CHANNEL_LATERAL] = {"lateral", "lateral velocity", "m/s", SENSOR_ODOMETRY, 2, 1},
    [CHANNEL_VERTICAL] = {"vertical", "vertical velocity", "m/s", SENSOR_ODOMETRY, 3, 1}};

static double *block_of(fuse_model *model, fuse_parameter_id id) {
  return model->parameters[id].estimated ? model->parameters[id].values : NULL;
}

/* Only poses get a loss that gives up on a sample: the others must still pull across an outage,
 * where the first guess is far off. */
fuse_sensors sensors_of(const fuse_recording *recording, fuse_model *model) {
  const cts_spline_info spline = cts_spline_describe(model->spline);
  const double *sigmas = model->sigmas;
  fuse_sensors sensors = {
      .recording = recording,
      .model = model,
      .reach = {spline.start_ns, spline.end_ns},
      .pose = {.T_body_sensor = {.rotation = block_of(model, SENSOR_ROTATION),
                                 .position = block_of(model, SENSOR_POSITION)},
               .position_sigma = sigmas[CHANNEL_POSITION],
               .rotation_sigma = sigmas[CHANNEL_ROTATION],
               .loss = {CTS_LOSS_CAUCHY, 5}},
      .imu = {.gyro_bias_spline = model->gyro_bias,
              .accel_bias_spline = model->accel_bias,
              .gravity = model->gravity,
              .gyro_sigma = sigmas[CHANNEL_GYRO],
              .accel_sigma = sigmas[CHANNEL_ACCEL],
              .loss = {CTS_LOSS_HUBER, 10}},
      .vehicle = {.T_body_vehicle = {.rotation = block_of(model, VEHICLE_ROTATION),
                                     .position = block_of(model, VEHICLE_POSITION)},
                  .wheelbase = &model->wheelbase_m,
                  .steering_ratio = block_of(model, STEERING_RATIO),
                  .steering_offset = block_of(model, STEERING_OFFSET),
                  .speed_scale = block_of(model, SPEED_SCALE),
                  .yaw_rate_sigma = sigmas[CHANNEL_YAW_RATE],
                  .speed_sigma = sigmas[CHANNEL_SPEED],
                  .lateral_sigma = sigmas[CHANNEL_LATERAL],
                  .vertical_sigma = sigmas[CHANNEL_VERTICAL],
                  .loss = {CTS_LOSS_HUBER, 2}}};
  double *offset = block_of(model, TIME_OFFSET);
  if (offset) {
    const double reach =
        fmin(OFFSET_REACH_S, OFFSET_REACH_SEGMENTS * to_seconds(spline.spacing_ns));
    sensors.pose.time_offset = (cts_time_offset){offset, *offset - reach, *offset + reach};
  }
  return sensors;
}

size_t sample_count(const fuse_sensors *sensors, fuse_sensor sensor) {
  const fuse_recording *recording = sensors->recording;
  if (sensor == SENSOR_POSE) return recording->poses.count;
  if (sensor != SENSOR_ODOMETRY) return recording->imu.count;
  return sensors->vehicle.speed_scale ? recording->odometry_count : 0;
}

bool sample_time(const fuse_sensors *sensors, fuse_sensor sensor, size_t index, int64_t *t_ns) {
  const fuse_recording *recording = sensors->recording;
  if (sensor != SENSOR_POSE) {
    *t_ns = sensor == SENSOR_ODOMETRY ? recording->odometry[index].t_ns
                                      : recording->imu.samples[index].t_ns;
    return span_holds(sensors->reach, *t_ns);
  }
  *t_ns = pose_time(sensors->model, &recording->poses.samples[index]);
  const cts_time_offset *offset = &sensors->pose.time_offset;
  const int64_t room_ns = to_ns(offset->max - offset->min);
  return span_holds(sensors->reach, *t_ns - room_ns) && span_holds(sensors->reach, *t_ns + room_ns);
}

cts_status sample_cost(const fuse_sensors *sensors, fuse_sensor sensor, size_t index,
                       cts_cost **cost, cts_error *error) {
  const cts_spline *spline = sensors->model->spline;
  if (sensor == SENSOR_POSE) {
    const tk_pose_sample *sample = &sensors->recording->poses.samples[index];
    const int64_t t_ns =
        sensors->pose.time_offset.seconds ? sample->t_ns : pose_time(sensors->model, sample);
    return cts_pose_cost(spline, &sensors->pose, t_ns, &sample->pose, cost, error);
  }
  if (sensor == SENSOR_ODOMETRY) {
    const fuse_odometry *sample = &sensors->recording->odometry[index];
    return cts_bicycle_cost(spline, &sensors->vehicle, sample->t_ns, &sample->reading, cost, error);
  }
  const tk_imu_sample *sample = &sensors->recording->imu.samples[index];
  return sensor == SENSOR_GYRO
             ? cts_gyro_cost(spline, &sensors->imu, sample->t_ns, sample->gyro, cost, error)
             : cts_accel_cost(spline, &sensors->imu, sample->t_ns, sample->accel, cost, error);
}
