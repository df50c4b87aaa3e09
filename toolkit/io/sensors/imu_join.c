#include "toolkit/io/sensors/imu_join.h"

#include <stdlib.h>

#include "toolkit/base/seconds.h"
#include "toolkit/math/statistics.h"

/* A step of more periods than this is a gap: a few lost samples are not. */
#define MAX_STEP_PERIODS 5.0

/* At nearly the same rate the gyro's stamps are kept, since it gives the finer timing. */
#define MIN_RATE_RATIO 1.1

static double time_between(const tk_reading *a, const tk_reading *b) {
  return to_seconds(b->t_ns - a->t_ns);
}

static bool find_period(const tk_readings *readings, double *period) {
  double *steps = malloc(readings->count * sizeof *steps);
  if (!steps) return false;
  for (size_t i = 1; i < readings->count; i++) {
    steps[i - 1] = time_between(readings_at(readings, i - 1), readings_at(readings, i));
  }
  *period = quantile_of(steps, readings->count - 1, 0.5);
  free(steps);
  return true;
}

static double slope_at(const tk_readings *readings, size_t index, int axis) {
  const tk_reading *before = readings_at(readings, index > 0 ? index - 1 : index);
  const tk_reading *after = readings_at(readings, index + 1 < readings->count ? index + 1 : index);
  return (after->values[axis] - before->values[axis]) / time_between(before, after);
}

/* Between the readings `index` and `index` + 1, by a cubic Hermite curve: a straight line would cut
 * every peak. */
static void interpolate(const tk_readings *readings, size_t index, int64_t t_ns, double out[3]) {
  const tk_reading *a = readings_at(readings, index);
  const tk_reading *b = readings_at(readings, index + 1);
  const double step = time_between(a, b);
  const double u = to_seconds(t_ns - a->t_ns) / step;
  for (int k = 0; k < 3; k++) {
    const double rise = b->values[k] - a->values[k];
    const double bend = (1 - u) * (step * slope_at(readings, index, k) - rise) -
                        u * (step * slope_at(readings, index + 1, k) - rise);
    out[k] = (1 - u) * a->values[k] + u * b->values[k] + u * (1 - u) * bend;
  }
}

/* Returns how many samples were interpolated, and did not meet a stamp. */
static size_t join(const tk_readings *fast, const tk_readings *slow, double max_step,
                   bool gyro_is_fast, tk_imu_series *imu) {
  size_t interpolated = 0;
  for (size_t i = 0, index = 0; i < fast->count; i++) {
    const tk_reading *reading = readings_at(fast, i);
    while (index + 2 < slow->count && readings_at(slow, index + 1)->t_ns <= reading->t_ns) index++;
    const tk_reading *a = readings_at(slow, index);
    const tk_reading *b = readings_at(slow, index + 1);
    const bool meets = reading->t_ns == a->t_ns || reading->t_ns == b->t_ns;
    if (!meets &&
        (reading->t_ns < a->t_ns || reading->t_ns > b->t_ns || time_between(a, b) > max_step))
      continue;
    tk_imu_sample *sample = &imu->samples[imu->count];
    *sample =
        (tk_imu_sample){.t_ns = reading->t_ns, .line = gyro_is_fast ? reading->line : a->line};
    double *other = gyro_is_fast ? sample->accel : sample->gyro;
    memcpy(gyro_is_fast ? sample->gyro : sample->accel, reading->values, sizeof sample->gyro);
    interpolate(slow, index, reading->t_ns, other);
    if (!isfinite(other[0] + other[1] + other[2])) continue;
    imu->count++;
    interpolated += !meets;
  }
  return interpolated;
}

bool imu_join(const tk_readings *gyro, const tk_readings *accel, const char *accel_path,
              tk_imu_series *imu, tk_diagnostics *d) {
  if (gyro->count < 2 || accel->count < 2) {
    return FAIL_INPUT(d, "%s: it takes at least two usable rows",
                      gyro->count < 2 ? imu->path : accel_path);
  }
  double gyro_period;
  double accel_period;
  if (!find_period(gyro, &gyro_period) || !find_period(accel, &accel_period)) return FAIL_MEMORY(d);
  const bool gyro_is_fast = gyro_period < MIN_RATE_RATIO * accel_period;
  const tk_readings *fast = gyro_is_fast ? gyro : accel;
  imu->samples = malloc(fast->count * sizeof *imu->samples);
  if (!imu->samples) return FAIL_MEMORY(d);
  const double max_step = MAX_STEP_PERIODS * (gyro_is_fast ? accel_period : gyro_period);
  if (join(fast, gyro_is_fast ? accel : gyro, max_step, gyro_is_fast, imu) > 0) {
    diagnostics_warn(d, "%s: the gyro samples at %.4g Hz and the accelerometer at %.4g Hz; %s",
                     imu->path, 1 / gyro_period, 1 / accel_period,
                     gyro_is_fast ? "the accelerometer is interpolated to the gyro's stamps"
                                  : "the gyro is interpolated to the accelerometer's stamps");
  }
  return imu->count ||
         FAIL_INPUT(d,
                    "the files do not overlap in time: %s runs from %.3f to %.3f s, and %s from "
                    "%.3f to %.3f s",
                    imu->path, to_seconds(readings_at(gyro, 0)->t_ns),
                    to_seconds(readings_at(gyro, gyro->count - 1)->t_ns), accel_path,
                    to_seconds(readings_at(accel, 0)->t_ns),
                    to_seconds(readings_at(accel, accel->count - 1)->t_ns));
}
