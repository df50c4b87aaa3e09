/* What `calibrate` and `fuse` share: the options of the estimator, and watching it work. */
#ifndef CTSPLINE_CLI_ESTIMATING_H
#define CTSPLINE_CLI_ESTIMATING_H

#include "toolkit/estimation/estimator.h"
#include "toolkit/io/choices.h"

/* Rows of a table of options, for a FIELD that takes a member of tk_estimator_settings. */
/* clang-format off */
#define SPLINE_OPTIONS(FIELD, default_spacing) \
  {"--trajectory", OPTION_CHOICE, FIELD(trajectory), .choices = trajectory_choices, \
   .help = "the kind of spline"}, \
  {"--order", OPTION_INTEGER, FIELD(order), .value_name = "N", .min = CTS_MIN_ORDER, \
   .max = CTS_MAX_ORDER, .help = "knots a segment; 4 is cubic"}, \
  {"--knot-spacing", OPTION_NUMBER, FIELD(knot_spacing_s), .value_name = "SECONDS", .min = 1e-4, \
   .max = 10, .help = "the time from one knot to the next (default: " default_spacing ")"}

#define SOLVER_OPTIONS(FIELD, other_baseline) \
  {"--jacobians", OPTION_CHOICE, FIELD(jacobians), .choices = jacobians_choices, \
   .help = "how derivatives are computed"}, \
  {"--solver", OPTION_CHOICE, FIELD(solver), .choices = solver_choices, \
   .help = "default: frontal; ceres with autodiff or product-rule" other_baseline}, \
  {"--threads", OPTION_INTEGER, FIELD(threads), .value_name = "N", .min = 1, \
   .max = CTS_MAX_THREADS, .help = "to work on (default: 2; 1 in Ceres" other_baseline ")"}
/* clang-format on */

/** Shows progress, and tunes the allocator to the phase. */
tk_observer watch_estimator;

#endif
