#include "toolkit/estimation/rate_alignment.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "toolkit/base/seconds.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

enum { MIN_TURNS = 5, MAX_SEARCH_TURNS = 400, MAX_SEARCH_STEPS = 4000, REFINEMENTS = 8 };
static const double search_step_s = 0.01;
static const double gap_in_intervals = 20;

/* The gyro's integral up to a sample, and in the last place the time that lay in gaps. */
typedef struct integral {
  double t;
  double sums[4];
} integral;

/* Times are seconds since the gyro's first sample. */
typedef struct interval {
  double from;
  double to;
  const double *rate;
  double stray; /* A measure of how little it fits. */
} interval;

typedef struct signals {
  integral *integrals;
  size_t sample_count;
  interval *intervals;
  size_t count;
  double *scratch;
} signals;

/* Means, and covariances about them, of the sensor's rate and the gyro's. */
typedef struct moments {
  size_t count;
  double rate[3];
  double gyro[3];
  double rate_variance;
  double gyro_gyro[4][4];
  double rate_gyro[3][3];
} moments;

tk_turn turn_between(int64_t from_ns, const cts_pose *from, int64_t to_ns, const cts_pose *to) {
  const cts_pose back = pose_inverse(from);
  tk_turn turn = {.from_ns = from_ns, .to_ns = to_ns};
  quaternion_to_rotation_vector(pose_compose(&back, to).q, turn.rate);
  for (int i = 0; i < 3; i++) turn.rate[i] /= to_seconds(to_ns - from_ns);
  return turn;
}

static void integrate(const tk_imu_series *imu, integral *integrals) {
  const tk_imu_sample *samples = imu->samples;
  const double gap = gap_in_intervals * to_seconds(samples[imu->count - 1].t_ns - samples->t_ns) /
                     (double)imu->count;
  integrals[0] = (integral){0};
  for (size_t i = 1; i < imu->count; i++) {
    integral *next = &integrals[i];
    *next = integrals[i - 1];
    next->t = to_seconds(samples[i].t_ns - samples->t_ns);
    const double dt = next->t - integrals[i - 1].t;
    for (int k = 0; k < 3; k++) {
      next->sums[k] += dt * (samples[i - 1].gyro[k] + samples[i].gyro[k]) / 2;
    }
    if (dt > gap) next->sums[3] += dt;
  }
}

static void integral_at(const signals *s, double t, double sums[4]) {
  const integral *before = s->integrals;
  for (size_t left = s->sample_count - 1; left > 1; left -= left / 2) {
    if (before[left / 2].t <= t) before += left / 2;
  }
  const double share = (t - before->t) / (before[1].t - before->t);
  for (int k = 0; k < 4; k++) {
    sums[k] = before->sums[k] + share * (before[1].sums[k] - before->sums[k]);
  }
}

/* False outside the gyro's time and in its gaps. */
static bool mean_gyro(const signals *s, const interval *span, double offset, double gyro[3]) {
  if (span->from + offset < 0 || span->to + offset > s->integrals[s->sample_count - 1].t) {
    return false;
  }
  double from[4];
  double to[4];
  integral_at(s, span->from + offset, from);
  integral_at(s, span->to + offset, to);
  for (int k = 0; k < 3; k++) gyro[k] = (to[k] - from[k]) / (span->to - span->from);
  return to[3] == from[3];
}

static moments find_moments(const signals *s, double offset, size_t stride) {
  moments m = {0};
  for (size_t i = 0; i < s->count; i += stride) {
    const double *rate = s->intervals[i].rate;
    double gyro[3];
    if (!mean_gyro(s, &s->intervals[i], offset, gyro)) continue;
    m.count++;
    m.rate_variance += vector_dot(rate, rate);
    for (int r = 0; r < 3; r++) {
      m.rate[r] += rate[r];
      m.gyro[r] += gyro[r];
      for (int c = 0; c < 3; c++) m.gyro_gyro[r][c] += gyro[r] * gyro[c];
      for (int c = 0; c < 3; c++) m.rate_gyro[r][c] += rate[r] * gyro[c];
    }
  }
  const double n = fmax((double)m.count, 1);
  for (int r = 0; r < 3; r++) m.rate[r] /= n;
  for (int r = 0; r < 3; r++) m.gyro[r] /= n;
  m.rate_variance = m.rate_variance / n - vector_dot(m.rate, m.rate);
  for (int r = 0; r < 3; r++) {
    for (int c = 0; c < 3; c++) m.gyro_gyro[r][c] = m.gyro_gyro[r][c] / n - m.gyro[r] * m.gyro[c];
    for (int c = 0; c < 3; c++) m.rate_gyro[r][c] = m.rate_gyro[r][c] / n - m.rate[r] * m.gyro[c];
  }
  return m;
}

