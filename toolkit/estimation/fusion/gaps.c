/* Across a gap, a prior on the acceleration alone carries on the velocities at its ends, and a
 * tremor there becomes a wide swing. A second prior, on the velocity, lets them fade into the
 * straight line within some time, the persistence. It is found by trial: stretches as long as the
 * gap are left out elsewhere in the recording, and bridged with each candidate. */
#include <string.h>

#include "toolkit/estimation/fusion/signal.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

/* A shorter step is too short for a swing. */
#define GAP_IN_PERIODS 4.5

/* What happens in a gap was never seen, and may be livelier than the rest. */
#define GAP_MARGIN 1.5

/* Gaps whose lengths are within a factor of two share their trials. Each candidate has half the
 * persistence of the one before, and the first as good as no limit. */
enum { LENGTH_CLASSES = 32, CANDIDATES = 12, LEAST_TRIALS = 4, MAX_TRIALS = 200, PROBES = 7 };

/* The candidate nearest to the straight line wins, of those within this factor of the least mean
 * square. None lasts under the share of a period, which no knots could follow. */
#define AS_GOOD 1.1
#define SHORTEST_PERSISTENCE 0.15

/* The points that teach the rule for an end. Their accelerations must correlate by so much from one
 * to the next, which those of noise never do. The damping settles it if they are all the same. */
enum { END_POINTS = 32, LEAST_END_POINTS = 8 };
#define SMOOTH_CORRELATION 0.3
#define RULE_DAMPING 1e-6

/* The end velocity's sigma over what the prior lets it change in a step: small enough to prevail.
 */
#define END_SHARE 0.05

/* Over so many steps to either side, erratic turns change by this much [rad], and successive
 * changes correlate by less than this. A step is then as good as a gap, with this share as
 * persistence. */
enum { ERRATIC_REACH = 5 };
#define ERRATIC_CHANGE 1.7
#define ERRATIC_CORRELATION (-0.1)
#define ERRATIC_PERSISTENCE 0.05

/* Changes of velocity correlate by -0.5 in a random walk, where straight lines are the best guess.
 * Where those of a whole recording are below this, the path is drawn part of the way to them. */
#define ROUGH_CORRELATION (-0.55)
#define ROUGH_PERSISTENCE 0.2

typedef struct bridge {
  double persistence_s;
  double density; /* 0 until it is found. */
} bridge;

static double candidate(double length_s, int index) { return ldexp(length_s, -index); }

/* The distance from the straight line at `t`, for a velocity of 1 beyond the line's at the start
 * and none at the end: the solution of persistence^2 x'''' = x''. */
static double swing(double t, double length_s, double persistence_s) {
  const double n = length_s / persistence_s;
  const double u = t / length_s;
  const double scale = -expm1(-2 * n);
  const double from_start = exp(-n * u) * -expm1(-2 * n * (1 - u)) / scale - (1 - u);
  const double from_end = exp(-n * (1 - u)) * -expm1(-2 * n * u) / scale - u;
  const double near_slope = n * (2 - scale) / scale - 1;
  const double far_slope = 1 - 2 * n * exp(-n) / scale;
  return length_s * (far_slope * from_end - near_slope * from_start) /
         (near_slope * near_slope - far_slope * far_slope);
}

/* The mean variance in a gap for a density of 1: exact without a limit, and for a short one. */
static double unit_variance(double length_s, double persistence_s) {
  return 1 / (420 / pow(length_s, 3) + 6 / (persistence_s * persistence_s * length_s));
}

/* At a point, from those on one side, which is -1 or 1, and over as long as a fit would take. */
static void velocity_beside(const tk_signal *signal, size_t index, int side, double velocity[3]) {
  const tk_signal_point *at = &signal->points[index];
  const tk_signal_point *end = side < 0 ? signal->points : &signal->points[signal->count - 1];
  const double reach_s = 2 * signal_smoothing_s(signal, index);
  const tk_signal_point *other = at + side;
  while (other != end && fabs(other->t - at->t) < reach_s) other += side;
  for (int k = 0; k < 3; k++) velocity[k] = (other->value[k] - at->value[k]) / (other->t - at->t);
}

