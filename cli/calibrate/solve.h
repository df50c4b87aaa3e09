/* Moving a model to the best fit. */
#ifndef CTSPLINE_CLI_CALIBRATE_SOLVE_H
#define CTSPLINE_CLI_CALIBRATE_SOLVE_H

#include "cli/calibrate/fit.h"
#include "cli/calibrate/sigmas.h"

/** Starts zeroed. */
typedef struct tk_solution {
  cts_summary summary; /**< Of the last solve, with the iterations and times of all. */
  tk_fit fit;
  tk_sigmas sigmas;
} tk_solution;

/** That it converged is for the summary to say. Free the fit also when this fails. */
bool solve_model(const tk_recording *recording, tk_model *model, tk_solution *solution,
                 tk_diagnostics *d);

#endif
