#include "toolkit/estimation/calibration/steps.h"
#include "toolkit/estimation/saturation.h"
#include "toolkit/math/statistics.h"

/* docs/calibrate.md gives the reasons. */
#define PAPER_SPACING_S 0.01
#define SPACING_S 0.02
#define MIN_SAMPLES_PER_SEGMENT 1.9
#define BIAS_SPACING_S 2.0

/* A wider range makes a cost touch more knots. Each solve centres it anew. */
#define OFFSET_REACH_S 0.003

/* So weak that it acts only where nothing is measured: per sqrt(Hz), in m/s^2 and rad/s^2. */
static const cts_smoothness motion_prior = {
    .derivative = 2, .linear_density = 10, .angular_density = 10};

/* An IMU's noise is the one stated, unless it is measured to be more. */
static const tk_weighting imu_weighting = {0.5, MEDIAN_LENGTH_3D, .outlier_sigmas = INFINITY,
                                           .settled_ratio = 1.25};

/* The knots take up some of an IMU's noise, but are not counted as taking more than this share. */
#define MAX_ABSORBED_SHARE 0.6

static double choose_spacing(const tk_calibrator *c) {
  if (c->settings.estimator.knot_spacing_s > 0) return c->settings.estimator.knot_spacing_s;
  if (c->settings.as_in_paper) return PAPER_SPACING_S;
  const tk_imu_series *imu = &c->recording->imus[0];
  const double period_s = stamps_period_s(STAMPS(imu->samples, imu->count));
  return SPACING_S * fmax(ceil(MIN_SAMPLES_PER_SEGMENT * period_s / SPACING_S), 1);
}

static void estimate_mount(const tk_calibrator *c, tk_sensor *sensor) {
  sensor->parameters[PARAMETER_POSITION].role = ROLE_ESTIMATED;
  sensor->parameters[PARAMETER_ROTATION].role = ROLE_ESTIMATED;
  if (c->settings.as_in_paper) return;
  sensor->parameters[PARAMETER_TIME_OFFSET].role = ROLE_ESTIMATED;
  sensor->offset_reach_s = OFFSET_REACH_S;
}

static void find_saturation(tk_calibrator *c, tk_sensor *imu, int channel) {
  const tk_imu_series *series = &c->recording->imus[imu->source.index];
  const double limit = saturation_find_limit(series, channel, imu->channels[channel].sigma);
  if (isinf(limit)) return;
  imu->saturation_limits[channel] = limit;
  size_t *count = &c->saturated_samples[imu->source.index][channel];
  for (size_t i = 0; i < series->count; i++) *count += imu_is_saturated(imu, channel, i);
  WARN(&c->estimator.findings, FOUND_SATURATION, imu->source,
       {(double)*count, (double)series->count, limit}, .channel = imu->channels[channel].kind);
}

static bool add_imu(tk_calibrator *c, size_t index) {
  tk_estimator *e = &c->estimator;
  const tk_imu_model *model = &c->calibration.rig.imus[index];
  tk_sensor *imu = estimator_add_sensor(e, imu_sensor(&c->recording->imus[index], index, model));
  if (index > 0) estimate_mount(c, imu);
  tk_weighting *weighting = &c->weightings[imu - e->sensors];
  const double samples_a_segment =
      model->noise.rate_hz * to_seconds(cts_spline_describe(e->trajectory).spacing_ns);
  *weighting = imu_weighting;
  weighting->sigma_over_noise = 1 / sqrt(1 - fmin(1 / samples_a_segment, MAX_ABSORBED_SHARE));
  weighting->max_noise_over_stated = 1 / weighting->sigma_over_noise;
  for (int i = GYRO; i <= ACCEL; i++) {
    tk_channel *channel = &imu->channels[i];
    channel->stated_sigma = i == GYRO ? gyro_sigma(&model->noise) : accel_sigma(&model->noise);
    channel->sigma = channel->stated_sigma;
    channel->sigma_is_free = true;
    channel->weighting = weighting;
    if (!c->settings.as_in_paper) find_saturation(c, imu, i);
    imu->parameters[PARAMETER_GYRO_BIAS + i].role = ROLE_ESTIMATED;
    if (c->settings.estimate_imu_scale)
      imu->parameters[PARAMETER_GYRO_SCALE + i].role = ROLE_ESTIMATED;
  }
  if (c->settings.as_in_paper) return true;
  /* An even number of segments puts a knot in the middle. */
  const int64_t segments = 2 * (int64_t)ceil(span_seconds(e->span) / (2 * BIAS_SPACING_S));
  const int64_t spacing_ns = (e->span.end_ns + 1 - e->span.start_ns) / segments + 1;
  cts_error error;
  return imu_create_biases(imu, e->span, spacing_ns, (cts_isa)e->settings.isa, &error) ||
         CALL_FAILED(&e->findings, &error);
}