/* Adds each candidate's mean squared error between two points. */
static void try_bridges(const tk_signal *signal, size_t from, size_t to, double length_s,
                        double squares[CANDIDATES]) {
  const tk_signal_point *a = &signal->points[from];
  const tk_signal_point *b = &signal->points[to];
  const double seconds = b->t - a->t;
  double before[3];
  double after[3];
  velocity_beside(signal, from, -1, before);
  velocity_beside(signal, to, 1, after);
  for (size_t i = 0; i < PROBES; i++) {
    const tk_signal_point *probe = a + 1 + (2 * i + 1) * (to - from - 1) / (2 * (size_t)PROBES);
    const double t = probe->t - a->t;
    for (int c = 0; c < CANDIDATES; c++) {
      const double out = swing(t, seconds, candidate(length_s, c));
      const double back = swing(seconds - t, seconds, candidate(length_s, c));
      for (int k = 0; k < 3; k++) {
        const double line = (b->value[k] - a->value[k]) / seconds;
        const double error = a->value[k] + t * line + out * (before[k] - line) -
                             back * (after[k] - line) - probe->value[k];
        squares[c] += error * error / (3 * PROBES);
      }
    }
  }
}

static bool is_gap(const tk_signal *signal, size_t index) {
  return signal->points[index].t - signal->points[index - 1].t > GAP_IN_PERIODS * signal->period_s;
}

/* Its density is 0 if the recording has too few stretches of that length. */
static bridge best_bridge(const tk_signal *signal, double length_s) {
  const tk_signal_point *points = signal->points;
  double squares[CANDIDATES] = {0};
  int trials = 0;
  double next_t = 0;
  for (size_t from = 1, to = 1; from < signal->count; from++) {
    while (to < signal->count && points[to].t - points[from].t < length_s) to++;
    if (to + 1 >= signal->count) break;
    if (points[from].t < next_t || to - from < 3 ||
        points[to].t - points[from].t > 1.5 * length_s || is_gap(signal, from) ||
        is_gap(signal, to + 1)) {
      continue;
    }
    try_bridges(signal, from, to, length_s, squares);
    trials++;
    next_t =
        points[from].t + fmax(length_s / 4, (double)signal->count * signal->period_s / MAX_TRIALS);
  }
  if (trials < LEAST_TRIALS) return (bridge){0};
  int best = 0;
  double least = squares[0];
  for (int c = 1;
       c < CANDIDATES && candidate(length_s, c) > SHORTEST_PERSISTENCE * signal->period_s; c++) {
    least = fmin(least, squares[c]);
    if (squares[c] < AS_GOOD * least) best = c;
  }
  const double persistence_s = candidate(length_s, best);
  return (bridge){persistence_s,
                  sqrt(squares[best] / trials / unit_variance(length_s, persistence_s))};
}

/* Over the step that starts at a point and goes `inward`, which is -1 or 1. */
static void mean_velocity(const tk_signal_point *at, ptrdiff_t inward, double velocity[3]) {
  for (int k = 0; k < 3; k++)
    velocity[k] = (at[inward].value[k] - at->value[k]) / (at[inward].t - at->t);
}

/* How the changes of velocity about a step correlate from one pose to the next. Also gives their
 * RMS, as a distance in one step. */
static double correlation_of_changes(const tk_signal *signal, size_t index, size_t reach,
                                     double *rms) {
  double before[3] = {0};
  double products = 0;
  double squares = 0;
  double count = 0;
  for (size_t i = index > reach ? index - reach : 1; i < index + reach && i + 1 < signal->count;
       i++) {
    double change[3];
    double back[3];
    mean_velocity(&signal->points[i], 1, change);
    mean_velocity(&signal->points[i], -1, back);
    const tk_signal_point *at = &signal->points[i];
    const double step_s = fmin(fmin(at[1].t - at->t, at->t - at[-1].t), signal->period_s);
    for (int k = 0; k < 3; k++) change[k] = (change[k] - back[k]) * step_s;
    products += vector_dot(change, before);
    squares += vector_dot(change, change);
    count++;
    memcpy(before, change, sizeof before);
  }
  *rms = sqrt(squares / count);
  return products / squares;
}

