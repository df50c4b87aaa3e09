#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"

/* docs/fuse.md lists these. */
#define MAX_OUTLIER_SHARE 0.4
#define DOUBTFUL_OUTLIER_SHARE 0.01
#define DOUBTFUL_SIGMAS 3.0
#define DOUBTFUL_ATTITUDE_SIGMA 0.1
#define GAP_IN_PERIODS 10
#define SHORTEST_GAP_S 0.5
#define SHORTEST_BRIDGED_GAP_S 2.0

/* The RMS errors that get a warning, and that end the run, unless the sigma was given. */
static const struct {
  double doubtful;
  double most;
} limits[CHANNEL_KIND_COUNT] = {[CHANNEL_POSITION] = {0.5, 10},
                                [CHANNEL_ROTATION] = {0.03, 0.15},
                                [CHANNEL_GYRO] = {0.1, 0.5},
                                [CHANNEL_ACCEL] = {2, 10}};

bool pose_is_outlier(const tk_fusion *f, size_t index) {
  return !motion_gives_weight(f, index) &&
         (channel_is_outlier(&f->poses->channels[CHANNEL_POSITION], index) ||
          channel_is_outlier(&f->poses->channels[CHANNEL_ROTATION], index));
}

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

/* Whether the IMU or the odometry has samples for most of the step that ends at a pose. */
static bool is_bridged(const tk_fusion *f, size_t index) {
  const tk_span step = {sensor_time(f->poses, index - 1), sensor_time(f->poses, index)};
  return (f->imu &&
          2 * f->imu_period * (double)stamps_count_in(f->imu->stamps, step) > span_seconds(step)) ||
         (f->vehicle && 2 * f->odometry_period * (double)stamps_count_in(f->vehicle->stamps, step) >
                            span_seconds(step));
}

bool pose_ends_gap(const tk_fusion *f, size_t index) {
  const double seconds = index ? stamps_step_s(f->poses->stamps, index) : 0;
  return seconds > fmax(GAP_IN_PERIODS * f->pose_period, SHORTEST_GAP_S) &&
         (seconds > SHORTEST_BRIDGED_GAP_S || !is_bridged(f, index));
}

static void warn_of_gaps(tk_fusion *f, bool bridged) {
  tk_finding found = {bridged ? FOUND_BRIDGED_GAP : FOUND_POSE_GAP, .source = f->poses->source};
  for (size_t i = 1; i < f->poses->stamps.count; i++) {
    if (!pose_ends_gap(f, i) || is_bridged(f, i) != bridged) continue;
    found.numbers[2]++;
    if (stamps_step_s(f->poses->stamps, i) <= found.numbers[1]) continue;
    found.numbers[0] = (double)f->recording->poses.samples[i].line;
    found.numbers[1] = stamps_step_s(f->poses->stamps, i);
  }
  if (found.numbers[2] > 0) findings_add(&f->estimator.findings, SEVERITY_WARNING, NULL, &found);
}

/* The poses' attitudes were only guesses, so their errors are dropped. */
static bool judge_attitude(tk_fusion *f) {
  enum { PROBES = 50 };
  tk_findings *findings = &f->estimator.findings;
  if (!channel_begin_fit(&f->poses->channels[CHANNEL_ROTATION], f->poses->stamps.count))
    return NO_MEMORY(findings);
  if (fusion_has_poses_alone(f)) {
    WARN(findings, FOUND_NO_ATTITUDE, f->poses->source);
    return true;
  }
  int64_t times[PROBES];
  double sigmas[6 * PROBES];
  for (int i = 0; i < PROBES; i++)
    times[i] = f->span.start_ns + (f->span.end_ns - f->span.start_ns) / (PROBES - 1) * i;
  if (!fusion_pose_sigmas(f, times, PROBES, sigmas)) return false;
  double largest = 0;
  for (int i = 0; i < PROBES; i++) largest = fmax(largest, vector_norm(&sigmas[6 * i + 3]));
  if (largest > DOUBTFUL_ATTITUDE_SIGMA)
    WARN(findings, FOUND_WEAK_ATTITUDE, f->poses->source, {largest});
  return true;
}

static bool has_weak_parameter(const tk_estimator *e) {
  for (const tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    if (sensor->source.kind == SENSOR_IMU) continue;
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

static void report_extensions(tk_fusion *f) {
  tk_findings *findings = &f->estimator.findings;
  const tk_source source = f->poses->source;
  const tk_parameter *offset = &f->poses->parameters[PARAMETER_TIME_OFFSET];
  const cts_pose mount = sensor_mount(f->poses);
  if (f->suspects_offset) {
    WARN(findings, FOUND_CLOCK_OFFSET, source, {offset->values[0], offset->sigmas[0]});
  }
  if (f->suspects_mount) {
    WARN(findings, FOUND_OTHER_FRAME, source,
         {quaternion_angle_between(mount.q, (double[4]){0, 0, 0, 1}), vector_norm(mount.p)});
  }
  if (f->suspects_scale) WARN(findings, FOUND_POSE_SCALE, source, {f->scale, f->scale_sigma});
  for (int i = GYRO; i <= ACCEL; i++) {
    if (!f->frees_imu_scale[i]) continue;
    const tk_parameter *scale = &f->imu->parameters[PARAMETER_GYRO_SCALE + i];
    tk_finding found = {FOUND_IMU_SCALE, f->imu->source, .channel = f->imu->channels[i].kind,
                        .is_corrected = true};
    for (int k = 0; k < scale->size; k++) {
      const double error = fabs(scale->values[k] - scale->start[k]);
      if (error <= found.numbers[0] || parameter_is_weak(scale, k)) continue;
      found.numbers[0] = error;
      found.numbers[1] = scale->sigmas[k];
    }
    if (found.numbers[0] > least_imu_scale_error(i))
      findings_add(findings, SEVERITY_WARNING, NULL, &found);
  }
}

bool fusion_assess(tk_fusion *f) {
  tk_estimator *e = &f->estimator;
  report_extensions(f);
  clock_warn_of_changes(f);
  if (f->recording->poses.lacks_attitude && !judge_attitude(f)) return false;
  warn_of_pose_outliers(f);
  warn_of_gaps(f, false);
  warn_of_gaps(f, true);
  if (has_weak_parameter(e)) {
    WARN(&e->findings, fusion_needs_windows(f) ? FOUND_WEAK_IN_SURVEY : FOUND_WEAK_PARAMETERS);
  }
  for (const tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    for (int i = 0; i < sensor->channel_count; i++) {
      if (!judge_channel(sensor->source, &sensor->channels[i], &e->findings)) return false;
    }
  }
  const double gravity = vector_norm(e->gravity.values);
  if (f->imu && !gravity_is_earths(gravity))
    return GIVE_UP(&e->findings, FOUND_WRONG_GRAVITY, .numbers = {gravity});
  if (e->gravity_keeps_length) WARN(&e->findings, FOUND_GRAVITY_HELD, .numbers = {f->free_gravity});
  return estimator_check_convergence(e);
}
