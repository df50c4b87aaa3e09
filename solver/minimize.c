#include "solver/minimize.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Most solves never reject a step, so the undamped sums are kept only after one has; and then only
 * up to this many doubles, 256 MB. Otherwise they are summed again. */
static const size_t MAX_KEPT_SUMS = (size_t)1 << 25;

/* A step that is predicted to gain less than this many function tolerances may be the last. */
static const double LAST_STEP_TOLERANCES = 4;

/* The gradient and the diagonal of J^T J at a point. */
typedef struct linearization {
  double *gradient, *diagonal;
} linearization;

typedef struct minimizer {
  cts_system *system;
  const cts_minimizer_options *options;
  cts_minimizer_result result;

  cts_point x, candidate;
  double cost;
  linearization at_x, at_candidate;
  const cts_point *summed; /* The point whose undamped sums the storage holds; or NULL. */
  double *kept_sums;       /* Those of x, or NULL. */

  double *scales2; /* The squares of Jacobi's column scales. */
  double *step, *scratch;
  double radius, decrease_factor;
  bool has_moved;
  int invalid_steps;
} minimizer;

static double now(const minimizer *m) {
  return m->options->seconds(m->system->problem->host.context);
}

static void stop_timer(const minimizer *m, double start, cts_timer *timer) {
  ++timer->calls;
  timer->seconds += now(m) - start;
}

/* Returns false, so that a test can end with it. */
static bool end(minimizer *m, cts_ending ending, double measure, double limit) {
  m->result.ending = ending;
  m->result.measure = measure;
  m->result.limit = limit;
  return false;
}

static double find_cost(minimizer *m, const cts_point *point) {
  const double start = now(m), cost = cts_system_cost(m->system, point);
  stop_timer(m, start, &m->result.costs);
  return cost;
}

static double linearize(minimizer *m, const cts_point *point) {
  const linearization *into = point == &m->x ? &m->at_x : &m->at_candidate;
  const double start = now(m);
  const double cost = cts_system_linearize(m->system, point, into->gradient, into->diagonal);
  stop_timer(m, start, &m->result.jacobians);
  m->summed = isnan(cost) ? NULL : point;
  return cost;
}

static bool move_candidate(minimizer *m, double scale, const double *delta) {
  if (m->summed == &m->candidate) m->summed = NULL;
  return cts_point_plus(m->system, &m->x, scale, delta, m->scratch, &m->candidate);
}

/* How far the candidate is from x, in the stored numbers. */
static double distance(const minimizer *m, double *largest_entry) {
  double sum = 0, largest = 0;
  for (int i = 0; i < m->system->value_count; ++i) {
    const double difference = fabs(m->x.values[i] - m->candidate.values[i]);
    sum += difference * difference;
    if (difference > largest) largest = difference;
  }
  if (largest_entry) *largest_entry = largest;
  return sqrt(sum);
}

