/* A second difference of positions is the mean of the acceleration under a triangular window. With
 * c the sensor's position in the track's units, R the IMU's attitude and f its reading,
 *
 *     second difference of c = u mean(R f) - mean(R) b + g + (second difference of R) p
 *
 * which is linear in u, and in the bias b, gravity g and lever arm p, each times u. Where the
 * track and the accelerometer are as described, u is 1. */
#include <string.h>

#include "toolkit/base/seconds.h"
#include "toolkit/estimation/start/alignment.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

enum { FACTOR = 0, BIAS = 1, GRAVITY = 4, LEVER = 7, UNKNOWNS = 10 };

/* Half a window: long enough to stand out from the poses' noise, for a hand and for a car. */
#define HAND_WINDOW_S 0.24
#define CAR_WINDOW_S 0.45

#define MAX_GAP_IN_PERIODS 5

/* The sigma of a row over those of a bias of 0.5 m/s^2 and a lever arm of 1 m. */
#define BIAS_PRIOR 0.1
#define LEVER_PRIOR 0.05

/* The factor counts if it is this many sigmas from 0. */
#define MIN_SIGNIFICANCE 5

/* False if the samples do not cover the window. */
static bool average_samples(const tk_gyro_integral *gyro, const int64_t t_ns[3],
                            tk_accel_window *w) {
  const tk_imu_sample *samples = gyro->imu->samples;
  const int64_t max_gap_ns = to_ns(MAX_GAP_IN_PERIODS * gyro->period_s);
  const size_t end = imu_seek(gyro->imu, t_ns[2]);
  int64_t last_ns = t_ns[0];
  double total = 0;
  for (size_t s = imu_seek(gyro->imu, t_ns[0]); s < end; s++) {
    if (samples[s].t_ns - last_ns > max_gap_ns) return false;
    last_ns = samples[s].t_ns;
    const int64_t foot_ns = last_ns < t_ns[1] ? t_ns[0] : t_ns[2];
    const double weight = (double)(last_ns - foot_ns) / (double)(t_ns[1] - foot_ns);
    double attitude[9];
    matrix_from_quaternion(gyro->states[s].q, attitude);
    total += weight;
    for (int c = 0; c < 3; c++) {
      for (int k = 0; k < 9; k++)
        w->attitude_by_reading[c][k] += weight * samples[s].accel[c] * attitude[k];
    }
    for (int k = 0; k < 9; k++) w->attitude[k] += weight * attitude[k];
  }
  if (t_ns[2] - last_ns > max_gap_ns || !(total > 0)) return false;
  double drift[9];
  matrix_from_quaternion(w->middle->q_drift, drift);
  for (int k = 0; k < 9; k++) drift[k] /= total;
  for (int c = 0; c < 3; c++) {
    matrix_multiply(drift, w->attitude_by_reading[c], w->attitude_by_reading[c]);
    for (int r = 0; r < 3; r++) w->force[r] += w->attitude_by_reading[c][3 * r + c];
  }
  matrix_multiply(drift, w->attitude, w->attitude);
  return true;
}

bool accels_window_at(const tk_gyro_integral *gyro, const tk_track *track, size_t first,
                      double half_s, tk_accel_window *w) {
  const size_t middle = track_after(track, first, half_s);
  const size_t last = track_after(track, middle, half_s);
  if (last == track->count) return false;
  const tk_track_pose *poses[3] = {&track->poses[first], &track->poses[middle],
                                   &track->poses[last]};
  const int64_t t_ns[3] = {poses[0]->t_ns, poses[1]->t_ns, poses[2]->t_ns};
  const double before = to_seconds(t_ns[1] - t_ns[0]);
  const double after = to_seconds(t_ns[2] - t_ns[1]);
  *w = (tk_accel_window){.middle = poses[1]};
  if (fmax(before, after) > 2 * fmax(half_s, track->period_s) || !average_samples(gyro, t_ns, w)) {
    return false;
  }
  const double weights[3] = {2 / before / (before + after), -2 / before / after,
                             2 / after / (before + after)};
  for (int i = 0; i < 3; i++) {
    double attitude[9];
    matrix_from_quaternion(poses[i]->pose.q, attitude);
    for (int k = 0; k < 9; k++) w->attitude_acceleration[k] += weights[i] * attitude[k];
    for (int r = 0; r < 3; r++) w->acceleration[r] += weights[i] * poses[i]->pose.p[r];
  }
  return true;
}

typedef struct regression {
  tk_equations equations;
  double squares;
  double rows;
} regression;

