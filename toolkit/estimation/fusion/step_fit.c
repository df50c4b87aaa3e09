#include "toolkit/estimation/fusion/step_fit.h"

#include <stdlib.h>

#include "toolkit/base/array.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

/* The poses on each side. More average the noise better, and fewer follow quicker motion. */
enum { LONGEST_SIDE = 12, MAX_POSES = 2 * LONGEST_SIDE };
static const ptrdiff_t sides[] = {LONGEST_SIDE, 6};

/* The powers of time, then the step, then the poses' three values. */
enum { STEP = 4, VALUES = 5, COLUMNS = 8 };

/* A window may last so many times as long as its poses would at their period. */
#define MAX_STRETCH 1.5

/* A jump is this many sigmas by its own window's scatter, which is a chi-square of 40. Correlated
 * noise reaches that too, so it must also gain so many times what steps about it usually do. Once
 * the position jumps, the rotation does so from the lower multiple on, about each axis from the
 * last. */
#define JUMP_CHI_SQUARE 40.0
#define JUMP_IN_GAINS 9.0
#define ALSO_IN_GAINS 3.5
#define AXIS_IN_GAINS 1.5

/* The steps on one side that give the usual fit, and the least on both. Where rest and motion
 * alternate, the usual gain is that of the motion, and the usual variance that of the rest. */
enum { USUAL_STEPS = 48, LEAST_USUAL_STEPS = 24 };
#define GAIN_SHARE 0.8
#define VARIANCE_SHARE 0.2

/* Outliers and quick moves leave more than this many times the usual variance. */
#define MAX_LEFT_RATIO 4.0

/* A later or earlier step undoes a jump if it goes back by this share of it. */
#define RETURN_SHARE 0.6

typedef struct step_fit {
  double size[3];
  double gain;     /* By which the step lowers the sum of squares. */
  double variance; /* Of what is left. */
} step_fit;

/* What stays the same from one fit to the next. */
typedef struct question {
  const tk_step_search *search;
  tk_channel_kind channel;
  ptrdiff_t side;
  const tk_jump *undone; /* Is taken out of the poses first. May be NULL. */
} question;

bool step_search_create(const tk_track *track, const tk_gyro_integral *gyro, tk_step_search *s) {
  *s = (tk_step_search){track, NULL};
  if (!gyro) return true;
  s->travels = calloc(track->count, sizeof *s->travels);
  if (!s->travels) return false;
  const tk_imu_sample *samples = gyro->imu->samples;
  double position[3] = {0};
  double velocity[3] = {0};
  size_t pose = 0;
  for (size_t i = 0; i + 1 < gyro->imu->count; i++) {
    double ends[2][3];
    for (size_t end = 0; end < 2; end++)
      quaternion_rotate(gyro->states[i + end].q, samples[i + end].accel, ends[end]);
    for (int64_t t_ns = samples[i].t_ns; t_ns < samples[i + 1].t_ns;) {
      while (pose < track->count && track->poses[pose].t_ns <= t_ns)
        memcpy(s->travels[pose++], position, sizeof position);
      int64_t next_ns = samples[i + 1].t_ns;
      if (pose < track->count && track->poses[pose].t_ns < next_ns)
        next_ns = track->poses[pose].t_ns;
      const double dt = to_seconds(next_ns - t_ns);
      for (int k = 0; k < 3; k++) {
        const double change = dt * (ends[0][k] + ends[1][k]) / 2;
        position[k] += dt * (velocity[k] + change / 2);
        velocity[k] += change;
      }
      t_ns = next_ns;
    }
  }
  return true;
}

void step_search_free(tk_step_search *s) {
  free(s->travels);
  s->travels = NULL;
}

static tk_track_pose pose_at(const question *q, ptrdiff_t index) {
  tk_track_pose at = q->search->track->poses[index];
  if (q->undone && index >= (ptrdiff_t)q->undone->pose) {
    const cts_pose back = pose_inverse(&q->undone->T_after_before);
    track_pose_move(&back, &at);
  }
  return at;
}

/* The positions less what the accelerometer gives, or the sum of the turns less the gyro's. The
 * cubic takes up gravity, the biases and an error in the attitude. */
static void load_values(const question *q, ptrdiff_t step, double columns[COLUMNS][MAX_POSES]) {
  const ptrdiff_t first = step + 1 - q->side;
  const tk_track_pose *poses = q->search->track->poses;
  const bool is_measured =
      q->search->travels &&
      poses[step + q->side].blind_s - poses[first].blind_s < q->search->track->period_s / 100;
  const tk_track_pose middle = pose_at(q, step);
  for (ptrdiff_t i = 0; i < 2 * q->side; i++) {
    const tk_track_pose at = pose_at(q, first + i);
    double value[4] = {0};
    if (q->channel == CHANNEL_ROTATION) {
      quaternion_invert(is_measured ? middle.q_drift : middle.pose.q, value);
      quaternion_multiply(is_measured ? at.q_drift : at.pose.q, value, value);
      quaternion_to_rotation_vector(value, value);
    } else {
      for (int k = 0; is_measured && k < 3; k++)
        value[k] = q->search->travels[step][k] - q->search->travels[first + i][k];
      quaternion_rotate(middle.q_drift, value, value);
      for (int k = 0; k < 3; k++) value[k] += at.pose.p[k] - middle.pose.p[k];
    }
    for (int k = 0; k < 3; k++) columns[VALUES + k][i] = value[k];
  }
}

