#include <stdlib.h>

#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"

enum { MAX_ROUNDS = 10, ROUGH_ITERATIONS = 15, FINAL_ITERATIONS = 100 };

/* The scale is probed by this share to either side, and moves by up to the second in a round. */
#define SCALE_PROBE 0.01
#define MAX_SCALE_STEP 0.2

static bool check_trajectory(tk_fusion *f) {
  cts_error warning;
  return !cts_spline_warning(f->estimator.trajectory, &warning) ||
         GIVE_UP_WITH_TEXT(&f->estimator.findings, FOUND_AXIS_ANGLE_LIMIT, warning.message);
}

static bool has_parameters(const tk_fusion *f) {
  return f->vehicle || f->settings.estimate_extrinsic || f->settings.estimate_time_offset ||
         f->frees_imu_scale[GYRO] || f->frees_imu_scale[ACCEL];
}

/* Noise would carry an undetermined number anywhere within its prior. It would carry a lever arm
 * far beyond, since slight turns on a long arm can absorb the poses' noise; so those are held in
 * every solve. */
static bool hold_weak_parameters(tk_fusion *f, bool final) {
  tk_estimator *e = &f->estimator;
  if (!(final ? has_parameters(f) : f->vehicle || f->settings.estimate_extrinsic)) return true;
  if (!estimator_find_sigmas(e)) return false;
  for (tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    for (int id = 0; id < PARAMETER_COUNT; id++) {
      tk_parameter *p = &sensor->parameters[id];
      if (id != PARAMETER_POSITION && !(final && id >= PARAMETER_SPEED_SCALE)) continue;
      uint32_t weak = 0;
      for (int axis = 0; axis < p->size; axis++) {
        if (!parameter_is_weak(p, axis)) continue;
        p->values[axis] = p->start[axis];
        weak |= 1U << axis;
      }
      cts_error error;
      if (weak && cts_problem_set_constant_entries(e->problem, p->values, weak, &error) != CTS_OK) {
        return CALL_FAILED(&e->findings, &error);
      }
    }
  }
  return true;
}

/* A problem of the whole recording also gives the fits, from the costs that it has. */
static bool solve_scope(tk_fusion *f, tk_scope scope, bool final) {
  /* An IMU makes the slow motions many orders softer than the quick ones. Under Ceres' default
   * damping they would hardly move, so this starts as Gauss-Newton. */
  const bool is_exact = final && !f->is_rough;
  const cts_solver_options options = {
      .max_iterations = is_exact ? FINAL_ITERATIONS : ROUGH_ITERATIONS,
      .function_tolerance = is_exact ? 1e-6 : 1e-3,
      .parameter_tolerance = 1e-11,
      .initial_trust_region = 1e13};
  tk_estimator *e = &f->estimator;
  /* The last errors would add to the solve's peak of memory, and are found anew after it. */
  for (int i = GYRO; f->imu && i <= ACCEL; i++) channel_free_fit(&f->imu->channels[i]);
  for (int i = 0; i < f->poses->channel_count; i++) channel_free_fit(&f->poses->channels[i]);
  const bool ok = estimator_build(e, &scope) &&
                  (scope.is_window || hold_weak_parameters(f, final)) &&
                  estimator_solve(e, options) && (fusion_needs_windows(f) || estimator_measure(e));
  estimator_drop_problem(e);
  return ok;
}

/* The windows' costs add up, and the summary keeps any failure to converge since the survey. */
static bool solve_windows(tk_fusion *f, bool final) {
  cts_summary *summary = &f->estimator.summary;
  const tk_span all = estimator_whole_scope(&f->estimator).spans[0];
  summary->final_cost = 0;
  f->windows = 0;
  for (int64_t start_ns = all.start_ns; start_ns < all.end_ns; f->windows++) {
    const cts_summary before = *summary;
    if (!solve_scope(f, windows_next(f, &start_ns), final)) return false;
    summary->final_cost += before.final_cost;
    summary->offset_at_limit = before.offset_at_limit;
    if (before.termination == CTS_TERMINATION_CONVERGED) continue;
    summary->termination = before.termination;
    memcpy(summary->message, before.message, sizeof summary->message);
  }
  return estimator_measure(&f->estimator);
}

bool solve_once(tk_fusion *f, bool final) {
  f->solves++;
  f->windows = 1;
  return solve_scope(f, windows_survey(f), final) &&
         (!fusion_needs_windows(f) || solve_windows(f, final)) && check_trajectory(f);
}

static bool add_vehicle(tk_fusion *f) {
  return vehicle_start(f) &&
         (f->imu || (fusion_start_turns_from_odometry(f) && check_trajectory(f)));
}

/* The round that is likely the last, and so is solved to the end; -1 if none is. The first round
 * finds the free sigmas, and with an IMU the second nearly always confirms them. Parameters need a
 * final solve of their own, which holds the weak ones. */
static int likely_last_round(const tk_fusion *f) {
  if (f->odometry_count || has_parameters(f)) return -1;
  for (int i = 0; f->imu && i < 2; i++) {
    if (f->poses->channels[i].sigma_is_free || f->imu->channels[i].sigma_is_free) return 1;
  }
  return 0;
}

/* A body that stays level hardly tells gravity's length from a bias. Both then run off together, as
 * far as that absorbs any other misfit. True if the length is held from now on. */
static bool hold_stray_gravity(tk_fusion *f) {
  tk_estimator *e = &f->estimator;
  const double length = vector_norm(e->gravity.values);
  if (!gravity_is_earths(f->first_gravity) || gravity_is_earths(length)) return false;
  f->free_gravity = length;
  for (int k = 0; k < 3; k++) e->gravity.values[k] *= EARTH_GRAVITY / length;
  e->gravity_keeps_length = true;
  return true;
}

