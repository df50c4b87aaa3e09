/* The motion prior takes the acceleration for white noise. This finds the likeliest density of that
 * noise at each step, among levels a fixed factor apart. Each level runs a Kalman filter, which
 * gives the likelihood of each point. A change of level has a price, and Viterbi's algorithm finds
 * the cheapest path. A path may also pay to skip a point, which is then an outlier.
 *
 * Costs are negative logarithms of probabilities. */
#include <stdlib.h>

#include "toolkit/estimation/fusion/signal.h"
#include "toolkit/math/geometry.h"

enum { MAX_LEVELS = 40 };

/* From one level's variance to the next. The smoothing time changes by the fourth root of it. */
#define LEVEL_FACTOR 4.0

/* The lowest level averages over so many poses. */
#define LONGEST_SMOOTHING 30.0

/* About one step in 400 changes the level. A lone point is an outlier from about 10 sigma on, or
 * from about 40 if a bump could have moved the body so far. */
#define CHANGE_COST 6.0
#define OUTLIER_COST 22.0
#define SMALL_OUTLIER_COST 36.0

/* Where a prediction's variance is under so many times the noise's, the motion is plainly smooth,
 * and an outlier begins at about 6 sigma. */
#define SMOOTH_SPREAD 3.0
#define SMOOTH_OUTLIER_COST 12.0

/* A bump moves it by up to a size [m, rad], and a growth times the squared step. */
static const struct {
  double size;
  double growth;
} bumps[] = {[CHANNEL_POSITION] = {0.03, 0.5}, [CHANNEL_ROTATION] = {0.1, 30}};

/* A path pays for an outlier at once, and one that follows it pays over the next few points. So the
 * first is not replaced for so many points, which also covers a few outliers in a row. */
enum { PROTECTED_POINTS = 6 };

/* A sudden change of the density would put a kink in the path, so from one step to the next, in
 * either direction, it keeps at least this share. */
#define SLOWEST_FALL 0.8

/* Motion of more sigmas in one step would cost the solver its digits, so the sigma is raised. */
#define MAX_MOTION_IN_SIGMAS 1000.0

/* The three axes share one covariance of position and velocity. */
typedef struct filter {
  double cost;
  double position[3];
  double velocity[3];
  double pp;
  double pv;
  double vv;
  int since_skip; /* Points since one that it skipped, while its path is protected; else 0. */
} filter;

/* How each level's cheapest path came to a point. */
typedef struct decisions {
  uint64_t changed; /* Bit i: level i came from `cheapest`. */
  uint64_t skipped;
  int cheapest; /* The level, at the point before. */
} decisions;

/* Through two points, with nothing known before. */
static filter filter_through(const tk_signal_point two[2], double variance) {
  const double dt = two[1].t - two->t;
  const double noise = two[1].sigma * two[1].sigma;
  filter made = {.pp = noise, .pv = noise / dt, .vv = 2 * noise / (dt * dt) + variance * dt / 3};
  for (int k = 0; k < 3; k++) {
    made.position[k] = two[1].value[k];
    made.velocity[k] = (two[1].value[k] - two->value[k]) / dt;
  }
  return made;
}

/* False if it skips the point. An outlier is as likely of one size as of ten times that. */
static bool filter_step(filter *f, tk_channel_kind channel, const tk_signal_point *point,
                        double variance) {
  const double dt = point->t - point[-1].t;
  f->pp += dt * (2 * f->pv + dt * (f->vv + dt * variance / 3));
  f->pv += dt * (f->vv + dt * variance / 2);
  f->vv += dt * variance;
  double error[3];
  double squares = 0;
  for (int k = 0; k < 3; k++) {
    f->position[k] += dt * f->velocity[k];
    error[k] = point->value[k] - f->position[k];
    squares += error[k] * error[k];
  }
  const double noise = point->sigma * point->sigma;
  const double spread = f->pp + noise;
  const double surprise = squares / (2 * spread);
  const double bump = bumps[channel].size + bumps[channel].growth * dt * dt;
  const double price = f->pp < SMOOTH_SPREAD * noise ? SMOOTH_OUTLIER_COST
                       : squares > bump * bump       ? OUTLIER_COST
                                                     : SMALL_OUTLIER_COST;
  const double as_outlier = surprise > price ? price + 1.5 * log(2 * surprise / 3) : INFINITY;
  f->cost += 1.5 * log(spread) + (surprise < as_outlier ? surprise : as_outlier);
  if (surprise > as_outlier) return false;
  for (int k = 0; k < 3; k++) {
    f->position[k] += f->pp / spread * error[k];
    f->velocity[k] += f->pv / spread * error[k];
  }
  f->vv -= f->pv * f->pv / spread;
  f->pv *= noise / spread;
  f->pp *= noise / spread;
  return true;
}

