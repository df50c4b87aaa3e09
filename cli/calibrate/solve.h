/* Moving a model to the best fit. */
#ifndef CTSPLINE_CLI_CALIBRATE_SOLVE_H
#define CTSPLINE_CLI_CALIBRATE_SOLVE_H

#include "calibrate/fit.h"
#include "calibrate/sigmas.h"

/** Starts zeroed. */
typedef struct cli_solution {
  cts_summary summary; /**< Of the last solve, with the iterations and times of all. */
  cli_fit fit;
  cli_sigmas sigmas;
} cli_solution;

/** That it converged is for the summary to say. Free the fit also when this fails. */
bool solve_model(const cli_recording *recording, cli_model *model, cli_solution *solution,
                 cli_diagnostics *d);

#endif