static double dot(const double *a, const double *b, int count) {
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

static size_t panel_bytes(const minimizer *m) {
  return cts_panel_at(&m->system->pattern, m->system->pattern.cell_count) * sizeof(double);
}

/* Completes an iteration that has arrived at a new x. */
static bool adopt_point(minimizer *m, cts_iteration *iteration) {
  if (m->summed != &m->x) m->cost = linearize(m, &m->x);
  if (isnan(m->cost)) return end(m, CTS_ENDED_BY_EVALUATION, 0, 0);
  if (m->kept_sums) memcpy(m->kept_sums, m->system->storage, panel_bytes(m));
  if (!move_candidate(m, -1, m->at_x.gradient)) return end(m, CTS_ENDED_BY_PLUS, 0, 0);
  iteration->gradient_norm = distance(m, &iteration->gradient_max_norm);
  iteration->cost = m->cost;
  iteration->step_is_valid = iteration->step_is_successful = true;
  return true;
}

static bool start(minimizer *m, cts_iteration *iteration) {
  if (m->options->is_constrained) {
    if (!move_candidate(m, 0, m->step)) return end(m, CTS_ENDED_BY_PLUS, 0, 0);
    memcpy(m->x.values, m->candidate.values, (size_t)m->system->value_count * sizeof(double));
  }
  if (!adopt_point(m, iteration)) return false;
  for (int i = 0; i < m->system->column_count; ++i) {
    const double scale = m->options->jacobi_scaling ? 1 / (1 + sqrt(m->at_x.diagonal[i])) : 1;
    m->scales2[i] = scale * scale;
  }
  return true;
}

/* After a step that was not taken, the storage holds a factor or another point's sums. */
static bool restore_sums(minimizer *m) {
  if (m->kept_sums) {
    memcpy(m->system->storage, m->kept_sums, panel_bytes(m));
    return true;
  }
  if (isnan(linearize(m, &m->x))) return end(m, CTS_ENDED_BY_EVALUATION, 0, 0);
  const size_t count = panel_bytes(m) / sizeof(double);
  if (count <= MAX_KEPT_SUMS) m->kept_sums = cts_new_doubles(count);
  if (m->kept_sums) memcpy(m->kept_sums, m->system->storage, panel_bytes(m));
  return true;
}

/* Solves for the step, and returns the decrease that the linear model predicts, or NaN:
 * docs/derivations.md, eq. 36 to 38. */
static double find_step(minimizer *m) {
  const cts_system *system = m->system;
  const cts_minimizer_options *options = m->options;
  double *damping = m->scratch;
  for (int i = 0; i < system->column_count; ++i) {
    double scaled = m->at_x.diagonal[i] * m->scales2[i];
    if (scaled < options->min_diagonal) scaled = options->min_diagonal;
    if (scaled > options->max_diagonal) scaled = options->max_diagonal;
    damping[i] = scaled / (m->scales2[i] * m->radius);
  }
  m->summed = NULL;
  if (!system->kernels->eliminate(&system->pattern, system->storage, damping, CTS_PIVOT_FAILS))
    return NAN;
  system->kernels->find_step(&system->pattern, system->storage, m->step);
  double twice = 0;
  for (int i = 0; i < system->column_count; ++i)
    twice += m->step[i] * (damping[i] * m->step[i] - m->at_x.gradient[i]);
  return isfinite(twice) ? twice / 2 : (double)NAN;
}

static double evaluate_on_line(void *context, double length, double *slope) {
  minimizer *m = context;
  if (!move_candidate(m, length, m->step)) return NAN;
  if (!slope) return find_cost(m, &m->candidate);
  const double cost = linearize(m, &m->candidate);
  *slope = dot(m->at_candidate.gradient, m->step, m->system->column_count);
  return cost;
}

static double find_length(minimizer *m) {
  if (!m->options->is_constrained || m->options->line_search.max_iterations == 0) return 1;
  cts_line line = {m->cost, dot(m->at_x.gradient, m->step, m->system->column_count),
                   .evaluate = evaluate_on_line, .context = m};
  for (int i = 0; i < m->system->column_count; ++i)
    line.longest_entry = fmax(line.longest_entry, fabs(m->step[i]));
  return cts_search_line(&line, &m->options->line_search, &m->result.line_search_steps);
}

/* If the step will likely be taken, the Jacobians come along at once, which saves a pass. */
static double candidate_cost(minimizer *m, bool likely_taken) {
  double cost = NAN;
  if (likely_taken && m->options->jacobians_are_cheap) cost = linearize(m, &m->candidate);
  if (isnan(cost)) cost = find_cost(m, &m->candidate);
  return isnan(cost) ? DBL_MAX : cost;
}

/* This and accept() change the radius as Ceres does: docs/derivations.md, eq. 39. */
static void reject(minimizer *m) {
  m->radius /= m->decrease_factor;
  m->decrease_factor *= 2;
}

static bool accept(minimizer *m, double cost, cts_iteration *iteration) {
  const cts_point old_x = m->x;
  const linearization at_old_x = m->at_x;
  m->x = m->candidate, m->candidate = old_x;
  m->at_x = m->at_candidate, m->at_candidate = at_old_x;
  m->summed = m->summed == &m->candidate ? &m->x : NULL;
  m->cost = cost;
  m->has_moved = true;
  m->radius /= fmax(1.0 / 3, 1 - pow(2 * iteration->relative_decrease - 1, 3));
  m->radius = fmin(m->radius, m->options->max_radius);
  m->decrease_factor = 2;
  return adopt_point(m, iteration);
}

static bool try_step(minimizer *m, double predicted, bool after_success, cts_iteration *iteration) {
  const cts_minimizer_options *options = m->options;
  const bool moved = move_candidate(m, find_length(m), m->step);
  iteration->step_norm = distance(m, NULL);
  const double size =
      sqrt(dot(m->x.values, m->x.values, m->system->value_count)) + options->parameter_tolerance;
  if (moved && m->has_moved && iteration->step_norm <= options->parameter_tolerance * size) {
    return end(m, CTS_ENDED_BY_PARAMETER_TOLERANCE, iteration->step_norm / size,
               options->parameter_tolerance);
  }
  const double negligible = options->function_tolerance * m->cost;
  const bool likely_taken =
      after_success && !m->kept_sums && predicted > LAST_STEP_TOLERANCES * negligible;
  const double cost = moved ? candidate_cost(m, likely_taken) : DBL_MAX;
  iteration->cost_change = m->cost - cost;
  if (fabs(iteration->cost_change) <= negligible) {
    return end(m, CTS_ENDED_BY_FUNCTION_TOLERANCE, fabs(iteration->cost_change) / m->cost,
               options->function_tolerance);
  }
  iteration->relative_decrease = cost < DBL_MAX ? iteration->cost_change / predicted : -DBL_MAX;
  if (iteration->relative_decrease > options->min_relative_decrease)
    return accept(m, cost, iteration);
  iteration->cost = cost;
  reject(m);
  return true;
}

/* Turns the record of one iteration into that of the next. False if the solve ends within it. */
static bool iterate(minimizer *m, cts_iteration *iteration) {
  const cts_iteration last = *iteration;
  *iteration = (cts_iteration){.iteration = last.iteration + 1,
                               .cost = m->cost,
                               .gradient_max_norm = last.gradient_max_norm,
                               .gradient_norm = last.gradient_norm};
  if (m->summed != &m->x && !restore_sums(m)) return false;
  const double start = now(m), predicted = find_step(m);
  stop_timer(m, start, &m->result.linear_solves);
  iteration->step_solver_seconds = now(m) - start;
  iteration->step_is_valid = predicted > 0;
  m->invalid_steps = iteration->step_is_valid ? 0 : m->invalid_steps + 1;
  if (iteration->step_is_valid) return try_step(m, predicted, last.step_is_successful, iteration);
  reject(m);
  const int limit = m->options->max_consecutive_invalid_steps;
  return m->invalid_steps < limit || end(m, CTS_ENDED_BY_INVALID_STEPS, m->invalid_steps, limit);
}

static bool should_continue(minimizer *m, cts_iteration *iteration) {
  const cts_minimizer_options *options = m->options;
  const cts_solver_host *host = &m->system->problem->host;
  iteration->trust_region_radius = m->radius;
  if (options->update_state_every_iteration) cts_point_store(m->system, &m->x);
  if (!options->after_iteration(host->context, iteration))
    return end(m, CTS_ENDED_BY_CALLBACK, 0, 0);
  if (now(m) >= options->max_seconds)
    return end(m, CTS_ENDED_BY_TIME, now(m), options->max_seconds);
  if (iteration->iteration >= options->max_iterations)
    return end(m, CTS_ENDED_BY_ITERATIONS, iteration->iteration, options->max_iterations);
  if (iteration->step_is_successful &&
      iteration->gradient_max_norm <= options->gradient_tolerance) {
    return end(m, CTS_ENDED_BY_GRADIENT_TOLERANCE, iteration->gradient_max_norm,
               options->gradient_tolerance);
  }
  return m->radius > options->min_radius ||
         end(m, CTS_ENDED_BY_MIN_RADIUS, m->radius, options->min_radius);
}

cts_minimizer_result cts_minimize(cts_system *system, const cts_minimizer_options *options) {
  minimizer m = {.system = system,
                 .options = options,
                 .result.ending = CTS_ENDED_BY_MEMORY,
                 .radius = options->initial_radius,
                 .decrease_factor = 2};
  double **const vectors[] = {&m.at_x.gradient,
                              &m.at_x.diagonal,
                              &m.at_candidate.gradient,
                              &m.at_candidate.diagonal,
                              &m.scales2,
                              &m.step,
                              &m.scratch};
  const size_t count = sizeof vectors / sizeof *vectors, length = (size_t)system->column_count;
  double *memory = cts_new_zeros(count * length);
  if (memory && cts_point_init(system, &m.x) && cts_point_init(system, &m.candidate)) {
    for (size_t i = 0; i < count; ++i) *vectors[i] = memory + i * length;
    cts_iteration iteration = {0};
    bool going = start(&m, &iteration);
    while (going) going = should_continue(&m, &iteration) && iterate(&m, &iteration);
    cts_point_store(system, &m.x);
  }
  cts_point_free(&m.x);
  cts_point_free(&m.candidate);
  free(m.kept_sums);
  free(memory);
  return m.result;
}
