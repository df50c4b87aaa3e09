#include <stdlib.h>

#include "toolkit/base/error.h"
#include "toolkit/base/parallel.h"
#include "toolkit/estimation/calibration/steps.h"
#include "toolkit/estimation/start/frame_pose.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"
#include "toolkit/math/statistics.h"

enum { TRIAL_FRAMES = 16, MIN_POSES = 10 };

/* A frame whose error is so many times the usual one has a wrong pose, unless its misfit is tiny.
 */
#define OUTLIER_IN_MEDIANS 4.0
#define TINY_MISFIT 0.005

/* The standard deviation of the attitude about an axis, under which it counts as still. */
#define MIN_TURN_DEGREES 1.0

/* The usual misfit of some frames from all over the recording; infinite if none gives a pose. */
static bool try_frames(const tk_target_recording *recording, double *misfit) {
  double errors[TRIAL_FRAMES * TK_MAX_CAMERAS];
  size_t count = 0;
  for (size_t i = 0; i < TRIAL_FRAMES * recording->rig.camera_count; i++) {
    const tk_frame_series *series = &recording->cameras[i / TRIAL_FRAMES];
    const tk_frame *frame = &series->frames[i % TRIAL_FRAMES * series->frame_count / TRIAL_FRAMES];
    if (frame->corner_count < FRAME_POSE_MIN_CORNERS) continue;
    tk_frame_pose pose;
    if (!frame_pose_find(&recording->rig.cameras[i / TRIAL_FRAMES], frame, &pose)) return false;
    errors[count++] = pose.misfit;
  }
  *misfit = count ? quantile_of(errors, count, 0.5) : INFINITY;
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
  if (as_given <= FRAME_POSE_MAX_MISFIT) return true;
  if (!switch_numbering(recording) || !try_frames(recording, &otherwise))
    return NO_MEMORY(findings);
  if (!(otherwise < fmin(as_given / 3, FRAME_POSE_MAX_MISFIT))) {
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

/* The medians of the errors and misfits of the frames that give a pose. */
static tk_frame_pose usual_pose(const posing *job, double *scratch) {
  double *misfits = scratch + job->series->frame_count;
  size_t count = 0;
  for (const tk_frame_pose *found = job->found; found < job->found + job->series->frame_count;
       found++) {
    if (isinf(found->error_px)) continue;
    scratch[count] = found->error_px;
    misfits[count++] = found->misfit;
  }
  return (tk_frame_pose){.error_px = count ? quantile_of(scratch, count, 0.5) : INFINITY,
                         .misfit = count ? quantile_of(misfits, count, 0.5) : INFINITY};
}

static bool keep_good_views(const posing *job, double usual_px, tk_views *views,
                            tk_findings *findings) {
  tk_track *track = &views->track;
  for (size_t i = 0; i < job->series->frame_count; i++) {
    const tk_frame_pose *found = &job->found[i];
    if (found->error_px > OUTLIER_IN_MEDIANS * usual_px && found->misfit > TINY_MISFIT) continue;
    views->items[track->count] = (tk_view){i, .found = *found};
    track->poses[track->count++] =
        (tk_track_pose){job->series->frames[i].t_ns, .pose = found->T_target_cam[0]};
  }
  if (track->count < MIN_POSES)
    return GIVE_UP(findings, FOUND_FEW_POSES, track->source, {(double)track->count, MIN_POSES});
  track->period_s = stamps_median_step_s(STAMPS(track->poses, track->count));
  views->noise_px = fmax(usual_px / MEDIAN_LENGTH_2D, MIN_PIXEL_SIGMA);
  return (track->period_s >= 0 && views_resolve(views, &(tk_camera_gyro){0})) ||
         NO_MEMORY(findings);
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

bool camera_find_views(tk_calibrator *c, size_t index, tk_views *views) {
  tk_findings *findings = &c->estimator.findings;
  const size_t count = c->recording->cameras[index].frame_count;
  *views =
      (tk_views){{camera_source(c, index), .poses = malloc(count * sizeof *views->track.poses)},
                 malloc(count * sizeof *views->items),
                 .symmetries = target_symmetries(&c->recording->target)};
  double *scratch = malloc(2 * count * sizeof *scratch);
  const posing job = {&c->recording->rig.cameras[index], &c->recording->cameras[index],
                      malloc(count * sizeof *job.found)};
  cts_error error;
  bool ok = (views->track.poses && views->items && scratch && job.found &&
             parallel_for(c->estimator.threads, count, find_pose, &job, &error)) ||
            NO_MEMORY(findings);
  if (ok) {
    const tk_frame_pose usual = usual_pose(&job, scratch);
    ok =
        (usual.misfit <= FRAME_POSE_MAX_MISFIT || camera_refuse_frames(c, index, usual.error_px)) &&
        keep_good_views(&job, usual.error_px, views, findings) &&
        check_turning(&views->track, findings);
  }
  free(job.found);
  free(scratch);
  return ok;
}
