/* The unknowns of a calibration. */
#ifndef CTSPLINE_CLI_CALIBRATE_MODEL_H
#define CTSPLINE_CLI_CALIBRATE_MODEL_H

#include "calibrate/recording.h"
#include "formats/calibration.h"

typedef struct cli_model {
  cli_interval interval; /**< Measurements outside it play no part. */
  cts_spline *spline;    /**< T_target_imu */
  cli_calibration calibration;
} cli_model;

/** Lays a spline over the part that all sensors cover. The calibration starts as the rig, with
 *  gravity and biases zero. Free the model also when this fails. */
bool model_create(const cli_calibrate_settings *settings, const cli_recording *recording,
                  cli_model *model, cli_diagnostics *d);

void model_free(cli_model *model);

#endif
