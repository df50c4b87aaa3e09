/* How well a solved model fits its recording, and whether to trust it. */
#ifndef CTSPLINE_CLI_CALIBRATE_ASSESSMENT_H
#define CTSPLINE_CLI_CALIBRATE_ASSESSMENT_H

#include "calibrate/model.h"
#include "calibrate/reprojection.h"
#include "ctspline/problem.h"

/** Over the measurements in the model's interval. */
typedef struct cli_fit {
  size_t imu_samples;
  size_t frames;
  double gyro_rms;  /**< Of one axis [rad/s]. */
  double accel_rms; /**< Of one axis [m/s^2]. */
  cli_reprojection cameras[CLI_MAX_CAMERAS];
  cli_reprojection all_cameras;
} cli_fit;

bool assessment_measure(const cli_recording *recording, const cli_model *model, cli_fit *fit,
                        cli_diagnostics *d);

/** Fails, with the cause, if the result is not to be trusted; warns if it is doubtful. */
bool assessment_judge(const cli_calibration *calibration, const cts_summary *summary,
                      const cli_fit *fit, cli_diagnostics *d);

#endif
