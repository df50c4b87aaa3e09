#include "cli/calibrate/track.h"

#include <stdlib.h>

#include "cli/calibrate/frame_pose.h"
#include "cli/calibrate/residuals.h"
#include "toolkit/base/parallel.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

enum { TRIAL_FRAMES = 16, MIN_POSES = 10 };
#define STRAY_IN_MEDIANS 4.0
#define MIN_TURN_DEGREES 1.0

/* The usual error of some frames from all over the recording; infinite if none gives a pose. */
static bool try_frames(const tk_recording *recording, double *error_px, tk_diagnostics *d) {
  double errors[TRIAL_FRAMES * TK_MAX_CAMERAS];
  size_t count = 0;
  for (size_t i = 0; i < TRIAL_FRAMES * recording->rig.camera_count; i++) {
    const tk_frame_series *file = &recording->cameras[i / TRIAL_FRAMES];
    const tk_frame *frame = &file->frames[i % TRIAL_FRAMES * file->frame_count / TRIAL_FRAMES];
    if (frame->corner_count < FRAME_POSE_MIN_CORNERS) continue;
    tk_frame_pose pose;
    if (!frame_pose_find(&recording->rig.cameras[i / TRIAL_FRAMES], frame, &pose, d)) return false;
    errors[count++] = pose.error_px;
  }
  *error_px = count ? quantile_of(errors, count, 0.5) : INFINITY;
  return true;
}

static bool switch_numbering(tk_recording *recording, tk_diagnostics *d) {
  const tk_aprilgrid grid = recording->target.grid;
  const bool by_tag = recording->target.numbering == NUMBERING_BY_TAG;
  target_free(&recording->target);
  if (!target_from_aprilgrid(&grid, by_tag ? NUMBERING_BY_ROW : NUMBERING_BY_TAG,
                             &recording->target)) {
    return FAIL_MEMORY(d);
  }
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    frames_look_up_points(&recording->cameras[i], &recording->target);
  }
  return true;
}

bool track_settle_numbering(tk_recording *recording, tk_diagnostics *d) {
  static const char *const names[] = {
      [NUMBERING_BY_TAG] = "Basalt's, tag by tag", [NUMBERING_BY_ROW] = "Kalibr's, row by row"};
  if (recording->target.grid.columns == 0) return true;
  double as_given;
  double otherwise;
  if (!try_frames(recording, &as_given, d)) return false;
  if (as_given <= FRAME_POSE_MAX_ERROR_PX) return true;
  if (!switch_numbering(recording, d) || !try_frames(recording, &otherwise, d)) return false;
  if (!(otherwise < fmin(as_given / 3, 3 * FRAME_POSE_MAX_ERROR_PX))) {
    return switch_numbering(recording, d);
  }
  diagnostics_warn(d, "the corner numbering is not that of the target's file, but was read as %s",
                   names[recording->target.numbering]);
  return true;
}

typedef struct finding {
  const tk_camera *camera;
  const tk_frame *frames;
  tk_frame_pose *found;
} finding;

static bool find_pose(const void *context, size_t index, cts_error *error) {
  const finding *job = context;
  tk_diagnostics d = {0};
  return frame_pose_find(job->camera, &job->frames[index], &job->found[index], &d) ||
         out_of_memory(error);
}

