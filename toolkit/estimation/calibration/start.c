#include <stdlib.h>

#include "toolkit/base/error.h"
#include "toolkit/estimation/calibration/steps.h"
#include "toolkit/math/geometry.h"

/* About a segment, so that the noise of single frames does not pass for acceleration. */
#define SMOOTHING_S 0.02

#define NOTABLE_GAP_S 1.0

/* Room for the first and last frame to move with the time offset and the shutter. */
#define MARGIN_S 0.06

/* Every IMU is linked to the camera with the most poses, and the other cameras to the first IMU. */
static bool place_sensors(tk_calibrator *c, tk_views *views) {
  tk_rig *rig = &c->calibration.rig;
  size_t best = 0;
  for (size_t i = 1; i < rig->camera_count; i++) {
    if (views[i].track.count > views[best].track.count) best = i;
  }
  tk_camera *hub = &rig->cameras[best];
  for (size_t i = 0; i < rig->imu_count; i++) {
    tk_imu_model *imu = &rig->imus[i];
    tk_link link = {.offset_ns = hub->time_offset_ns - imu->time_offset_ns};
    if (!link_find(c, &views[best], i, true, &link)) return false;
    memcpy(imu->gyro_bias, link.gyro_bias, sizeof link.gyro_bias);
    if (i == 0) {
      hub->T_imu_cam = link.T_imu_cam;
      hub->time_offset_ns = link.offset_ns;
      const double gravity = c->settings.gravity > 0 ? c->settings.gravity : EARTH_GRAVITY;
      for (int k = 0; k < 3; k++) c->calibration.gravity[k] = gravity * link.down[k];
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
    tk_link link = {.offset_ns = camera->time_offset_ns};
    if (!link_find(c, &views[i], 0, false, &link)) return false;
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
static bool merge_tracks(tk_calibrator *c, tk_views *views, tk_span running, tk_track *merged) {
  const tk_rig *rig = &c->calibration.rig;
  size_t room = 1;
  for (size_t i = 0; i < rig->camera_count; i++) room += views[i].track.count;
  merged->poses = malloc(room * sizeof *merged->poses);
  if (!merged->poses) return NO_MEMORY(&c->estimator.findings);
  for (size_t i = 0; i < rig->camera_count; i++) {
    tk_track *track = &views[i].track;
    track_move_to_body(track, &rig->cameras[i].T_imu_cam, rig->cameras[i].time_offset_ns);
    if (i > 0) views_agree_with(&views[i], &views[0].track);
    const size_t renumbered = views_renumber(&views[i], &c->recording->cameras[i]);
    if (renumbered)
      WARN(&c->estimator.findings, FOUND_FRAMES_RENUMBERED, track->source,
           {(double)renumbered, (double)track->count});
    merged->period_s = fmax(merged->period_s, track->period_s);
    for (const tk_track_pose *at = track->poses; at < track->poses + track->count; at++) {
      if (span_holds(running, at->t_ns)) merged->poses[merged->count++] = *at;
    }
  }
  qsort(merged->poses, merged->count, sizeof *merged->poses, by_time);
  return merged->count > 1 || REFUSE(&c->estimator.findings, FOUND_SHORT_OVERLAP, imu_source(c, 0),
                                     .other = camera_source(c, 0));
}

static bool start_trajectory(tk_calibrator *c, tk_track *merged, tk_span running) {
  tk_estimator *e = &c->estimator;
  const tk_stamps stamps = STAMPS(merged->poses, merged->count);
  const tk_span span = span_overlap(running, span_widened(stamps_span(stamps), MARGIN_S));
  const size_t after_gap = stamps_longest_step(stamps, span);
  const double gap_s = stamps_step_s(stamps, after_gap);
  if (gap_s >= fmax(NOTABLE_GAP_S, 3 * merged->period_s)) {
    WARN(&e->findings, FOUND_TARGET_OUT_OF_SIGHT,
         .numbers = {gap_s, to_seconds(stamps_at(stamps, after_gap - 1) - span.start_ns)});
  }
  if (!calibrator_create_model(c, span)) return false;
  tk_gyro_integral gyro = {0};
  cts_error error;
  bool ok = gyro_integrate(&c->recording->imus[0], c->calibration.rig.imus[0].gyro_bias, &gyro) ||
            out_of_memory(&error);
  if (ok) track_subtract_gyro(merged, &gyro);
  ok = ok && trajectory_fit_track(e->trajectory, merged, SMOOTHING_S, &error) &&
       trajectory_follow_gyro(e->trajectory, merged, &gyro, 0, &error);
  gyro_integral_free(&gyro);
  return ok || CALL_FAILED(&e->findings, &error);
}

bool start_from_all_frames(tk_calibrator *c) {
  const size_t camera_count = c->recording->rig.camera_count;
  const tk_imu_series *imu = &c->recording->imus[0];
  const tk_span running = stamps_span(STAMPS(imu->samples, imu->count));
  tk_views views[TK_MAX_CAMERAS] = {0};
  tk_track merged = {0};
  bool ok = true;
  for (size_t i = 0; ok && i < camera_count; i++) {
    ok = camera_find_views(c, i, &views[i]);
    c->frame_noise_px[i] = views[i].noise_px;
  }
  ok = ok && place_sensors(c, views) && merge_tracks(c, views, running, &merged) &&
       start_trajectory(c, &merged, running);
  for (size_t i = 0; i < camera_count; i++) views_free(&views[i]);
  track_free(&merged);
  return ok;
}
