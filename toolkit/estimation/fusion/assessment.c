#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"

/* docs/fuse.md lists these. */
#define MAX_OUTLIER_SHARE 0.4
#define DOUBTFUL_OUTLIER_SHARE 0.01
#define DOUBTFUL_SIGMAS 3.0
#define MAX_GRAVITY_ERROR 0.7

/* The RMS errors that get a warning, and that end the run, unless the sigma was given. */
static const struct {
  double doubtful;
  double most;
} limits[CHANNEL_KIND_COUNT] = {[CHANNEL_POSITION] = {0.5, 10},
                                [CHANNEL_ROTATION] = {0.03, 0.15},
                                [CHANNEL_GYRO] = {0.1, 0.5},
                                [CHANNEL_ACCEL] = {2, 10}};

size_t fusion_count_pose_outliers(const tk_fusion *f) {
  size_t count = 0;
  for (size_t i = 0; i < f->recording->poses.count; i++) count += pose_is_outlier(f, i);
  return count;
}

static void warn_of_pose_outliers(tk_fusion *f) {
  const tk_pose_series *poses = &f->recording->poses;
  size_t first = 0;
  while (first < poses->count && !pose_is_outlier(f, first)) first++;
  if (first == poses->count) return;
  WARN(&f->estimator.findings, FOUND_POSE_OUTLIERS, f->poses->source,
       {(double)poses->samples[first].line, (double)fusion_count_pose_outliers(f),
        (double)poses->count});
}

static bool has_weak_parameter(const tk_estimator *e) {
  for (const tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    for (const tk_parameter *p = sensor->parameters; p < sensor->parameters + PARAMETER_COUNT;
         p++) {
      for (int axis = 0; axis < parameter_sigma_count(p); axis++) {
        if (parameter_is_weak(p, axis)) return true;
      }
    }
  }
  return false;
}

static bool judge_channel(tk_source source, const tk_channel *channel, tk_findings *findings) {
  const tk_channel_kind kind = channel->kind;
  const double outliers = (double)channel->fit.outliers;
  const double used = (double)channel->fit.used;
  const double rms = channel->fit.rms;
  if (outliers > MAX_OUTLIER_SHARE * used) {
    return GIVE_UP(findings, FOUND_MOSTLY_OUTLIERS, source, {outliers, used, channel->sigma},
                   .channel = kind);
  }
  if (source.kind != SENSOR_POSES && outliers > DOUBTFUL_OUTLIER_SHARE * used) {
    WARN(findings, FOUND_OUTLIERS, source, {outliers, used}, .channel = kind);
  }
  if (channel->sigma_is_free && rms > limits[kind].most) {
    return GIVE_UP(findings, FOUND_TOO_LARGE_ERRORS, source, {rms}, .channel = kind);
  }
  if (channel->sigma_is_free && channel->stated_sigma > 0 &&
      channel->sigma > channel->stated_sigma) {
    WARN(findings, FOUND_NOISIER_THAN_STATED, source, {channel->stated_sigma, channel->sigma},
         .channel = kind);
  }
  const double doubtful = (source.kind == SENSOR_VEHICLE ? 1 : DOUBTFUL_SIGMAS) * channel->sigma;
  if (rms > (channel->sigma_is_free ? limits[kind].doubtful : doubtful)) {
    WARN(findings, FOUND_LARGE_ERRORS, source, {rms}, .channel = kind);
  }
  return true;
}

bool fusion_assess(tk_fusion *f) {
  tk_estimator *e = &f->estimator;
  warn_of_pose_outliers(f);
  if (has_weak_parameter(e)) {
    WARN(&e->findings, fusion_needs_windows(f) ? FOUND_WEAK_IN_SURVEY : FOUND_WEAK_PARAMETERS);
  }
  for (const tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    for (int i = 0; i < sensor->channel_count; i++) {
      if (!judge_channel(sensor->source, &sensor->channels[i], &e->findings)) return false;
    }
  }
  const double gravity = vector_norm(e->gravity.values);
  if (f->imu && !(fabs(gravity - EARTH_GRAVITY) <= MAX_GRAVITY_ERROR)) {
    return GIVE_UP(&e->findings, FOUND_WRONG_GRAVITY, .numbers = {gravity});
  }
  return estimator_check_convergence(e);
}
