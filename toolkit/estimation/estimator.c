#include "toolkit/estimation/estimator.h"

#include <stdlib.h>

#include "toolkit/estimation/priors.h"

enum { MAX_PARAMETERS = 1 + MAX_SENSORS * PARAMETER_COUNT };

void estimator_init(tk_estimator *e, const tk_estimator_settings *settings, bool is_baseline) {
  *e = (tk_estimator){.settings = *settings, .gravity.size = 3};
  const bool in_ceres = is_baseline || settings->jacobians != CTS_JACOBIANS_ANALYTIC;
  e->solver = in_ceres ? CTS_SOLVER_CERES : CTS_SOLVER_FRONTAL;
  if (settings->solver) e->solver = (cts_solver)(settings->solver - 1);
  e->threads = e->solver == CTS_SOLVER_FRONTAL && !is_baseline ? DEFAULT_THREADS : 1;
  if (settings->threads) e->threads = settings->threads;
}

void estimator_free(tk_estimator *e) {
  estimator_drop_problem(e);
  cts_spline_destroy(e->trajectory);
  e->trajectory = NULL;
  free(e->motion_steps);
  e->motion_steps = NULL;
  while (e->sensor_count) sensor_free(&e->sensors[--e->sensor_count]);
}

tk_sensor *estimator_add_sensor(tk_estimator *e, tk_sensor sensor) {
  if (sensor.source.kind == SENSOR_IMU) e->gravity.role = ROLE_ESTIMATED;
  e->sensors[e->sensor_count] = sensor;
  return &e->sensors[e->sensor_count++];
}

tk_sensor *estimator_sensor(tk_estimator *e, tk_sensor_kind kind) {
  for (size_t i = 0; i < e->sensor_count; i++) {
    if (e->sensors[i].source.kind == kind) return &e->sensors[i];
  }
  return NULL;
}

void estimator_announce(const tk_estimator *e, tk_phase phase) {
  if (e->settings.observer) e->settings.observer(phase, NULL);
}

bool estimator_create_trajectory(tk_estimator *e, tk_span span, int64_t spacing_ns) {
  const cts_spline_options options = {.kind = (cts_kind)e->settings.trajectory,
                                      .order = e->settings.order,
                                      .start_ns = span.start_ns,
                                      .end_ns = span.end_ns,
                                      .spacing_ns = spacing_ns,
                                      .whole_poses = e->settings.trajectory != CTS_KIND_AXIS_ANGLE,
                                      .isa = (cts_isa)e->settings.isa};
  cts_error error;
  if (cts_spline_create(&options, &e->trajectory, &error) != CTS_OK) {
    return CALL_FAILED(&e->findings, &error);
  }
  e->span = estimator_whole_scope(e).spans[0];
  return true;
}

tk_scope estimator_whole_scope(const tk_estimator *e) {
  const cts_spline_info spline = cts_spline_describe(e->trajectory);
  return (tk_scope){.spans[0] = {spline.start_ns, spline.end_ns}, .span_count = 1};
}

static size_t list_parameters(tk_estimator *e, tk_parameter *list[MAX_PARAMETERS]) {
  size_t count = 0;
  list[count++] = &e->gravity;
  for (size_t i = 0; i < e->sensor_count; i++) {
    for (int k = 0; k < PARAMETER_COUNT; k++) list[count++] = &e->sensors[i].parameters[k];
  }
  return count;
}

/* The frontal solver walks a stack term by term. Ceres would give each stream the columns of the
 * others' blocks, which are too many where biases drift. */
static bool mixes_streams(tk_estimator *e) {
  const tk_sensor *imu = estimator_sensor(e, SENSOR_IMU);
  return (e->solver == CTS_SOLVER_FRONTAL && e->settings.jacobians == CTS_JACOBIANS_ANALYTIC) ||
         (imu && !imu->biases[GYRO]);
}

static bool list_samples(tk_estimator *e, const tk_scope *scope, cts_error *error) {
  e->stacks = (tk_stacks){e->trajectory, e->threads, .mixes_streams = mixes_streams(e)};
  for (tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    sensor_describe(sensor, e->gravity.values, !scope->is_window);
    stacks_add_sensor(&e->stacks, sensor);
  }
  for (int i = 0; i < scope->span_count; i++) {
    /* A sample at the very end belongs to the next segment, if there is one. */
    tk_span span = span_overlap(scope->spans[i], e->span);
    span.end_ns -= span.end_ns < e->span.end_ns;
    if (!stacks_list(&e->stacks, span, error)) return false;
  }
  return true;
}

bool estimator_build(tk_estimator *e, const tk_scope *scope) {
  estimator_drop_problem(e);
  const cts_problem_options options = {.jacobians = (cts_jacobians)e->settings.jacobians};
  cts_error error;
  bool ok = cts_problem_create(&options, &e->problem, &error) == CTS_OK &&
            list_samples(e, scope, &error) &&
            stacks_add_to_problem(&e->stacks, e->problem, &error) && priors_add(e, scope, &error);
  tk_parameter *parameters[MAX_PARAMETERS];
  for (size_t i = 0, count = list_parameters(e, parameters); ok && i < count; i++) {
    ok = parameter_constrain(parameters[i], scope->is_window, e->problem, &error);
  }
  if (ok && e->gravity_keeps_length) {
    ok = cts_problem_set_manifold(e->problem, e->gravity.values, CTS_MANIFOLD_SPHERE, &error) ==
         CTS_OK;
  }
  return ok || CALL_FAILED(&e->findings, &error);
}

