#include <stdlib.h>
#include <string.h>

#include "toolkit/base/seconds.h"
#include "toolkit/estimation/start/alignment.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"
#include "toolkit/math/statistics.h"

enum { MIN_TURNS = 5, MAX_SEARCH_TURNS = 400, MAX_SEARCH_STEPS = 4000, REFINEMENTS = 8 };

/* Finer than the peak of the correlation for the quickest hand. */
#define SEARCH_STEP_S 0.01

/* A turn lasts long enough to stand out from the poses' noise, and too briefly to pass half a
 * revolution. */
#define SHORTEST_TURN_S 0.09
#define LONGEST_TURN_S 1.1

/* The sensor's mean angular rate between two poses, in its own frame. */
typedef struct turn {
  int64_t from_ns;
  int64_t to_ns;
  double rate[3];
  double misfit;
} turn;

typedef struct signals {
  const tk_gyro_integral *gyro;
  turn *turns;
  size_t count;
  double *scratch;
  bool is_in_radians; /* Then the gyro's turns compose as the track's do, and coning cancels. */
} signals;

static void rate_between(const double from[4], const double to[4], double seconds, double rate[3]) {
  double q[4];
  quaternion_between(from, to, q);
  quaternion_to_rotation_vector(q, rate);
  for (int k = 0; k < 3; k++) rate[k] /= seconds;
}

static void list_turns(const tk_track *track, int64_t offset_ns, signals *s) {
  const double shortest_s = fmax(track->turn_s, SHORTEST_TURN_S);
  const double longest_s = fmin(3 * fmax(shortest_s, track->period_s), LONGEST_TURN_S);
  size_t from = track_after(track, 0, 0);
  for (size_t to = 0; (to = track_after(track, from, shortest_s)) < track->count; from = to) {
    const tk_track_pose *a = &track->poses[from];
    const tk_track_pose *b = &track->poses[to];
    const double seconds = to_seconds(b->t_ns - a->t_ns);
    if (seconds > longest_s) continue;
    turn *added = &s->turns[s->count++];
    *added = (turn){.from_ns = a->t_ns + offset_ns, .to_ns = b->t_ns + offset_ns};
    rate_between(a->pose.q, b->pose.q, seconds, added->rate);
    added->misfit = vector_norm(added->rate);
  }
}

static bool gyro_during(const signals *s, const turn *t, int64_t shift_ns, double rate[3]) {
  const int64_t from_ns = t->from_ns + shift_ns;
  const int64_t to_ns = t->to_ns + shift_ns;
  if (!gyro_mean_rate(s->gyro, from_ns, to_ns, rate)) return false;
  if (s->is_in_radians) {
    rate_between(gyro_state_at(s->gyro, from_ns).q, gyro_state_at(s->gyro, to_ns).q,
                 to_seconds(to_ns - from_ns), rate);
  }
  return true;
}

/* Horn 1987: the best rotation is the leading eigenvector of a matrix of the covariances. The last
 * eigenvalue is that of the best reflection. */
static void solve_horn(const double rate_gyro[3][3], double values[4], double vectors[4][4]) {
  double horn[4][4];
  horn[3][3] = rate_gyro[0][0] + rate_gyro[1][1] + rate_gyro[2][2];
  for (int r = 0; r < 3; r++) {
    for (int c = 0; c < 3; c++) horn[r][c] = rate_gyro[r][c] + rate_gyro[c][r];
    horn[r][r] -= horn[3][3];
    horn[r][3] = horn[3][r] =
        rate_gyro[(r + 1) % 3][(r + 2) % 3] - rate_gyro[(r + 2) % 3][(r + 1) % 3];
  }
  dense_symmetric_eigen(4, (double *)horn, values, (double *)vectors);
}

static tk_rate_alignment fit_at(const signals *s, int64_t shift_ns, size_t stride) {
  tk_scatter gyros = {0};
  double rate[3] = {0};
  double rate_squares = 0;
  double rate_gyro[3][3] = {{0}};
  for (const turn *t = s->turns; t < s->turns + s->count; t += stride) {
    double gyro[3];
    if (!gyro_during(s, t, shift_ns, gyro)) continue;
    scatter_add(&gyros, gyro);
    rate_squares += vector_dot(t->rate, t->rate);
    for (int r = 0; r < 3; r++) rate[r] += t->rate[r];
    for (int i = 0; i < 9; i++) rate_gyro[i / 3][i % 3] += t->rate[i / 3] * gyro[i % 3];
  }
  tk_rate_alignment fit = {.offset_ns = shift_ns, .q_imu_sensor = {0, 0, 0, 1}};
  if (gyros.count < MIN_TURNS) return fit;
  fit.turn_count = (size_t)gyros.count;
  double gyro[3];
  double axes[3][3];
  scatter_axes(&gyros, gyro, fit.spread, axes);
  memcpy(fit.main_axis, axes[0], sizeof fit.main_axis);
  for (int r = 0; r < 3; r++) {
    fit.spread[r] = sqrt(fmax(fit.spread[r], 0));
    rate[r] /= gyros.count;
    for (int c = 0; c < 3; c++) rate_gyro[r][c] = rate_gyro[r][c] / gyros.count - rate[r] * gyro[c];
  }
  const double rate_variance = rate_squares / gyros.count - vector_dot(rate, rate);
  const double both = vector_norm(fit.spread) * sqrt(rate_variance);
  if (!(both > 0 && isfinite(both))) return fit;

  double values[4];
  double vectors[4][4];
  solve_horn((const double(*)[3])rate_gyro, values, vectors);
  for (int k = 0; k < 4; k++) fit.q_imu_sensor[k] = copysign(1, vectors[0][3]) * vectors[0][k];
  fit.correlation = values[0] / both;
  fit.mirrored_correlation = -values[3] / both;
  for (int i = 0; i < 9; i++) fit.correlations[i / 3][i % 3] = rate_gyro[i / 3][i % 3] / both;
  fit.scale = values[0] / rate_variance;
  quaternion_rotate(fit.q_imu_sensor, rate, fit.bias);
  for (int i = 0; i < 3; i++) fit.bias[i] = gyro[i] - fit.bias[i];
  return fit;
}

