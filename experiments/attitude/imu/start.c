/* Knots that follow the motion, and a first guess that follows the gyro. */
#include <string.h>

#include "experiments/attitude/imu/steps.h"

enum { ORDER = 4 };

/* A segment ends before it passes any of these. The last is how far the attitude may stray from
 * that under a constant angular acceleration. A cubic spline follows several times closer. */
#define MAX_SEGMENT_S 0.1
#define MAX_SEGMENT_TURN 0.4   /* rad */
#define MAX_SEGMENT_STRAY 1e-3 /* rad */

#define BIAS_SPACING_S 5.0

/* The first guess takes gravity to be the mean force over about this long before and after. */
#define LEVEL_RADIUS_S 2.0

/* Whether one segment can hold the readings from `first` to `last`. */
static bool fit_one_segment(const imu_estimator *e, size_t first, size_t last) {
  /* Their neighbours give the line, since two readings always lie on one of their own. */
  const imu_reading *a = &e->readings[first - (first > 0)];
  const imu_reading *b = &e->readings[last + (last + 1 < e->count)];
  const double seconds = to_seconds(b->t_ns - a->t_ns);
  if (seconds > MAX_SEGMENT_S || follows_dropout(e, first) || follows_dropout(e, last) ||
      follows_dropout(e, last + 1)) {
    return false;
  }
  double turn = 0, stray[3] = {0};
  for (size_t i = first; i <= last; i++) {
    const imu_reading *r = &e->readings[i];
    const double share = to_seconds(r->t_ns - a->t_ns) / seconds, dt = reading_seconds(e, i);
    turn += dt * vector_norm(r->gyro);
    for (int k = 0; k < 3; k++) {
      stray[k] += dt * (r->gyro[k] - (1 - share) * a->gyro[k] - share * b->gyro[k]);
    }
    if (turn > MAX_SEGMENT_TURN || vector_norm(stray) > MAX_SEGMENT_STRAY) return false;
  }
  return true;
}

/* Segments meet halfway between readings. The sum of the spline's rates at the readings is then its
 * integral, so fitting the gyro keeps the gyro's turn even where it misses a vibration. */
static cts_spline *create_attitude(const imu_estimator *e) {
  enum { OUTSIDE = ORDER - 2 };
  int64_t *times = allocate(e->count + 1 + OUTSIDE + OUTSIDE, sizeof *times);
  size_t count = OUTSIDE;
  for (size_t first = 0, last = 0; first < e->count; first = ++last) {
    times[count++] = reading_start(e, first);
    while (last + 1 < e->count && fit_one_segment(e, first, last + 1)) last++;
  }
  times[count++] = reading_start(e, e->count);
  for (size_t i = 0; i < OUTSIDE; i++) {
    times[OUTSIDE - 1 - i] = times[OUTSIDE - i] - to_ns(e->period_s);
    times[count + i] = times[count + i - 1] + to_ns(e->period_s);
  }
  const cts_spline_options shape = {CTS_KIND_SO3, ORDER, .knot_count = count, .times_ns = times};
  cts_spline *spline;
  MUST(cts_spline_create, &shape, &spline);
  free(times);
  return spline;
}

static void mean_rate_at_rest(const imu_estimator *e, double rate[3]) {
  double count = 0;
  for (const interval *in = e->intervals; in < e->intervals + e->interval_count; in++) {
    if (!in->at_rest) continue;
    count++;
    for (int k = 0; k < 3; k++) rate[k] += (in->rate[k] - rate[k]) / count;
  }
}

/* Sets the knots to the gyro's integral. */
static void follow_gyro(imu_estimator *e, const double bias[3]) {
  cts_pose pose = {.q[3] = 1};
  int64_t now_ns = cts_spline_knot_time(e->attitude, 0);
  size_t i = 0;
  for (size_t knot = 0; knot < cts_spline_describe(e->attitude).knot_count; knot++) {
    for (const int64_t knot_ns = cts_spline_knot_time(e->attitude, knot); now_ns < knot_ns;) {
      while (i + 1 < e->count && reading_start(e, i + 1) <= now_ns) i++;
      const int64_t next_ns =
          i + 1 < e->count ? earlier(knot_ns, reading_start(e, i + 1)) : knot_ns;
      double turn[3];
      for (int k = 0; k < 3; k++) {
        turn[k] = to_seconds(next_ns - now_ns) * (e->readings[i].gyro[k] - bias[k]);
      }
      turn_by(pose.q, turn);
      now_ns = next_ns;
    }
    MUST(cts_spline_set_knot, e->attitude, knot, &pose);
  }
}

