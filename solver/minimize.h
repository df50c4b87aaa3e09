/* Levenberg-Marquardt, step for step as Ceres takes it. The options and the record of an iteration
 * are Ceres' of the same names. */
#ifndef CTS_SOLVER_MINIMIZE_H
#define CTS_SOLVER_MINIMIZE_H

#include "solver/system.h"

typedef struct cts_iteration {
  int iteration;
  bool step_is_valid, step_is_successful;
  double cost, cost_change;
  double gradient_max_norm, gradient_norm;
  double step_norm, relative_decrease, trust_region_radius;
  double step_solver_seconds;
} cts_iteration;

typedef struct cts_line_search_options {
  int max_iterations;
  double sufficient_decrease, max_contraction, min_contraction, min_step_size;
} cts_line_search_options;

typedef struct cts_line {
  double value, slope;  /* At length 0. */
  double longest_entry; /* Of the step. */

  /* The cost at a length, and its slope unless that is NULL. NaN if there is none. */
  double (*evaluate)(void *context, double length, double *slope);
  void *context;
} cts_line;

/* Ceres' backtracking along a step that bounds have bent. Returns the length to take; 1 if none
 * will do. Counts the times that it was shortened in `steps`. */
double cts_search_line(const cts_line *line, const cts_line_search_options *options, int *steps);

typedef struct cts_minimizer_options {
  int max_iterations, max_consecutive_invalid_steps;
  double max_seconds;
  double function_tolerance, gradient_tolerance, parameter_tolerance;
  double initial_radius, max_radius, min_radius, min_relative_decrease;
  double min_diagonal, max_diagonal;
  bool jacobi_scaling;
  bool update_state_every_iteration;
  bool is_constrained; /* Some free block has a bound. */
  cts_line_search_options line_search;

  /* Jacobians cost little more than residuals, and evaluating has no side effects. */
  bool jacobians_are_cheap;

  /* Both get the host's context. The first returns false to stop. */
  bool (*after_iteration)(void *context, const cts_iteration *iteration);
  double (*seconds)(void *context); /* Since the solve began. */
} cts_minimizer_options;

typedef enum cts_ending {
  CTS_ENDED_BY_FUNCTION_TOLERANCE,
  CTS_ENDED_BY_GRADIENT_TOLERANCE,
  CTS_ENDED_BY_PARAMETER_TOLERANCE,
  CTS_ENDED_BY_MIN_RADIUS,
  CTS_ENDED_BY_ITERATIONS,
  CTS_ENDED_BY_TIME,
  CTS_ENDED_BY_CALLBACK,
  /* The rest are failures. */
  CTS_ENDED_BY_EVALUATION,
  CTS_ENDED_BY_PLUS,
  CTS_ENDED_BY_INVALID_STEPS,
  CTS_ENDED_BY_MEMORY
} cts_ending;

typedef struct cts_timer {
  int calls;
  double seconds;
} cts_timer;

typedef struct cts_minimizer_result {
  cts_ending ending;
  double measure, limit; /* What reached a tolerance or a limit, and that limit. */
  int line_search_steps;
  cts_timer costs, jacobians, linear_solves;
} cts_minimizer_result;

/* Leaves the best point in the blocks' own memory, even after a failure. */
cts_minimizer_result cts_minimize(cts_system *system, const cts_minimizer_options *options);

#endif
