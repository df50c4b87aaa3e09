/* Free motion spends little time at its very extreme. A saturated sensor piles its samples up
 * there: on one value, or within its noise of one if it is filtered or calibrated afterwards. */
#include "toolkit/estimation/saturation.h"

#include "toolkit/estimation/sensor.h"

/* No sensor's range is less [rad/s, m/s^2]. Under these, a pile is a rig at rest. */
static const double least_ranges[] = {[GYRO] = 0.3, [ACCEL] = 9.0};

/* A pile that is as wide as the noise must also be beyond what gravity, or a steady turn, gives. */
static const double least_noisy_ranges[] = {[GYRO] = 1.5, [ACCEL] = 15.0};
#define PILE_IN_SIGMAS 6.0

/* The top of a smooth peak holds 2.4 times the samples of a band as wide below it. */
#define NOISY_PILE_RATIO 8.0

/* So many of the next values tell how often a value repeats by chance. */
enum { NEXT_VALUES = 20 };

typedef struct axis_view {
  const tk_imu_series *imu;
  int channel;
  int axis;
  double sign;
} axis_view;

static double value_at(const axis_view *view, size_t index) {
  const tk_imu_sample *sample = &view->imu->samples[index];
  return view->sign * (view->channel == GYRO ? sample->gyro : sample->accel)[view->axis];
}

static double largest_under(const axis_view *view, double bound) {
  double largest = -INFINITY;
  for (size_t i = 0; i < view->imu->count; i++) {
    const double value = value_at(view, i);
    if (value > largest && value < bound) largest = value;
  }
  return largest;
}

static double count_from(const axis_view *view, double least) {
  size_t count = 0;
  for (size_t i = 0; i < view->imu->count; i++) count += value_at(view, i) >= least;
  return (double)count;
}

/* Where no other value repeats, three samples on one are a pile. A coarse sensor needs more. */
static bool is_exact_pile(const axis_view *view, double top) {
  const double pile = count_from(view, top);
  double least = top;
  for (int i = 0; pile > 2 && i < NEXT_VALUES; i++) least = largest_under(view, least);
  const double usual = (count_from(view, least) - pile) / NEXT_VALUES;
  return pile > 2 && isfinite(least) && pile > fmin(2 * usual * usual + 0.5, 4 * usual);
}

static bool is_noisy_pile(const axis_view *view, double top, double width) {
  const double pile = count_from(view, top - width);
  return pile > NOISY_PILE_RATIO * (count_from(view, top - 2 * width) - pile + 1);
}

double saturation_find_limit(const tk_imu_series *imu, int channel, double sigma) {
  const double width = PILE_IN_SIGMAS * sigma;
  double limit = INFINITY;
  for (int i = 0; i < 6; i++) {
    const axis_view view = {imu, channel, i / 2, i % 2 ? -1 : 1};
    const double top = largest_under(&view, INFINITY);
    if (top < least_ranges[channel]) continue;
    if (is_exact_pile(&view, top)) {
      limit = fmin(limit, top);
    } else if (top > least_noisy_ranges[channel] && is_noisy_pile(&view, top, width)) {
      limit = fmin(limit, top - width);
    }
  }
  return limit;
}