static double dot(const double *a, const double *b, ptrdiff_t count) {
  double sum = 0;
  for (ptrdiff_t i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

/* By Gram and Schmidt's method. False beside an end or a gap. */
static bool fit_step(const question *q, ptrdiff_t step, step_fit *fit) {
  const tk_track *track = q->search->track;
  const ptrdiff_t count = 2 * q->side;
  if (step + 1 < q->side || step + q->side >= (ptrdiff_t)track->count) return false;
  const tk_track_pose *poses = &track->poses[step + 1 - q->side];
  const double seconds = to_seconds(poses[count - 1].t_ns - poses->t_ns);
  if (!(seconds > 0) || seconds > MAX_STRETCH * (double)count * track->period_s) return false;
  double columns[COLUMNS][MAX_POSES];
  for (ptrdiff_t i = 0; i < count; i++) {
    const double t = to_seconds(poses[i].t_ns - track->poses[step].t_ns) / seconds;
    for (int c = 0; c < STEP; c++) columns[c][i] = c ? t * columns[c - 1][i] : 1;
    columns[STEP][i] = i >= q->side;
  }
  load_values(q, step, columns);
  *fit = (step_fit){0};
  for (int c = 0; c <= STEP; c++) {
    const double squares = dot(columns[c], columns[c], count);
    for (int later = c + 1; later < COLUMNS; later++) {
      const double share = dot(columns[c], columns[later], count) / squares;
      for (ptrdiff_t i = 0; i < count; i++) columns[later][i] -= share * columns[c][i];
      if (c < STEP) continue;
      fit->size[later - VALUES] = share;
      fit->gain += share * share * squares;
      fit->variance += dot(columns[later], columns[later], count) / (double)(3 * (count - VALUES));
    }
  }
  return isfinite(fit->gain);
}

/* Of the fits whose windows do not reach the step. Infinite if those are too few. */
static step_fit usual_fit(const question *q, ptrdiff_t step) {
  double gains[2 * USUAL_STEPS];
  double variances[2 * USUAL_STEPS];
  size_t count = 0;
  for (ptrdiff_t i = 0; i < USUAL_STEPS; i++) {
    for (ptrdiff_t way = -1; way <= 1; way += 2) {
      step_fit fit;
      if (!fit_step(q, step + way * (q->side + i), &fit)) continue;
      gains[count] = fit.gain;
      variances[count++] = fit.variance;
    }
  }
  if (count < LEAST_USUAL_STEPS) return (step_fit){.gain = INFINITY, .variance = INFINITY};
  return (step_fit){.gain = quantile_of(gains, count, GAIN_SHARE),
                    .variance = quantile_of(variances, count, VARIANCE_SHARE)};
}

static bool stands_out(const question *q, ptrdiff_t step, double least) {
  step_fit fit;
  if (!fit_step(q, step, &fit) || fit.gain < JUMP_CHI_SQUARE * fit.variance ||
      vector_norm(fit.size) < least) {
    return false;
  }
  for (ptrdiff_t i = step - 2; i <= step + 2; i++) {
    step_fit beside;
    if (fit_step(q, i, &beside) && beside.gain > fit.gain) return false;
  }
  return fit.gain > JUMP_IN_GAINS * usual_fit(q, step).gain;
}

/* The turn first, since it bends the path after it. */
static void measure(const tk_step_search *s, ptrdiff_t side, ptrdiff_t step, tk_jump *jump) {
  *jump = (tk_jump){(size_t)step + 1, .T_after_before.q[3] = 1};
  question q = {s, CHANNEL_ROTATION, side, NULL};
  const double usual = usual_fit(&q, step).gain;
  step_fit fit;
  if (fit_step(&q, step, &fit) && fit.gain > ALSO_IN_GAINS * usual) {
    const double least = vector_norm(fit.size) * sqrt(AXIS_IN_GAINS * usual / fit.gain);
    double turn[4];
    for (int k = 0; k < 3; k++) turn[k] = fabs(fit.size[k]) > least ? fit.size[k] : 0;
    jump->angle = vector_norm(turn);
    quaternion_from_rotation_vector(turn, turn);
    jump->T_after_before = pose_about(turn, s->track->poses[step + 1].pose.p);
  }
  q = (question){s, CHANNEL_POSITION, side, jump};
  if (!fit_step(&q, step, &fit)) return;
  const cts_pose shift = {.p = {fit.size[0], fit.size[1], fit.size[2]}, .q[3] = 1};
  jump->distance = vector_norm(shift.p);
  jump->T_after_before = pose_compose(&jump->T_after_before, &shift);
}

/* Once the jump is out, the poses must be as smooth there as elsewhere, and no step lead back. */
static bool explains(question q, ptrdiff_t step, ptrdiff_t lasting_steps, const tk_jump *jump) {
  step_fit own;
  step_fit fit;
  if (!fit_step(&q, step, &own)) return false;
  q.undone = jump;
  if (!fit_step(&q, step, &fit) || fit.variance > MAX_LEFT_RATIO * usual_fit(&q, step).variance)
    return false;
  for (ptrdiff_t i = step - lasting_steps; i <= step + lasting_steps; i++) {
    if (fit_step(&q, i, &fit) &&
        vector_dot(fit.size, own.size) < -RETURN_SHARE * vector_dot(own.size, own.size)) {
      return false;
    }
  }
  return true;
}

bool step_search_finds_jump(const tk_step_search *s, ptrdiff_t step, const double least[2],
                            ptrdiff_t lasting_steps, tk_jump *jump) {
  for (size_t i = 0; i < COUNT_OF(sides); i++) {
    for (tk_channel_kind channel = CHANNEL_POSITION; channel <= CHANNEL_ROTATION; channel++) {
      const question q = {s, channel, sides[i], NULL};
      if (isinf(least[channel]) || !stands_out(&q, step, least[channel])) continue;
      measure(s, sides[i], step, jump);
      if (explains(q, step, lasting_steps, jump)) return true;
    }
  }
  return false;
}
