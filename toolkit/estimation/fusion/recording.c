#include <stdlib.h>

#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/estimation/saturation.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

/* docs/fuse.md lists these. */
#define DEFAULT_STEERING_RATIO 15.0
#define MAX_EXTRAPOLATION_S 0.01
#define MAX_STEERING_GAP_S 1.0
#define DOUBTFUL_COVERAGE 0.9
#define GAP_IN_PERIODS 10

/* Poses that are stamped as they arrive may come in bursts, under this far apart. */
#define BURST_STEP_S 0.002

/* Under the least range that an IMU is sold with [rad/s, m/s^2], equal readings may be steady
 * motion. That takes a simulated gyro, whose fourth differences stay under this [rad/s]. */
static const double least_ranges[] = {[GYRO] = 1.0, [ACCEL] = 15.0};
#define LEAST_GYRO_ROUGHNESS 5e-4

void fusion_recording_free(tk_fusion_recording *recording) {
  pose_series_free(&recording->poses);
  imu_series_free(&recording->imu);
  scalar_series_free(&recording->speed);
  scalar_series_free(&recording->steering);
  times_free(&recording->wanted);
}

static tk_span pose_span(const tk_fusion *f) {
  return stamps_span(STAMPS(f->recording->poses.samples, f->recording->poses.count));
}

static bool find_period(tk_fusion *f, tk_stamps stamps, tk_source source, double *period) {
  if (stamps.count < 2) return REFUSE(&f->estimator.findings, FOUND_TOO_FEW_SAMPLES, source);
  *period = stamps_median_step_s(stamps);
  return *period >= 0 || NO_MEMORY(&f->estimator.findings);
}

static bool check_overlap(tk_fusion *f, tk_stamps stamps, tk_source source) {
  const tk_span poses = pose_span(f);
  const tk_span own = stamps_span(stamps);
  return stamps_count_in(stamps, poses) >= 2 ||
         REFUSE(&f->estimator.findings, FOUND_NO_OVERLAP, {.path = f->recording->poses.path},
                {to_seconds(poses.start_ns), to_seconds(poses.end_ns), to_seconds(own.start_ns),
                 to_seconds(own.end_ns)},
                source);
}

static void warn_of_gaps(tk_fusion *f, tk_stamps stamps, tk_source source, double period) {
  const tk_span poses = span_shifted(pose_span(f), sensor_offset_ns(f->poses));
  double missed = span_seconds(poses);
  for (size_t i = 1; i < stamps.count; i++) {
    if (span_holds(poses, stamps_at(stamps, i)))
      missed -= fmin(stamps_step_s(stamps, i), GAP_IN_PERIODS * period);
  }
  if (missed <= (1 - DOUBTFUL_COVERAGE) * span_seconds(poses)) return;
  WARN(&f->estimator.findings, FOUND_SAMPLES_MISSING, source, {missed, span_seconds(poses)});
}

/* The median position, to whole metres, so that no outlier decides it. */
bool recording_centre(tk_fusion *f) {
  tk_pose_series *poses = &f->recording->poses;
  double *values = malloc(poses->count * sizeof *values);
  if (!values) return NO_MEMORY(&f->estimator.findings);
  for (int k = 0; k < 3; k++) {
    for (size_t i = 0; i < poses->count; i++) values[i] = poses->samples[i].pose.p[k];
    f->origin[k] = round(quantile_of(values, poses->count, 0.5));
    for (size_t i = 0; i < poses->count; i++) poses->samples[i].pose.p[k] -= f->origin[k];
  }
  free(values);
  return true;
}

