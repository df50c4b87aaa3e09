/* A second difference of positions is the mean of the acceleration under a triangular window. With
 * c the camera's position in the target's units, R the IMU's attitude and f its reading,
 *
 *     second difference of c = u mean(R f) - mean(R) b + g + (second difference of R) p
 *
 * which is linear in u, and in the bias b, gravity g and lever arm p, each times u. Where the
 * target and the accelerometer are as described, u is 1. */
#include <stdlib.h>
#include <string.h>

#include "cli/calibrate/link.h"
#include "cli/calibrate/stamps.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"
#include "toolkit/math/statistics.h"

enum { FACTOR = 0, BIAS = 1, GRAVITY = 4, LEVER = 7, UNKNOWNS = 10, TRIAL_SAMPLES = 501 };

#define HALF_WINDOW_S 0.24
#define MAX_GAP_IN_PERIODS 5
#define STANDARD_GRAVITY 9.80665

/* The sigma of a row over those of a bias of 0.5 m/s^2 and a lever arm of 1 m. */
#define BIAS_PRIOR 0.1
#define LEVER_PRIOR 0.05

/* The factor counts if it is this many sigmas from 0, and explains this share of the variance. */
#define MIN_SIGNIFICANCE 8
#define MIN_EXPLAINED 0.6

typedef struct regression {
  tk_equations equations;
  double squares;
  double rows;
  double factor;
  double factor_sigma; /* Infinite if the factor means nothing. */
  double lever[3];
} regression;

typedef struct linked_pair {
  const tk_track *track;
  const tk_imu_series *imu;
  const tk_link *link;
  double (*attitudes)[9]; /* R at each sample. */
  double max_gap_s;
} linked_pair;

static int64_t time_at(const linked_pair *pair, size_t index) {
  return pair->track->poses[index].t_ns + pair->link->offset_ns;
}

static void attitude_at(const linked_pair *pair, size_t index, double q[4]) {
  const cts_pose T_cam_imu = pose_inverse(&pair->link->T_imu_cam);
  quaternion_multiply(pair->track->poses[index].pose.q, T_cam_imu.q, q);
}

/* From each pose to the next by the gyro. Also sums R f, which over a long time points up. */
static void find_attitudes(const linked_pair *pair, double up[3]) {
  const tk_imu_series *imu = pair->imu;
  for (size_t i = 0; i + 1 < pair->track->count; i++) {
    double q[4];
    attitude_at(pair, i, q);
    int64_t t_ns = time_at(pair, i);
    const size_t end = imu_seek(imu, time_at(pair, i + 1));
    for (size_t s = imu_seek(imu, t_ns); s < end; s++) {
      link_follow_gyro(imu, pair->link->gyro_bias, t_ns, imu->samples[s].t_ns, q);
      t_ns = imu->samples[s].t_ns;
      matrix_from_quaternion(q, pair->attitudes[s]);
      double force[3];
      matrix_apply(pair->attitudes[s], imu->samples[s].accel, force);
      for (int k = 0; k < 3; k++) up[k] += force[k];
    }
  }
}

/* Writes the columns of u and b. False if the samples do not cover the window. */
static bool average(const linked_pair *pair, const int64_t t_ns[3], double rows[3][UNKNOWNS]) {
  const tk_imu_sample *samples = pair->imu->samples;
  const size_t end = imu_seek(pair->imu, t_ns[2]);
  int64_t last_ns = t_ns[0];
  double total = 0;
  for (size_t s = imu_seek(pair->imu, t_ns[0]); s < end; s++) {
    if (to_seconds(samples[s].t_ns - last_ns) > pair->max_gap_s) return false;
    last_ns = samples[s].t_ns;
    const int64_t foot_ns = last_ns < t_ns[1] ? t_ns[0] : t_ns[2];
    const double weight = (double)(last_ns - foot_ns) / (double)(t_ns[1] - foot_ns);
    total += weight;
    for (int r = 0; r < 3; r++) {
      const double *axis = pair->attitudes[s] + 3 * r;
      rows[r][FACTOR] += weight * vector_dot(axis, samples[s].accel);
      for (int c = 0; c < 3; c++) rows[r][BIAS + c] -= weight * axis[c];
    }
  }
  if (to_seconds(t_ns[2] - last_ns) > pair->max_gap_s || !(total > 0)) return false;
  for (int r = 0; r < 3; r++) {
    for (int c = FACTOR; c < GRAVITY; c++) rows[r][c] /= total;
  }
  return true;
}

static void add_window(const linked_pair *pair, const size_t poses[3], regression *fit) {
  const int64_t t_ns[3] = {time_at(pair, poses[0]), time_at(pair, poses[1]),
                           time_at(pair, poses[2])};
  const double before = to_seconds(t_ns[1] - t_ns[0]);
  const double after = to_seconds(t_ns[2] - t_ns[1]);
  const double longest = 2 * fmax(HALF_WINDOW_S, pair->track->period_s);
  double rows[3][UNKNOWNS] = {{[GRAVITY] = 1}, {[GRAVITY + 1] = 1}, {[GRAVITY + 2] = 1}};
  if (before > longest || after > longest || !average(pair, t_ns, rows)) return;

  const double weights[3] = {2 / before / (before + after), -2 / before / after,
                             2 / after / (before + after)};
  double values[3] = {0};
  for (int i = 0; i < 3; i++) {
    double q[4];
    double attitude[9];
    attitude_at(pair, poses[i], q);
    matrix_from_quaternion(q, attitude);
    for (int k = 0; k < 9; k++) rows[k / 3][LEVER + k % 3] += weights[i] * attitude[k];
    for (int r = 0; r < 3; r++) values[r] += weights[i] * pair->track->poses[poses[i]].pose.p[r];
  }
  for (int r = 0; r < 3; r++) equations_add_row(&fit->equations, rows[r], values[r]);
  fit->squares += vector_dot(values, values);
  fit->rows += 3;
}

