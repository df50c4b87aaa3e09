#include <stdlib.h>

#include "toolkit/base/error.h"
#include "toolkit/base/parallel.h"
#include "toolkit/estimation/calibration/steps.h"
#include "toolkit/estimation/start/frame_pose.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"
#include "toolkit/math/statistics.h"

enum { TRIAL_FRAMES = 16, MIN_POSES = 10 };

/* A frame whose error is so many times the usual one has a wrong pose. */
#define OUTLIER_IN_MEDIANS 4.0

/* The standard deviation of the attitude about an axis, under which it counts as still. */
#define MIN_TURN_DEGREES 1.0

/* The usual error of some frames from all over the recording; infinite if none gives a pose. */
static bool try_frames(const tk_target_recording *recording, double *error_px) {
  double errors[TRIAL_FRAMES * TK_MAX_CAMERAS];
  size_t count = 0;
  for (size_t i = 0; i < TRIAL_FRAMES * recording->rig.camera_count; i++) {
    const tk_frame_series *series = &recording->cameras[i / TRIAL_FRAMES];
    const tk_frame *frame = &series->frames[i % TRIAL_FRAMES * series->frame_count / TRIAL_FRAMES];
    if (frame->corner_count < FRAME_POSE_MIN_CORNERS) continue;
    tk_frame_pose pose;
    if (!frame_pose_find(&recording->rig.cameras[i / TRIAL_FRAMES], frame, &pose)) return false;
    errors[count++] = pose.error_px;
  }
  *error_px = count ? quantile_of(errors, count, 0.5) : INFINITY;
  return true;
}

static bool switch_numbering(tk_target_recording *recording) {
  const tk_aprilgrid grid = recording->target.grid;
  const bool by_tag = recording->target.numbering == NUMBERING_BY_TAG;
  target_free(&recording->target);
  if (!target_from_aprilgrid(&grid, by_tag ? NUMBERING_BY_ROW : NUMBERING_BY_TAG,
                             &recording->target)) {
    return false;
  }
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    frames_look_up_points(&recording->cameras[i], &recording->target);
  }
  return true;
}

bool corners_settle_numbering(tk_calibrator *c) {
  tk_target_recording *recording = c->recording;
  tk_findings *findings = &c->estimator.findings;
  if (recording->target.grid.columns == 0) return true;
  double as_given;
  double otherwise;
  if (!try_frames(recording, &as_given)) return NO_MEMORY(findings);
  if (as_given <= FRAME_POSE_MAX_ERROR_PX) return true;
  if (!switch_numbering(recording) || !try_frames(recording, &otherwise))
    return NO_MEMORY(findings);
  if (!(otherwise < fmin(as_given / 3, 3 * FRAME_POSE_MAX_ERROR_PX))) {
    return switch_numbering(recording) || NO_MEMORY(findings);
  }
  WARN(findings, recording->target.numbering == NUMBERING_BY_TAG ? FOUND_NUMBERED_BY_TAG
                                                                 : FOUND_NUMBERED_BY_ROW);
  return true;
}

bool camera_refuse_frames(tk_calibrator *c, size_t index, double error_px) {
  tk_findings *findings = &c->estimator.findings;
  return isinf(error_px)
             ? GIVE_UP(findings, FOUND_NO_FRAME_POSE, camera_source(c, index),
                       {FRAME_POSE_MIN_CORNERS})
             : GIVE_UP(findings, FOUND_CORNERS_MISFIT, camera_source(c, index), {error_px});
}

typedef struct posing {
  const tk_camera *camera;
  const tk_frame_series *series;
  tk_frame_pose *found;
} posing;

static bool find_pose(const void *context, size_t index, cts_error *error) {
  const posing *job = context;
  const tk_frame *frame = &job->series->frames[index];
  if (!frame_pose_find(job->camera, frame, &job->found[index])) return out_of_memory(error);
  /* The pose takes up 6 of the frame's degrees of freedom. */
  const double corners = (double)frame->corner_count;
  if (corners > 3) job->found[index].error_px *= sqrt(corners / (corners - 3));
  return true;
}

static double usual_error(const posing *job, double *scratch) {
  size_t count = 0;
  for (size_t i = 0; i < job->series->frame_count; i++) {
    if (isfinite(job->found[i].error_px)) scratch[count++] = job->found[i].error_px;
  }
  return count ? quantile_of(scratch, count, 0.5) : INFINITY;
}

static bool keep_good_poses(const posing *job, double usual_px, tk_track *track,
                            tk_findings *findings) {
  for (size_t i = 0; i < job->series->frame_count; i++) {
    if (job->found[i].error_px > fmax(OUTLIER_IN_MEDIANS * usual_px, 1)) continue;
    track->poses[track->count++] =
        (tk_track_pose){.t_ns = job->series->frames[i].t_ns, .pose = job->found[i].T_target_cam};
  }
  if (track->count < MIN_POSES) {
    return GIVE_UP(findings, FOUND_FEW_POSES, track->source, {(double)track->count, MIN_POSES});
  }
  track->period_s = stamps_median_step_s(STAMPS(track->poses, track->count));
  return track->period_s >= 0 || NO_MEMORY(findings);
}

/* Rotations about one axis have rotation vectors on one line. */
static bool check_turning(const tk_track *track, tk_findings *findings) {
  tk_scatter turns = {0};
  for (size_t i = 0; i < track->count; i++) {
    double turn[4];
    quaternion_between(track->poses->pose.q, track->poses[i].pose.q, turn);
    quaternion_to_rotation_vector(turn, turn);
    scatter_add(&turns, turn);
  }
  double mean[3];
  double variances[3];
  double axes[3][3];
  scatter_axes(&turns, mean, variances, axes);
  const double least = pow(MIN_TURN_DEGREES / DEGREES_PER_RADIAN, 2);
  if (variances[0] < least) return GIVE_UP(findings, FOUND_NO_TURNING, track->source);
  return variances[1] >= least ||
         GIVE_UP(findings, FOUND_ONE_AXIS, track->source, {axes[0][0], axes[0][1], axes[0][2]});
}

bool camera_track_find(tk_calibrator *c, size_t index, tk_track *track, double *noise_px) {
  tk_findings *findings = &c->estimator.findings;
  const size_t count = c->recording->cameras[index].frame_count;
  *track = (tk_track){camera_source(c, index), .poses = malloc(count * sizeof *track->poses)};
  double *scratch = malloc(count * sizeof *scratch);
  const posing job = {&c->recording->rig.cameras[index], &c->recording->cameras[index],
                      malloc(count * sizeof *job.found)};
  cts_error error;
  bool ok = (track->poses && scratch && job.found &&
             parallel_for(c->estimator.threads, count, find_pose, &job, &error)) ||
            NO_MEMORY(findings);
  if (ok) {
    const bool loose = c->settings.estimate_intrinsics || c->settings.estimate_line_delay;
    const double usual_px = usual_error(&job, scratch);
    *noise_px = usual_px / MEDIAN_LENGTH_2D;
    ok = (usual_px <= FRAME_POSE_MAX_ERROR_PX * (loose ? 3 : 1) ||
          camera_refuse_frames(c, index, usual_px)) &&
         keep_good_poses(&job, usual_px, track, findings) && check_turning(track, findings);
  }
  free(job.found);
  free(scratch);
  return ok;
}
