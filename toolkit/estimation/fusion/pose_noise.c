/* A difference of high order takes smooth motion out of a signal, and leaves white noise as it is.
 * What remains may still be quick motion, a tremor say, and smoothing that away is worse than
 * leaving noise in. So it counts as noise only as far as it looks like noise: it is there even in
 * the quietest stretches, and it is as large in one band of frequencies as in another. */
#include <stdlib.h>
#include <string.h>

#include "toolkit/base/seconds.h"
#include "toolkit/estimation/fusion/signal.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

/* A difference of consecutive points passes frequencies near half their rate. One of every second
 * point passes those near a quarter. Both reach over the same points. A longer reach lets less
 * motion through, and a shorter one is spoilt less by a glitch. */
enum { HIGH_BAND, MIDDLE_BAND, SHORTEST_REACH = 8, LONGEST_REACH = 16 };

/* The size in a window of so many differences is good to about 10%. Fewer than the least cannot
 * show that anything is white. */
enum { WINDOW = 64, WINDOW_STEP = 16, LEAST_DIFFERENCES = 36 };

/* The quiet windows are those within this factor of the size that this share stay under. */
#define QUIET_SHARE 0.1
#define QUIET_FACTOR 1.5

/* For white noise, the logarithm of the bands' ratio scatters by about this over the root of
 * their count of numbers, and real
 * noise is a little coloured. Beyond that, the noise is discounted by this power of the ratio. */
#define RATIO_SCATTER 1.75
#define CHANCE_IN_SCATTERS 1.5
#define COLOUR 0.1
#define DISCOUNT_POWER 10.0

/* An axis with less of the mean power has no say in that. */
#define MINOR_AXIS_SHARE 0.3

/* A difference of over so many times the median is an outlier's. */
#define OUTLIER_IN_MEDIANS 5.0

/* Finer than any sensor [m, rad]. */
#define LEAST_NOISE 1e-6

/* No sensor of attitude scatters more [rad]. It is then motion that is too quick for the rate. */
#define MAX_ROTATION_NOISE 0.1

/* A vehicle sways on its springs by up to this [rad], with about this period. With under four poses
 * to a period, that looks white too. */
#define MAX_SWAY 0.004
#define SWAY_PERIOD_S 0.9

/* Poses that are stamped under this share of the period apart arrived together. */
#define BURST_SHARE 0.1

void signal_load(const tk_track *track, tk_signal *signal) {
  signal->count = 0;
  signal->period_s = track->period_s;
  for (size_t i = 0; i < track->count; i++) {
    const tk_track_pose *at = &track->poses[i];
    if (at->is_outlier) continue;
    tk_signal_point *point = &signal->points[signal->count++];
    *point = (tk_signal_point){i, .t = to_seconds(at->t_ns - track->poses->t_ns)};
    if (signal->channel == CHANNEL_POSITION) {
      memcpy(point->value, at->pose.p, sizeof point->value);
    } else if (signal->count > 1) {
      double turn[4];
      quaternion_between(track->poses[point[-1].pose].pose.q, at->pose.q, turn);
      quaternion_to_rotation_vector(turn, point->value);
      for (int k = 0; k < 3; k++) point->value[k] += point[-1].value[k];
    }
  }
}

/* Mean squares, by axis. */
typedef struct power {
  double axes[3];
} power;

static double mean_of(power p) { return (p.axes[0] + p.axes[1] + p.axes[2]) / 3; }

/* Of the divided difference from `first` on, scaled to be that of white noise. */
static power difference_power(const tk_signal_point *first, int reach, int stride) {
  double sum[3] = {0};
  double squares = 0;
  for (int i = 0; i <= reach; i += stride) {
    double product = 1;
    for (int j = 0; j <= reach; j += stride) product *= j == i ? 1 : first[i].t - first[j].t;
    const double weight = 1 / product;
    for (int k = 0; k < 3; k++) sum[k] += weight * (first[i].value[k] - first->value[k]);
    squares += weight * weight;
  }
  power found;
  for (int k = 0; k < 3; k++) found.axes[k] = sum[k] * sum[k] / squares;
  return found;
}

static power mean_without_outliers(const power *powers, size_t count) {
  double means[WINDOW];
  for (size_t i = 0; i < count; i++) means[i] = mean_of(powers[i]);
  const double limit = OUTLIER_IN_MEDIANS * OUTLIER_IN_MEDIANS * quantile_of(means, count, 0.5);
  power sum = {{0}};
  double kept = 0;
  for (size_t i = 0; i < count; i++) {
    if (mean_of(powers[i]) > limit) continue;
    for (int k = 0; k < 3; k++) sum.axes[k] += powers[i].axes[k];
    kept++;
  }
  for (int k = 0; k < 3; k++) sum.axes[k] /= kept;
  return sum;
}

static double louder_band(const power bands[2]) {
  return fmax(mean_of(bands[0]), mean_of(bands[1]));
}

