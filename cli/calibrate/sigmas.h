/* The standard deviations of a calibration: 0 for what is held, infinite for what is undetermined.
 */
#ifndef CTSPLINE_CLI_CALIBRATE_SIGMAS_H
#define CTSPLINE_CLI_CALIBRATE_SIGMAS_H

#include "cli/calibrate/problem.h"

typedef struct tk_mount_sigmas {
  double p[3];        /**< Along the first IMU's axes. */
  double rotation[3]; /**< About the sensor's own. */
  double time_offset;
} tk_mount_sigmas;

typedef struct tk_camera_sigmas {
  tk_mount_sigmas mount;
  double intrinsics[CTS_MAX_INTRINSICS];
  double line_delay;
} tk_camera_sigmas;

typedef struct tk_imu_sigmas {
  tk_mount_sigmas mount;
  double gyro_bias[3];
  double accel_bias[3];
  double gyro_scale[9];
  double accel_scale[6];
} tk_imu_sigmas;

typedef struct tk_sigmas {
  tk_camera_sigmas cameras[TK_MAX_CAMERAS];
  tk_imu_sigmas imus[TK_MAX_IMUS];
  double gravity[3];
} tk_sigmas;

bool sigmas_find(tk_problem *problem, tk_model *model, tk_sigmas *sigmas, tk_diagnostics *d);

#endif
