#include "cli/fuse/fit.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/base/array.h"
#include "toolkit/base/parallel.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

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

bool fuse_fit_is_outlier(const fuse_fit *fit, const fuse_model *model, fuse_channel channel,
                         size_t index) {
  return fabs(fit->channels[channel].errors[index]) > OUTLIER_SIGMAS * model->sigmas[channel];
}

typedef struct measuring {
  fuse_sensors sensors;
  const fuse_stacks *stacks;
  size_t first[SENSOR_COUNT]; /* The sample that each sensor's errors begin with. */
  fuse_fit *fit;
} measuring;

static void record(const measuring *job, fuse_sensor sensor, size_t sample, const double *rows) {
  const fuse_model *model = job->sensors.model;
  const size_t index = sample - job->first[sensor];
  int64_t t_ns = 0;
  sample_time(&job->sensors, sensor, sample, &t_ns);
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    const fuse_channel_info *info = &channel_infos[i];
    fuse_errors *channel = &job->fit->channels[i];
    if (info->sensor != sensor) continue;
    const double *own = rows + info->first_row;
    channel->seconds[index] = to_seconds(t_ns - model->span.start_ns);
    channel->errors[index] = model->sigmas[i] * (info->rows == 1 ? *own : vector_norm(own));
  }
}

static bool measure_stack(const void *context, size_t index, cts_error *error) {
  const measuring *job = context;
  const fuse_stack *stack = &job->stacks->items[index];
  double rows[STACK_CAPACITY * MAX_SENSOR_ROWS];
  cts_cost *made = NULL;
  const bool ok = (stack->cost || fuse_stack_cost(&job->sensors, stack, &made, error)) &&
                  cts_cost_raw_residuals(made ? made : stack->cost, rows, COUNT_OF(rows), NULL,
                                         error) == CTS_OK;
  cts_cost_destroy(made);
  fuse_term terms[STACK_CAPACITY];
  const size_t count = fuse_stack_terms(stack, terms);
  const double *next = rows;
  for (size_t i = 0; ok && i < count; i++) {
    record(job, terms[i].sensor, terms[i].sample, next);
    next += sensor_rows[terms[i].sensor];
  }
  return ok;
}

static bool make_room(measuring *job) {
  size_t counts[SENSOR_COUNT] = {0};
  for (size_t i = 0; i < job->stacks->count; i++) {
    const fuse_stack *stack = &job->stacks->items[i];
    for (int s = 0; s < SENSOR_COUNT; s++) {
      if (counts[s] == 0) job->first[s] = stack->first[s];
      counts[s] += stack->counts[s];
    }
  }
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    fuse_errors *channel = &job->fit->channels[i];
    channel->count = counts[channel_infos[i].sensor];
    channel->seconds = calloc(channel->count + 1, sizeof *channel->seconds);
    channel->errors = calloc(channel->count + 1, sizeof *channel->errors);
    if (!channel->seconds || !channel->errors) return false;
  }
  return true;
}

static void summarise(fuse_fit *fit, const fuse_model *model, fuse_channel id) {
  fuse_errors *channel = &fit->channels[id];
  double squares = 0;
  for (size_t i = 0; i < channel->count; i++) {
    if (fuse_fit_is_outlier(fit, model, id, i)) {
      channel->outliers++;
    } else {
      squares += channel->errors[i] * channel->errors[i];
    }
  }
  const double inliers = (double)(channel->count - channel->outliers);
  channel->rms = inliers > 0 ? sqrt(squares / (inliers * channel_infos[id].rows)) : 0;
}

static void count_strays(fuse_fit *fit, const fuse_model *model, const tk_pose_sample *poses) {
  for (size_t i = 0; i < fit->channels[CHANNEL_POSITION].count; i++) {
    const bool is_stray = fuse_fit_is_outlier(fit, model, CHANNEL_POSITION, i) ||
                          fuse_fit_is_outlier(fit, model, CHANNEL_ROTATION, i);
    if (is_stray && fit->stray_poses++ == 0) fit->first_stray_line = poses[i].line;
  }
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

bool fuse_fit_measure(const fuse_recording *recording, fuse_model *model, const fuse_stacks *stacks,
                      fuse_fit *fit, cts_error *error) {
  fuse_fit_free(fit);
  measuring job = {sensors_of(recording, model), stacks, .fit = fit};
  if (!make_room(&job)) return out_of_memory(error);
  if (!parallel_for(model->solver.threads, stacks->count, measure_stack, &job, error)) return false;
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    summarise(fit, model, (fuse_channel)i);
    if (!find_noise(&fit->channels[i], channel_infos[i].sensor, model->sigmas[i]))
      return out_of_memory(error);
  }
  count_strays(fit, model, recording->poses.samples + job.first[SENSOR_POSE]);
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
