#include "toolkit/io/results/results.h"
#include "toolkit/math/geometry.h"

/* Some of a parameter's values, from `first` on, as a row that has its name, unit and factor. */
static void write_part(FILE *stream, const tk_parameter *parameter, int first, int count,
                       tk_estimate row, tk_estimate_writer *write) {
  row.count = count;
  if (!row.values) row.values = parameter_values(parameter) + first;
  if (parameter->role == ROLE_ESTIMATED) row.sigmas = parameter->sigmas + first;
  if (row.factor == 0) row.factor = 1;
  write(stream, &row);
}

static void write_parameter(FILE *stream, const tk_parameter *parameter, tk_estimate row,
                            tk_estimate_writer *write) {
  double turn[3];
  if (parameter->is_rotation && !row.values) {
    quaternion_to_rotation_vector(parameter->values, turn);
    row.values = turn;
  }
  write_part(stream, parameter, 0, parameter_sigma_count(parameter), row, write);
}

static void write_mount(FILE *stream, const tk_sensor *sensor, tk_estimate_writer *write) {
  const double offset_s = to_seconds(sensor_offset_ns(sensor));
  const tk_estimate rows[] = {
      [PARAMETER_POSITION] = {"position", "mm", .factor = 1e3},
      [PARAMETER_ROTATION] = {"rotation vector", "deg", .factor = DEGREES_PER_RADIAN},
      [PARAMETER_TIME_OFFSET] = {"time offset", "ms", .values = &offset_s, .factor = 1e3}};
  for (int id = PARAMETER_POSITION; id <= PARAMETER_TIME_OFFSET; id++) {
    if (sensor->parameters[id].size)
      write_parameter(stream, &sensor->parameters[id], rows[id], write);
  }
}

void estimates_of_camera(FILE *stream, const tk_sensor *camera, tk_estimate_writer *write) {
  static const char *const lens_names[][3] = {
      [CTS_CAMERA_RADTAN] = {"k1 k2 p1", "p2 k3"},
      [CTS_CAMERA_EQUIDISTANT] = {"k1 k2 k3", "k4"},
      [CTS_CAMERA_DOUBLE_SPHERE] = {"xi alpha"},
      [CTS_CAMERA_EUCM] = {"alpha beta"},
      [CTS_CAMERA_OMNI] = {"xi"},
      [CTS_CAMERA_OMNI_RADTAN] = {"xi k1 k2", "p1 p2"},
      [CTS_CAMERA_FOV] = {"w"},
      [CTS_CAMERA_RATIONAL] = {"k1 k2 p1", "p2 k3 k4", "k5 k6"}};
  if (estimates_mount(camera)) write_mount(stream, camera, write);
  const tk_parameter *line_delay = &camera->parameters[PARAMETER_LINE_DELAY];
  if (line_delay->role != ROLE_UNUSED) {
    write_parameter(stream, line_delay, (tk_estimate){"line delay", "us", .factor = 1e6}, write);
  }
  const tk_parameter *lens = &camera->parameters[PARAMETER_INTRINSICS];
  if (lens->role != ROLE_ESTIMATED) return;
  write_part(stream, lens, 0, 2, (tk_estimate){"fx fy", .unit = "px"}, write);
  write_part(stream, lens, 2, 2, (tk_estimate){"cx cy", .unit = "px"}, write);
  for (int i = 4, row = 0; i < lens->size; i += 3, row++) {
    write_part(stream, lens, i, lens->size - i < 3 ? lens->size - i : 3,
               (tk_estimate){.name = lens_names[camera->described.camera.model][row]}, write);
  }
}

static void write_scales(FILE *stream, const tk_parameter *parameters, tk_estimate_writer *write) {
  const tk_parameter *scale = &parameters[PARAMETER_GYRO_SCALE];
  for (int row = 0; scale->role != ROLE_UNUSED && row < 3; row++) {
    write_part(stream, scale, 3 * row, 3, (tk_estimate){.name = row ? "" : "gyro scale"}, write);
  }
  scale = &parameters[PARAMETER_ACCEL_SCALE];
  for (int row = 0, first = 0; scale->role != ROLE_UNUSED && row < 3; first += ++row) {
    write_part(stream, scale, first, row + 1,
               (tk_estimate){.name = row ? "" : "accelerometer scale"}, write);
  }
}

