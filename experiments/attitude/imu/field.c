/* Telling the Earth's field from what disturbs it. A magnet on the sensor adds an offset that turns
 * with it, which can be estimated. Iron nearby adds a field that changes from place to place, and
 * readings there can only be set aside. */
#include <string.h>

#include "experiments/attitude/imu/steps.h"
#include "toolkit/math/linear.h"

/* How much the field varies across a room that counts as undisturbed, as a share of itself. */
#define TOLERANCE 0.03

/* A disturbed field can pass through the right value, but does not stay there for this long before
 * and after. */
#define DISTURBANCE_RADIUS_S 0.5

/* An offset can fit some disturbance by chance. So what it explains counts for this share, and it
 * must explain this much more of the recording than is explained without it. */
#define OFFSET_CREDIT 0.8
#define OFFSET_PRICE_S 2.0

/* A sensor at rest sees a single place, where any field looks steady. */
#define REST_CREDIT 0.3

/* A fit leaves the offset at zero along axes that turn by less than about this [rad]. */
#define LEAST_TURN 0.02

/* Magnetometers are read slowly and filtered, and lag the gyro by some 20 ms. A window of 1 s has
 * about ten independent errors. */
#define LAG_SIGMA_S 0.02
#define LAG_STEP_S 0.01
enum { LAG_MIN_STEPS = -3, LAG_MAX_STEPS = 10, LAG_HALVINGS = 4 };
enum { LAG_WINDOW_INTERVALS = 10, LAG_WINDOW_ERRORS = 10, LAG_WINDOW_READINGS = 50 };

/* The first heading is a mean that forgets in about this time. */
#define HEADING_MEMORY_S 5.0

enum { SHORTEST_WINDOW = 20, LONGEST_WINDOW = 320, WINDOW_SIZES = 3, MAX_WINDOWS = 100 };

/* Fits a field in the world and an offset in the sensor to readings in the world's frame. */
typedef struct field_fit {
  tk_equations equations;
  double count, squares;
} field_fit;

typedef struct hypothesis {
  double earth[2], offset[3];
  bool has_offset;
} hypothesis;

static void fit_add(field_fit *fit, const turned_mean *seen) {
  for (size_t k = 0; k < 3; k++) {
    const double *turn = seen->turn + 3 * k;
    const double row[6] = {k == 0, k == 1, k == 2, turn[0], turn[1], turn[2]};
    equations_add_row(&fit->equations, row, seen->vector[k]);
  }
  fit->count++;
  fit->squares += vector_dot(seen->vector, seen->vector);
}

/* Gives the field and then the offset, and returns the mean squared misfit. */
static double fit_solve(field_fit fit, double x[6]) {
  for (int k = 3; k < 6; k++)
    fit.equations.matrix[6 * k + k] += fit.count * LEAST_TURN * LEAST_TURN;
  if (!equations_solve(&fit.equations, 0, x)) memset(x, 0, 6 * sizeof *x);
  const double *right = fit.equations.right;
  return fmax(fit.squares - vector_dot(x, right) - vector_dot(x + 3, right + 3), 0) / fit.count;
}

static turned_mean in_world(const cts_pose *attitude, const turned_mean *mean) {
  turned_mean out;
  matrix_from_quaternion(attitude->q, out.turn);
  matrix_apply(out.turn, mean->vector, out.vector);
  matrix_multiply(out.turn, mean->turn, out.turn);
  return out;
}

/* The negative log posterior of a lag, if each window has a field, an offset and a noise of its
 * own. */
static double cost_of_lag(const imu_estimator *e, double lag_s) {
  double cost = pow(lag_s / LAG_SIGMA_S, 2) / 2;
  for (size_t k = 0; k + LAG_WINDOW_INTERVALS <= e->interval_count; k += LAG_WINDOW_INTERVALS) {
    const size_t first = e->intervals[k].first,
                 end = e->intervals[k + LAG_WINDOW_INTERVALS - 1].end;
    field_fit fit = {.equations.size = 6};
    for (size_t i = first; i < end; i++) {
      const double *field = e->readings[i].field;
      if (isnan(field[0])) continue;
      const cts_pose attitude = attitude_at(e, e->readings[i].t_ns - to_ns(lag_s));
      const turned_mean own = {{field[0], field[1], field[2]}, {1, 0, 0, 0, 1, 0, 0, 0, 1}};
      const turned_mean seen = in_world(&attitude, &own);
      fit_add(&fit, &seen);
      i += (end - first) / LAG_WINDOW_READINGS;
    }
    double x[6];
    if (fit.count < LAG_WINDOW_ERRORS / 2.0) continue;
    cost += LAG_WINDOW_ERRORS / 2.0 * log(fit_solve(fit, x) / fit.squares + 1e-12);
  }
  return cost;
}

