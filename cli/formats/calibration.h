/* What a calibration finds, as `calibrate --json` prints it and truth.json holds it. */
#ifndef CTSPLINE_CLI_FORMATS_CALIBRATION_H
#define CTSPLINE_CLI_FORMATS_CALIBRATION_H

#include "core/diagnostics.h"
#include "formats/rig.h"

typedef struct cli_calibration {
  cli_rig rig;
  double gravity[3]; /**< In the target's frame, pointing down. */
} cli_calibration;

json_t *json_of_calibration(const cli_calibration *calibration);

/** Reads gravity, the first IMU's biases, and the cameras' extrinsics and time offsets. */
bool calibration_read(const char *path, cli_calibration *calibration, cli_diagnostics *d);

#endif