/* Pools the quiet windows, each of which has a power for both bands. Returns their number. */
static size_t pool_quiet(const power *windows, size_t count, double *scratch, power pooled[2]) {
  for (size_t i = 0; i < count; i++) scratch[i] = louder_band(&windows[2 * i]);
  const double limit = QUIET_FACTOR * QUIET_FACTOR * quantile_of(scratch, count, QUIET_SHARE);
  size_t quiet = 0;
  for (size_t band = HIGH_BAND; band <= MIDDLE_BAND; band++) {
    for (int k = 0; k < 3; k++) {
      quiet = 0;
      for (size_t i = 0; i < count; i++) {
        if (louder_band(&windows[2 * i]) <= limit) scratch[quiet++] = windows[2 * i + band].axes[k];
      }
      pooled[band].axes[k] = quantile_of(scratch, quiet, 0.5);
    }
  }
  return quiet;
}

/* The factor, up to 1, for two bands' powers that rest on so many numbers. */
static double whiteness(double high, double middle, double numbers) {
  const double allowed = fmax(CHANCE_IN_SCATTERS * RATIO_SCATTER / sqrt(numbers), COLOUR);
  return exp(-DISCOUNT_POWER * fmax(fabs(log(high / middle)) / 2 - allowed, 0));
}

/* A tremor about one axis and a slower sway about another would add up to look white. */
static double noise_of(const power bands[2], double points) {
  const double high = mean_of(bands[HIGH_BAND]);
  const double middle = mean_of(bands[MIDDLE_BAND]);
  double factor = whiteness(high, middle, 3 * points);
  for (int k = 0; k < 3; k++) {
    const double own[2] = {bands[HIGH_BAND].axes[k], bands[MIDDLE_BAND].axes[k]};
    if (fmax(own[0], own[1]) < MINOR_AXIS_SHARE * high) continue;
    factor = fmin(factor, whiteness(own[0], own[1], points));
  }
  return factor * sqrt(fmin(high, middle));
}

static bool is_rather_motion(const tk_signal *signal, double noise) {
  return signal->channel == CHANNEL_ROTATION &&
         (noise > MAX_ROTATION_NOISE || (noise < MAX_SWAY && signal->period_s > SWAY_PERIOD_S / 4));
}

/* `powers` has room for a power for each point and two for each window, and `scratch` for a number
 * for each window. */
static tk_pose_noise noise_at_reach(const tk_signal *signal, int reach, power *powers,
                                    double *scratch) {
  const size_t count = signal->count - (size_t)reach;
  const size_t width = count < WINDOW ? count : WINDOW;
  const size_t window_count = 1 + (count - width) / WINDOW_STEP;
  power *windows = powers + count;
  for (size_t band = HIGH_BAND; band <= MIDDLE_BAND; band++) {
    for (size_t i = 0; i < count; i++) {
      powers[i] = difference_power(&signal->points[i], reach, 1 + (int)band);
    }
    for (size_t i = 0; i < window_count; i++) {
      windows[2 * i + band] = mean_without_outliers(powers + i * WINDOW_STEP, width);
    }
  }
  power bands[2];
  const size_t quiet = pool_quiet(windows, window_count, scratch, bands);
  return (tk_pose_noise){noise_of(bands, (double)(width + (quiet - 1) * WINDOW_STEP)),
                         sqrt(mean_of(bands[HIGH_BAND]))};
}

bool signal_find_noise(const tk_signal *signal, tk_pose_noise *noise) {
  const size_t most_windows = 1 + signal->count / WINDOW_STEP;
  power *powers = malloc((signal->count + 2 * most_windows) * sizeof *powers);
  double *scratch = malloc(most_windows * sizeof *scratch);
  const bool ok = powers && scratch;
  *noise = (tk_pose_noise){LEAST_NOISE, 0};
  for (int reach = SHORTEST_REACH; ok && reach <= LONGEST_REACH; reach *= 2) {
    const bool is_enough = signal->count >= (size_t)reach + LEAST_DIFFERENCES;
    if (!is_enough && (reach > SHORTEST_REACH || signal->count <= SHORTEST_REACH)) break;
    const tk_pose_noise found = noise_at_reach(signal, reach, powers, scratch);
    *noise = (tk_pose_noise){fmax(noise->sigma, is_enough ? found.sigma : 0), found.scatter};
  }
  if (is_rather_motion(signal, noise->sigma)) noise->sigma = LEAST_NOISE;
  free(powers);
  free(scratch);
  return ok;
}

void signal_allow_for_bursts(tk_signal *signal) {
  tk_signal_point *points = signal->points;
  const double shortest_s = BURST_SHARE * signal->period_s;
  for (size_t first = 0, last = 0; first < signal->count; first = ++last) {
    while (last + 1 < signal->count && points[last + 1].t - points[last].t < shortest_s) last++;
    if (last == first) continue;
    const tk_signal_point *before = &points[first ? first - 1 : 0];
    const tk_signal_point *after = &points[last + 1 < signal->count ? last + 1 : last];
    const double share = (points[last].t - points[first].t) / (after->t - before->t);
    double excess[3];
    for (int k = 0; k < 3; k++) {
      excess[k] = points[last].value[k] - points[first].value[k] -
                  share * (after->value[k] - before->value[k]);
    }
    for (size_t i = first; i <= last; i++)
      points[i].sigma = fmax(points[i].sigma, vector_norm(excess) / 2);
  }
}
