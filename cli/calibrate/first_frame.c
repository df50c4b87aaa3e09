#include "cli/calibrate/first_guess.h"

#include <math.h>

#include "cli/calibrate/frame_pose.h"
#include "toolkit/math/geometry.h"

enum { MAX_POOR_FITS = 100 };

typedef struct start_pose {
  int64_t t_ns;
  cts_pose T_target_imu;
  double error_px; /* Of the best frame so far. */
} start_pose;

/* Goes through a camera's frames, from the last before the interval, until one fits. */
static bool search_camera(const tk_camera *camera, const tk_frame_series *file,
                          tk_interval interval, start_pose *start, tk_diagnostics *d) {
  size_t i = 0;
  while (i + 1 < file->frame_count &&
         frame_time(camera, &file->frames[i + 1]) <= interval.start_ns) {
    i++;
  }
  for (int fits = 0; i < file->frame_count && fits < MAX_POOR_FITS; i++) {
    tk_frame_pose pose;
    if (!frame_pose_find(camera, &file->frames[i], &pose, d)) return false;
    if (pose.error_px < start->error_px) {
      const cts_pose T_cam_imu = pose_inverse(&camera->T_imu_cam);
      *start = (start_pose){frame_time(camera, &file->frames[i]),
                            pose_compose(&pose.T_target_cam, &T_cam_imu), pose.error_px};
    }
    if (start->error_px <= FRAME_POSE_MAX_ERROR_PX) break;
    if (isfinite(pose.error_px)) fits++;
  }
  return true;
}

static bool find_start(const tk_recording *recording, tk_interval interval, start_pose *start,
                       tk_diagnostics *d) {
  *start = (start_pose){.error_px = INFINITY};
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    if (!search_camera(&recording->rig.cameras[i], &recording->cameras[i], interval, start, d)) {
      return false;
    }
    if (start->error_px <= FRAME_POSE_MAX_ERROR_PX) return true;
  }
  return frame_pose_refuse(recording->cameras[0].path, start->error_px, d);
}

bool first_guess_from_first_frame(const tk_recording *recording, tk_model *model,
                                  tk_diagnostics *d) {
  start_pose start;
  tk_interval interval;
  if (!recording_overlap(recording, &interval, d) ||
      !model_create_splines(recording, interval, model, d) ||
      !find_start(recording, interval, &start, d)) {
    return false;
  }
  const size_t knot_count = cts_spline_describe(model->spline).knot_count;
  for (size_t i = 0; i < knot_count; i++) {
    cts_error error;
    if (cts_spline_set_knot(model->spline, i, &start.T_target_imu, &error) != CTS_OK) {
      return FAIL_LIBRARY(d, &error);
    }
  }

  /* At rest, an accelerometer reads the opposite of gravity. */
  const tk_imu_series *imu = &recording->imus[0];
  const size_t next = imu_seek(imu, start.t_ns);
  const double *accel = imu->samples[next < imu->count ? next : imu->count - 1].accel;
  quaternion_rotate(start.T_target_imu.q, (double[3]){-accel[0], -accel[1], -accel[2]},
                    model->calibration.gravity);
  return true;
}
