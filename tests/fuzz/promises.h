/* What the readers promise, for every fuzz target. Each check aborts, or frees its series. */
#ifndef CTSPLINE_TESTS_FUZZ_PROMISES_H
#define CTSPLINE_TESTS_FUZZ_PROMISES_H

#include <math.h>
#include <stdlib.h>

#include "toolkit/data/series.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool condition) {
  if (!condition) abort();
}

static inline void require_finite(const double *values, size_t count) {
  for (size_t i = 0; i < count; i++) require(isfinite(values[i]));
}

static inline bool check_imu(tk_imu_series *imu) {
  require(imu->count > 0);
  for (size_t i = 0; i < imu->count; i++) {
    require(i == 0 || imu->samples[i - 1].t_ns < imu->samples[i].t_ns);
    require_finite(imu->samples[i].gyro, 3);
    require_finite(imu->samples[i].accel, 3);
  }
  imu_series_free(imu);
  return true;
}

static inline bool check_poses(tk_pose_series *poses) {
  require(poses->count > 0);
  for (size_t i = 0; i < poses->count; i++) {
    const double *q = poses->samples[i].pose.q;
    require(i == 0 || poses->samples[i - 1].t_ns < poses->samples[i].t_ns);
    require(fabs(hypot(hypot(q[0], q[1]), hypot(q[2], q[3])) - 1) < 1e-9);
    require_finite(poses->samples[i].pose.p, 3);
  }
  pose_series_free(poses);
  return true;
}

static inline bool check_odometry(tk_scalar_series *series) {
  require(series->count > 0);
  for (size_t i = 0; i < series->count; i++) {
    require(i == 0 || series->samples[i - 1].t_ns < series->samples[i].t_ns);
    require_finite(&series->samples[i].value, 1);
  }
  scalar_series_free(series);
  return true;
}

static inline bool check_times(tk_times *times) {
  require(times->count > 0);
  times_free(times);
  return true;
}

#endif
