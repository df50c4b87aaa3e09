/* The least-squares problem of a calibration. */
#ifndef CTSPLINE_CLI_CALIBRATE_PROBLEM_H
#define CTSPLINE_CLI_CALIBRATE_PROBLEM_H

#include "cli/calibrate/model.h"
#include "ctspline/problem.h"

/** It holds parameter blocks, and must not move. */
typedef struct tk_problem {
  cts_problem *handle;
  /* What a solve adds to the rig's time offsets [s]. */
  double camera_shifts[TK_MAX_CAMERAS];
  double imu_shifts[TK_MAX_IMUS];
} tk_problem;

typedef struct tk_losses {
  cts_loss corner;
  cts_loss imu;
} tk_losses;

/** Free the problem also when this fails. */
bool problem_build(const tk_recording *recording, tk_model *model, tk_losses losses,
                   tk_problem *problem, tk_diagnostics *d);

/** Writes what a solve found of the time offsets and the biases into the model's calibration. */
void problem_store(const tk_problem *problem, tk_model *model);

void problem_free(tk_problem *problem);

#endif
