#include "cli/core/solves.h"

#include "toolkit/base/seconds.h"
#include "toolkit/io/choices.h"

/* A frame with a rolling shutter has the most: the knots of its whole range, and its own. */
enum { MAX_BLOCKS = 2 * (2 * CTS_MAX_OFFSET_SEGMENTS + CTS_MAX_ORDER) + 16 };

tk_phrase spline_phrase(const cts_spline *spline) {
  const cts_spline_info info = cts_spline_describe(spline);
  tk_phrase phrase;
  snprintf(phrase.text, sizeof phrase.text, "%s, order %d, %zu knots %g s apart",
           choice_name(trajectory_choices, (int)info.kind), info.order, info.knot_count,
           to_seconds(info.spacing_ns));
  return phrase;
}

bool residuals_of_cost(const cts_cost *cost, double *residuals, double *by_last_block,
                       cts_error *error) {
  const double *parameters[MAX_BLOCKS];
  double *jacobians[MAX_BLOCKS];
  for (int i = 0; i < cost->block_count && i < MAX_BLOCKS; i++) {
    parameters[i] = cost->blocks[i].values;
    jacobians[i] = i + 1 == cost->block_count ? by_last_block : NULL;
  }
  if (cost->block_count <= MAX_BLOCKS &&
      cost->evaluate(cost, parameters, residuals, by_last_block ? jacobians : NULL)) {
    return true;
  }
  *error = (cts_error){CTS_FAILED, "a residual is not finite"};
  return false;
}

cts_summary summary_after(const cts_summary *before, cts_summary last) {
  last.iterations += before->iterations;
  last.solve_seconds += before->solve_seconds;
  last.jacobian_seconds += before->jacobian_seconds;
  last.linear_solver_seconds += before->linear_solver_seconds;
  return last;
}

void summary_print_time(FILE *stream, const cts_summary *summary) {
  fprintf(stream, "Time    %.3f s, of which Jacobians %.3f s and the linear solver %.3f s\n",
          summary->solve_seconds, summary->jacobian_seconds, summary->linear_solver_seconds);
}