/* From what the quietest stretch could hide in its noise, up to the hardest change of velocity. */
static int list_levels(const tk_signal *signal, double variances[MAX_LEVELS]) {
  double least_sigma = INFINITY;
  double highest = 0;
  for (const tk_signal_point *p = signal->points; p < signal->points + signal->count; p++) {
    least_sigma = fmin(least_sigma, p->sigma);
    if (p < signal->points + 2) continue;
    double change[3];
    for (int k = 0; k < 3; k++) {
      change[k] = (p->value[k] - p[-1].value[k]) / (p->t - p[-1].t) -
                  (p[-1].value[k] - p[-2].value[k]) / (p[-1].t - p[-2].t);
    }
    highest = fmax(highest, vector_dot(change, change) / (p->t - p[-2].t));
  }
  const double smoothing = fmin(LONGEST_SMOOTHING, (double)signal->count);
  const double lowest = pow(least_sigma, 2) / (pow(signal->period_s, 3) * pow(smoothing, 4));
  const double factor = fmax(LEVEL_FACTOR, pow(highest / lowest, 1.0 / (MAX_LEVELS - 1)));
  int count = 0;
  do {
    variances[count] = lowest * pow(factor, count);
  } while (variances[count++] < highest && count < MAX_LEVELS);
  return count;
}

static int cheapest_of(const filter *filters, int count) {
  int best = 0;
  for (int i = 1; i < count; i++) best = filters[i].cost < filters[best].cost ? i : best;
  return best;
}

static void soften_changes(tk_signal *signal) {
  tk_signal_point *points = signal->points;
  for (size_t i = 1; i < signal->count; i++) {
    points[i].density = fmax(points[i].density, SLOWEST_FALL * points[i - 1].density);
  }
  for (size_t i = signal->count; i-- > 0;) {
    if (i) points[i - 1].density = fmax(points[i - 1].density, SLOWEST_FALL * points[i].density);
    const double motion = points[i].density * pow(signal->period_s, 1.5);
    points[i].sigma = fmax(points[i].sigma, motion / MAX_MOTION_IN_SIGMAS);
  }
}

bool signal_find_densities(tk_signal *signal) {
  tk_signal_point *points = signal->points;
  double variances[MAX_LEVELS];
  const int levels = list_levels(signal, variances);
  decisions *made = calloc(signal->count, sizeof *made);
  if (!made) return false;
  filter filters[MAX_LEVELS];
  for (int k = 0; k < levels; k++) filters[k] = filter_through(points, variances[k]);
  for (size_t i = 2; i < signal->count; i++) {
    made[i].cheapest = cheapest_of(filters, levels);
    filter changing = filters[made[i].cheapest];
    changing.cost += CHANGE_COST;
    changing.since_skip = 0;
    for (int k = 0; k < levels; k++) {
      if (filters[k].since_skip > PROTECTED_POINTS) filters[k].since_skip = 0;
      if (changing.cost < filters[k].cost && filters[k].since_skip == 0) {
        filters[k] = changing;
        made[i].changed |= 1ULL << k;
      }
      const bool skips = !filter_step(&filters[k], signal->channel, &points[i], variances[k]);
      if (skips) made[i].skipped |= 1ULL << k;
      if (skips || filters[k].since_skip) filters[k].since_skip++;
    }
  }
  int level = cheapest_of(filters, levels);
  for (size_t i = signal->count; i-- > 0;) {
    points[i].density = sqrt(variances[level]);
    points[i].is_outlier = made[i].skipped >> level & 1;
    if (made[i].changed >> level & 1) level = made[i].cheapest;
  }
  free(made);
  soften_changes(signal);
  return true;
}

double signal_smoothing_s(const tk_signal *signal, size_t index) {
  const tk_signal_point *point = &signal->points[index];
  return sqrt(point->sigma * sqrt(signal->period_s) / point->density);
}
