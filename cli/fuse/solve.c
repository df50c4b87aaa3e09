#include "cli/fuse/solve.h"

#include <string.h>

#include "cli/core/solves.h"
#include "cli/fuse/first_guess.h"
#include "cli/fuse/problem.h"
#include "cli/fuse/vehicle.h"
#include "toolkit/io/progress.h"

enum { MAX_ROUNDS = 10, ROUGH_ITERATIONS = 15, FINAL_ITERATIONS = 100 };

static bool check_trajectory(const fuse_model *model, tk_diagnostics *d) {
  cts_error warning;
  return !cts_spline_warning(model->spline, &warning) ||
         FAIL_RESULT(d, "%s; --trajectory split and se3 have no such limit", warning.message);
}

static bool find_sigmas(cts_problem *problem, fuse_model *model, cts_error *error) {
  double *blocks[PARAMETER_COUNT];
  double sigmas[3 * PARAMETER_COUNT];
  size_t count = 0;
  size_t size = 0;
  for (int i = 0; i < PARAMETER_COUNT; i++) {
    fuse_parameter *parameter = &model->parameters[i];
    if (!parameter->estimated) continue;
    blocks[count++] = parameter->values;
    size += (size_t)parameter_axes(parameter);
  }
  if (count == 0) return true;
  if (cts_problem_sigmas(problem, blocks, count, size, sigmas, error) != CTS_OK) return false;
  const double *next = sigmas;
  for (int i = 0; i < PARAMETER_COUNT; i++) {
    fuse_parameter *parameter = &model->parameters[i];
    if (!parameter->estimated) continue;
    memcpy(parameter->sigmas, next, (size_t)parameter_axes(parameter) * sizeof *next);
    next += parameter_axes(parameter);
  }
  return true;
}

/* Noise would carry an undetermined number anywhere within its prior. It would carry a lever arm
 * far beyond, since slight turns on a long arm can absorb the poses' noise; so those are held in
 * every solve. */
static bool hold_weak(cts_problem *problem, fuse_model *model, bool final, cts_error *error) {
  const bool has_arm =
      model->parameters[SENSOR_POSITION].estimated || model->parameters[VEHICLE_POSITION].estimated;
  if (!final && !has_arm) return true;
  if (!find_sigmas(problem, model, error)) return false;
  for (int i = 0; i < PARAMETER_COUNT; i++) {
    fuse_parameter *p = &model->parameters[i];
    if (p->size != 3 && !(final && i >= SPEED_SCALE)) continue;
    uint32_t weak = 0;
    for (int axis = 0; axis < p->size; axis++) {
      if (!parameter_is_weak(p, axis)) continue;
      p->values[axis] = p->start[axis];
      weak |= 1U << axis;
    }
    if (weak && cts_problem_set_constant_entries(problem, p->values, weak, error) != CTS_OK)
      return false;
  }
  return true;
}

static bool minimise(cts_problem *problem, tk_solver *solver, bool final, cts_summary *summary,
                     cts_error *error, tk_diagnostics *d) {
  /* An IMU makes the slow motions many orders softer than the quick ones. Under Ceres' default
   * damping they would hardly move, so this starts as Gauss-Newton. */
  const cts_solver_options options = {.max_iterations = final ? FINAL_ITERATIONS : ROUGH_ITERATIONS,
                                      .function_tolerance = final ? 1e-6 : 1e-3,
                                      .parameter_tolerance = 1e-11,
                                      .initial_trust_region = 1e13,
                                      .progress = progress_of_solve};
  return solver_run(solver, problem, options, summary, error, d);
}

/* A survey begins a solve. Its windows add their costs, and keep any failure to converge. */
static void add_summary(cts_summary *all, cts_summary part, bool is_window) {
  const cts_summary before = *all;
  *all = summary_after(&before, part);
  if (!is_window) return;
  all->final_cost = before.final_cost + part.final_cost;
  all->offset_at_limit = before.offset_at_limit;
  if (before.termination == CTS_TERMINATION_CONVERGED) return;
  all->termination = before.termination;
  memcpy(all->message, before.message, sizeof all->message);
}

static bool fail_solve(const cts_error *error, tk_diagnostics *d) {
  if (error->status == CTS_OUT_OF_MEMORY) {
    return FAIL_RESULT(d, "out of memory; a shorter --window takes less");
  }
  return FAIL_RESULT(d, "the solve went astray: %s", error->message);
}

