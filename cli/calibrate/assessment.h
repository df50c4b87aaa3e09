/* Whether to trust a solved model. */
#ifndef CTSPLINE_CLI_CALIBRATE_ASSESSMENT_H
#define CTSPLINE_CLI_CALIBRATE_ASSESSMENT_H

#include "cli/calibrate/solve.h"

/** Fails, with the cause, if the result is not to be trusted; warns if it is doubtful. */
bool assessment_judge(const tk_model *model, const tk_solution *solution, tk_diagnostics *d);

#endif
