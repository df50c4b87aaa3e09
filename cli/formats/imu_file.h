/* IMU samples: EuRoC's columns, or any table that names them. */
#ifndef CTSPLINE_CLI_FORMATS_IMU_FILE_H
#define CTSPLINE_CLI_FORMATS_IMU_FILE_H

#include "core/diagnostics.h"

typedef struct cli_imu_sample {
  int64_t t_ns;
  size_t line;
  double gyro[3];  /**< [rad/s] */
  double accel[3]; /**< [m/s^2] */
} cli_imu_sample;

/** At least one sample, at increasing times. */
typedef struct cli_imu_file {
  const char *path;
  size_t count;
  cli_imu_sample *samples;
} cli_imu_file;

bool imu_file_read(const char *path, cli_imu_file *imu, cli_diagnostics *d);

void imu_file_free(cli_imu_file *imu);

/** The index of the first sample at or after a time; `count` if there is none. */
size_t imu_file_seek(const cli_imu_file *imu, int64_t t_ns);

#endif
