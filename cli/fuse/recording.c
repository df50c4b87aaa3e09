#include "cli/fuse/recording.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/base/stamps.h"
#include "toolkit/io/rig/imu_noise.h"
#include "toolkit/io/sensors/odometry_file.h"
#include "toolkit/math/statistics.h"

/* docs/fuse.md lists these. */
#define MAX_DEAD_RECKONING_S 10.0
#define MAX_EXTRAPOLATION_S 0.01
#define MAX_STEERING_GAP_S 1.0
#define DOUBTFUL_COVERAGE 0.9

static fuse_span span_of(tk_stamps list) {
  return (fuse_span){stamps_at(list, 0), stamps_at(list, list.count - 1)};
}

static fuse_span widened(fuse_span span, double seconds) {
  return (fuse_span){span.start_ns - to_ns(seconds), span.end_ns + to_ns(seconds)};
}

static fuse_span joined(fuse_span a, fuse_span b) {
  return (fuse_span){a.start_ns < b.start_ns ? a.start_ns : b.start_ns,
                     a.end_ns > b.end_ns ? a.end_ns : b.end_ns};
}

static fuse_span pose_span(const fuse_recording *recording) {
  return span_of(STAMPS(recording->poses.samples, recording->poses.count));
}

static bool find_period(tk_stamps list, const char *path, double *period, tk_diagnostics *d) {
  if (list.count < 2) return FAIL_INPUT(d, "%s: it takes at least two usable rows", path);
  double *steps = malloc(list.count * sizeof *steps);
  if (!steps) return FAIL_MEMORY(d);
  for (size_t i = 1; i < list.count; i++) {
    steps[i - 1] = to_seconds(stamps_at(list, i) - stamps_at(list, i - 1));
  }
  *period = quantile_of(steps, list.count - 1, 0.5);
  free(steps);
  return true;
}

static bool check_overlap(const fuse_recording *recording, tk_stamps list, const char *path,
                          tk_diagnostics *d) {
  const fuse_span poses = pose_span(recording);
  const fuse_span own = span_of(list);
  size_t inside = 0;
  for (size_t i = 0; i < list.count; i++) inside += span_holds(poses, stamps_at(list, i)) ? 1 : 0;
  return inside >= 2 ||
         FAIL_INPUT(d,
                    "the files do not overlap in time: %s runs from %.3f to %.3f s, and %s from "
                    "%.3f to %.3f s",
                    recording->poses.path, to_seconds(poses.start_ns), to_seconds(poses.end_ns),
                    path, to_seconds(own.start_ns), to_seconds(own.end_ns));
}

static void warn_of_gaps(const fuse_recording *recording, tk_stamps list, double period,
                         const char *sensor, tk_diagnostics *d) {
  const fuse_span poses = pose_span(recording);
  double missed = to_seconds(poses.end_ns - poses.start_ns);
  const double whole = missed;
  for (size_t i = 1; i < list.count; i++) {
    const double step = to_seconds(stamps_at(list, i) - stamps_at(list, i - 1));
    if (span_holds(poses, stamps_at(list, i))) missed -= fmin(step, 10 * period);
  }
  if (missed <= (1 - DOUBTFUL_COVERAGE) * whole) return;
  diagnostics_warn(d, "the %s has no samples for %.1f of the %.1f s that the poses span", sensor,
                   missed, whole);
}

/* The median position, to whole metres, so that no stray pose decides it. */
static bool centre_poses(fuse_recording *recording, tk_diagnostics *d) {
  tk_pose_series *poses = &recording->poses;
  double *values = malloc(poses->count * sizeof *values);
  if (!values) return FAIL_MEMORY(d);
  for (int k = 0; k < 3; k++) {
    for (size_t i = 0; i < poses->count; i++) values[i] = poses->samples[i].pose.p[k];
    recording->origin[k] = round(quantile_of(values, poses->count, 0.5));
    for (size_t i = 0; i < poses->count; i++) poses->samples[i].pose.p[k] -= recording->origin[k];
  }
  free(values);
  return true;
}

static bool load_imu(const fuse_settings *settings, fuse_recording *recording, tk_diagnostics *d) {
  if (!imu_file_read(settings->imu_path, &recording->imu, d)) return false;
  const tk_stamps list = STAMPS(recording->imu.samples, recording->imu.count);
  if (!find_period(list, settings->imu_path, &recording->imu_period, d) ||
      !check_overlap(recording, list, settings->imu_path, d)) {
    return false;
  }
  warn_of_gaps(recording, list, recording->imu_period, "IMU", d);
  return !settings->imu_noise_path ||
         imu_noise_read(settings->imu_noise_path, &recording->imu_noise, d);
}

