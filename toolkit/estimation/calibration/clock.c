/* A camera's clock against the IMU's, where one offset does not describe it. */
#include <stdlib.h>

#include "toolkit/estimation/calibration/steps.h"
#include "toolkit/math/statistics.h"

/* A step must leave so many frames on either side, to differ from a few bad stamps. */
enum { LEAST_FRAMES_BESIDE_STEP = 5 };

#define STEP_REACH_S 0.2

/* Times that scatter by so many times what other errors explain do jitter. */
#define SURE_JITTER_OVER_NOISE 2.0

/* The median size of a Gaussian of sigma 1. */
#define MEDIAN_LENGTH_1D 0.6745

static size_t middle_frame(const tk_clock *clock, const tk_frame_series *frames) {
  const tk_stamps stamps = STAMPS(clock->stamps, frames->frame_count);
  return stamps_seek(stamps, clock->middle_ns);
}

void clock_slopes(const tk_calibrator *c, size_t camera, size_t frame, double *dt_ddrift,
                  double *dt_dstep) {
  const tk_clock *clock = &c->clocks[camera];
  *dt_ddrift = to_seconds(clock->stamps[frame] - clock->middle_ns);
  *dt_dstep = (frame >= clock->step_frame) -
              (middle_frame(clock, &c->recording->cameras[camera]) >= clock->step_frame);
}

static double correction_s(const tk_calibrator *c, size_t camera, size_t frame) {
  double dt_ddrift;
  double dt_dstep;
  clock_slopes(c, camera, frame, &dt_ddrift, &dt_dstep);
  return c->clocks[camera].drift * dt_ddrift + c->clocks[camera].step_s * dt_dstep;
}

bool clock_start(tk_calibrator *c, size_t camera) {
  const tk_frame_series *frames = &c->recording->cameras[camera];
  tk_clock *clock = &c->clocks[camera];
  clock->stamps = malloc(frames->frame_count * sizeof *clock->stamps);
  if (!clock->stamps) return NO_MEMORY(&c->estimator.findings);
  for (size_t i = 0; i < frames->frame_count; i++) clock->stamps[i] = frames->frames[i].t_ns;
  const tk_span span = c->estimator.span;
  clock->middle_ns =
      span.start_ns + (span.end_ns - span.start_ns) / 2 - sensor_offset_ns(&c->cameras[camera]);
  return true;
}

void clock_correct_stamps(tk_calibrator *c, size_t camera) {
  tk_frame_series *frames = &c->recording->cameras[camera];
  for (size_t i = 0; i < frames->frame_count; i++) {
    frames->frames[i].t_ns = c->clocks[camera].stamps[i] + to_ns(correction_s(c, camera, i));
  }
}

/* What one frame alone says of its time, with the trajectory as it is. */
typedef struct timing {
  double shift_s;
  double weight; /* The inverse of its variance. */
} timing;

static timing timing_of(const tk_linear_frame *frame) {
  double gradient = 0;
  double weight = 0;
  for (int r = 0; r < POSE_COLUMNS; r++) {
    const double *row = frame->rows + r * frame->columns;
    double dr_dt = 0;
    for (int k = r; k < POSE_COLUMNS; k++) dr_dt += row[k] * frame->dpose_dt[k];
    gradient += dr_dt * row[frame->columns - 1];
    weight += dr_dt * dr_dt;
  }
  return (timing){weight > 0 ? -gradient / weight : 0, weight};
}

/* The same, from before any step was taken out. */
static timing total_timing(const tk_clock *clock, const tk_linear_frame *frame) {
  timing own = timing_of(frame);
  if (frame->index >= clock->step_frame) own.shift_s += clock->step_s;
  return own;
}

/* The frame that best parts the timings into two levels. The trajectory takes up most of a step
 * beyond STEP_REACH_S from it, so frames further away add little to what is known of it. */
static size_t find_step(const tk_calibrator *c, size_t camera, const tk_linear_frames *frames) {
  const tk_clock *clock = &c->clocks[camera];
  double all = 0;
  double mean_s = 0;
  for (size_t i = 0; i < frames->count; i++) {
    const timing own = total_timing(clock, &frames->items[i]);
    all += own.weight;
    mean_s += own.weight * own.shift_s;
  }
  mean_s /= all;
  const double near = all * STEP_REACH_S / span_seconds(c->estimator.span);
  double before = 0;
  double sum = 0;
  double most = 0;
  size_t best = clock->step_frame;
  for (size_t i = 0; i + LEAST_FRAMES_BESIDE_STEP <= frames->count; i++) {
    const double gain = sum * sum * (1 / before + 1 / (all - before) + 1 / near);
    if (i >= LEAST_FRAMES_BESIDE_STEP && gain > most) {
      most = gain;
      best = frames->items[i].index;
    }
    const timing own = total_timing(clock, &frames->items[i]);
    before += own.weight;
    sum += own.weight * (own.shift_s - mean_s);
  }
  return best;
}

bool clock_move_step(tk_calibrator *c, size_t camera, const tk_linear_frames *frames) {
  tk_clock *clock = &c->clocks[camera];
  const size_t middle = middle_frame(clock, &c->recording->cameras[camera]);
  const size_t before = clock->step_frame;
  clock->step_frame = find_step(c, camera, frames);
  if (clock->step_frame == before || clock->step_s == 0) return false;
  c->cameras[camera].parameters[PARAMETER_TIME_OFFSET].values[0] +=
      clock->step_s * ((middle >= clock->step_frame) - (middle >= before));
  clock_correct_stamps(c, camera);
  return true;
}

/* Jitter differs from frame to frame, which the trajectory's own errors do not. Whatever else does,
 * such as the corners' noise, shows as much in the five directions of a pose that time does not
 * move. So those give the yardstick. */
bool clock_find_jitter(const tk_linear_frames *frames, tk_jitter *jitter) {
  *jitter = (tk_jitter){0};
  if (frames->count < 2) return true;
  const size_t count = frames->count - 1;
  double *steps = malloc(3 * count * sizeof *steps);
  if (!steps) return false;
  double *sigmas = steps + count;
  double *others = sigmas + count;
  double weights = 0;
  double squared_weights = 0;
  for (size_t i = 0; i < count; i++) {
    const tk_linear_frame *frame = &frames->items[i];
    const timing a = timing_of(frame);
    const timing b = timing_of(frame + 1);
    steps[i] = fabs(b.shift_s - a.shift_s) / sqrt(2);
    sigmas[i] = a.weight > 0 && b.weight > 0
                    ? fabs(b.shift_s - a.shift_s) / sqrt(1 / a.weight + 1 / b.weight)
                    : 0;
    weights += a.weight;
    squared_weights += a.weight * a.weight;
    others[i] = -a.shift_s * a.shift_s * a.weight;
    for (int r = 0; r < POSE_COLUMNS; r++)
      others[i] += pow(frame->rows[(r + 1) * frame->columns - 1], 2);
  }
  const double median_of_five_squares = 4.35;
  const double yardstick =
      sqrt(fmax(quantile_of(others, count, 0.5) / median_of_five_squares, 1e-12));
  const double over_noise = quantile_of(sigmas, count, 0.5) / MEDIAN_LENGTH_1D / yardstick;
  if (over_noise > SURE_JITTER_OVER_NOISE) {
    jitter->sigma_s =
        quantile_of(steps, count, 0.5) / MEDIAN_LENGTH_1D * sqrt(1 - pow(over_noise, -2));
    jitter->inflation = 1 + pow(jitter->sigma_s, 2) * squared_weights / weights;
  }
  free(steps);
  return true;
}