/* `errors` and `scratch` have room for every frame. */
static bool keep_good_poses(const tk_frame_pose *found, const tk_frame_series *file,
                            double max_error_px, double *errors, double *scratch, tk_track *track,
                            tk_diagnostics *d) {
  size_t count = 0;
  for (size_t i = 0; i < file->frame_count; i++) {
    const tk_frame_pose pose = found[i];
    if (isinf(pose.error_px)) continue;
    /* The pose takes up 6 of the frame's degrees of freedom. */
    const double corners = (double)file->frames[i].corner_count;
    scratch[count] = errors[count] = pose.error_px * sqrt(corners / (corners - 3));
    track->poses[count++] = (tk_track_pose){file->frames[i].t_ns, pose.T_target_cam};
  }
  const double usual_px = count ? quantile_of(scratch, count, 0.5) : INFINITY;
  if (usual_px > max_error_px) return frame_pose_refuse(file->path, usual_px, d);
  track->noise_px = usual_px / MEDIAN_LENGTH_2D;
  for (size_t i = 0; i < count; i++) {
    if (errors[i] > fmax(STRAY_IN_MEDIANS * usual_px, 1)) continue;
    track->poses[track->count++] = track->poses[i];
  }
  if (track->count < MIN_POSES) {
    return FAIL_RESULT(d, "%s: only %zu frames give a camera pose, and it takes %d", file->path,
                       track->count, MIN_POSES);
  }
  for (size_t i = 1; i < track->count; i++) {
    scratch[i - 1] = to_seconds(track->poses[i].t_ns - track->poses[i - 1].t_ns);
  }
  track->period_s = quantile_of(scratch, track->count - 1, 0.5);
  return true;
}

/* Rotations about one axis have rotation vectors on one line. */
static bool check_turning(const tk_track *track, tk_diagnostics *d) {
  const cts_pose back = pose_inverse(&track->poses[0].pose);
  double mean[3] = {0};
  double scatter[4][4] = {{0}};
  for (size_t i = 0; i < track->count; i++) {
    double turn[3];
    quaternion_to_rotation_vector(pose_compose(&back, &track->poses[i].pose).q, turn);
    for (int r = 0; r < 3; r++) {
      mean[r] += turn[r] / (double)track->count;
      for (int c = 0; c < 3; c++) scatter[r][c] += turn[r] * turn[c] / (double)track->count;
    }
  }
  for (int i = 0; i < 9; i++) scatter[i / 3][i % 3] -= mean[i / 3] * mean[i % 3];
  double variances[4];
  double axes[4][4];
  symmetric_eigen(3, scatter, variances, axes);
  const double least = pow(MIN_TURN_DEGREES / DEGREES_PER_RADIAN, 2);
  if (variances[0] < least) {
    return FAIL_RESULT(d,
                       "%s: the camera shows no motion, or none that turns it, so its position, "
                       "rotation and time offset on the IMU cannot be observed; turn the rig about "
                       "all three axes",
                       track->path);
  }
  return variances[1] >= least ||
         FAIL_RESULT(
             d,
             "%s: the camera turns about one axis only, (%.2f, %.2f, %.2f) in its frame, so "
             "its position along that axis cannot be observed; turn the rig about all three",
             track->path, axes[0][0], axes[0][1], axes[0][2]);
}

bool track_find(const tk_camera *camera, const tk_frame_series *file, double max_error_px,
                int threads, tk_track *track, tk_diagnostics *d) {
  const size_t count = file->frame_count;
  *track = (tk_track){.path = file->path, .poses = malloc(count * sizeof *track->poses)};
  double *errors = malloc(2 * count * sizeof *errors);
  const finding job = {camera, file->frames, malloc(count * sizeof *job.found)};
  cts_error error;
  const bool ok =
      ((track->poses && errors && job.found) || FAIL_MEMORY(d)) &&
      (parallel_for(threads, count, find_pose, &job, &error) || FAIL_LIBRARY(d, &error)) &&
      keep_good_poses(job.found, file, max_error_px, errors, errors + count, track, d) &&
      check_turning(track, d);
  free(job.found);
  free(errors);
  return ok;
}

void track_free(tk_track *track) {
  free(track->poses);
  *track = (tk_track){0};
}

size_t track_after(const tk_track *track, size_t index, double seconds) {
  const int64_t from_ns = track->poses[index].t_ns;
  while (index < track->count && to_seconds(track->poses[index].t_ns - from_ns) < seconds) index++;
  return index;
}
