/* Building the least-squares problem of a calibration, and solving it. */
#ifndef CTSPLINE_CLI_CALIBRATE_SOLVE_H
#define CTSPLINE_CLI_CALIBRATE_SOLVE_H

#include "calibrate/model.h"
#include "ctspline/problem.h"

/** Moves the model to the best fit. That it converged is for the summary to say. */
bool solve_model(const cli_calibrate_settings *settings, const cli_recording *recording,
                 cli_model *model, cts_summary *summary, cli_diagnostics *d);

#endif
