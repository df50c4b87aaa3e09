#include "fuse/solve.h"

#include <string.h>

#include "core/progress.h"
#include "fuse/first_guess.h"
#include "fuse/problem.h"
#include "fuse/vehicle.h"

enum { MAX_ROUNDS = 10, ROUGH_ITERATIONS = 15, FINAL_ITERATIONS = 100 };

static bool check_trajectory(const fuse_model *model, cli_diagnostics *d) {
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

/* Noise would carry such a number anywhere within its prior. */
static bool hold_weak_numbers(cts_problem *problem, fuse_model *model, cts_error *error) {
  for (int i = SPEED_SCALE; i < PARAMETER_COUNT; i++) {
    fuse_parameter *parameter = &model->parameters[i];
    if (!parameter_is_weak(parameter, 0)) continue;
    parameter->values[0] = parameter->start[0];
    if (cts_problem_set_constant(problem, parameter->values, true, error) != CTS_OK) return false;
  }
  return true;
}

static bool minimise(cts_problem *problem, bool final, fuse_run *run, cts_error *error) {
  /* An IMU makes the slow motions many orders softer than the quick ones. Under Ceres' default
   * damping they would hardly move, so this starts as Gauss-Newton. */
  const cts_solver_options options = {.max_iterations = final ? FINAL_ITERATIONS : ROUGH_ITERATIONS,
                                      .threads = run->settings->threads,
                                      .function_tolerance = final ? 1e-6 : 1e-3,
                                      .parameter_tolerance = 1e-11,
                                      .initial_trust_region = 1e13,
                                      .progress = progress_of_solve};
  cts_summary summary;
  if (cts_problem_solve(problem, &options, &summary, error) != CTS_OK) return false;
  summary.iterations += run->summary.iterations;
  summary.solve_seconds += run->summary.solve_seconds;
  summary.jacobian_seconds += run->summary.jacobian_seconds;
  summary.linear_solver_seconds += run->summary.linear_solver_seconds;
  run->summary = summary;
  run->solves++;
  return true;
}

static bool solve_once(fuse_run *run, bool final, cli_diagnostics *d) {
  const cts_problem_options options = {.jacobians = (cts_jacobians)run->settings->jacobians};
  fuse_model *model = &run->model;
  cts_problem *problem = NULL;
  cts_error error;
  const bool ok = cts_problem_create(&options, &problem, &error) == CTS_OK &&
                  fuse_problem_fill(problem, &run->recording, model, &error) &&
                  (!final || (find_sigmas(problem, model, &error) &&
                              hold_weak_numbers(problem, model, &error))) &&
                  minimise(problem, final, run, &error);
  cts_problem_destroy(problem);
  progress_clear();
  return (ok || FAIL_RESULT(d, "the solve went astray: %s", error.message)) &&
         check_trajectory(model, d) && fuse_fit_measure(&run->recording, model, &run->fit, d);
}

static bool add_vehicle(fuse_run *run, cli_diagnostics *d) {
  return vehicle_start(run->settings, &run->recording, &run->model, d) &&
         (run->recording.imu.count ||
          (fuse_guess_turns_from_odometry(&run->recording, &run->model, d) &&
           check_trajectory(&run->model, d)));
}

bool fuse_solve(fuse_run *run, cli_diagnostics *d) {
  if (!check_trajectory(&run->model, d)) return false;
  for (int round = 0; round < MAX_ROUNDS; round++) {
    if (!solve_once(run, false, d)) return false;
    const bool adds_vehicle = round == 0 && run->recording.odometry_count;
    if (adds_vehicle && !add_vehicle(run, d)) return false;
    const bool moved = fuse_fit_update_sigmas(&run->fit, &run->recording, &run->model);
    if (!moved && !adds_vehicle && !run->summary.offset_at_limit) break;
  }
  return solve_once(run, true, d);
}