/* Fits the gyro alone, with even weights. Under uneven ones, as the model has, the part of the
 * readings that the spline cannot follow would no longer sum to zero, and would turn it. */
static void smooth_rates(imu_estimator *e) {
  follow_gyro(e, (double[3]){0});
  cts_problem *problem;
  MUST(cts_problem_create, NULL, &problem);
  for (size_t i = 0; i < e->count; i++) {
    const cts_imu imu = {.gyro_sigma = GYRO_DENSITY / sqrt(reading_seconds(e, i))};
    MUST(cts_add_gyro, problem, e->attitude, &imu, e->readings[i].t_ns, e->readings[i].gyro);
  }
  solve_stiff(problem, e);
  e->rates = allocate(e->count, sizeof *e->rates);
  for (size_t i = 0; i < e->count; i++) {
    const cts_state state = state_at(e->attitude, e->readings[i].t_ns);
    memcpy(e->rates[i], state.angular_velocity, sizeof e->rates[i]);
  }
}

void turn_knots(imu_estimator *e, const cts_pose *turns) {
  size_t k = 0;
  for (size_t knot = 0; knot < cts_spline_describe(e->attitude).knot_count; knot++) {
    const int64_t t_ns = cts_spline_knot_time(e->attitude, knot);
    while (k + 1 < e->interval_count && e->intervals[k + 1].middle_ns <= t_ns) k++;
    const size_t next = k + 1 < e->interval_count ? k + 1 : k;
    const double share = to_seconds(t_ns - e->intervals[k].middle_ns) / e->intervals[k].seconds;
    cts_pose pose = {0};
    quaternion_slerp(turns[k].q, turns[next].q, fmin(fmax(share, 0), 1), pose.q);
    quaternion_multiply(pose.q, cts_spline_knot(e->attitude, knot).rotation, pose.q);
    MUST(cts_spline_set_knot, e->attitude, knot, &pose);
  }
}

/* Tilts the knots so that the smoothed force points up, by the least turn from each interval to the
 * next. */
static void level(imu_estimator *e) {
  const size_t n = e->interval_count;
  double *forces = allocate(3 * n, sizeof *forces);
  intervals_average(e);
  for (size_t k = 0; k < n; k++) {
    double force[3];
    quaternion_rotate(attitude_at(e, e->intervals[k].middle_ns).q, e->intervals[k].force.vector,
                      force);
    for (size_t axis = 0; axis < 3; axis++) forces[axis * n + k] = force[axis];
  }
  for (size_t pass = 0; pass < 6; pass++)
    intervals_smooth(e, LEVEL_RADIUS_S, forces + pass % 3 * n);

  cts_pose *turns = allocate(n, sizeof *turns), turn = {.q[3] = 1};
  for (size_t k = 0; k < n; k++) {
    double up[3], step[4];
    quaternion_rotate(turn.q, (double[3]){forces[k], forces[n + k], forces[2 * n + k]}, up);
    const double tilt = atan2(hypot(up[0], up[1]), up[2]), towards = atan2(up[1], up[0]);
    quaternion_from_rotation_vector((double[3]){tilt * sin(towards), -tilt * cos(towards), 0},
                                    step);
    quaternion_multiply(step, turn.q, turn.q);
    turns[k] = turn;
  }
  turn_knots(e, turns);
  free(turns);
  free(forces);
}

void start_splines(imu_estimator *e) {
  double bias[3] = {0};
  mean_rate_at_rest(e, bias);
  const cts_spline_options shape = {CTS_KIND_VECTOR, .order = 2, .start_ns = reading_start(e, 0),
                                    .spacing_ns = to_ns(BIAS_SPACING_S),
                                    .end_ns = reading_start(e, e->count)};
  MUST(cts_spline_create, &shape, &e->gyro_bias);
  for (size_t i = 0; i < cts_spline_describe(e->gyro_bias).knot_count; i++) {
    memcpy(cts_spline_knot(e->gyro_bias, i).position, bias, sizeof bias);
  }
  e->attitude = create_attitude(e);
  smooth_rates(e);
  follow_gyro(e, bias);
  level(e);
}
