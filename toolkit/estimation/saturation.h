/* Recognising the samples in which an IMU was at the end of its range. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_SATURATION_H
#define CTSPLINE_TOOLKIT_ESTIMATION_SATURATION_H

#include "toolkit/data/series.h"

/** The least magnitude of a saturated reading of GYRO or ACCEL, whose noise is `sigma`; infinite if
 *  none is saturated. */
double saturation_find_limit(const tk_imu_series *imu, int channel, double sigma);

#endif