bool solve_in_rounds(tk_fusion *f) {
  tk_estimator *e = &f->estimator;
  const int likely_last = likely_last_round(f);
  e->gravity_keeps_length = false;
  for (int round = 0; round < MAX_ROUNDS; round++) {
    const bool final = round == likely_last;
    const bool adds_vehicle = f->odometry_count && !f->vehicle;
    if (!solve_once(f, final) || (adds_vehicle && !add_vehicle(f))) return false;
    if (f->is_trial && e->summary.offset_at_limit) model_widen_offset_reach(f);
    if (!estimator_weights_are_settled(e)) {
      estimator_reweigh(e);
    } else if (final) {
      return !hold_stray_gravity(f) || solve_once(f, true);
    } else if (!adds_vehicle && !e->summary.offset_at_limit) {
      break;
    }
  }
  return solve_once(f, true) && (!hold_stray_gravity(f) || solve_once(f, true));
}

/* The poses' noise is scaled with them, or else shrinking them would pay. */
static bool cost_at_scale(tk_fusion *f, double factor, double *cost) {
  tk_channel *position = &f->poses->channels[CHANNEL_POSITION];
  const double sigma = position->sigma;
  fusion_rescale(f, factor);
  position->sigma *= factor;
  const bool ok = solve_once(f, true);
  *cost = f->estimator.summary.final_cost;
  fusion_rescale(f, 1 / factor);
  position->sigma = sigma;
  return ok;
}

/* No cost has the scale as a parameter, so Newton's method finds it from the costs of whole solves.
 */
static bool settle_scale(tk_fusion *f) {
  for (int round = 0; round < MAX_ROUNDS; round++) {
    const double middle = f->estimator.summary.final_cost;
    double below = 0;
    double above = 0;
    if (!cost_at_scale(f, exp(-SCALE_PROBE), &below) || !cost_at_scale(f, exp(SCALE_PROBE), &above))
      return false;
    const double slope = (above - below) / (2 * SCALE_PROBE);
    const double curvature = fmax(above - 2 * middle + below, 0) / (SCALE_PROBE * SCALE_PROBE);
    const double step = fmin(fmax(-slope / curvature, -MAX_SCALE_STEP), MAX_SCALE_STEP);
    fusion_rescale(f, exp(step));
    f->scale_sigma =
        f->scale / sqrt(curvature) * channel_sigma_widening(&f->poses->channels[CHANNEL_POSITION]);
    if (!solve_in_rounds(f)) return false;
    if (fabs(step) < fmax(SCALE_PROBE, f->scale_sigma / f->scale)) break;
  }
  return true;
}

static bool start(tk_fusion *f) {
  tk_gyro_integral integral = {0};
  tk_gyro_integral *gyro = f->imu ? &integral : NULL;
  const bool ok = (!gyro || gyro_integrate(&f->recording->imu, NULL, gyro) ||
                   NO_MEMORY(&f->estimator.findings)) &&
                  fusion_correct(f, gyro) && fusion_start(f, gyro);
  gyro_integral_free(&integral);
  return ok && check_trajectory(f);
}

/* An accelerometer whose own scale is off shows that in gravity too. */
static bool scale_is_certain(const tk_fusion *f) {
  const double by_gravity = vector_norm(f->estimator.gravity.values) / EARTH_GRAVITY;
  const double error = fmin(fabs(log(f->scale)), fabs(log(f->scale / by_gravity)));
  return error > fmax(CERTAIN_SIGMAS * f->scale_sigma / f->scale, LEAST_SCALE_ERROR);
}

static bool solve(tk_fusion *f) {
  if (!solve_in_rounds(f) || (f->suspects_scale && !settle_scale(f))) return false;
  if (!f->suspects_scale) return true;
  if (scale_is_certain(f)) return !trial_drops_mount(f) || (solve_in_rounds(f) && settle_scale(f));
  f->suspects_scale = false;
  fusion_rescale(f, 1 / f->scale);
  return solve_in_rounds(f);
}

bool fuse(const tk_fusion_settings *settings, tk_fusion_recording *recording, tk_fusion *f) {
  *f = (tk_fusion){.settings = *settings, .recording = recording, .scale = 1};
  estimator_init(&f->estimator, &settings->estimator, false);
  estimator_announce(&f->estimator, PHASE_STARTING);
  if (!recording_prepare(f)) return false;
  model_add_sensors(f);
  f->is_solved = start(f) && solve(f);
  return f->is_solved && fusion_assess(f);
}

void fusion_free(tk_fusion *f) {
  estimator_free(&f->estimator);
  free(f->odometry);
  f->odometry = NULL;
  free(f->jumps.items);
  f->jumps = (tk_jumps){0};
}

void fusion_restore_origin(tk_fusion *f) {
  const cts_spline *trajectory = f->estimator.trajectory;
  for (size_t i = 0, count = cts_spline_describe(trajectory).knot_count; i < count; i++) {
    for (int k = 0; k < 3; k++) knot_position(trajectory, i)[k] += f->origin[k];
  }
}

void fusion_mean_bias(const tk_fusion *f, int channel, double mean[3]) {
  const cts_spline *bias = f->imu->biases[channel];
  const size_t count = cts_spline_describe(bias).knot_count;
  for (int k = 0; k < 3; k++) {
    mean[k] = 0;
    for (size_t i = 0; i < count; i++) mean[k] += knot_position(bias, i)[k] / (double)count;
  }
}
