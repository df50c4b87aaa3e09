/* The names that the library's enumerations have in options and results. */
#ifndef CTSPLINE_CLI_CORE_CHOICES_H
#define CTSPLINE_CLI_CORE_CHOICES_H

#include "core/options.h"
#include "ctspline/problem.h"

extern const cli_choice trajectory_choices[]; /**< cts_kind */
extern const cli_choice isa_choices[];        /**< cts_isa */
extern const cli_choice jacobians_choices[];  /**< cts_jacobians */
extern const cli_choice frame_rows_choices[]; /**< cts_frame_rows */

/** One more than cts_solver, so that 0 is no choice. */
extern const cli_choice solver_choices[];

#endif