static tk_phase solving_phase(const tk_estimator *e) {
  return e->solver == CTS_SOLVER_CERES ? PHASE_SOLVING_IN_CERES : PHASE_SOLVING_FRONTALLY;
}

static bool report_iteration(const cts_progress *progress, void *context) {
  const tk_estimator *e = context;
  if (e->settings.observer) e->settings.observer(solving_phase(e), progress);
  return true;
}

/* The solve has moved the model to where it has no finite result. */
static bool fail_solve(tk_estimator *e, const cts_error *error) {
  if (error->status == CTS_OUT_OF_MEMORY) return NO_MEMORY(&e->findings);
  return GIVE_UP_WITH_TEXT(&e->findings, FOUND_SOLVE_FAILED, error->message);
}

bool estimator_solve(tk_estimator *e, cts_solver_options options) {
  options.solver = e->solver;
  options.threads = e->threads;
  options.progress = report_iteration;
  options.context = e;
  const cts_summary before = e->summary;
  cts_error error;
  estimator_announce(e, solving_phase(e));
  const cts_status status = cts_problem_solve(e->problem, &options, &e->summary, &error);
  estimator_announce(e, PHASE_MEASURING);
  if (status != CTS_OK) return fail_solve(e, &error);
  e->summary.iterations += before.iterations;
  e->summary.solve_seconds += before.solve_seconds;
  e->summary.jacobian_seconds += before.jacobian_seconds;
  e->summary.linear_solver_seconds += before.linear_solver_seconds;
  if (e->summary.solver != e->solver) {
    ADD_FINDING(&e->findings, SEVERITY_WARNING, e->summary.why_ceres, FOUND_CERES_TAKES_OVER);
    e->solver = e->summary.solver;
    e->threads = e->settings.threads ? e->settings.threads : 1;
  }
  return true;
}

bool estimator_measure(tk_estimator *e) {
  const tk_scope all = estimator_whole_scope(e);
  cts_error error;
  const bool ok =
      (e->problem || list_samples(e, &all, &error)) && stacks_measure(&e->stacks, &error);
  if (!e->problem) stacks_free(&e->stacks);
  return ok || fail_solve(e, &error);
}

bool estimator_find_sigmas(tk_estimator *e) {
  tk_parameter *parameters[MAX_PARAMETERS];
  double *blocks[MAX_PARAMETERS];
  size_t count = 0;
  size_t size = 0;
  for (size_t i = 0, all = list_parameters(e, parameters); i < all; i++) {
    if (parameters[i]->role != ROLE_ESTIMATED) continue;
    size += (size_t)parameter_sigma_count(parameters[i]);
    blocks[count] = parameter_block(parameters[i]);
    parameters[count++] = parameters[i];
  }
  double sigmas[MAX_PARAMETERS * MAX_PARAMETER_SIZE];
  cts_error error;
  const cts_status status = cts_problem_sigmas(e->problem, blocks, count, size, sigmas, &error);
  if (status != CTS_OK && status != CTS_FAILED) return CALL_FAILED(&e->findings, &error);
  for (size_t i = 0, next = 0; i < count; i++) {
    for (int k = 0; k < parameter_sigma_count(parameters[i]); k++) {
      parameters[i]->sigmas[k] = status == CTS_OK ? sigmas[next++] : INFINITY;
    }
  }
  return true;
}

void estimator_drop_problem(tk_estimator *e) {
  stacks_free(&e->stacks);
  cts_problem_destroy(e->problem);
  e->problem = NULL;
}

bool estimator_weights_are_settled(const tk_estimator *e) {
  for (const tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    for (const tk_channel *c = sensor->channels; c < sensor->channels + sensor->channel_count;
         c++) {
      if (fabs(log(channel_next_sigma(c) / c->sigma)) > log(c->weighting->settled_ratio)) {
        return false;
      }
    }
  }
  return true;
}

void estimator_reweigh(tk_estimator *e) {
  for (tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    for (int i = 0; i < sensor->channel_count; i++) {
      sensor->channels[i].sigma = channel_next_sigma(&sensor->channels[i]);
    }
  }
}

bool estimator_check_convergence(tk_estimator *e) {
  if (e->summary.offset_at_limit) return GIVE_UP(&e->findings, FOUND_OFFSET_UNSETTLED);
  return e->summary.termination == CTS_TERMINATION_CONVERGED ||
         GIVE_UP_WITH_TEXT(&e->findings, FOUND_NO_CONVERGENCE, e->summary.message);
}

double *knot_position(const cts_spline *spline, size_t index) {
  const cts_pose_blocks knot = cts_spline_knot(spline, index);
  return knot.pose ? knot.pose + 4 : knot.position;
}