static void add_window(const tk_accel_window *w, regression *fit) {
  for (int r = 0; r < 3; r++) {
    double row[UNKNOWNS] = {[FACTOR] = w->force[r]};
    row[GRAVITY + r] = 1;
    for (int c = 0; c < 3; c++) {
      row[BIAS + c] = -w->attitude[3 * r + c];
      row[LEVER + c] = w->attitude_acceleration[3 * r + c];
    }
    equations_add_row(&fit->equations, row, w->acceleration[r]);
  }
  fit->squares += vector_dot(w->acceleration, w->acceleration);
  fit->rows += 3;
}

/* Windows that overlap are not independent: `overlap` of them count as one. */
static void solve(regression *fit, double overlap, tk_accel_alignment *found) {
  tk_equations *equations = &fit->equations;
  for (int k = 0; k < 3; k++) {
    equations->matrix[(BIAS + k) * (UNKNOWNS + 1)] += BIAS_PRIOR * BIAS_PRIOR;
    equations->matrix[(LEVER + k) * (UNKNOWNS + 1)] += LEVER_PRIOR * LEVER_PRIOR;
  }
  double x[UNKNOWNS];
  double inverse[UNKNOWNS]; /* Its column of the factor. */
  if (fit->rows <= 2 * UNKNOWNS || !equations_solve(equations, 0, x) ||
      !dense_solve(UNKNOWNS, equations->matrix, (double[UNKNOWNS]){[FACTOR] = 1}, 0, inverse)) {
    return;
  }
  double left = fit->squares;
  for (int i = 0; i < UNKNOWNS; i++) left -= x[i] * equations->right[i];
  const double sigma = sqrt(overlap * inverse[FACTOR] * fmax(left, 0) / (fit->rows - UNKNOWNS));
  if (!(fabs(x[FACTOR]) > MIN_SIGNIFICANCE * sigma)) return;
  found->factor = x[FACTOR];
  found->factor_sigma = sigma;
  for (int k = 0; k < 3; k++) found->position[k] = x[LEVER + k] / fabs(x[FACTOR]);
}

tk_accel_alignment accels_align(const tk_gyro_integral *gyro, const tk_track *track) {
  tk_accel_alignment found = {.factor = 1, .factor_sigma = INFINITY};
  regression fit = {.equations.size = UNKNOWNS};
  for (size_t i = 0; i < track->count; i++) {
    const tk_track_pose *at = &track->poses[i];
    const size_t sample = imu_seek(gyro->imu, at->t_ns);
    if (at->is_outlier || sample == 0 || sample == gyro->imu->count) continue;
    double force[3];
    quaternion_rotate(at->pose.q, gyro->imu->samples[sample].accel, force);
    for (int k = 0; k < 3; k++) found.up[k] += force[k];
    tk_accel_window w;
    if (accels_window_at(gyro, track, i, HAND_WINDOW_S, &w)) add_window(&w, &fit);
  }
  normalize(found.up, 3);
  solve(&fit, fmax(HAND_WINDOW_S / track->period_s, 1), &found);
  return found;
}

double accels_find_angle(const tk_gyro_integral *gyro, const tk_track *track,
                         const double axis[3]) {
  enum { BY_POSES, BY_IMU, LEAST_WINDOWS = 10 };
  double last[2][3] = {{0}};
  double squares[2] = {0};
  double cosine = 0;
  double sine = 0;
  size_t seen = 0;
  for (size_t i = track_after(track, 0, 0); i < track->count;
       i = track_after(track, i, CAR_WINDOW_S)) {
    tk_accel_window w;
    if (!accels_window_at(gyro, track, i, CAR_WINDOW_S, &w)) continue;
    double change[2][3];
    for (int s = BY_POSES; s <= BY_IMU; s++) {
      double across[3];
      quaternion_rotate_back(w.middle->pose.q, s == BY_POSES ? w.acceleration : w.force, across);
      vector_cross(axis, across, across);
      for (int k = 0; k < 3; k++) change[s][k] = across[k] - last[s][k];
      memcpy(last[s], across, sizeof across);
    }
    if (seen++ == 0) continue;
    double cross[3];
    vector_cross(change[BY_POSES], change[BY_IMU], cross);
    sine += vector_dot(axis, cross);
    cosine += vector_dot(change[BY_POSES], change[BY_IMU]);
    for (int s = BY_POSES; s <= BY_IMU; s++) squares[s] += vector_dot(change[s], change[s]);
  }
  /* Chance alone gives a correlation of about 1 / sqrt(seen). */
  const double needed = fmin(3 / sqrt((double)seen), MIN_CORRELATION);
  return seen > LEAST_WINDOWS && hypot(sine, cosine) > needed * sqrt(squares[0] * squares[1])
             ? atan2(sine, cosine)
             : NAN;
}
