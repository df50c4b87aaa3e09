/* The error of estimated attitudes against a reference, as the BROAD benchmark splits it. */
#ifndef CTSPLINE_EXPERIMENTS_ATTITUDE_IMU_SCORE_H
#define CTSPLINE_EXPERIMENTS_ATTITUDE_IMU_SCORE_H

#include "experiments/attitude/imu/estimate.h"

/** Root mean squares [deg]; NaN if no reading has both attitudes. */
typedef struct attitude_errors {
  double total, heading, inclination;
} attitude_errors;

/** Attitudes that are NaN are left out. `align` first takes out the mean error of the heading. */
attitude_errors score_attitudes(double (*estimates)[4], double (*references)[4], size_t count,
                                bool align);

/** The baseline: in each reading alone, the accelerometer points up and the field north. */
void compass_attitudes(const imu_reading *readings, size_t count, double (*attitudes)[4]);

#endif
