/* One IMU from a gyro and an accelerometer that sample at times of their own. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_IMU_JOIN_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_IMU_JOIN_H

#include "toolkit/data/series.h"
#include "toolkit/io/sensors/readings.h"

/** Each has three values, at increasing times. The samples are at the stamps of the faster one; the
 *  other is interpolated, but not across a gap or beyond its ends. `imu` holds its path already,
 *  and no samples. */
bool imu_join(const tk_readings *gyro, const tk_readings *accel, const char *accel_path,
              tk_imu_series *imu, tk_diagnostics *d);

#endif
