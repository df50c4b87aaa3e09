#include "cli/calibrate/report.h"
#include "toolkit/math/geometry.h"

/* NULL for what was held. */
static const double *if_free(const double *sigmas) { return sigmas[0] != 0 ? sigmas : NULL; }

static void write_mount(FILE *stream, const cts_pose *pose, int64_t offset_ns,
                        const tk_mount_sigmas *sigmas, tk_estimate_writer *write) {
  double turn[3];
  quaternion_to_rotation_vector(pose->q, turn);
  const double offset_s = to_seconds(offset_ns);
  write(stream, &(tk_estimate){"position", "mm", 3, pose->p, sigmas->p, 1e3});
  write(stream,
        &(tk_estimate){"rotation vector", "deg", 3, turn, sigmas->rotation, DEGREES_PER_RADIAN});
  write(stream,
        &(tk_estimate){"time offset", "ms", 1, &offset_s, if_free(&sigmas->time_offset), 1e3});
}

void estimates_of_camera(FILE *stream, const tk_calibration_report *report, size_t index,
                         tk_estimate_writer *write) {
  static const char *const lens_names[][2] = {[CTS_CAMERA_RADTAN] = {"k1 k2 p1", "p2 k3"},
                                              [CTS_CAMERA_EQUIDISTANT] = {"k1 k2 k3", "k4"},
                                              [CTS_CAMERA_DOUBLE_SPHERE] = {"xi alpha"},
                                              [CTS_CAMERA_EUCM] = {"alpha beta"},
                                              [CTS_CAMERA_OMNI] = {"xi"},
                                              [CTS_CAMERA_OMNI_RADTAN] = {"xi k1 k2", "p1 p2"},
                                              [CTS_CAMERA_FOV] = {"w"}};
  const tk_camera *camera = &report->model->calibration.rig.cameras[index];
  const tk_camera_sigmas *sigmas = &report->solution->sigmas.cameras[index];
  write_mount(stream, &camera->T_imu_cam, camera->time_offset_ns, &sigmas->mount, write);
  if (camera->line_delay_s != 0) {
    write(stream, &(tk_estimate){"line delay", "us", 1, &camera->line_delay_s,
                                 if_free(&sigmas->line_delay), 1e6});
  }
  if (!report->model->settings->estimate_intrinsics) return;
  const double *values = camera->intrinsics;
  write(stream, &(tk_estimate){"fx fy", "px", 2, values, sigmas->intrinsics, 1});
  write(stream, &(tk_estimate){"cx cy", "px", 2, values + 2, sigmas->intrinsics + 2, 1});
  const int count = cts_camera_intrinsic_count(camera->model);
  for (int i = 4, row = 0; i < count; i += 3, row++) {
    write(stream,
          &(tk_estimate){lens_names[camera->model][row], NULL, count - i < 3 ? count - i : 3,
                         values + i, sigmas->intrinsics + i, 1});
  }
}

void estimates_of_imu(FILE *stream, const tk_calibration_report *report, size_t index,
                      tk_estimate_writer *write) {
  const tk_calibration *calibration = &report->model->calibration;
  const tk_imu_model *imu = &calibration->rig.imus[index];
  const tk_imu_sigmas *sigmas = &report->solution->sigmas.imus[index];
  if (index == 0) {
    write(stream, &(tk_estimate){"gravity", "m/s^2", 3, calibration->gravity,
                                 report->solution->sigmas.gravity, 1});
  } else {
    write_mount(stream, &imu->T_imu0_imu, imu->time_offset_ns, &sigmas->mount, write);
  }
  write(stream, &(tk_estimate){"gyro bias", "mrad/s", 3, imu->gyro_bias, sigmas->gyro_bias, 1e3});
  write(stream,
        &(tk_estimate){"accelerometer bias", "m/s^2", 3, imu->accel_bias, sigmas->accel_bias, 1});
  if (imu_scale_error(imu) == 0) return;
  for (int row = 0; row < 3; row++) {
    write(stream, &(tk_estimate){row ? "" : "gyro scale", NULL, 3, imu->gyro_scale + 3 * row,
                                 if_free(sigmas->gyro_scale + 3 * row), 1});
  }
  for (int row = 0, first = 0; row < 3; first += ++row) {
    write(stream,
          &(tk_estimate){row ? "" : "accelerometer scale", NULL, row + 1, imu->accel_scale + first,
                         if_free(sigmas->accel_scale + first), 1});
  }
}