void fusion_rescale(tk_fusion *f, double factor) {
  const tk_pose_series *poses = &f->recording->poses;
  const cts_spline *trajectory = f->estimator.trajectory;
  const size_t knots = trajectory ? cts_spline_describe(trajectory).knot_count : 0;
  f->scale *= factor;
  for (size_t i = 0; i < f->jumps.count; i++) f->jumps.items[i].distance *= factor;
  for (int k = 0; k < 3; k++) {
    f->origin[k] *= factor;
    for (size_t i = 0; i < poses->count; i++) poses->samples[i].pose.p[k] *= factor;
    for (size_t i = 0; i < f->jumps.count; i++) f->jumps.items[i].T_after_before.p[k] *= factor;
    for (size_t i = 0; i < knots; i++) knot_position(trajectory, i)[k] *= factor;
  }
}

bool fusion_load_track(tk_fusion *f, tk_track *track) {
  const tk_pose_series *poses = &f->recording->poses;
  *track = (tk_track){f->poses->source, poses->count, calloc(poses->count, sizeof *track->poses),
                      .period_s = f->pose_period};
  for (size_t i = 0; track->poses && i < track->count; i++) {
    track->poses[i].t_ns = poses->samples[i].t_ns;
    track->poses[i].pose = poses->samples[i].pose;
  }
  return track->poses || NO_MEMORY(&f->estimator.findings);
}

bool position_is_ecef(const double position[3]) {
  return fabs(vector_norm(position) - 6.37e6) < 3e4 && fabs(position[2]) > 2e4;
}

static bool gyro_has_noise(const tk_imu_series *imu) {
  size_t rough = 0;
  for (const tk_imu_sample *s = imu->samples; s + 4 < imu->samples + imu->count; s++) {
    double difference[3];
    for (int k = 0; k < 3; k++) {
      difference[k] =
          s[0].gyro[k] + s[4].gyro[k] - 4 * (s[1].gyro[k] + s[3].gyro[k]) + 6 * s[2].gyro[k];
    }
    rough += vector_norm(difference) > LEAST_GYRO_ROUGHNESS;
  }
  return 2 * rough > imu->count;
}

/* What is left out is then a gap like any other, which the poses and the prior bridge. */
static void drop_saturated(tk_fusion *f, int channel) {
  tk_imu_series *imu = &f->recording->imu;
  tk_sensor sensor = {.stamps = STAMPS(imu->samples, imu->count)};
  const double limit = saturation_find_limit(imu, channel, 0);
  if (isinf(limit) || (limit < least_ranges[channel] && !(channel == GYRO && gyro_has_noise(imu))))
    return;
  sensor.saturation_limits[channel] = limit;
  size_t kept = 0;
  for (size_t i = 0; i < imu->count; i++) {
    if (!imu_is_saturated(&sensor, channel, i)) imu->samples[kept++] = imu->samples[i];
  }
  WARN(&f->estimator.findings, FOUND_SATURATION, {imu->path, SENSOR_IMU, 0},
       {(double)(imu->count - kept), (double)imu->count, limit},
       .channel = channel == GYRO ? CHANNEL_GYRO : CHANNEL_ACCEL);
  imu->count = kept;
}

static bool prepare_imu(tk_fusion *f) {
  const tk_imu_series *imu = &f->recording->imu;
  const tk_stamps stamps = STAMPS(imu->samples, imu->count);
  const tk_source source = {imu->path, SENSOR_IMU, 0};
  if (!find_period(f, stamps, source, &f->imu_period) || !check_overlap(f, stamps, source))
    return false;
  for (int i = GYRO; i <= ACCEL && !f->settings.keep_model_fixed; i++) drop_saturated(f, i);
  return check_overlap(f, STAMPS(imu->samples, imu->count), source);
}

/* Gives each speed the steering at its time. */
static void pair_up(tk_fusion *f, const tk_scalar_series *speed, const tk_scalar_series *steering) {
  const tk_scalar_sample *before = steering->samples;
  const tk_scalar_sample *last = &steering->samples[steering->count - 1];
  for (size_t i = 0; i < speed->count; i++) {
    const int64_t t_ns = speed->samples[i].t_ns;
    if (t_ns < before->t_ns || t_ns > last->t_ns) continue;
    while (before[1].t_ns < t_ns) before++;
    const double gap = to_seconds(before[1].t_ns - before->t_ns);
    if (gap > MAX_STEERING_GAP_S) continue;
    const double share = to_seconds(t_ns - before->t_ns) / gap;
    f->odometry[f->odometry_count++] = (tk_odometry_sample){
        t_ns, {speed->samples[i].value, before->value + share * (before[1].value - before->value)}};
  }
}