static double find_lag(const imu_estimator *e) {
  double best = 0, least = INFINITY, step = LAG_STEP_S;
  for (int level = 0; level <= LAG_HALVINGS; level++) {
    const double centre = best;
    for (int i = level ? -1 : LAG_MIN_STEPS; i <= (level ? 1 : LAG_MAX_STEPS); i += level ? 2 : 1) {
      const double cost = cost_of_lag(e, centre + i * step);
      if (cost >= least) continue;
      least = cost;
      best = centre + i * step;
    }
    step /= 2;
  }
  return best;
}

static turned_mean *fields_in_world(const imu_estimator *e) {
  turned_mean *seen = allocate(e->interval_count, sizeof *seen);
  for (size_t k = 0; k < e->interval_count; k++) {
    const cts_pose attitude = attitude_at(e, e->intervals[k].middle_ns);
    seen[k] = in_world(&attitude, &e->intervals[k].field);
  }
  return seen;
}

static void without_offset(const turned_mean *seen, const double offset[3], double field[3]) {
  matrix_apply(seen->turn, offset, field);
  for (int k = 0; k < 3; k++) field[k] = seen->vector[k] - field[k];
}

/* The squared distance from the Earth's field, in tolerances. Until the heading is known, only the
 * field's strength and dip can be compared. */
static double misfit(const turned_mean *seen, const double earth[2], const double offset[3],
                     bool heading_is_known) {
  double f[3];
  without_offset(seen, offset, f);
  const double east = heading_is_known ? f[0] : 0;
  const double north = heading_is_known ? f[1] : sqrt(f[0] * f[0] + f[1] * f[1]);
  const double error[3] = {east, north - earth[0], f[2] - earth[1]};
  return vector_dot(error, error) /
         (TOLERANCE * TOLERANCE * (earth[0] * earth[0] + earth[1] * earth[1]));
}

/* For how long a model explains the readings, less the price of its offsets [s]. */
static double support_of(const imu_estimator *e, const turned_mean *seen, const field_model *m) {
  double seconds = -OFFSET_PRICE_S * (m->offset_count - 1);
  for (size_t k = 0; k < e->interval_count; k++) {
    const interval *in = &e->intervals[k];
    double best = 0;
    for (int j = 0; j < m->offset_count && in->has_field; j++) {
      const double credit = j > 0 ? OFFSET_CREDIT : 1;
      best = fmax(best, credit / (1 + misfit(&seen[k], m->earth, m->offsets[j], false)));
    }
    seconds += best * in->seconds * (in->at_rest ? REST_CREDIT : 1);
  }
  return seconds;
}

/* Each window of 2, 8 or 32 s proposes a field without an offset, and a field with one. */
static size_t propose(const imu_estimator *e, const turned_mean *seen, hypothesis *out) {
  const size_t n = e->interval_count;
  size_t count = 0;
  for (size_t size = SHORTEST_WINDOW; size <= LONGEST_WINDOW; size *= 4) {
    const size_t hop = size / 2 > n / MAX_WINDOWS ? size / 2 : n / MAX_WINDOWS + 1;
    for (size_t first = 0; first < n; first += hop) {
      field_fit fit = {.equations.size = 6};
      for (size_t k = first; k < first + size && k < n; k++) {
        if (e->intervals[k].has_field) fit_add(&fit, &seen[k]);
      }
      const double *sum = fit.equations.right;
      if (vector_norm(sum) == 0) continue;
      double x[6];
      fit_solve(fit, x);
      out[count++] = (hypothesis){.earth = {hypot(sum[0], sum[1]) / fit.count, sum[2] / fit.count}};
      out[count++] = (hypothesis){{hypot(x[0], x[1]), x[2]}, {x[3], x[4], x[5]}, true};
    }
  }
  return count;
}