static void add_camera(tk_calibrator *c, size_t index) {
  tk_sensor *camera = estimator_add_sensor(
      &c->estimator,
      camera_sensor(&c->recording->cameras[index], index, &c->calibration.rig.cameras[index]));
  estimate_mount(c, camera);
  if (c->settings.estimate_intrinsics)
    camera->parameters[PARAMETER_INTRINSICS].role = ROLE_ESTIMATED;
  camera->parameters[PARAMETER_INTRINSICS].held_entries |=
      c->settings.lens_doubts[index].held_entries;
  camera->frame_rows = (cts_frame_rows)c->settings.frame_rows;
  camera->described.camera.ignore_outside = c->settings.as_in_paper;
  tk_weighting *weighting = &c->weightings[camera - c->estimator.sensors];
  camera_measure_noise(camera, &c->calibration.rig.cameras[index], weighting);
  if (c->settings.as_in_paper) weighting->least_outlier = INFINITY;
}

bool calibrator_create_model(tk_calibrator *c, tk_span span) {
  tk_estimator *e = &c->estimator;
  const double spacing_s = choose_spacing(c);
  const int64_t spacing_ns = to_ns(spacing_s);
  /* The data barely hold a spline's outermost knots. With segments to spare, a prior holds them. */
  const int64_t spare_ns = c->settings.as_in_paper ? 0 : e->settings.order / 2 * spacing_ns;
  const tk_span extent = {span.start_ns - spare_ns, span.end_ns + spare_ns + 1};
  if (!recording_check_coverage(c, span, spacing_s) ||
      !estimator_create_trajectory(e, extent, spacing_ns)) {
    return false;
  }
  e->span = (tk_span){span.start_ns, span.end_ns - 1};
  if (!c->settings.as_in_paper) e->motion_prior = motion_prior;
  e->gravity_keeps_length = !c->settings.as_in_paper;
  parameter_start(&e->gravity, c->calibration.gravity, 3);
  for (size_t i = 0; i < c->calibration.rig.imu_count; i++) {
    if (!add_imu(c, i)) return false;
  }
  for (size_t i = 0; i < c->calibration.rig.camera_count; i++) add_camera(c, i);
  c->imus = estimator_sensor(e, SENSOR_IMU);
  c->cameras = estimator_sensor(e, SENSOR_CAMERA);
  return true;
}

static void read_parameter(const tk_parameter *parameter, double *values) {
  memcpy(values, parameter_values(parameter), (size_t)parameter->size * sizeof *values);
}

void calibrator_read_model(tk_calibrator *c) {
  tk_rig *rig = &c->calibration.rig;
  read_parameter(&c->estimator.gravity, c->calibration.gravity);
  for (size_t i = 0; i < rig->imu_count; i++) {
    const tk_parameter *parameters = c->imus[i].parameters;
    tk_imu_model *imu = &rig->imus[i];
    imu->T_imu0_imu = sensor_mount(&c->imus[i]);
    imu->time_offset_ns = sensor_offset_ns(&c->imus[i]);
    read_parameter(&parameters[PARAMETER_GYRO_BIAS], imu->gyro_bias);
    read_parameter(&parameters[PARAMETER_ACCEL_BIAS], imu->accel_bias);
    read_parameter(&parameters[PARAMETER_GYRO_SCALE], imu->gyro_scale);
    read_parameter(&parameters[PARAMETER_ACCEL_SCALE], imu->accel_scale);
  }
  for (size_t i = 0; i < rig->camera_count; i++) {
    tk_camera *camera = &rig->cameras[i];
    camera->T_imu_cam = sensor_mount(&c->cameras[i]);
    camera->time_offset_ns = sensor_offset_ns(&c->cameras[i]);
    read_parameter(&c->cameras[i].parameters[PARAMETER_INTRINSICS], camera->intrinsics);
    read_parameter(&c->cameras[i].parameters[PARAMETER_LINE_DELAY], &camera->line_delay_s);
  }
}

void calibrator_show_extensions(tk_calibrator *c, tk_role role) {
  static const tk_parameter_id ids[] = {[EXTENSION_GYRO_SCALE] = PARAMETER_GYRO_SCALE,
                                        [EXTENSION_ACCEL_SCALE] = PARAMETER_ACCEL_SCALE,
                                        [EXTENSION_LINE_DELAY] = PARAMETER_LINE_DELAY,
                                        [EXTENSION_INTRINSICS] = PARAMETER_INTRINSICS};
  for (int i = 0; extension_kind(i) <= EXTENSION_INTRINSICS; i++) {
    const tk_extension_kind kind = extension_kind(i);
    /* Intrinsics that are held need no block, and their frames are then faster. */
    if (!c->extensions[i].is_free || (kind == EXTENSION_INTRINSICS && role == ROLE_HELD)) continue;
    tk_sensor *sensor =
        (kind <= EXTENSION_ACCEL_SCALE ? c->imus : c->cameras) + extension_sensor(i);
    if (sensor->parameters[ids[kind]].role != ROLE_ESTIMATED)
      sensor->parameters[ids[kind]].role = role;
  }
}

void calibrator_keep_formal_sigmas(tk_calibrator *c) {
  for (size_t i = 0; i < c->estimator.sensor_count; i++) {
    for (int id = PARAMETER_POSITION; id <= PARAMETER_TIME_OFFSET; id++) {
      memcpy(c->formal_sigmas[i][id], c->estimator.sensors[i].parameters[id].sigmas,
             sizeof c->formal_sigmas[i][id]);
    }
  }
}
