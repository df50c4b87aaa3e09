/* An IMU from a bag: from one topic, or from one for the gyro and one for the accelerometer. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_IMU_H
#define CTSPLINE_TOOLKIT_IO_BAG_IMU_H

#include "toolkit/data/series.h"
#include "toolkit/io/bag/files.h"
#include "toolkit/io/sensors/readings.h"

/** Where no topic is named, two that hold one part each are joined. */
bool bag_read_imu(const tk_bag_address *bag, tk_imu_series *imu, tk_diagnostics *d);

/** As imu_part_read. Free the readings also after a failure. */
bool bag_read_imu_part(const tk_bag_address *bag, tk_subject sensor, tk_readings *readings,
                       tk_diagnostics *d);

#endif