double rate_alignment_merit(const tk_rate_alignment *fit) {
  if (fit->turn_count == 0) return -INFINITY;
  return fmax(fit->correlation, fit->mirrored_correlation) - 2 / (double)fit->turn_count;
}

static tk_rate_alignment search(const signals *s, double reach_s) {
  const size_t stride = 1 + s->count / MAX_SEARCH_TURNS;
  const int steps = (int)fmin(ceil(reach_s / SEARCH_STEP_S), MAX_SEARCH_STEPS);
  tk_rate_alignment best = fit_at(s, 0, stride);
  for (int i = -steps; i <= steps; i++) {
    if (i == 0) continue;
    const tk_rate_alignment fit = fit_at(s, to_ns(reach_s * i / steps), stride);
    if (rate_alignment_merit(&fit) > rate_alignment_merit(&best)) best = fit;
  }
  return best;
}

static tk_rate_alignment refine(const signals *s, int64_t shift_ns, double reach_s) {
  tk_rate_alignment best = fit_at(s, shift_ns, 1);
  int64_t step_ns = to_ns(fmax(SEARCH_STEP_S, reach_s / MAX_SEARCH_STEPS));
  for (int i = 0; i < REFINEMENTS; i++, step_ns /= 2) {
    const int64_t middle_ns = best.offset_ns;
    for (int side = -1; side <= 1; side += 2) {
      if (fabs(to_seconds(middle_ns + side * step_ns)) > reach_s) continue;
      const tk_rate_alignment fit = fit_at(s, middle_ns + side * step_ns, 1);
      if (rate_alignment_merit(&fit) > rate_alignment_merit(&best)) best = fit;
    }
  }
  return best;
}

/* Keeps the turns whose misfit is at most `factor` times what `share` of them stay under. */
static void drop_outliers(signals *s, double share, double factor) {
  size_t known = 0;
  for (size_t i = 0; i < s->count; i++) {
    if (s->turns[i].misfit > 0) s->scratch[known++] = s->turns[i].misfit;
  }
  const double limit = factor * quantile_of(s->scratch, known, share);
  size_t kept = 0;
  for (size_t i = 0; i < s->count; i++) {
    if (s->turns[i].misfit <= limit) s->turns[kept++] = s->turns[i];
  }
  s->count = kept;
}

/* Magnitudes tell an outlier even if a frame is mirrored. */
static void measure_misfits(signals *s, const tk_rate_alignment *fit) {
  const double scale = fit->scale > 0 ? fit->scale / fit->correlation : 1;
  for (turn *t = s->turns; t < s->turns + s->count; t++) {
    double gyro[3];
    t->misfit = gyro_during(s, t, fit->offset_ns, gyro)
                    ? fabs(vector_norm(gyro) / scale - vector_norm(t->rate))
                    : 0;
  }
}

bool rates_align(const tk_gyro_integral *gyro, const tk_track *track, int64_t offset_ns,
                 double reach_s, tk_rate_alignment *alignment) {
  signals s = {gyro, malloc((track->count + 1) * sizeof *s.turns),
               .scratch = malloc((track->count + 1) * sizeof *s.scratch)};
  const bool ok = s.turns && s.scratch;
  if (ok) {
    list_turns(track, offset_ns, &s);
    drop_outliers(&s, 0.95, 4); /* At first, only turns far quicker than any other. */
    const tk_rate_alignment coarse = search(&s, reach_s);
    measure_misfits(&s, &coarse);
    drop_outliers(&s, 0.8, 5);
    s.is_in_radians = coarse.scale < 2 && coarse.correlation > coarse.mirrored_correlation;
    *alignment = refine(&s, coarse.offset_ns, reach_s);
    alignment->offset_ns += offset_ns;
  }
  free(s.turns);
  free(s.scratch);
  return ok;
}
