/* Cameras and IMUs, whichever file describes them. */
#ifndef CTSPLINE_TOOLKIT_DATA_RIG_H
#define CTSPLINE_TOOLKIT_DATA_RIG_H

#include <math.h>

#include "ctspline/camera.h"

enum { TK_MAX_CAMERAS = 8, TK_MAX_IMUS = 4, TK_TOPIC_SIZE = 128, MAX_IMAGE_SIDE = 1000000 };

typedef struct tk_camera {
  cts_camera_model model;
  double intrinsics[CTS_MAX_INTRINSICS];
  int width; /**< Both 0 if not known. */
  int height;
  bool has_extrinsic;
  cts_pose T_imu_cam;
  int64_t time_offset_ns; /**< t_imu = t_cam + offset. */
  double line_delay_s;    /**< 0 for a global shutter. The stamp is that of the middle row. */

  /* Carried from a camera chain that is read to the one that is written. */
  char topic[TK_TOPIC_SIZE];
  unsigned overlaps; /**< Bit i: it shares a view with camera i. */
} tk_camera;

typedef struct tk_imu_noise {
  double rate_hz;
  double gyro_density;  /**< [rad/s/sqrt(Hz)] */
  double accel_density; /**< [m/s^2/sqrt(Hz)] */
  double gyro_walk;     /**< Of the bias [rad/s^2/sqrt(Hz)]; 0 if not known. */
  double accel_walk;    /**< Of the bias [m/s^3/sqrt(Hz)]; 0 if not known. */
} tk_imu_noise;

/** Reading = scale * true value + bias, as in cts_imu. */
typedef struct tk_imu_model {
  tk_imu_noise noise; /**< Zeroed if not known. */
  cts_pose T_imu0_imu;
  int64_t time_offset_ns; /**< t_imu0 = t_imu + offset. */
  double gyro_bias[3];
  double accel_bias[3];
  double gyro_scale[9];
  double accel_scale[6];
  char topic[TK_TOPIC_SIZE];
} tk_imu_model;

/** The first IMU's frame and clock are the rig's. */
typedef struct tk_rig {
  size_t camera_count;
  tk_camera cameras[TK_MAX_CAMERAS];
  size_t imu_count;
  tk_imu_model imus[TK_MAX_IMUS];
} tk_rig;

/** What a calibration finds. */
typedef struct tk_calibration {
  tk_rig rig;
  double gravity[3]; /**< In the target's frame, pointing down. */
} tk_calibration;

/** At the rig's origin, with no bias and no error of scale. */
static inline tk_imu_model ideal_imu(tk_imu_noise noise) {
  const tk_imu_model imu = {
      noise, {{0, 0, 0, 1}, {0}}, 0, {0}, {0}, {1, 0, 0, 0, 1, 0, 0, 0, 1}, {1, 0, 1, 0, 0, 1}, ""};
  return imu;
}

/** The largest difference of its scales' entries from an ideal IMU's. */
static inline double imu_scale_error(const tk_imu_model *imu) {
  const tk_imu_model ideal = ideal_imu(imu->noise);
  double error = 0;
  for (int i = 0; i < 9; i++) error = fmax(error, fabs(imu->gyro_scale[i] - ideal.gyro_scale[i]));
  for (int i = 0; i < 6; i++) error = fmax(error, fabs(imu->accel_scale[i] - ideal.accel_scale[i]));
  return error;
}

/** [px]; where the image's size is unknown, by the principal point. */
static inline double camera_diagonal(const tk_camera *camera) {
  return camera->width ? hypot(camera->width, camera->height)
                       : 2 * hypot(camera->intrinsics[2], camera->intrinsics[3]);
}

/** With twice its principal point as its size, if it has none. */
tk_camera camera_with_size(const tk_camera *camera);

/** At the principal point, along u and v [px/rad]. */
void camera_magnification(const tk_camera *camera, double magnification[2]);

/** The row that a rolling shutter exposes at the image's stamp. */
static inline double middle_row(const tk_camera *camera) {
  return camera->height > 0 ? camera->height / 2.0 : camera->intrinsics[3];
}

/* The noise of one sample. */
static inline double gyro_sigma(const tk_imu_noise *imu) {
  return imu->gyro_density * sqrt(imu->rate_hz);
}

static inline double accel_sigma(const tk_imu_noise *imu) {
  return imu->accel_density * sqrt(imu->rate_hz);
}

#endif
