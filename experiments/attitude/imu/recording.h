/* A table of IMU readings, which may also hold a magnetometer and a reference attitude. */
#ifndef CTSPLINE_EXPERIMENTS_ATTITUDE_IMU_RECORDING_H
#define CTSPLINE_EXPERIMENTS_ATTITUDE_IMU_RECORDING_H

#include "experiments/attitude/imu/estimate.h"

typedef struct imu_recording {
  size_t count;
  imu_reading *readings;   /**< At increasing times. */
  double (*references)[4]; /**< Sensor to east-north-up, or NaN. Only for scoring. */
} imu_recording;

/** `names` is as for table_open. Free the recording also after a failure. */
bool imu_recording_read(const char *path, const char *names, imu_recording *recording,
                        tk_diagnostics *d);

void imu_recording_free(imu_recording *recording);

#endif
