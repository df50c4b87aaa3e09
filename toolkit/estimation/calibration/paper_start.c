#include "toolkit/estimation/calibration/steps.h"
#include "toolkit/estimation/start/frame_pose.h"
#include "toolkit/math/geometry.h"

/* So many frames that fit badly say that the rest will too. */
enum { MAX_POOR_FITS = 100 };

typedef struct start_pose {
  int64_t t_ns;
  cts_pose T_target_imu;
  double error_px; /* Of the best frame so far, as is the next. */
  double misfit;
} start_pose;

/* Goes through a camera's frames, from the last before the span, until one fits. False when out of
 * memory. */
static bool search_camera(const tk_calibrator *c, size_t index, start_pose *start) {
  const tk_camera *camera = &c->recording->rig.cameras[index];
  const tk_frame_series *series = &c->recording->cameras[index];
  const size_t after = sensor_seek(&c->cameras[index], c->estimator.span.start_ns + 1);
  int poor_fits = 0;
  for (size_t i = after ? after - 1 : 0; i < series->frame_count && poor_fits < MAX_POOR_FITS &&
                                         start->misfit > FRAME_POSE_MAX_MISFIT;
       i++) {
    tk_frame_pose pose;
    if (!frame_pose_find(camera, &series->frames[i], &pose)) return false;
    if (pose.misfit < start->misfit) {
      const cts_pose T_cam_imu = pose_inverse(&camera->T_imu_cam);
      *start =
          (start_pose){sensor_time(&c->cameras[index], i),
                       pose_compose(pose.T_target_cam, &T_cam_imu), pose.error_px, pose.misfit};
    }
    if (isfinite(pose.error_px)) poor_fits++;
  }
  return true;
}

bool start_as_in_paper(tk_calibrator *c, tk_span overlap) {
  tk_estimator *e = &c->estimator;
  if (!calibrator_create_model(c, overlap)) return false;
  start_pose start = {.error_px = INFINITY, .misfit = INFINITY};
  for (size_t i = 0; i < c->recording->rig.camera_count; i++) {
    if (!search_camera(c, i, &start)) return NO_MEMORY(&e->findings);
  }
  if (start.misfit > FRAME_POSE_MAX_MISFIT) return camera_refuse_frames(c, 0, start.error_px);
  for (size_t i = 0, count = cts_spline_describe(e->trajectory).knot_count; i < count; i++) {
    cts_error error;
    if (cts_spline_set_knot(e->trajectory, i, &start.T_target_imu, &error) != CTS_OK) {
      return CALL_FAILED(&e->findings, &error);
    }
  }

  /* At rest, an accelerometer reads the opposite of gravity. */
  const tk_imu_series *imu = &c->recording->imus[0];
  const size_t next = imu_seek(imu, start.t_ns);
  const double *accel = imu->samples[next < imu->count ? next : imu->count - 1].accel;
  quaternion_rotate(start.T_target_imu.q, (double[3]){-accel[0], -accel[1], -accel[2]},
                    e->gravity.values);
  return true;
}
