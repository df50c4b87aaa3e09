/* A gyro's integral, from which its turn between any two times follows at once. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_START_GYRO_INTEGRAL_H
#define CTSPLINE_TOOLKIT_ESTIMATION_START_GYRO_INTEGRAL_H

#include "toolkit/data/series.h"

typedef struct tk_gyro_state {
  double q[4];     /**< The attitude, from the identity at the first sample. */
  double sums[3];  /**< The plain integral of the rate, which does not need it to be in rad/s. */
  int64_t seen_ns; /**< The time so far, less the gaps, in which the others stand still. */
} tk_gyro_state;

typedef struct tk_gyro_integral {
  const tk_imu_series *imu;
  double period_s;
  tk_gyro_state *states; /**< At each sample. */
} tk_gyro_integral;

/** Replaces an integral, which starts zeroed. `bias` may be NULL. False when out of memory. */
bool gyro_integrate(const tk_imu_series *imu, const double bias[3], tk_gyro_integral *integral);

void gyro_integral_free(tk_gyro_integral *integral);

/** Before and after the samples, it stands still. */
tk_gyro_state gyro_state_at(const tk_gyro_integral *integral, int64_t t_ns);

/** False if some of that time lies outside the samples or in a gap. */
bool gyro_mean_rate(const tk_gyro_integral *integral, int64_t from_ns, int64_t to_ns,
                    double rate[3]);

#endif
