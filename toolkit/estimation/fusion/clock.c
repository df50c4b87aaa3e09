/* A clock that drifts or steps leaves each pose early or late. The gyro keeps the trajectory from
 * following, so that a pose's error in rotation is its angular rate times its error in time. */
#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"

/* A change of the offset is named if it is more than a good calibration leaves [s], explains this
 * share of the errors' squares, and is beyond chance by this chi-square. */
#define LEAST_CHANGE_S 0.006
#define LEAST_SHARE 0.3
#define LEAST_CHI_SQUARE 50.0

/* Errors count for no more than this many sigmas, and this error in time [s]. */
#define CLIP_SIGMAS 5.0
#define CLIP_S 0.1

/* A step leaves this share of the weight on either side, or else a few bad poses could make it. */
#define LEAST_SIDE_SHARE 0.05

/* Sums over poses, each weighted by its squared rate: of 1, and of the error in time. */
typedef struct timing {
  double weight;
  double lag;
  double squares; /* Of the errors in rotation. */
} timing;

static timing timing_of(const tk_fusion *f, size_t pose) {
  const tk_channel *channel = &f->poses->channels[CHANNEL_ROTATION];
  const double *error = channel_error(channel, pose);
  cts_state state;
  if (cts_spline_state(f->estimator.trajectory, sensor_time(f->poses, pose), &state, NULL) !=
      CTS_OK)
    return (timing){0};
  double rate[3];
  quaternion_rotate_back(sensor_mount(f->poses).q, state.angular_velocity, rate);
  if (!(vector_norm(error) < CLIP_SIGMAS * channel->sigma + CLIP_S * vector_norm(rate)))
    return (timing){0};
  return (timing){vector_dot(rate, rate), vector_dot(rate, error), vector_dot(error, error)};
}

/* The step that best parts the errors in time into two levels. Returns the squares it explains. */
static double find_step(const tk_fusion *f, timing all, tk_finding *found) {
  timing before = {0};
  double most = 0;
  for (size_t i = 0; i < f->poses->stamps.count; i++) {
    const double after = all.weight - before.weight;
    const double step_s = (all.lag - before.lag) / after - before.lag / before.weight;
    const double gain = step_s * step_s * before.weight * after / all.weight;
    if (fmin(before.weight, after) > LEAST_SIDE_SHARE * all.weight && gain > most) {
      most = gain;
      found->numbers[0] = step_s;
      found->numbers[2] = to_seconds(stamps_at(f->poses->stamps, i));
    }
    const timing own = timing_of(f, i);
    before.weight += own.weight;
    before.lag += own.lag;
  }
  return most;
}

void clock_warn_of_changes(tk_fusion *f) {
  if (!f->imu || f->recording->poses.lacks_attitude) return;
  const tk_stamps stamps = f->poses->stamps;
  timing all = {0};
  double by_time = 0;
  double by_squared_time = 0;
  double lag_by_time = 0;
  for (size_t i = 0; i < stamps.count; i++) {
    const timing own = timing_of(f, i);
    const double t = to_seconds(stamps_at(stamps, i) - stamps_at(stamps, 0));
    all = (timing){all.weight + own.weight, all.lag + own.lag, all.squares + own.squares};
    by_time += own.weight * t;
    by_squared_time += own.weight * t * t;
    lag_by_time += own.lag * t;
  }
  const double spread = by_squared_time - by_time * by_time / all.weight;
  const double drift = -(lag_by_time - all.lag * by_time / all.weight) / spread;
  const double by_drift = drift * drift * spread;
  tk_finding found = {FOUND_CLOCK_STEP, .source = f->poses->source};
  const double by_step = find_step(f, all, &found);
  if (by_drift > by_step) {
    found = (tk_finding){FOUND_CLOCK_DRIFT, f->poses->source,
                         .numbers = {drift * span_seconds(stamps_span(stamps)), 0, drift}};
  }
  const double share = fmax(by_drift, by_step) / all.squares;
  if (fabs(found.numbers[0]) > LEAST_CHANGE_S && share > LEAST_SHARE &&
      3 * (double)stamps.count * share > LEAST_CHI_SQUARE) {
    findings_add(&f->estimator.findings, SEVERITY_WARNING, NULL, &found);
  }
}