/* A problem of the whole recording also gives the fit, from the costs that it has. */
static bool solve_scope(fuse_run *run, fuse_scope scope, bool final, tk_diagnostics *d) {
  const cts_problem_options options = {.jacobians = (cts_jacobians)run->settings->jacobians};
  fuse_model *model = &run->model;
  cts_problem *problem = NULL;
  fuse_stacks stacks = {0};
  cts_summary summary;
  cts_error error;
  const bool ok = cts_problem_create(&options, &problem, &error) == CTS_OK &&
                  fuse_problem_fill(problem, &run->recording, model, &scope, &stacks, &error) &&
                  (scope.is_window || hold_weak(problem, model, final, &error)) &&
                  minimise(problem, &model->solver, final, &summary, &error, d) &&
                  (fuse_needs_windows(model) ||
                   fuse_fit_measure(&run->recording, model, &stacks, &run->fit, &error));
  fuse_stacks_free(&stacks);
  cts_problem_destroy(problem);
  progress_clear();
  if (!ok) return fail_solve(&error, d);
  add_summary(&run->summary, summary, scope.is_window);
  return true;
}

static bool measure_windows(fuse_run *run, tk_diagnostics *d) {
  const fuse_sensors sensors = sensors_of(&run->recording, &run->model);
  fuse_stacks stacks = {0};
  cts_error error;
  const bool ok = fuse_stacks_list(&sensors, &stacks, &error) &&
                  fuse_fit_measure(&run->recording, &run->model, &stacks, &run->fit, &error);
  fuse_stacks_free(&stacks);
  return ok || fail_solve(&error, d);
}

static bool solve_windows(fuse_run *run, bool final, tk_diagnostics *d) {
  const cts_spline_info spline = cts_spline_describe(run->model.spline);
  run->summary.final_cost = 0;
  run->windows = 0;
  for (int64_t start_ns = spline.start_ns; start_ns < spline.end_ns; run->windows++) {
    if (!solve_scope(run, fuse_next_window(&run->recording, &run->model, &start_ns), final, d))
      return false;
  }
  return measure_windows(run, d);
}

static bool solve_once(fuse_run *run, bool final, tk_diagnostics *d) {
  fuse_model *model = &run->model;
  fuse_fit_free(&run->fit); /* The solve can use its memory. */
  run->solves++;
  run->windows = 1;
  return solve_scope(run, fuse_survey(&run->recording, model), final, d) &&
         (!fuse_needs_windows(model) || solve_windows(run, final, d)) && check_trajectory(model, d);
}

static bool add_vehicle(fuse_run *run, tk_diagnostics *d) {
  return vehicle_start(run->settings, &run->recording, &run->model, d) &&
         (run->recording.imu.count ||
          (fuse_guess_turns_from_odometry(&run->recording, &run->model, d) &&
           check_trajectory(&run->model, d)));
}

/* The round that is likely the last, and so is solved to the end; -1 if none is. The first round
 * finds the free sigmas, and with an IMU the second nearly always confirms them. Constants need a
 * final solve of their own, which holds the weak ones. */
static int likely_last_round(const fuse_run *run) {
  const fuse_model *model = &run->model;
  const bool has_imu = run->recording.imu.count > 0;
  bool has_constants = run->recording.odometry_count > 0;
  for (int i = 0; i < PARAMETER_COUNT; i++) has_constants |= model->parameters[i].estimated;
  if (has_constants) return -1;
  for (int i = 0; i <= (has_imu ? CHANNEL_ACCEL : CHANNEL_ROTATION); i++) {
    if (model->sigma_is_free[i]) return has_imu ? 1 : -1;
  }
  return 0;
}

bool fuse_solve(fuse_run *run, tk_diagnostics *d) {
  if (!check_trajectory(&run->model, d)) return false;
  const int likely_last = likely_last_round(run);
  for (int round = 0; round < MAX_ROUNDS; round++) {
    const bool final = round == likely_last;
    if (!solve_once(run, final, d)) return false;
    const bool adds_vehicle = round == 0 && run->recording.odometry_count;
    if (adds_vehicle && !add_vehicle(run, d)) return false;
    const bool moved = fuse_fit_update_sigmas(&run->fit, &run->recording, &run->model);
    if (final && !moved) return true;
    if (!moved && !adds_vehicle && !run->summary.offset_at_limit) break;
  }
  return solve_once(run, true, d);
}