static bool prepare_odometry(tk_fusion *f) {
  const tk_scalar_series *speed = &f->recording->speed;
  const tk_scalar_series *steering = &f->recording->steering;
  if (!check_overlap(f, STAMPS(speed->samples, speed->count), speed_source(f)) ||
      !check_overlap(f, STAMPS(steering->samples, steering->count), steering_source(f))) {
    return false;
  }
  if (f->settings.steering_ratio == 0) f->settings.steering_ratio = DEFAULT_STEERING_RATIO;
  f->odometry = malloc(speed->count * sizeof *f->odometry);
  if (!f->odometry) return NO_MEMORY(&f->estimator.findings);
  pair_up(f, speed, steering);
  if (f->odometry_count < 2) {
    return REFUSE(&f->estimator.findings, FOUND_NO_STEERING_AT_SPEEDS, speed_source(f),
                  {MAX_STEERING_GAP_S}, steering_source(f));
  }
  return find_period(f, STAMPS(f->odometry, f->odometry_count), speed_source(f),
                     &f->odometry_period);
}

void recording_warn_of_gaps(tk_fusion *f) {
  if (f->imu) warn_of_gaps(f, f->imu->stamps, f->imu->source, f->imu_period);
  if (!f->odometry_count) return;
  warn_of_gaps(f, STAMPS(f->odometry, f->odometry_count), speed_source(f), f->odometry_period);
}

bool recording_prepare(tk_fusion *f) {
  const tk_pose_series *poses = &f->recording->poses;
  const tk_stamps stamps = STAMPS(poses->samples, poses->count);
  if (!find_period(f, stamps, (tk_source){.path = poses->path}, &f->pose_period)) return false;
  const double across_bursts = stamps_period_s(stamps);
  if (f->pose_period < BURST_STEP_S && across_bursts > 2 * f->pose_period)
    f->pose_period = across_bursts;
  return (!f->recording->imu.count || prepare_imu(f)) &&
         (!f->recording->speed.count || prepare_odometry(f));
}

bool recording_find_span(tk_fusion *f) {
  const tk_times *wanted = &f->recording->wanted;
  f->span = span_shifted(pose_span(f), sensor_offset_ns(f->poses));
  tk_span measured = f->span;
  if (f->imu) measured = span_union(measured, stamps_span(f->imu->stamps));
  if (f->odometry_count)
    measured = span_union(measured, stamps_span(STAMPS(f->odometry, f->odometry_count)));
  const tk_span reach = span_overlap(span_widened(f->span, MAX_DEAD_RECKONING_S),
                                     span_widened(measured, MAX_EXTRAPOLATION_S));
  size_t outside = 0;
  for (const int64_t *t_ns = wanted->t_ns; t_ns < wanted->t_ns + wanted->count; t_ns++) {
    if (span_holds(reach, *t_ns)) {
      f->span = span_union(f->span, (tk_span){*t_ns, *t_ns});
    } else {
      outside++;
    }
  }
  if (outside == 0) return true;
  const bool has_none = outside == wanted->count;
  ADD_FINDING(&f->estimator.findings, has_none ? SEVERITY_BAD_INPUT : SEVERITY_WARNING, NULL,
              has_none ? FOUND_NO_TIME_INSIDE : FOUND_TIMES_OUTSIDE, {.path = wanted->path},
              {to_seconds(f->span.start_ns), to_seconds(f->span.end_ns), (double)outside,
               (double)wanted->count});
  return !has_none;
}
