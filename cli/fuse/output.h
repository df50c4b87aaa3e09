/* The files that `fuse` writes. */
#ifndef CTSPLINE_CLI_FUSE_OUTPUT_H
#define CTSPLINE_CLI_FUSE_OUTPUT_H

#include "cli/fuse/solve.h"

/** Refuses outputs that would replace an input, or each other. */
bool fuse_output_check(const fuse_settings *settings, tk_diagnostics *d);

/** Warns of times of --at that the model does not answer at, and fails if that is all of them. */
bool fuse_output_check_times(const fuse_run *run, tk_diagnostics *d);

/** Moves the spline to the poses' own origin; then writes the trajectory, and the spline if asked.
 */
bool fuse_output_write(fuse_run *run, tk_diagnostics *d);

/** Writes the HTML report, if asked. It comes first, while the spline is beside the poses. */
bool fuse_output_write_report(const fuse_run *run, tk_diagnostics *d);

#endif
