#include <stdlib.h>
#include <string.h>

#include "cli/calibrate/first_guess.h"
#include "cli/calibrate/frame_pose.h"
#include "cli/calibrate/link.h"
#include "cli/calibrate/stamps.h"
#include "cli/core/solves.h"
#include "toolkit/io/progress.h"
#include "toolkit/math/geometry.h"

#define SIZE_TOLERANCE 0.01
#define LOOSENING 3.0 /* Of the checks, where what they rest on is still to be estimated. */
#define SMOOTHING_S 0.02
#define NOTABLE_GAP_S 1.0

enum { MARGIN_NS = 60000000, FILL_PERIOD_NS = 50000000, MAX_FILLED_POSES = 2000 };

static bool find_link(const tk_track *track, tk_imu_series *imu, tk_link_checks checks,
                      int64_t offset_ns, tk_link *link, tk_diagnostics *d) {
  *link = (tk_link){.T_imu_cam.q[3] = 1, .offset_ns = offset_ns};
  return link_by_gyro(track, imu, checks.mend, link, d) &&
         link_by_accel(track, imu, checks, link, d);
}

/* Every IMU is linked to the camera with the most poses, and the other cameras to the first IMU. */
static bool place_sensors(tk_recording *recording, const tk_track *tracks, tk_model *model,
                          tk_diagnostics *d) {
  const cli_calibrate_settings *settings = model->settings;
  tk_rig *rig = &model->calibration.rig;
  size_t best = 0;
  for (size_t i = 1; i < rig->camera_count; i++) {
    if (tracks[i].count > tracks[best].count) best = i;
  }
  const bool loose = settings->estimate_intrinsics || settings->estimate_imu_scale ||
                     settings->estimate_line_delay || rig->cameras[best].line_delay_s != 0 ||
                     imu_scale_error(&rig->imus[0]) > SIZE_TOLERANCE / 2;
  const tk_link_checks checks = {true, SIZE_TOLERANCE * (loose ? LOOSENING : 1)};
  tk_camera *hub = &rig->cameras[best];
  for (size_t i = 0; i < rig->imu_count; i++) {
    tk_imu_model *imu = &rig->imus[i];
    tk_link link;
    if (!find_link(&tracks[best], &recording->imus[i], checks,
                   hub->time_offset_ns - imu->time_offset_ns, &link, d)) {
      return false;
    }
    memcpy(imu->gyro_bias, link.gyro_bias, sizeof link.gyro_bias);
    if (i == 0) {
      hub->T_imu_cam = link.T_imu_cam;
      hub->time_offset_ns = link.offset_ns;
      const double gravity = settings->gravity > 0 ? settings->gravity : EARTH_GRAVITY;
      for (int k = 0; k < 3; k++) model->calibration.gravity[k] = gravity * link.down[k];
    } else {
      const cts_pose T_cam_imu = pose_inverse(&link.T_imu_cam);
      imu->T_imu0_imu = pose_compose(&hub->T_imu_cam, &T_cam_imu);
      imu->time_offset_ns = hub->time_offset_ns - link.offset_ns;
    }
  }
  for (size_t i = 0; i < rig->camera_count; i++) {
    tk_camera *camera = &rig->cameras[i];
    camera->has_extrinsic = true;
    if (i == best) continue;
    tk_link link;
    if (!find_link(&tracks[i], &recording->imus[0], (tk_link_checks){0}, camera->time_offset_ns,
                   &link, d)) {
      return false;
    }
    camera->T_imu_cam = link.T_imu_cam;
    camera->time_offset_ns = link.offset_ns;
  }
  return true;
}

static int by_time(const void *a, const void *b) {
  const tk_track_pose *x = a;
  const tk_track_pose *y = b;
  return (x->t_ns > y->t_ns) - (x->t_ns < y->t_ns);
}

/* T_target_imu by every camera, while the first IMU runs. */
static bool merge_tracks(const tk_track *tracks, const tk_rig *rig, tk_interval running,
                         tk_track *merged, tk_diagnostics *d) {
  size_t room = 1;
  for (size_t i = 0; i < rig->camera_count; i++) room += tracks[i].count;
  merged->poses = malloc(room * sizeof *merged->poses);
  if (!merged->poses) return FAIL_MEMORY(d);
  for (size_t i = 0; i < rig->camera_count; i++) {
    const cts_pose T_cam_imu = pose_inverse(&rig->cameras[i].T_imu_cam);
    merged->period_s = fmax(merged->period_s, tracks[i].period_s);
    for (size_t k = 0; k < tracks[i].count; k++) {
      const tk_track_pose *seen = &tracks[i].poses[k];
      const int64_t t_ns = seen->t_ns + rig->cameras[i].time_offset_ns;
      if (!interval_holds(running, t_ns)) continue;
      merged->poses[merged->count++] = (tk_track_pose){t_ns, pose_compose(&seen->pose, &T_cam_imu)};
    }
  }
  qsort(merged->poses, merged->count, sizeof *merged->poses, by_time);
  return merged->count > 1 || FAIL_INPUT(d, "the IMU and the cameras do not overlap in time");
}

