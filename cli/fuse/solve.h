/* Solving again and again, until the sigmas agree with the errors. */
#ifndef CTSPLINE_CLI_FUSE_SOLVE_H
#define CTSPLINE_CLI_FUSE_SOLVE_H

#include "cli/fuse/fit.h"
#include "ctspline/problem.h"

/** Starts zeroed but for its settings. */
typedef struct fuse_run {
  const fuse_settings *settings;
  fuse_recording recording;
  fuse_model model;
  fuse_fit fit;
  int solves;
  int windows;         /**< In each solve; 1 if the recording is solved at once. */
  cts_summary summary; /**< Of the last solve, but with the iterations and times of all. */
} fuse_run;

/** From the first guess to the final model and its fit. */
bool fuse_solve(fuse_run *run, tk_diagnostics *d);

#endif
