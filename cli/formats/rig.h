/* Cameras and an IMU, whichever file describes them. */
#ifndef CTSPLINE_CLI_FORMATS_RIG_H
#define CTSPLINE_CLI_FORMATS_RIG_H

#include <math.h>

#include "ctspline/camera.h"

enum { CLI_MAX_CAMERAS = 8 };

typedef struct cli_camera {
  cts_camera_model model;
  double intrinsics[CTS_MAX_INTRINSICS];
  int width; /**< Both 0 if not known. */
  int height;
  cts_pose T_imu_cam;
  int64_t time_offset_ns; /**< t_imu = t_cam + offset. */
} cli_camera;

typedef struct cli_imu_noise {
  double rate_hz;
  double gyro_density;  /**< [rad/s/sqrt(Hz)] */
  double accel_density; /**< [m/s^2/sqrt(Hz)] */
  double gyro_walk;     /**< Of the bias [rad/s^2/sqrt(Hz)]; 0 if not known. */
  double accel_walk;    /**< Of the bias [m/s^3/sqrt(Hz)]; 0 if not known. */
} cli_imu_noise;

typedef struct cli_rig {
  size_t camera_count;
  cli_camera cameras[CLI_MAX_CAMERAS];
  cli_imu_noise imu;
} cli_rig;

/* The noise of one sample. */
static inline double gyro_sigma(const cli_imu_noise *imu) {
  return imu->gyro_density * sqrt(imu->rate_hz);
}

static inline double accel_sigma(const cli_imu_noise *imu) {
  return imu->accel_density * sqrt(imu->rate_hz);
}

#endif
