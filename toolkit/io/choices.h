/* The names that the library's enumerations have in options and results. */
#ifndef CTSPLINE_TOOLKIT_IO_CHOICES_H
#define CTSPLINE_TOOLKIT_IO_CHOICES_H

#include "ctspline/problem.h"
#include "toolkit/io/options.h"

extern const tk_choice trajectory_choices[]; /**< cts_kind */
extern const tk_choice isa_choices[];        /**< cts_isa */
extern const tk_choice jacobians_choices[];  /**< cts_jacobians */
extern const tk_choice frame_rows_choices[]; /**< cts_frame_rows */
extern const tk_choice model_choices[];      /**< cts_camera_model, by Kalibr's names */

/** One more than cts_solver, so that 0 is no choice. */
extern const tk_choice solver_choices[];

const char *solver_name(cts_solver solver);

#endif
