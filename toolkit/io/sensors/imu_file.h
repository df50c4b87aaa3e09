/* IMU samples, from any table that docs/formats.md describes. `names` is as for table_open. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_IMU_FILE_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_IMU_FILE_H

#include "toolkit/data/series.h"
#include "toolkit/io/sensors/readings.h"

bool imu_file_read(const char *path, const char *names, tk_imu_series *imu, tk_diagnostics *d);

/** The x, y and z of one sensor, SUBJECT_GYRO or SUBJECT_ACCEL, for imu_join. */
bool imu_part_read(const char *path, const char *names, tk_subject sensor, tk_readings *readings,
                   tk_diagnostics *d);

#endif
