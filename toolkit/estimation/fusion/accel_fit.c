#include <stdlib.h>

#include "toolkit/base/seconds.h"
#include "toolkit/estimation/fusion/axes.h"
#include "toolkit/estimation/fusion/signal.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

/* The terms. The first nine are unknowns of a fit, and the factor joins them as the tenth. */
enum { BIAS = 0, GRAVITY = 3, LEVER = 6, FACTOR = 9, UNKNOWNS = 10, FORCES = 9, TRACK = 18 };

/* More windows tell little more, and more poses little more of their noise. */
enum { MAX_WINDOWS = 1000, NOISE_POSES = 1000 };

/* A window is long enough for the poses' noise to give no more than this acceleration [m/s^2]. */
#define NOISE_ACCELERATION 0.05
#define SHORTEST_HALF_S 0.19
#define LONGEST_HALF_S 0.99

/* The sigma of a row over those of a bias of 0.5 m/s^2 and a lever arm of 1 m. The last holds an
 * unknown at 0. */
#define BIAS_PRIOR 0.1
#define LEVER_PRIOR 0.05
#define HOLDING_PRIOR 1e9

/* Noise that is not white may call for longer windows yet. They are doubled while the track holds
 * so many halves, until the factor is known to this share. */
#define LEAST_HALVES 12
#define GOOD_FACTOR_SHARE 0.02

/* So many windows start within half of one, and about so many rows count as one. */
#define OVERLAP 3.0

/* Offsets are tried with windows that are long enough for any noise, and a part of that apart. */
#define OFFSET_HALF_S 1.49
#define OFFSET_STEP_S 0.25
enum { OFFSET_WINDOWS = 100 };

/* An offset or a turn counts if it leaves this share of the misfit. */
#define FAR_BETTER_SHARE 0.5

#define FACTOR_IN_SIGMAS 5.0

/* Positions that never change fit a factor of 0 exactly, but for rounding. */
#define LEAST_FACTOR 1e-6

double accels_half_window_s(const tk_track *track) {
  tk_track part = *track;
  if (part.count > NOISE_POSES) part.count = NOISE_POSES;
  tk_signal signal = {CHANNEL_POSITION, .points = malloc(part.count * sizeof *signal.points)};
  if (!signal.points) return -1;
  signal_load(&part, &signal);
  tk_pose_noise noise;
  const bool ok = signal_find_noise(&signal, &noise);
  free(signal.points);
  const double half_s = sqrt(sqrt(6) * noise.sigma / NOISE_ACCELERATION);
  return ok ? fmin(fmax(half_s, SHORTEST_HALF_S), LONGEST_HALF_S) : -1;
}

static void add_window(const tk_accel_window *w, tk_accel_sums *sums) {
  for (int r = 0; r < 3; r++) {
    double row[ACCEL_TERMS] = {[TRACK] = w->acceleration[r]};
    row[GRAVITY + r] = 1;
    for (int k = 0; k < 3; k++) {
      row[BIAS + k] = -w->attitude[3 * r + k];
      row[LEVER + k] = w->attitude_acceleration[3 * r + k];
      for (int read = 0; read < 3; read++)
        row[FORCES + 3 * k + read] = w->attitude_by_reading[read][3 * r + k];
    }
    for (int i = 0; i < ACCEL_TERMS; i++) {
      for (int k = 0; k < ACCEL_TERMS; k++) sums->products[i][k] += row[i] * row[k];
    }
  }
  sums->rows += 3;
  sums->upward_force += w->force[2];
}

static double track_seconds(const tk_track *track) {
  return (double)track->count * track->period_s;
}

static tk_accel_sums sum_windows(const tk_gyro_integral *gyro, tk_track *track, double half_s,
                                 int most) {
  tk_accel_sums sums = {.half_s = half_s};
  track_subtract_gyro(track, gyro);
  const double stride_s = fmax(half_s / OVERLAP, track_seconds(track) / most);
  for (size_t i = track_after(track, 0, 0); i < track->count; i = track_after(track, i, stride_s)) {
    tk_accel_window w;
    if (accels_window_at(gyro, track, i, half_s, &w)) add_window(&w, &sums);
  }
  return sums;
}

/* The product of some term with the force under these axes. */
static double with_force(const double products[ACCEL_TERMS], tk_axes axes) {
  double sum = 0;
  for (int k = 0; k < 3; k++)
    sum += axes_sign(axes, k) * products[FORCES + 3 * k + axes_source(axes, k)];
  return sum;
}

