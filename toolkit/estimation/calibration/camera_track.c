#include <stdlib.h>

#include "toolkit/estimation/calibration/steps.h"
#include "toolkit/estimation/start/frame_pose.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"
#include "toolkit/math/statistics.h"

enum { MIN_POSES = 10 };

/* A frame whose error is so many times the usual one has a wrong pose, unless its misfit is tiny.
 */
#define OUTLIER_IN_MEDIANS 4.0
#define TINY_MISFIT 0.005

/* The standard deviation of the attitude about an axis, under which it counts as still. */
#define MIN_TURN_DEGREES 1.0

bool camera_refuse_frames(tk_calibrator *c, size_t index, double error_px) {
  tk_findings *findings = &c->estimator.findings;
  return isinf(error_px)
             ? GIVE_UP(findings, FOUND_NO_FRAME_POSE, camera_source(c, index),
                       {FRAME_POSE_MIN_CORNERS})
             : GIVE_UP(findings, FOUND_CORNERS_MISFIT, camera_source(c, index), {error_px});
}

static bool keep_good_views(const tk_frame_series *series, const tk_frame_pose *poses,
                            double usual_px, tk_views *views, tk_findings *findings) {
  tk_track *track = &views->track;
  for (size_t i = 0; i < series->frame_count; i++) {
    const tk_frame_pose *found = &poses[i];
    if (found->error_px > OUTLIER_IN_MEDIANS * usual_px && found->misfit > TINY_MISFIT) continue;
    views->items[track->count] = (tk_view){i, .found = *found};
    track->poses[track->count++] =
        (tk_track_pose){series->frames[i].t_ns, .pose = found->T_target_cam[0]};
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
  const tk_frame_series *series = &c->recording->cameras[index];
  const size_t count = series->frame_count;
  *views =
      (tk_views){{camera_source(c, index), .poses = malloc(count * sizeof *views->track.poses)},
                 malloc(count * sizeof *views->items),
                 .symmetries = target_symmetries(&c->recording->target)};
  tk_frame_pose *poses = malloc(count * sizeof *poses);
  tk_frame_pose usual;
  bool ok = (views->track.poses && views->items && poses &&
             frame_poses_find(&c->recording->rig.cameras[index], series->frames, count,
                              c->estimator.threads, poses) &&
             frame_poses_usual(poses, count, &usual)) ||
            NO_MEMORY(findings);
  ok = ok &&
       (usual.misfit <= FRAME_POSE_MAX_MISFIT || camera_refuse_frames(c, index, usual.error_px)) &&
       keep_good_views(series, poses, usual.error_px, views, findings) &&
       check_turning(&views->track, findings);
  free(poses);
  return ok;
}