static bool pair_up(const tk_scalar_series *speed, const tk_scalar_series *steering,
                    fuse_recording *recording, tk_diagnostics *d) {
  recording->odometry = malloc(speed->count * sizeof *recording->odometry);
  if (!recording->odometry) return FAIL_MEMORY(d);
  const tk_scalar_sample *before = steering->samples;
  const tk_scalar_sample *last = &steering->samples[steering->count - 1];
  for (size_t i = 0; i < speed->count; i++) {
    const int64_t t_ns = speed->samples[i].t_ns;
    if (t_ns < before->t_ns || t_ns > last->t_ns) continue;
    while (before[1].t_ns < t_ns) before++;
    const double gap = to_seconds(before[1].t_ns - before->t_ns);
    if (gap > MAX_STEERING_GAP_S) continue;
    const double share = to_seconds(t_ns - before->t_ns) / gap;
    recording->odometry[recording->odometry_count++] = (fuse_odometry){
        t_ns, {speed->samples[i].value, before->value + share * (before[1].value - before->value)}};
  }
  return recording->odometry_count >= 2 ||
         FAIL_INPUT(d, "no two speeds in %s lie between rows of %s that are at most %g s apart",
                    speed->path, steering->path, MAX_STEERING_GAP_S);
}

static bool load_odometry(const fuse_settings *settings, fuse_recording *recording,
                          tk_diagnostics *d) {
  tk_scalar_series speed = {0};
  tk_scalar_series steering = {0};
  const bool ok =
      speed_file_read(settings->speed_path, &speed, d) &&
      steering_file_read(settings->steering_path, &steering, d) &&
      check_overlap(recording, STAMPS(speed.samples, speed.count), speed.path, d) &&
      check_overlap(recording, STAMPS(steering.samples, steering.count), steering.path, d) &&
      pair_up(&speed, &steering, recording, d);
  scalar_series_free(&speed);
  scalar_series_free(&steering);
  const tk_stamps list = STAMPS(recording->odometry, recording->odometry_count);
  if (!ok || !find_period(list, settings->speed_path, &recording->odometry_period, d)) return false;
  warn_of_gaps(recording, list, recording->odometry_period, "odometry", d);
  return true;
}

bool fuse_recording_load(const fuse_settings *settings, fuse_recording *recording,
                         tk_diagnostics *d) {
  *recording = (fuse_recording){0};
  tk_pose_series *poses = &recording->poses;
  if (!pose_file_read(settings->pose_path, poses, d) ||
      !find_period(STAMPS(poses->samples, poses->count), poses->path, &recording->pose_period, d)) {
    return false;
  }
  const fuse_span near = widened(pose_span(recording), MAX_DEAD_RECKONING_S);
  return centre_poses(recording, d) && (!settings->imu_path || load_imu(settings, recording, d)) &&
         (!settings->speed_path || load_odometry(settings, recording, d)) &&
         (!settings->at_path ||
          time_file_read(settings->at_path, near.start_ns, near.end_ns, &recording->at, d));
}

void fuse_recording_free(fuse_recording *recording) {
  pose_series_free(&recording->poses);
  imu_series_free(&recording->imu);
  times_free(&recording->at);
  free(recording->odometry);
}

fuse_span fuse_recording_span(const fuse_recording *recording, int64_t pose_offset_ns) {
  fuse_span span = pose_span(recording);
  span.start_ns += pose_offset_ns;
  span.end_ns += pose_offset_ns;
  const fuse_span near = widened(span, MAX_DEAD_RECKONING_S);
  fuse_span measured = span;
  if (recording->imu.count) {
    measured = joined(measured, span_of(STAMPS(recording->imu.samples, recording->imu.count)));
  }
  if (recording->odometry_count) {
    measured = joined(measured, span_of(STAMPS(recording->odometry, recording->odometry_count)));
  }
  measured = widened(measured, MAX_EXTRAPOLATION_S);
  for (size_t i = 0; i < recording->at.count; i++) {
    const int64_t t_ns = recording->at.t_ns[i];
    if (span_holds(near, t_ns) && span_holds(measured, t_ns)) {
      span = joined(span, (fuse_span){t_ns, t_ns});
    }
  }
  return span;
}
