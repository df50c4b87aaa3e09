/* What a calibration finds, as `calibrate --json` prints it and truth.json holds it. */
#ifndef CTSPLINE_CLI_FORMATS_CALIBRATION_H
#define CTSPLINE_CLI_FORMATS_CALIBRATION_H

#include "core/diagnostics.h"
#include "formats/rig.h"

typedef struct cli_calibration {
  cli_rig rig;
  double gravity[3]; /**< In the target's frame, pointing down. */
  double accel_bias[3];
  double gyro_bias[3];
} cli_calibration;

/** Of the rig, only each camera's extrinsic and time offset are written. */
json_t *json_of_calibration(const cli_calibration *calibration);

/** Of the rig, only the extrinsics are read. */
bool calibration_read(const char *path, cli_calibration *calibration, cli_diagnostics *d);

#endif
