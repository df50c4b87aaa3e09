/* Short intervals of readings. Averaged in a frame that does not turn, a sensor's noise and the
 * body's shaking cancel, while gravity and the Earth's field remain. */
#include "experiments/attitude/imu/steps.h"
#include "toolkit/math/linear.h"

/* A sensor is at rest if, this long before and after, the intervals' means spread no more than a
 * consumer IMU's noise lets them, and the rate is one that a bias can have. */
#define REST_RADIUS_S 0.75
#define REST_RATE_SPREAD 0.004 /* rad/s */
#define REST_FORCE_SPREAD 0.05 /* m/s^2 */
#define REST_MAX_RATE 0.05     /* rad/s */

/* The gyro's weight must change slowly, or a fit to its readings would not keep their integral. */
#define RATE_RADIUS_S 0.3

int64_t reading_start(const imu_estimator *e, size_t index) {
  const imu_reading *r = e->readings;
  if (index == 0) return r[0].t_ns - to_ns(e->period_s / 2);
  if (index == e->count) return r[index - 1].t_ns + to_ns(e->period_s / 2);
  return r[index].t_ns - (r[index].t_ns - r[index - 1].t_ns) / 2;
}

double reading_seconds(const imu_estimator *e, size_t index) {
  return to_seconds(later(reading_start(e, index + 1) - reading_start(e, index), 1));
}

bool follows_dropout(const imu_estimator *e, size_t index) {
  return index > 0 && index < e->count &&
         to_seconds(e->readings[index].t_ns - e->readings[index - 1].t_ns) > 1.75 * e->period_s;
}

int64_t nearest_time(const imu_estimator *e, int64_t t_ns) {
  return earlier(later(t_ns, reading_start(e, 0)), reading_start(e, e->count));
}

cts_pose attitude_at(const imu_estimator *e, int64_t t_ns) {
  return state_at(e->attitude, nearest_time(e, t_ns)).pose;
}

void intervals_smooth(const imu_estimator *e, double radius_s, double *values) {
  const size_t n = e->interval_count, radius = (size_t)lround(radius_s / INTERVAL_S);
  double *means = allocate(n, sizeof *means);
  for (size_t k = 0; k < n; k++) {
    double count = 0;
    for (size_t j = k > radius ? k - radius : 0; j < n && j <= k + radius; j++) {
      if (isnan(values[j])) continue;
      means[k] += values[j];
      count++;
    }
    means[k] = count > 0 ? means[k] / count : NAN;
  }
  for (size_t k = 0; k < n; k++) values[k] = means[k];
  free(means);
}

/* The RMS distance from their mean. */
static double spread_of(const tk_scatter *s) {
  const double squares = s->products[0] + s->products[4] + s->products[8];
  return sqrt(fmax(squares - vector_dot(s->sums, s->sums) / s->count, 0) / s->count);
}

static void find_rest(imu_estimator *e) {
  const size_t n = e->interval_count, radius = (size_t)lround(REST_RADIUS_S / INTERVAL_S);
  for (size_t k = 0; k < n && n > radius; k++) {
    tk_scatter rates = {0}, forces = {0};
    for (size_t j = k > radius ? k - radius : 0; j < n && j <= k + radius; j++) {
      scatter_add(&rates, e->intervals[j].rate);
      scatter_add(&forces, e->intervals[j].force.vector);
    }
    e->intervals[k].at_rest = spread_of(&rates) < REST_RATE_SPREAD &&
                              spread_of(&forces) < REST_FORCE_SPREAD &&
                              vector_norm(e->intervals[k].rate) < REST_MAX_RATE;
  }
}

void intervals_create(imu_estimator *e) {
  const size_t size = (size_t)fmax(round(INTERVAL_S / e->period_s), 1);
  e->interval_count = e->count > size ? e->count / size : 1;
  e->intervals = allocate(e->interval_count + 1, sizeof *e->intervals);
  double *squares = allocate(e->interval_count, sizeof *squares);
  for (size_t k = 0; k < e->interval_count; k++) {
    interval *in = &e->intervals[k];
    in->first = k * e->count / e->interval_count;
    in->end = (k + 1) * e->count / e->interval_count;
    const tk_span span = {reading_start(e, in->first), reading_start(e, in->end)};
    in->middle_ns = span.start_ns + (span.end_ns - span.start_ns) / 2;
    for (size_t i = in->first; i < in->end; i++) in->seconds += reading_seconds(e, i);
    for (size_t i = in->first; i < in->end; i++) {
      const imu_reading *r = &e->readings[i];
      const double share = reading_seconds(e, i) / in->seconds;
      squares[k] += share * vector_dot(r->gyro, r->gyro);
      for (int axis = 0; axis < 3; axis++) {
        in->rate[axis] += share * r->gyro[axis];
        in->force.vector[axis] += share * r->accel[axis];
      }
    }
  }
  intervals_smooth(e, RATE_RADIUS_S, squares);
  for (size_t k = 0; k < e->interval_count; k++) e->intervals[k].rate_squared = squares[k];
  free(squares);
  find_rest(e);
}

static void add_turned(turned_mean *mean, double share, const cts_pose *middle, const cts_pose *own,
                       const double vector[3]) {
  double q[4], turn[9], turned[3];
  quaternion_between(middle->q, own->q, q);
  matrix_from_quaternion(q, turn);
  matrix_apply(turn, vector, turned);
  for (int i = 0; i < 9; i++) mean->turn[i] += share * turn[i];
  for (int i = 0; i < 3; i++) mean->vector[i] += share * turned[i];
}

void intervals_average(imu_estimator *e) {
  for (interval *in = e->intervals; in < e->intervals + e->interval_count; in++) {
    const cts_pose middle = attitude_at(e, in->middle_ns);
    double fields = 0;
    for (size_t i = in->first; i < in->end; i++) fields += !isnan(e->readings[i].field[0]);
    in->has_field = fields > 0;
    in->force = in->field = (turned_mean){0};
    for (size_t i = in->first; i < in->end; i++) {
      const imu_reading *r = &e->readings[i];
      cts_pose own = attitude_at(e, r->t_ns);
      add_turned(&in->force, reading_seconds(e, i) / in->seconds, &middle, &own, r->accel);
      if (isnan(r->field[0])) continue;
      own = attitude_at(e, r->t_ns - to_ns(e->field.lag_s));
      add_turned(&in->field, 1 / fields, &middle, &own, r->field);
    }
  }
}