/* Takes the proposal with the most support, and then further offsets while they add to it. */
static void choose_model(imu_estimator *e, const turned_mean *seen) {
  hypothesis *proposals = allocate((size_t)2 * WINDOW_SIZES * MAX_WINDOWS, sizeof *proposals);
  const size_t count = propose(e, seen, proposals);
  double most = 0;
  for (int before = -1; e->field.offset_count > before && e->field.offset_count < MAX_OFFSETS;) {
    const field_model so_far = e->field;
    before = so_far.offset_count;
    for (const hypothesis *h = proposals; h < proposals + count; h++) {
      field_model trial = so_far;
      if (trial.offset_count == 0) {
        memcpy(trial.earth, h->earth, sizeof trial.earth);
        trial.offset_count = 1;
      }
      if (h->has_offset) memcpy(trial.offsets[trial.offset_count++], h->offset, sizeof h->offset);
      const double support = trial.offset_count > before ? support_of(e, seen, &trial) : 0;
      if (!(support > most)) continue;
      most = support;
      e->field = trial;
    }
  }
  free(proposals);
}

static void judge(imu_estimator *e, const turned_mean *seen, bool heading_is_known) {
  double *misfits = allocate(e->interval_count, sizeof *misfits);
  for (int j = 0; j < e->field.offset_count; j++) {
    for (size_t k = 0; k < e->interval_count; k++) {
      misfits[k] = e->intervals[k].has_field
                       ? misfit(&seen[k], e->field.earth, e->field.offsets[j], heading_is_known)
                       : NAN;
    }
    intervals_smooth(e, DISTURBANCE_RADIUS_S, misfits);
    for (size_t k = 0; k < e->interval_count; k++) {
      interval *in = &e->intervals[k];
      const double disturbance = j > 0 ? (1 + misfits[k]) / OFFSET_CREDIT - 1 : misfits[k];
      if (j > 0 && !(disturbance < in->disturbance)) continue;
      in->offset = j;
      in->disturbance = disturbance;
    }
  }
  free(misfits);
}

/* Turns each interval by the mean heading of the undisturbed field before and after it. */
static void turn_to_north(imu_estimator *e, const turned_mean *seen) {
  const size_t n = e->interval_count;
  double(*sums)[2] = allocate(n, sizeof *sums);
  for (int backwards = 0; backwards < 2; backwards++) {
    double running[2] = {0};
    for (size_t step = 0; step < n; step++) {
      const size_t k = backwards ? n - 1 - step : step;
      const interval *in = &e->intervals[k];
      double field[3];
      without_offset(&seen[k], e->field.offsets[in->offset], field);
      const double weight = in->has_field ? pow(1 + in->disturbance, -2) : 0;
      for (int i = 0; i < 2; i++) {
        running[i] = exp(-in->seconds / HEADING_MEMORY_S) * running[i] + weight * field[i];
        sums[k][i] += running[i];
      }
    }
  }
  cts_pose *turns = allocate(n, sizeof *turns);
  for (size_t k = 0; k < n; k++) {
    quaternion_from_rotation_vector((double[3]){0, 0, atan2(sums[k][0], sums[k][1])}, turns[k].q);
    quaternion_rotate(turns[k].q, e->intervals[k].velocity, e->intervals[k].velocity);
  }
  quaternion_rotate(turns[n - 1].q, e->intervals[n].velocity, e->intervals[n].velocity);
  turn_knots(e, turns);
  free(turns);
  free(sums);
}

void field_start(imu_estimator *e) {
  e->field.lag_s = find_lag(e);
  intervals_average(e);
  turned_mean *seen = fields_in_world(e);
  choose_model(e, seen);
  judge(e, seen, false);
  if (e->field.offset_count > 0) turn_to_north(e, seen);
  free(seen);
}

void field_judge(imu_estimator *e) {
  turned_mean *seen = fields_in_world(e);
  judge(e, seen, true);
  free(seen);
}
