#include "cli/calibrate/model.h"

#include <string.h>

#include "cli/calibrate/stamps.h"

/* More than this is a mistake in the spacing or in a stamp, and could take any amount of memory. */
enum { MAX_SEGMENTS_PER_SAMPLE = 2 };

#define PAPER_SPACING_S 0.01
#define SPACING_S 0.02
#define MIN_SAMPLES_PER_SEGMENT 1.9
#define BIAS_SPACING_S 2.0
#define OFFSET_RANGE_S 0.003
#define MIN_READOUT_RANGE_S 0.02

tk_model model_of_rig(const cli_calibrate_settings *settings, const tk_rig *rig) {
  tk_model model = {
      .settings = settings,
      .solver = solver_choose(settings->solver, settings->threads,
                              (cts_jacobians)settings->jacobians, settings->preset == PRESET_PAPER),
      .calibration.rig = *rig,
      .offset_range_s = settings->preset ? 0 : OFFSET_RANGE_S};
  for (size_t i = 0; i < rig->camera_count; i++) model.weights.pixel[i] = 1;
  for (size_t i = 0; i < rig->imu_count; i++) {
    tk_imu_model *imu = &model.calibration.rig.imus[i];
    memset(imu->gyro_bias, 0, sizeof imu->gyro_bias);
    memset(imu->accel_bias, 0, sizeof imu->accel_bias);
    model.weights.imu[i][GYRO] = gyro_sigma(&imu->noise);
    model.weights.imu[i][ACCEL] = accel_sigma(&imu->noise);
  }
  return model;
}

static double choose_spacing(const cli_calibrate_settings *settings, const tk_imu_series *imu) {
  if (settings->knot_spacing_s > 0) return settings->knot_spacing_s;
  if (settings->preset) return PAPER_SPACING_S;
  const double period_s = stamps_period_s(stamps_of_imu(imu));
  return SPACING_S * fmax(ceil(MIN_SAMPLES_PER_SEGMENT * period_s / SPACING_S), 1);
}

/* The longest time in the interval with no IMU sample, and the sample that ends it. */
typedef struct imu_gap {
  double seconds;
  size_t line;
} imu_gap;

static imu_gap longest_gap(const tk_imu_series *imu, tk_sample_range range) {
  imu_gap longest = {0};
  for (size_t i = range.first ? range.first : 1; i <= range.end && i < imu->count; i++) {
    const double seconds = to_seconds(imu->samples[i].t_ns - imu->samples[i - 1].t_ns);
    if (seconds > longest.seconds) longest = (imu_gap){seconds, imu->samples[i].line};
  }
  return longest;
}

static bool check_imu_coverage(const tk_model *model, size_t index, const tk_imu_series *imu,
                               double spacing_s, tk_diagnostics *d) {
  const tk_sample_range range = model_samples(model, index, imu);
  const imu_gap gap = longest_gap(imu, range);
  const double seconds = to_seconds(model->interval.end_ns - model->interval.start_ns);
  const double rate_hz = (double)(range.end - range.first) / seconds;
  if (index == 0 && 1 / spacing_s > 1.01 * MAX_SEGMENTS_PER_SAMPLE * rate_hz) {
    if (gap.seconds > seconds / 4) {
      return FAIL_INPUT(
          d, "%s:%zu: this stamp comes %.6g s after the one before; is one of them stray?",
          imu->path, gap.line, gap.seconds);
    }
    return FAIL_INPUT(d,
                      "knots %g s apart are too close for an IMU at %.4g Hz; raise --knot-spacing",
                      spacing_s, rate_hz);
  }
  if (gap.seconds > model->settings->order * spacing_s && gap.seconds > 3 / rate_hz) {
    diagnostics_warn(d, "%s:%zu: a gap of %.3f s ends here, in which the IMU adds nothing",
                     imu->path, gap.line, gap.seconds);
  }
  return true;
}

/* Piecewise linear, on an even number of segments. */
static bool create_biases(tk_model *model, cts_error *error) {
  const int64_t length_ns = model->interval.end_ns - model->interval.start_ns;
  const int64_t segments = 2 * (int64_t)ceil(to_seconds(length_ns) / (2 * BIAS_SPACING_S));
  const cts_spline_options options = {.kind = CTS_KIND_VECTOR,
                                      .order = 2,
                                      .start_ns = model->interval.start_ns,
                                      .spacing_ns = length_ns / segments + 1,
                                      .knot_count = (size_t)segments + 1,
                                      .isa = (cts_isa)model->settings->isa};
  for (size_t i = 0; i < 2 * model->calibration.rig.imu_count; i++) {
    cts_spline **bias = &model->biases[i / 2][i % 2];
    if (cts_spline_create(&options, bias, error) != CTS_OK) return false;
    const tk_imu_model *imu = &model->calibration.rig.imus[i / 2];
    for (size_t k = 0; k < options.knot_count; k++) {
      memcpy(cts_spline_knot(*bias, k).position, i % 2 == GYRO ? imu->gyro_bias : imu->accel_bias,
             sizeof imu->gyro_bias);
    }
  }
  return true;
}