/* As a share of the step; 0 unless the motion is too quick for the rate. */
static double undersampled_persistence(tk_signal *signal, size_t index, double overall) {
  const bool is_smoothed = signal_smoothing_s(signal, index) > signal->period_s / 2;
  if (is_smoothed) return 0;
  double rms = 0;
  if (signal->channel == CHANNEL_ROTATION &&
      correlation_of_changes(signal, index, ERRATIC_REACH, &rms) < ERRATIC_CORRELATION &&
      rms > ERRATIC_CHANGE) {
    signal->points[index].is_erratic = true;
    return ERRATIC_PERSISTENCE;
  }
  return overall < ROUGH_CORRELATION ? ROUGH_PERSISTENCE : 0;
}

void signal_bridge_gaps(tk_signal *signal) {
  bridge bridges[LENGTH_CLASSES];
  bool is_tried[LENGTH_CLASSES] = {false};
  double rms = 0;
  const double overall = correlation_of_changes(signal, 0, signal->count, &rms);
  for (size_t i = 1; i < signal->count; i++) {
    tk_signal_point *end = &signal->points[i];
    end->persistence_s = undersampled_persistence(signal, i, overall) * (end->t - end[-1].t);
    if (!is_gap(signal, i)) continue;
    const double periods = (end->t - end[-1].t) / signal->period_s;
    const int own = (int)fmin(round(log2(periods)), LENGTH_CLASSES - 1);

    /* Without any trial, the line is the safest. A shorter trial vouches for no more than half its
     * own length. */
    end->persistence_s = signal->period_s / 2;
    for (int c = own; c >= 2; c--) {
      const double length_s = ldexp(signal->period_s, c);
      if (!is_tried[c]) bridges[c] = best_bridge(signal, length_s);
      is_tried[c] = true;
      if (bridges[c].density == 0) continue;
      end->persistence_s = fmin(bridges[c].persistence_s, c < own ? length_s / 2 : INFINITY);
      end->density = fmax(end->density, bridges[c].density);
      break;
    }
    end->density *= GAP_MARGIN;
  }
}

/* Left to itself, the prior ends a path with no acceleration. So the acceleration there is
 * predicted from the next two, by the rule that predicts those further in best. */
double signal_end_velocity(const tk_signal *signal, int side, double velocity[3]) {
  const size_t count = signal->count < END_POINTS ? signal->count : END_POINTS;
  if (count < LEAST_END_POINTS) return 0;
  const ptrdiff_t inward = side ? -1 : 1;
  const tk_signal_point *end = &signal->points[side ? signal->count - 1 : 0];
  double accelerations[END_POINTS][3];
  for (size_t i = 0; i + 2 < count; i++) {
    const tk_signal_point *at = end + inward * (ptrdiff_t)i;
    double next[3];
    mean_velocity(at, inward, velocity);
    mean_velocity(at + inward, inward, next);
    for (int k = 0; k < 3; k++)
      accelerations[i][k] = 2 * (next[k] - velocity[k]) / (at[2 * inward].t - at->t);
  }
  tk_equations fit = {.size = 2};
  for (size_t i = 0; i + 4 < count; i++) {
    for (int k = 0; k < 3; k++) {
      equations_add_row(&fit, (double[2]){accelerations[i + 1][k], accelerations[i + 2][k]},
                        accelerations[i][k]);
    }
  }
  const double step = end[inward].t - end->t;
  double rule[2];
  fit.matrix[3] *= 1 + RULE_DAMPING;
  if (!(fit.right[0] > SMOOTH_CORRELATION * fit.matrix[0]) ||
      fabs(step) > GAP_IN_PERIODS * signal->period_s || !equations_solve(&fit, 0, rule)) {
    return 0;
  }
  mean_velocity(end, inward, velocity);
  for (int k = 0; k < 3; k++) {
    const double at_end = rule[0] * accelerations[0][k] + rule[1] * accelerations[1][k];
    velocity[k] -= step * (2 * at_end + accelerations[0][k]) / 6;
  }
  return fmax(END_SHARE * end->density * sqrt(fabs(step)), 2 * end->sigma / fabs(step));
}
