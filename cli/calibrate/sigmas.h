/* The standard deviations of a calibration: 0 for what is held, infinite for what is undetermined.
 */
#ifndef CTSPLINE_CLI_CALIBRATE_SIGMAS_H
#define CTSPLINE_CLI_CALIBRATE_SIGMAS_H

#include "calibrate/problem.h"

typedef struct cli_mount_sigmas {
  double p[3];        /**< Along the first IMU's axes. */
  double rotation[3]; /**< About the sensor's own. */
  double time_offset;
} cli_mount_sigmas;

typedef struct cli_camera_sigmas {
  cli_mount_sigmas mount;
  double intrinsics[CTS_MAX_INTRINSICS];
  double line_delay;
} cli_camera_sigmas;

typedef struct cli_imu_sigmas {
  cli_mount_sigmas mount;
  double gyro_bias[3];
  double accel_bias[3];
  double gyro_scale[9];
  double accel_scale[6];
} cli_imu_sigmas;

typedef struct cli_sigmas {
  cli_camera_sigmas cameras[CLI_MAX_CAMERAS];
  cli_imu_sigmas imus[CLI_MAX_IMUS];
  double gravity[3];
} cli_sigmas;

bool sigmas_find(cli_problem *problem, cli_model *model, cli_sigmas *sigmas, cli_diagnostics *d);

#endif