static void warn_of_longest_gap(const tk_track *merged, int64_t start_ns, tk_diagnostics *d) {
  const tk_track_pose *longest = merged->poses;
  for (size_t i = 1; i + 1 < merged->count; i++) {
    const tk_track_pose *pose = &merged->poses[i];
    if (pose[1].t_ns - pose->t_ns > longest[1].t_ns - longest->t_ns) longest = pose;
  }
  const double seconds = to_seconds(longest[1].t_ns - longest->t_ns);
  if (seconds < fmax(NOTABLE_GAP_S, 3 * merged->period_s)) return;
  diagnostics_warn(d, "the target is out of sight for %.2f s, from %.2f s on; the IMU bridges that",
                   seconds, to_seconds(longest->t_ns - start_ns));
}

static int64_t filled_count(const tk_track_pose *from) {
  return earlier(later((from[1].t_ns - from->t_ns) / FILL_PERIOD_NS - 1, 0), MAX_FILLED_POSES);
}

/* Between poses that are far apart, the gyro gives the attitude and a straight line the position.
 */
static bool fit_spline(const tk_track *merged, const tk_imu_series *imu, tk_model *model,
                       tk_diagnostics *d) {
  size_t room = merged->count;
  for (size_t i = 0; i + 1 < merged->count; i++) room += (size_t)filled_count(&merged->poses[i]);
  int64_t *times = malloc(room * sizeof *times);
  cts_pose *poses = malloc(room * sizeof *poses);
  size_t count = 0;
  for (size_t i = 0; times && poses && i < merged->count; i++) {
    const tk_track_pose *from = &merged->poses[i];
    const int64_t steps = i + 1 < merged->count ? filled_count(from) + 1 : 1;
    times[count] = from->t_ns;
    poses[count++] = from->pose;
    for (int64_t s = 1; s < steps; s++, count++) {
      times[count] = times[count - 1] + (from[1].t_ns - from->t_ns) / steps;
      poses[count] = poses[count - 1];
      link_follow_gyro(imu, model->calibration.rig.imus[0].gyro_bias, times[count - 1],
                       times[count], poses[count].q);
      for (int k = 0; k < 3; k++) {
        poses[count].p[k] += (from[1].pose.p[k] - from->pose.p[k]) / (double)steps;
      }
    }
  }
  cts_error error = {CTS_OUT_OF_MEMORY, "out of memory"};
  const bool ok = times && poses &&
                  cts_spline_fit(model->spline, times, poses, count, SMOOTHING_S, &error) == CTS_OK;
  free(times);
  free(poses);
  return ok || FAIL_LIBRARY(d, &error);
}

static bool lay_trajectory(const tk_recording *recording, const tk_track *tracks, tk_model *model,
                           tk_diagnostics *d) {
  const tk_imu_series *imu = &recording->imus[0];
  tk_interval interval = {imu->samples[0].t_ns, imu->samples[imu->count - 1].t_ns};
  tk_track merged = {0};
  bool ok = merge_tracks(tracks, &model->calibration.rig, interval, &merged, d);
  if (ok) {
    interval.start_ns = later(interval.start_ns, merged.poses[0].t_ns - MARGIN_NS);
    interval.end_ns = earlier(interval.end_ns, merged.poses[merged.count - 1].t_ns + MARGIN_NS);
    warn_of_longest_gap(&merged, interval.start_ns, d);
    ok = model_create_splines(recording, interval, model, d) && fit_spline(&merged, imu, model, d);
  }
  track_free(&merged);
  return ok;
}

bool first_guess_from_all_frames(tk_recording *recording, tk_model *model, tk_diagnostics *d) {
  const cli_calibrate_settings *settings = model->settings;
  const bool loose = settings->estimate_intrinsics || settings->estimate_line_delay;
  const double max_error_px = FRAME_POSE_MAX_ERROR_PX * (loose ? LOOSENING : 1);
  tk_track tracks[TK_MAX_CAMERAS] = {{0}};
  tk_interval overlap;
  bool ok = recording_overlap(recording, &overlap, d) && stamps_check(recording, d);
  for (size_t i = 0; ok && i < recording->rig.camera_count; i++) {
    progress_show("finding the poses of camera %zu", i);
    ok = track_find(&recording->rig.cameras[i], &recording->cameras[i], max_error_px,
                    model->solver.threads, &tracks[i], d);
    model->weights.pixel[i] = tracks[i].noise_px;
  }
  if (ok) progress_show("aligning the sensors");
  ok = ok && place_sensors(recording, tracks, model, d) &&
       lay_trajectory(recording, tracks, model, d);
  for (size_t i = 0; i < TK_MAX_CAMERAS; i++) track_free(&tracks[i]);
  return ok;
}