void estimates_of_imu(FILE *stream, const tk_calibrator *calibrator, size_t index,
                      tk_estimate_writer *write) {
  const tk_parameter *parameters = calibrator->imus[index].parameters;
  if (index == 0) {
    write_parameter(stream, &calibrator->estimator.gravity,
                    (tk_estimate){"gravity", .unit = "m/s^2"}, write);
  } else {
    write_mount(stream, &calibrator->imus[index], write);
  }
  write_parameter(stream, &parameters[PARAMETER_GYRO_BIAS],
                  (tk_estimate){"gyro bias", "mrad/s", .factor = 1e3}, write);
  write_parameter(stream, &parameters[PARAMETER_ACCEL_BIAS],
                  (tk_estimate){"accelerometer bias", .unit = "m/s^2"}, write);
  write_scales(stream, parameters, write);
}

static void write_estimated(FILE *stream, const tk_sensor *sensor,
                            const tk_estimate rows[PARAMETER_COUNT], tk_estimate_writer *write) {
  for (int id = 0; id < PARAMETER_COUNT; id++) {
    if (sensor->parameters[id].role == ROLE_ESTIMATED)
      write_parameter(stream, &sensor->parameters[id], rows[id], write);
  }
}

void estimates_of_fusion(FILE *stream, const tk_fusion *fusion, tk_estimate_writer *write) {
  if (fusion->imu) {
    double bias[3];
    write(stream,
          &(tk_estimate){"gravity", "m/s^2", 3, fusion->estimator.gravity.values, .factor = 1});
    fusion_mean_bias(fusion, GYRO, bias);
    write(stream, &(tk_estimate){"mean gyro bias", "rad/s", 3, bias, .factor = 1});
    fusion_mean_bias(fusion, ACCEL, bias);
    write(stream, &(tk_estimate){"mean accelerometer bias", "m/s^2", 3, bias, .factor = 1});
    write_scales(stream, fusion->imu->parameters, write);
  }
  static const tk_estimate of_poses[PARAMETER_COUNT] = {
      [PARAMETER_POSITION] = {"pose sensor position", .unit = "m, in the IMU's frame"},
      [PARAMETER_ROTATION] = {"pose sensor rotation", "deg, as a vector",
                              .factor = DEGREES_PER_RADIAN},
      [PARAMETER_TIME_OFFSET] = {"time offset", "ms, to add to the poses' stamps", .factor = 1e3}};
  write_estimated(stream, fusion->poses, of_poses, write);
  if (fusion->suspects_scale) {
    write(stream, &(tk_estimate){"pose scale", "m for one of their units", 1, &fusion->scale,
                                 .sigmas = &fusion->scale_sigma, .factor = 1});
  }
  if (!fusion->vehicle) return;
  double angles[3];
  vehicle_mount_angles(fusion->vehicle->parameters[PARAMETER_ROTATION].values, angles);
  const tk_estimate of_vehicle[PARAMETER_COUNT] = {
      [PARAMETER_POSITION] = {"rear axle", .unit = "m, in the body frame"},
      [PARAMETER_ROTATION] = {"mount roll, pitch, yaw", "deg", .values = angles,
                              .factor = DEGREES_PER_RADIAN},
      [PARAMETER_SPEED_SCALE] = {"speed scale", .unit = "true over read"},
      [PARAMETER_STEERING_OFFSET] = {"steering offset", "deg", .factor = DEGREES_PER_RADIAN},
      [PARAMETER_STEERING_RATIO] = {"steering ratio", .unit = "steering over wheels"}};
  write_estimated(stream, fusion->vehicle, of_vehicle, write);
}

void page_camera_facts(FILE *stream, const tk_sensor *camera, double coverage) {
  page_fact(stream, "reprojection error", "%.3f px on average, without %zu outliers",
            camera->channels->fit.mean_length, camera->channels->fit.outliers);
  page_fact(stream, "coverage", "%.0f%% of the ellipse that fits in the image", 100 * coverage);
  page_fact(stream, "file", "%s", camera->source.path);
}

void page_solve_facts(FILE *stream, const tk_estimator *e) {
  page_fact(stream, "Spline", "%s", spline_phrase(e->trajectory).text);
  page_fact(stream, "Solve", "%d iterations in %.2f s", e->summary.iterations,
            e->summary.solve_seconds);
}
