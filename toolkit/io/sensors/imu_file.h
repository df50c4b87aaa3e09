/* IMU samples: EuRoC's columns, or any table that names them. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_IMU_FILE_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_IMU_FILE_H

#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"

bool imu_file_read(const char *path, tk_imu_series *imu, tk_diagnostics *d);

#endif
