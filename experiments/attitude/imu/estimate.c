/* The order of the steps: solve without the magnetometer, start its model, and solve again while
 * the weights settle. */
#include "experiments/attitude/imu/steps.h"
#include "toolkit/data/stamps.h"

enum { ROUNDS_WITHOUT_FIELD = 2, ROUNDS_WITH_FIELD = 3 };

/* The prior on the velocity is as wide as the solved velocity is large, this long before and after.
 * A velocity lasts for about a second, so its RMS serves as its density. */
#define VELOCITY_RADIUS_S 2.0
#define FIRST_VELOCITY_DENSITY 0.5  /* m/s/sqrt(Hz), as in a walk */
#define LEAST_VELOCITY_DENSITY 0.05 /* m/s/sqrt(Hz), as in a hand held still */

/* A gyro clips if this many readings are within a thousandth of its largest, and no gyro's range
 * is under 125 deg/s. */
enum { CLIPPED_READINGS = 10 };
#define LEAST_GYRO_RANGE 2.0 /* rad/s */

/* Hardly a body accelerates up or down this hard, for this long before and after, in this share of
 * its motion. It seems to if the gyro's unit or axes are wrong, and gravity is turned astray. */
#define MAX_CLIMB 2.0 /* m/s^2 */
#define CLIMB_RADIUS_S 2.0
#define MAX_CLIMBING_SHARE 0.2

/* At rest any field is steady, so north is trusted if the field fits in this share of the motion.
 */
#define LEAST_UNDISTURBED_SHARE 0.2

/* The field is reported as undisturbed within two tolerances, which this is the square of. */
#define MAX_UNDISTURBED 4.0

static double find_gyro_limit(const imu_reading *readings, size_t count) {
  double largest = 0;
  size_t at_limit = 0;
  for (size_t i = 0; i < 3 * count; i++) largest = fmax(largest, fabs(readings[i / 3].gyro[i % 3]));
  const double limit = 0.999 * largest;
  for (size_t i = 0; i < 3 * count; i++) at_limit += fabs(readings[i / 3].gyro[i % 3]) >= limit;
  return largest > LEAST_GYRO_RANGE && at_limit >= CLIPPED_READINGS ? limit : INFINITY;
}

static void weigh_velocities(imu_estimator *e) {
  const size_t n = e->interval_count;
  double *squares = allocate(n, sizeof *squares);
  for (size_t k = 0; k < n; k++) squares[k] = pow(vector_norm(e->intervals[k].velocity), 2);
  intervals_smooth(e, VELOCITY_RADIUS_S, squares);
  for (size_t k = 0; k < n; k++) {
    e->intervals[k].velocity_density = hypot(LEAST_VELOCITY_DENSITY, sqrt(squares[k]));
  }
  free(squares);
}

static void solve_round(imu_estimator *e) {
  model_solve(e);
  intervals_average(e);
  weigh_velocities(e);
  if (e->field.offset_count > 0) field_judge(e);
}

static double seconds_climbing(const imu_estimator *e) {
  double *climb = allocate(e->interval_count, sizeof *climb), seconds = 0;
  for (size_t k = 0; k < e->interval_count; k++) {
    const interval *in = &e->intervals[k];
    double force[3];
    quaternion_rotate(attitude_at(e, in->middle_ns).q, in->force.vector, force);
    climb[k] = force[2] - NOMINAL_GRAVITY;
  }
  intervals_smooth(e, CLIMB_RADIUS_S, climb);
  for (size_t k = 0; k < e->interval_count; k++) {
    if (fabs(climb[k]) > MAX_CLIMB) seconds += e->intervals[k].seconds;
  }
  free(climb);
  return seconds;
}

static imu_findings findings_of(const imu_estimator *e) {
  imu_findings found = {.knots = cts_spline_describe(e->attitude).knot_count,
                        .has_north = e->field.offset_count > 0};
  MUST(cts_spline_vector, e->gyro_bias, e->readings[e->count / 2].t_ns, 0, found.gyro_bias);
  for (size_t i = 0; i < e->count; i++) {
    if (is_clipped(e, &e->readings[i])) found.clipped_s += reading_seconds(e, i);
  }
  double moving_s = 0, moving_undisturbed_s = 0;
  for (const interval *in = e->intervals; in < e->intervals + e->interval_count; in++) {
    *(in->at_rest ? &found.rest_s : &moving_s) += in->seconds;
    if (!found.has_north || !(in->disturbance < MAX_UNDISTURBED)) continue;
    found.undisturbed_s += in->seconds;
    if (!in->at_rest) moving_undisturbed_s += in->seconds;
  }
  found.vertical_in_doubt = seconds_climbing(e) > MAX_CLIMBING_SHARE * moving_s;
  if (!found.has_north) return found;
  found.north_in_doubt = moving_undisturbed_s < LEAST_UNDISTURBED_SHARE * moving_s;
  found.field_lag_s = e->field.lag_s;
  found.magnets = e->field.offset_count - 1;
  return found;
}

imu_findings imu_estimate(const imu_reading *readings, size_t count, int64_t delay_ns,
                          double (*attitudes)[4]) {
  imu_estimator e = {readings,
                     count,
                     stamps_period_s(STAMPS(readings, count)),
                     find_gyro_limit(readings, count),
                     .gyro_scale = {1, 0, 0, 0, 1, 0, 0, 0, 1},
                     .gravity = NOMINAL_GRAVITY};
  intervals_create(&e);
  start_splines(&e);
  intervals_average(&e);
  for (size_t k = 0; k < e.interval_count; k++) {
    e.intervals[k].velocity_density = FIRST_VELOCITY_DENSITY;
  }
  for (int round = 0; round < ROUNDS_WITHOUT_FIELD; round++) solve_round(&e);
  field_start(&e);
  for (int round = 0; round < ROUNDS_WITH_FIELD; round++) solve_round(&e);

  /* Beyond the spline's ends, the rate there carries on. */
  for (size_t i = 0; i < count; i++) {
    const int64_t t_ns = readings[i].t_ns + delay_ns, inside_ns = nearest_time(&e, t_ns);
    const cts_state state = state_at(e.attitude, inside_ns);
    const double *w = state.angular_velocity, dt = to_seconds(t_ns - inside_ns);
    for (int k = 0; k < 4; k++) attitudes[i][k] = state.pose.q[k];
    turn_by(attitudes[i], (double[3]){dt * w[0], dt * w[1], dt * w[2]});
  }
  const imu_findings found = findings_of(&e);
  cts_spline_destroy(e.attitude);
  cts_spline_destroy(e.gyro_bias);
  free(e.intervals);
  free(e.rates);
  return found;
}
