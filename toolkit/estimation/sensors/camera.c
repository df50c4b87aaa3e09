#include "toolkit/estimation/sensor.h"
#include "toolkit/math/statistics.h"

/* An outlier is off by so many sigmas, and by this share of the image's diagonal. */
#define OUTLIER_SIGMAS 8.0
#define LEAST_OUTLIER (1.0 / 360)

static const tk_frame *frame_at(const tk_sensor *sensor, size_t index) {
  return (const tk_frame *)sensor->stamps.samples + index;
}

static void describe(tk_sensor *sensor, double gravity[3]) {
  (void)gravity;
  tk_parameter *line_delay = &sensor->parameters[PARAMETER_LINE_DELAY];
  cts_camera *camera = &sensor->described.camera;
  camera->T_body_camera = sensor_mount_blocks(sensor);
  camera->time_offset = sensor->offset;
  camera->intrinsics = sensor->parameters[PARAMETER_INTRINSICS].values;
  camera->free_intrinsics = sensor->parameters[PARAMETER_INTRINSICS].role != ROLE_UNUSED;
  camera->pixel_sigma = sensor->channels->sigma;
  camera->loss = sensor->loss;
  camera->line_delay = line_delay->values[0] != 0 ? parameter_block(line_delay) : NULL;
  camera->max_line_delay = 1.01 * fabs(line_delay->values[0]); /* No solve moves it. */
}

static cts_status make_cost(const tk_sensor *sensor, int channel, size_t index,
                            const cts_spline *trajectory, int64_t t_ns, cts_cost **cost,
                            cts_error *error) {
  (void)channel;
  const tk_frame *frame = frame_at(sensor, index);
  const cts_frame corners = {frame->corners, frame->corner_count, sensor->frame_rows};
  return cts_frame_cost(trajectory, &sensor->described.camera, t_ns, &corners, cost, error);
}

static size_t first_reading(const tk_sensor *sensor, size_t index) {
  if (index == 0) return 0;
  const tk_frame *before = frame_at(sensor, index - 1);
  return (size_t)(before->corners - frame_at(sensor, 0)->corners) + before->corner_count;
}

static double readout_s(const tk_sensor *sensor, size_t index) {
  const cts_camera *camera = &sensor->described.camera;
  const tk_frame *frame = frame_at(sensor, index);
  double rows = 0;
  for (size_t i = 0; camera->line_delay && i < frame->corner_count; i++) {
    rows = fmax(rows, fabs(frame->corners[i].pixel[1] - camera->reference_row));
  }
  /* A row far outside the image has no instant. */
  return rows <= 2 * fabs(camera->reference_row) ? rows * camera->max_line_delay : INFINITY;
}

tk_sensor camera_sensor(const tk_frame_series *series, size_t index, const tk_camera *camera) {
  static const tk_sensor_type type = {false, describe, make_cost, first_reading, readout_s};
  tk_sensor sensor = {
      .type = &type,
      .source = {series->path, SENSOR_CAMERA, index},
      .stamps = STAMPS(series->frames, series->frame_count),
      .known_offset_ns = camera->time_offset_ns,
      .channel_count = 1,
      .channels = {{CHANNEL_PIXEL, .rows = 2}},
      .described.camera = {.model = camera->model, .reference_row = middle_row(camera)}};
  sensor_start_mount(&sensor, &camera->T_imu_cam);
  tk_parameter *intrinsics = &sensor.parameters[PARAMETER_INTRINSICS];
  parameter_start(intrinsics, camera->intrinsics, cts_camera_intrinsic_count(camera->model));
  /* A lens that came without k3 stays one that Kalibr can read. */
  enum { RADTAN_K3 = 8 };
  if (camera->model == CTS_CAMERA_RADTAN && camera->intrinsics[RADTAN_K3] == 0) {
    intrinsics->held_entries = 1U << RADTAN_K3;
  }
  /* With k4 to k6 free as well, a pole and a zero that cancel wander into the image. */
  if (camera->model == CTS_CAMERA_RATIONAL) intrinsics->held_entries = 7U << (RADTAN_K3 + 1);
  parameter_start(&sensor.parameters[PARAMETER_LINE_DELAY], &camera->line_delay_s, 1);
  if (camera->line_delay_s != 0) sensor.parameters[PARAMETER_LINE_DELAY].role = ROLE_HELD;
  return sensor;
}

void camera_measure_noise(tk_sensor *sensor, const tk_camera *camera, tk_weighting *weighting) {
  *weighting = (tk_weighting){0.5,
                              MEDIAN_LENGTH_2D,
                              OUTLIER_SIGMAS,
                              LEAST_OUTLIER * camera_diagonal(camera),
                              .sigma_over_noise = 1,
                              .settled_ratio = 1.25};
  sensor->channels->sigma = 1;
  sensor->channels->sigma_is_free = true;
  sensor->channels->least_sigma = MIN_PIXEL_SIGMA;
  sensor->channels->weighting = weighting;
}