/* The unknown at FACTOR is the factor less 1. */
tk_accel_fit accels_fit(const tk_accel_sums *sums, tk_axes axes, int freed) {
  double force[ACCEL_TERMS];
  for (int i = 0; i < ACCEL_TERMS; i++) force[i] = with_force(sums->products[i], axes);
  const double force_squares = with_force(force, axes);
  const double priors[] = {BIAS_PRIOR, 0, freed & FIT_LEVER ? LEVER_PRIOR : HOLDING_PRIOR,
                           freed & FIT_FACTOR ? 0 : HOLDING_PRIOR};
  tk_equations equations = {.size = UNKNOWNS};
  for (int i = 0; i < UNKNOWNS; i++) {
    double *row = &equations.matrix[i * UNKNOWNS];
    for (int k = 0; k < FACTOR; k++) row[k] = i == FACTOR ? force[k] : sums->products[i][k];
    row[FACTOR] = i == FACTOR ? force_squares : force[i];
    equations.right[i] = (i == FACTOR ? force[TRACK] : sums->products[i][TRACK]) - row[FACTOR];
    row[i] += priors[i / 3] * priors[i / 3];
  }
  tk_accel_fit fit = {INFINITY, 1, .factor_sigma = INFINITY};
  double x[UNKNOWNS];
  double inverse[UNKNOWNS]; /* Its column of the factor. */
  if (sums->rows <= 2 * UNKNOWNS || !equations_solve(&equations, 0, x) ||
      !dense_solve(UNKNOWNS, equations.matrix, (double[UNKNOWNS]){[FACTOR] = 1}, 0, inverse)) {
    return fit;
  }
  double left = sums->products[TRACK][TRACK] - 2 * force[TRACK] + force_squares;
  for (int i = 0; i < UNKNOWNS; i++) left -= x[i] * equations.right[i];
  fit.misfit = fmax(left, 0) / (sums->rows - UNKNOWNS);
  fit.factor += x[FACTOR];
  fit.factor_sigma = sqrt(OVERLAP * inverse[FACTOR] * fit.misfit);
  return fit;
}

bool accel_fit_has_factor(const tk_accel_fit *fit) {
  return fit->factor > fmax(FACTOR_IN_SIGMAS * fit->factor_sigma, LEAST_FACTOR);
}

/* The factor's sigma over the factor, under the axes that fit best. */
static double factor_doubt(const tk_accel_sums *sums) {
  double least = INFINITY;
  for (tk_axes axes = 0; axes < AXES_COUNT; axes++) {
    const tk_accel_fit fit = accels_fit(sums, axes, FIT_FACTOR | FIT_LEVER);
    if (accel_fit_has_factor(&fit)) least = fmin(least, fit.factor_sigma / fit.factor);
  }
  return least;
}

bool accels_sum(const tk_gyro_integral *gyro, tk_track *track, double half_s, tk_accel_sums *sums) {
  const bool is_given = half_s > 0;
  if (!is_given) half_s = accels_half_window_s(track);
  if (half_s < 0) return false;
  *sums = sum_windows(gyro, track, half_s, MAX_WINDOWS);
  double least = is_given ? 0 : factor_doubt(sums);
  for (int most = MAX_WINDOWS / 2; least > GOOD_FACTOR_SHARE && most > OFFSET_WINDOWS; most /= 2) {
    half_s = fmin(2 * half_s, track_seconds(track) / LEAST_HALVES);
    const tk_accel_sums longer = sum_windows(gyro, track, half_s, most);
    const double doubt = factor_doubt(&longer);
    if (doubt >= least) continue;
    least = doubt;
    *sums = longer;
  }
  return true;
}

int64_t accels_find_offset(const tk_gyro_integral *gyro, tk_track *track, double reach_s) {
  const cts_pose none = {.q[3] = 1};
  const tk_accel_sums unshifted = sum_windows(gyro, track, OFFSET_HALF_S, OFFSET_WINDOWS);
  double least = FAR_BETTER_SHARE * accels_fit(&unshifted, AXES_AS_READ, 0).misfit;
  int64_t best_ns = 0;
  for (int64_t ns = -to_ns(reach_s); ns <= to_ns(reach_s); ns += to_ns(OFFSET_STEP_S)) {
    track_move_to_body(track, &none, ns);
    const tk_accel_sums sums = sum_windows(gyro, track, OFFSET_HALF_S, OFFSET_WINDOWS);
    track_move_to_body(track, &none, -ns);
    const tk_accel_fit fit = accels_fit(&sums, AXES_AS_READ, 0);
    if (2 * sums.rows < unshifted.rows || !(fit.misfit < least)) continue;
    const tk_accel_fit scaled = accels_fit(&sums, AXES_AS_READ, FIT_FACTOR);
    if (!accel_fit_has_factor(&scaled)) continue;
    least = fit.misfit;
    best_ns = ns;
  }
  return best_ns;
}

bool accels_find_turn(const tk_accel_sums *sums, double q_imu_sensor[4]) {
  const double limit = FAR_BETTER_SHARE * accels_fit(sums, AXES_AS_READ, FIT_LEVER).misfit;
  const double *upward = sums->products[GRAVITY + 2];
  tk_axes best = AXES_AS_READ;
  for (tk_axes axes = 1; axes < AXES_COUNT; axes++) {
    if (axes_are_turned(axes) && accels_fit(sums, axes, FIT_LEVER).misfit < limit &&
        (best == AXES_AS_READ || with_force(upward, axes) > with_force(upward, best))) {
      best = axes;
    }
  }
  double in_imu[3][3] = {{0}};
  for (int k = 0; k < 3; k++) in_imu[k][axes_source(best, k)] = axes_sign(best, k);
  quaternion_from_axes(in_imu[0], in_imu[1], in_imu[2], q_imu_sensor);
  return best != AXES_AS_READ && with_force(upward, best) > with_force(upward, AXES_AS_READ);
}