static void solve(const linked_pair *pair, regression *fit) {
  tk_equations *equations = &fit->equations;
  for (int k = 0; k < 3; k++) {
    equations->matrix[BIAS + k][BIAS + k] += BIAS_PRIOR * BIAS_PRIOR;
    equations->matrix[LEVER + k][LEVER + k] += LEVER_PRIOR * LEVER_PRIOR;
  }
  double x[UNKNOWNS];
  if (fit->rows <= 2 * UNKNOWNS || !equations_solve(*equations, 0, x)) return;
  double left = fit->squares;
  for (int i = 0; i < UNKNOWNS; i++) left -= x[i] * equations->right[i];

  /* The first column of the inverse. Windows that overlap are not independent. */
  double column[UNKNOWNS];
  for (int i = 0; i < UNKNOWNS; i++) equations->right[i] = i == FACTOR;
  if (!equations_solve(*equations, 0, column)) return;
  const double overlap = fmax(HALF_WINDOW_S / pair->track->period_s, 1);
  const double sigma = sqrt(overlap * column[FACTOR] * fmax(left, 0) / (fit->rows - UNKNOWNS));
  if (!(fabs(x[FACTOR]) > MIN_SIGNIFICANCE * sigma) || left > (1 - MIN_EXPLAINED) * fit->squares) {
    return;
  }
  fit->factor = x[FACTOR];
  fit->factor_sigma = sigma;
  for (int k = 0; k < 3; k++) fit->lever[k] = x[LEVER + k] / fabs(x[FACTOR]);
}

static regression regress(const linked_pair *pair) {
  regression fit = {.equations.size = UNKNOWNS, .factor = 1, .factor_sigma = INFINITY};
  const tk_track *track = pair->track;
  for (size_t i = 0; i < track->count; i++) {
    const size_t middle = track_after(track, i, HALF_WINDOW_S);
    const size_t last = middle < track->count ? track_after(track, middle, HALF_WINDOW_S) : middle;
    if (last < track->count) add_window(pair, (size_t[3]){i, middle, last}, &fit);
  }
  solve(pair, &fit);
  return fit;
}

static void scale_accel(tk_imu_series *imu, double factor) {
  for (size_t i = 0; i < imu->count; i++) {
    for (int k = 0; k < 3; k++) imu->samples[i].accel[k] *= factor;
  }
}

static bool mend_unit(tk_imu_series *imu, tk_diagnostics *d) {
  double lengths[TRIAL_SAMPLES];
  for (size_t i = 0; i < TRIAL_SAMPLES; i++) {
    lengths[i] = vector_norm(imu->samples[i * imu->count / TRIAL_SAMPLES].accel);
  }
  const double usual = quantile_of(lengths, TRIAL_SAMPLES, 0.5);
  if (usual > 0.7 * STANDARD_GRAVITY && usual < 2 * STANDARD_GRAVITY) return true;
  if (usual < 0.85 || usual > 1.3) {
    return FAIL_RESULT(d,
                       "%s: the accelerometer reads about %.3g, where gravity alone is 9.8 m/s^2; "
                       "check its unit, and that gravity was not taken out",
                       imu->path, usual);
  }
  diagnostics_warn(d,
                   "%s: the accelerometer is in g, and was converted; name the unit in the header",
                   imu->path);
  scale_accel(imu, STANDARD_GRAVITY);
  return true;
}

#define WRONG_SIZE                                                                             \
  "by the accelerometer in %s, the target is %.3f times as large as described; check the tag " \
  "size, or else estimate the intrinsics, the IMU's scale or a line delay"

static bool check_size(const regression *fit, const char *path, double tolerance,
                       tk_diagnostics *d) {
  if (isinf(fit->factor_sigma)) {
    diagnostics_warn(
        d,
        "%s: the accelerometer follows too little of the camera's motion to confirm "
        "its sign and the tag size; check its axes, and move the rig briskly to and fro",
        path);
    return true;
  }
  const double size = 1 / fabs(fit->factor);
  const double error = fabs(log(size));
  const double sigma = fit->factor_sigma * size;
  if (error > 3 * (tolerance + sigma)) return FAIL_RESULT(d, WRONG_SIZE, path, size);
  if (error > tolerance + sigma) diagnostics_warn(d, WRONG_SIZE, path, size);
  return true;
}

bool link_by_accel(const tk_track *track, tk_imu_series *imu, tk_link_checks checks, tk_link *link,
                   tk_diagnostics *d) {
  if (checks.mend && !mend_unit(imu, d)) return false;
  const linked_pair pair = {track, imu, link, calloc(imu->count, sizeof *pair.attitudes),
                            MAX_GAP_IN_PERIODS * stamps_period_s(stamps_of_imu(imu))};
  if (!pair.attitudes) return FAIL_MEMORY(d);
  double up[3] = {0};
  find_attitudes(&pair, up);
  const regression fit = regress(&pair);
  free(pair.attitudes);

  const bool negated = checks.mend && fit.factor < 0;
  if (negated) {
    diagnostics_warn(d, "%s: the accelerometer is negated, and its sign was turned", imu->path);
    scale_accel(imu, -1);
  }
  normalize(up, 3);
  for (int k = 0; k < 3; k++) link->down[k] = negated ? up[k] : -up[k];
  memcpy(link->T_imu_cam.p, fit.lever, sizeof fit.lever);
  return !checks.mend || check_size(&fit, imu->path, checks.size_tolerance, d);
}
