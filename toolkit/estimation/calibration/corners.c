#include "toolkit/estimation/calibration/corners.h"

#include "toolkit/estimation/start/frame_pose.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

enum { TRIAL_FRAMES = 16, TRIAL_CORNERS = 200 };

/* docs/calibrate.md lists these. The first is a share of the image's diagonal. */
#define MAX_REPROJECTION 0.01
#define DOUBTFUL_OUTLIER_SHARE 0.01
#define MAX_OUTLIER_SHARE 0.25

void corners_check_size(const tk_target_recording *recording, size_t index, tk_findings *findings) {
  const tk_camera *camera = &recording->rig.cameras[index];
  const tk_frame_series *frames = &recording->cameras[index];
  double outside = 0;
  for (size_t i = 0; i < frames->corner_count && camera->width > 0; i++) {
    const double *pixel = frames->corners[i].pixel;
    outside +=
        pixel[0] < -1 || pixel[0] > camera->width || pixel[1] < -1 || pixel[1] > camera->height;
  }
  if (outside == 0) return;
  WARN(findings, FOUND_CORNERS_OUTSIDE, corners_source(recording, index),
       {outside, (double)frames->corner_count, camera->width, camera->height});
}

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

bool corners_switch_numbering(tk_target_recording *recording) {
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

void corners_name_numbering(const tk_target_recording *recording, tk_findings *findings) {
  const bool by_tag = recording->target.numbering == NUMBERING_BY_TAG;
  WARN(findings, by_tag ? FOUND_NUMBERED_BY_TAG : FOUND_NUMBERED_BY_ROW);
}

bool corners_settle_numbering(tk_target_recording *recording, tk_findings *findings) {
  if (recording->target.grid.columns == 0) return true;
  double as_given;
  double otherwise;
  if (!try_frames(recording, &as_given)) return NO_MEMORY(findings);
  if (as_given <= FRAME_POSE_MAX_MISFIT) return true;
  if (!corners_switch_numbering(recording) || !try_frames(recording, &otherwise))
    return NO_MEMORY(findings);
  if (!(otherwise < fmin(as_given / 3, FRAME_POSE_MAX_MISFIT))) {
    return corners_switch_numbering(recording) || NO_MEMORY(findings);
  }
  corners_name_numbering(recording, findings);
  return true;
}

double corners_lens_error(const tk_frame_series *frames, const tk_camera *camera,
                          const double *intrinsics) {
  double squares = 0;
  double count = 0;
  for (size_t i = 0; i < TRIAL_CORNERS; i++) {
    const double *pixel = frames->corners[i * frames->corner_count / TRIAL_CORNERS].pixel;
    double rays[2][3];
    if (cts_camera_unproject(camera->model, camera->intrinsics, pixel, rays[0], NULL) != CTS_OK ||
        cts_camera_unproject(camera->model, intrinsics, pixel, rays[1], NULL) != CTS_OK) {
      continue;
    }
    squares += pow(vector_distance(rays[0], rays[1]), 2);
    count++;
  }
  return count > 0 ? sqrt(squares / count) : INFINITY;
}

bool corners_judge(const tk_sensor *camera, double diagonal_px, tk_finding_kind misfit,
                   tk_findings *findings) {
  const tk_fit *fit = &camera->channels->fit;
  const tk_source source = camera->source;
  const double corners = (double)fit->used;
  if (2 * fit->lost > fit->used)
    return GIVE_UP(findings, FOUND_MOST_CORNERS_LOST, source, {(double)fit->lost, corners});
  const double mean = fit->mean_length;
  if (!(mean <= MAX_REPROJECTION * diagonal_px))
    return GIVE_UP(findings, misfit, source, {mean, MAX_REPROJECTION * diagonal_px});
  const double share = (double)fit->outliers / corners;
  if (share > MAX_OUTLIER_SHARE)
    return GIVE_UP(findings, FOUND_CORNER_OUTLIERS, source, {share, fit->outlier_length});
  if (share > DOUBTFUL_OUTLIER_SHARE)
    WARN(findings, FOUND_CORNER_OUTLIERS, source, {share, fit->outlier_length});
  if (fit->lost) WARN(findings, FOUND_CORNERS_LOST, source, {(double)fit->lost, corners});
  return true;
}

tk_corner_totals corner_totals(const tk_estimator *e) {
  tk_corner_totals totals = {0};
  double inliers = 0;
  double sum = 0;
  for (const tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    if (sensor->source.kind != SENSOR_CAMERA) continue;
    const tk_fit *fit = &sensor->channels->fit;
    const double own = (double)(fit->used - fit->lost - fit->outliers);
    totals.frames += sensor_used_samples(sensor);
    totals.corners += fit->used;
    totals.outliers += fit->outliers;
    inliers += own;
    if (own > 0) sum += own * fit->mean_length;
  }
  totals.mean_reprojection_px = inliers > 0 ? sum / inliers : NAN;
  return totals;
}