/* Horn 1987: the best rotation is the leading eigenvector of a matrix of the covariances. */
static tk_rate_alignment fit_at(const signals *s, double offset, size_t stride) {
  moments m = find_moments(s, offset, stride);
  tk_rate_alignment fit = {.offset_s = offset, .q_imu_sensor = {0, 0, 0, 1}};
  if (m.count < MIN_TURNS) return fit;
  fit.turn_count = m.count;
  double horn[4][4];
  horn[3][3] = m.rate_gyro[0][0] + m.rate_gyro[1][1] + m.rate_gyro[2][2];
  for (int r = 0; r < 3; r++) {
    for (int c = 0; c < 3; c++) horn[r][c] = m.rate_gyro[r][c] + m.rate_gyro[c][r];
    horn[r][r] -= horn[3][3];
    horn[r][3] = horn[3][r] =
        m.rate_gyro[(r + 1) % 3][(r + 2) % 3] - m.rate_gyro[(r + 2) % 3][(r + 1) % 3];
  }
  double values[4];
  double vectors[4][4];
  symmetric_eigen(3, m.gyro_gyro, values, vectors);
  for (int i = 0; i < 3; i++) fit.spread[i] = sqrt(fmax(values[i], 0));
  memcpy(fit.main_axis, vectors[0], sizeof fit.main_axis);
  const double both = vector_norm(fit.spread) * sqrt(m.rate_variance);
  if (!(both > 0 && isfinite(both))) return fit;

  symmetric_eigen(4, horn, values, vectors);
  memcpy(fit.q_imu_sensor, vectors[0], sizeof fit.q_imu_sensor);
  fit.correlation = values[0] / both;
  fit.mirrored_correlation = -values[3] / both;
  fit.scale = both / m.rate_variance * fit.correlation;
  quaternion_rotate(fit.q_imu_sensor, m.rate, fit.bias);
  for (int i = 0; i < 3; i++) fit.bias[i] = m.gyro[i] - fit.bias[i];
  return fit;
}

/* A few turns correlate well by chance, so an offset that leaves few counts for less. */
static double merit(const tk_rate_alignment *fit) {
  if (fit->turn_count == 0) return -INFINITY;
  return fmax(fit->correlation, fit->mirrored_correlation) - 2 / (double)fit->turn_count;
}

static tk_rate_alignment search(const signals *s, double max_offset) {
  const size_t stride = 1 + s->count / MAX_SEARCH_TURNS;
  const int steps = (int)fmin(ceil(max_offset / search_step_s), MAX_SEARCH_STEPS);
  tk_rate_alignment best = fit_at(s, 0, stride);
  for (int i = -steps; i <= steps; i++) {
    if (i == 0) continue;
    const tk_rate_alignment fit = fit_at(s, max_offset * i / steps, stride);
    if (merit(&fit) > merit(&best)) best = fit;
  }
  return best;
}

static tk_rate_alignment refine(const signals *s, double offset, double max_offset) {
  tk_rate_alignment best = fit_at(s, offset, 1);
  double step = fmax(search_step_s, max_offset / MAX_SEARCH_STEPS);
  for (int i = 0; i < REFINEMENTS; i++) {
    const double middle = best.offset_s;
    for (int side = -1; side <= 1; side += 2) {
      if (fabs(middle + side * step) > max_offset) continue;
      const tk_rate_alignment fit = fit_at(s, middle + side * step, 1);
      if (merit(&fit) > merit(&best)) best = fit;
    }
    step /= 2;
  }
  return best;
}

/* Keeps the intervals that stray at most `factor` times as far as `share` of them do. */
static void drop_strays(signals *s, double share, double factor) {
  size_t known = 0;
  for (size_t i = 0; i < s->count; i++) {
    if (s->intervals[i].stray > 0) s->scratch[known++] = s->intervals[i].stray;
  }
  const double limit = factor * quantile_of(s->scratch, known, share);
  size_t kept = 0;
  for (size_t i = 0; i < s->count; i++) {
    if (s->intervals[i].stray <= limit) s->intervals[kept++] = s->intervals[i];
  }
  s->count = kept;
}

/* Magnitudes tell a stray turn even if a frame is mirrored. */
static void measure_strays(signals *s, const tk_rate_alignment *fit) {
  const double scale = fit->scale > 0 ? fit->scale / fit->correlation : 1;
  for (size_t i = 0; i < s->count; i++) {
    interval *span = &s->intervals[i];
    double gyro[3];
    span->stray = mean_gyro(s, span, fit->offset_s, gyro)
                      ? fabs(vector_norm(gyro) / scale - vector_norm(span->rate))
                      : 0;
  }
}

bool rates_align(const tk_imu_series *imu, const tk_turn *turns, size_t count, double max_offset_s,
                 tk_rate_alignment *alignment) {
  *alignment = (tk_rate_alignment){.q_imu_sensor = {0, 0, 0, 1}};
  if (imu->count < 2 || count < MIN_TURNS) return true;
  signals s = {.integrals = malloc(imu->count * sizeof *s.integrals),
               .sample_count = imu->count,
               .intervals = malloc(count * sizeof *s.intervals),
               .count = count,
               .scratch = malloc(count * sizeof *s.scratch)};
  const bool ok = s.integrals && s.intervals && s.scratch;
  if (ok) {
    integrate(imu, s.integrals);
    for (size_t i = 0; i < count; i++) {
      s.intervals[i] = (interval){to_seconds(turns[i].from_ns - imu->samples->t_ns),
                                  to_seconds(turns[i].to_ns - imu->samples->t_ns), turns[i].rate,
                                  vector_norm(turns[i].rate)};
    }
    drop_strays(&s, 0.95, 4);
    const tk_rate_alignment coarse = search(&s, max_offset_s);
    measure_strays(&s, &coarse);
    drop_strays(&s, 0.8, 5);
    *alignment = refine(&s, coarse.offset_s, max_offset_s);
  }
  free(s.integrals);
  free(s.intervals);
  free(s.scratch);
  return ok;
}
