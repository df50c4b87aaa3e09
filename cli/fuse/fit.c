#include "fuse/fit.h"

#include <stdlib.h>
#include <string.h>

#include "core/solves.h"
#include "math/geometry.h"
#include "math/statistics.h"

#define OUTLIER_SIGMAS 10.0
#define SETTLED_FACTOR 1.5

/* A noise file describes an IMU at rest. Vibration can add much to that. */
#define MAX_ERRORS_OVER_STATED 2.0

/* A fit absorbs part of the noise, so its errors understate it. */
#define SIGMA_OVER_ERRORS 1.25

/* This share of Gaussian errors in three dimensions are shorter than so many sigmas. */
#define TYPICAL_SHARE 0.7
#define TYPICAL_SIGMAS 1.914

/* The least sigmas: of one pose, and of the IMU per sqrt(Hz). */
static const double floors[] = {[CHANNEL_POSITION] = 1e-3,
                                [CHANNEL_ROTATION] = 1e-3,
                                [CHANNEL_GYRO] = 2e-4,
                                [CHANNEL_ACCEL] = 3e-3};

static bool weighted_rows(const fuse_sensors *sensors, fuse_sensor sensor, size_t index,
                          double rows[MAX_SENSOR_ROWS], cli_diagnostics *d) {
  cts_cost *cost = NULL;
  cts_error error;
  if (sample_cost(sensors, sensor, index, &cost, &error) != CTS_OK) {
    return FAIL_RESULT(d, "the solve went astray: %s", error.message);
  }
  const bool ok = residuals_of_cost(cost, rows, NULL, &error);
  cts_cost_destroy(cost);
  return ok || FAIL_RESULT(d, "the solve left an unusable trajectory");
}

bool fuse_fit_is_outlier(const fuse_fit *fit, const fuse_model *model, fuse_channel channel,
                         size_t index) {
  return fabs(fit->channels[channel].errors[index]) > OUTLIER_SIGMAS * model->sigmas[channel];
}

/* True if it is an outlier in any channel. */
static bool record(const fuse_model *model, fuse_sensor sensor, int64_t t_ns, const double *rows,
                   fuse_fit *fit) {
  bool any = false;
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    const fuse_channel_info *info = &channel_infos[i];
    fuse_errors *channel = &fit->channels[i];
    if (info->sensor != sensor) continue;
    const double *own = rows + info->first_row;
    const double error = model->sigmas[i] * (info->rows == 1 ? *own : vector_norm(own));
    channel->seconds[channel->count] = to_seconds(t_ns - model->span.start_ns);
    channel->errors[channel->count] = error;
    if (fuse_fit_is_outlier(fit, model, (fuse_channel)i, channel->count++)) {
      channel->outliers++;
      any = true;
    } else {
      const double inliers = (double)(channel->count - channel->outliers);
      const double mean_square = channel->rms * channel->rms;
      channel->rms = sqrt(mean_square + (error * error / info->rows - mean_square) / inliers);
    }
  }
  return any;
}

static bool measure_sensor(const fuse_sensors *sensors, fuse_sensor sensor, fuse_fit *fit,
                           cli_diagnostics *d) {
  for (size_t i = 0; i < sample_count(sensors, sensor); i++) {
    int64_t t_ns = 0;
    double rows[MAX_SENSOR_ROWS] = {0};
    if (!sample_time(sensors, sensor, i, &t_ns)) continue;
    if (!weighted_rows(sensors, sensor, i, rows, d)) return false;
    if (record(sensors->model, sensor, t_ns, rows, fit) && sensor == SENSOR_POSE &&
        fit->stray_poses++ == 0) {
      fit->first_stray_line = sensors->recording->poses.samples[i].line;
    }
  }
  return true;
}

/* Stray poses of every size would swell an RMS. An IMU's large errors, though, are its noise in
 * hard motion, and must count. */
static bool find_noise(fuse_errors *channel, fuse_sensor sensor, double sigma) {
  if (sensor != SENSOR_POSE) {
    channel->noise = 2 * channel->outliers > channel->count ? OUTLIER_SIGMAS * sigma : channel->rms;
    return true;
  }
  double *lengths = malloc((channel->count + 1) * sizeof *lengths);
  if (!lengths) return false;
  memcpy(lengths, channel->errors, channel->count * sizeof *lengths);
  channel->noise = quantile_of(lengths, channel->count, TYPICAL_SHARE) / TYPICAL_SIGMAS;
  free(lengths);
  return true;
}

bool fuse_fit_measure(const fuse_recording *recording, fuse_model *model, fuse_fit *fit,
                      cli_diagnostics *d) {
  fuse_fit_free(fit);
  const fuse_sensors sensors = sensors_of(recording, model);
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    const size_t room = sample_count(&sensors, channel_infos[i].sensor) + 1;
    fuse_errors *channel = &fit->channels[i];
    channel->seconds = calloc(room, sizeof *channel->seconds);
    channel->errors = calloc(room, sizeof *channel->errors);
    if (!channel->seconds || !channel->errors) return FAIL_MEMORY(d);
  }
  for (int i = 0; i < SENSOR_COUNT; i++) {
    if (!measure_sensor(&sensors, (fuse_sensor)i, fit, d)) return false;
  }
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    if (!find_noise(&fit->channels[i], channel_infos[i].sensor, model->sigmas[i]))
      return FAIL_MEMORY(d);
  }
  return true;
}

void fuse_fit_free(fuse_fit *fit) {
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    free(fit->channels[i].seconds);
    free(fit->channels[i].errors);
  }
  *fit = (fuse_fit){0};
}

bool fuse_fit_update_sigmas(const fuse_fit *fit, const fuse_recording *recording,
                            fuse_model *model) {
  double sigmas[CHANNEL_COUNT];
  memcpy(sigmas, model->sigmas, sizeof sigmas);
  bool moves = false;
  for (int i = CHANNEL_POSITION; i <= CHANNEL_ACCEL; i++) {
    const fuse_errors *channel = &fit->channels[i];
    if (!model->sigma_is_free[i] || channel->count == 0) continue;
    const double least = i < CHANNEL_GYRO ? floors[i] : floors[i] / sqrt(recording->imu_period);
    sigmas[i] = fmax(SIGMA_OVER_ERRORS * channel->noise, least);
    if (channel->noise < MAX_ERRORS_OVER_STATED * model->stated_sigmas[i])
      sigmas[i] = model->stated_sigmas[i];
    moves = moves || fabs(log(sigmas[i] / model->sigmas[i])) > log(SETTLED_FACTOR);
  }
  if (moves) memcpy(model->sigmas, sigmas, sizeof sigmas);
  return moves;
}
