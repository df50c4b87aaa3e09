/* Whether a fused trajectory can be trusted. */
#ifndef CTSPLINE_CLI_FUSE_ASSESSMENT_H
#define CTSPLINE_CLI_FUSE_ASSESSMENT_H

#include "cli/fuse/solve.h"

enum { WEAK_NAME_SIZE = 32, MAX_WEAK_NAMES = 3 * PARAMETER_COUNT };

/** The parameters, or their axes, that the motion does not determine. Returns their number. */
size_t weak_names(const fuse_model *model, char names[MAX_WEAK_NAMES][WEAK_NAME_SIZE]);

/** The mean of a bias over the recording. */
void mean_bias(const cts_spline *bias, double mean[3]);

/** Warns of what is doubtful, and fails with the cause where the result is not to be used. */
bool fuse_judge(const fuse_run *run, tk_diagnostics *d);

#endif