bool model_create_splines(const tk_recording *recording, tk_interval interval, tk_model *model,
                          tk_diagnostics *d) {
  const cli_calibrate_settings *settings = model->settings;
  const double spacing_s = choose_spacing(settings, &recording->imus[0]);
  const int64_t spacing_ns = to_ns(spacing_s);
  const int64_t segments = (interval.end_ns - interval.start_ns) / spacing_ns;
  model->interval = interval;
  for (size_t i = 0; i < recording->rig.imu_count; i++) {
    if (!check_imu_coverage(model, i, &recording->imus[i], spacing_s, d)) return false;
  }
  /* The data barely hold a spline's outermost knots. With segments to spare, a prior holds them. */
  const int64_t spare = settings->preset ? 0 : settings->order / 2;
  const cts_spline_options options = {
      .kind = (cts_kind)settings->trajectory,
      .order = settings->order,
      .start_ns = interval.start_ns - spare * spacing_ns,
      .spacing_ns = spacing_ns,
      .knot_count = (size_t)(segments + 2 * spare + settings->order),
      .whole_poses = settings->trajectory != CTS_KIND_AXIS_ANGLE,
      .isa = (cts_isa)settings->isa};
  cts_error error;
  return (cts_spline_create(&options, &model->spline, &error) == CTS_OK &&
          (settings->preset || create_biases(model, &error))) ||
         FAIL_LIBRARY(d, &error);
}

void model_free(tk_model *model) {
  cts_spline_destroy(model->spline);
  for (size_t i = 0; i < TK_MAX_IMUS; i++) {
    cts_spline_destroy(model->biases[i][GYRO]);
    cts_spline_destroy(model->biases[i][ACCEL]);
  }
  *model = (tk_model){0};
}

double *model_bias(tk_model *model, size_t imu, int sensor) {
  const cts_spline *spline = model->biases[imu][sensor];
  if (spline) return cts_spline_knot(spline, cts_spline_describe(spline).knot_count / 2).position;
  tk_imu_model *constant = &model->calibration.rig.imus[imu];
  return sensor == GYRO ? constant->gyro_bias : constant->accel_bias;
}

cts_camera model_camera(tk_model *model, size_t index) {
  tk_camera *camera = &model->calibration.rig.cameras[index];
  cts_camera sensor = {
      .model = camera->model,
      .T_body_camera = {.rotation = camera->T_imu_cam.q, .position = camera->T_imu_cam.p},
      .intrinsics = camera->intrinsics,
      .free_intrinsics = model->settings->estimate_intrinsics,
      .pixel_sigma = model->weights.pixel[index],
      .ignore_outside = model->settings->preset == PRESET_PAPER};
  if (model->line_delay_is_free || camera->line_delay_s != 0) {
    sensor.line_delay = &camera->line_delay_s;
    sensor.reference_row = middle_row(camera);
    sensor.max_line_delay = 1.01 * fabs(camera->line_delay_s);
  }
  if (model->line_delay_is_free) {
    sensor.max_line_delay =
        fmax(1.5 * sensor.max_line_delay, MIN_READOUT_RANGE_S / fmax(2 * sensor.reference_row, 1));
  }
  return sensor;
}

cts_imu model_imu(tk_model *model, size_t index) {
  tk_imu_model *imu = &model->calibration.rig.imus[index];
  cts_imu sensor = {.gyro_bias_spline = model->biases[index][GYRO],
                    .accel_bias_spline = model->biases[index][ACCEL],
                    .gravity = model->calibration.gravity,
                    .gyro_sigma = model->weights.imu[index][GYRO],
                    .accel_sigma = model->weights.imu[index][ACCEL]};
  if (!sensor.gyro_bias_spline) {
    sensor.gyro_bias = imu->gyro_bias;
    sensor.accel_bias = imu->accel_bias;
  }
  if (index > 0) {
    sensor.T_body_imu =
        (cts_pose_blocks){.rotation = imu->T_imu0_imu.q, .position = imu->T_imu0_imu.p};
  }
  if (model->settings->estimate_imu_scale || imu_scale_error(imu) > 0) {
    sensor.gyro_scale = imu->gyro_scale;
    sensor.accel_scale = imu->accel_scale;
  }
  return sensor;
}

/* With a microsecond to spare for rounding. */
static tk_interval narrowed(tk_interval interval, double seconds) {
  const int64_t margin_ns = seconds > 0 ? to_ns(seconds) + 1000 : 0;
  return (tk_interval){interval.start_ns + margin_ns, interval.end_ns - margin_ns};
}

bool model_uses_frame(tk_model *model, size_t camera, const tk_frame *frame) {
  const cts_camera sensor = model_camera(model, camera);
  double rows = 0;
  for (size_t i = 0; sensor.line_delay && i < frame->corner_count; i++) {
    rows = fmax(rows, fabs(frame->corners[i].pixel[1] - sensor.reference_row));
  }
  /* A row far outside the image has no instant. */
  return rows <= 2 * fabs(sensor.reference_row) &&
         interval_holds(
             narrowed(model->interval, model->offset_range_s + rows * sensor.max_line_delay),
             frame_time(&model->calibration.rig.cameras[camera], frame));
}

tk_sample_range model_samples(const tk_model *model, size_t imu, const tk_imu_series *file) {
  const int64_t offset_ns = model->calibration.rig.imus[imu].time_offset_ns;
  const tk_interval interval = narrowed(model->interval, imu > 0 ? model->offset_range_s : 0);
  return (tk_sample_range){imu_seek(file, interval.start_ns - offset_ns),
                           imu_seek(file, later(interval.end_ns, interval.start_ns) - offset_ns)};
}
