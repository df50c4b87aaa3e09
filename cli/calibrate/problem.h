/* The least-squares problem of a calibration. */
#ifndef CTSPLINE_CLI_CALIBRATE_PROBLEM_H
#define CTSPLINE_CLI_CALIBRATE_PROBLEM_H

#include "calibrate/model.h"
#include "ctspline/problem.h"

/** It holds parameter blocks, and must not move. */
typedef struct cli_problem {
  cts_problem *handle;
  /* What a solve adds to the rig's time offsets [s]. */
  double camera_shifts[CLI_MAX_CAMERAS];
  double imu_shifts[CLI_MAX_IMUS];
} cli_problem;

typedef struct cli_losses {
  cts_loss corner;
  cts_loss imu;
} cli_losses;

/** Free the problem also when this fails. */
bool problem_build(const cli_recording *recording, cli_model *model, cli_losses losses,
                   cli_problem *problem, cli_diagnostics *d);

/** Writes what a solve found of the time offsets and the biases into the model's calibration. */
void problem_store(const cli_problem *problem, cli_model *model);

void problem_free(cli_problem *problem);

#endif
