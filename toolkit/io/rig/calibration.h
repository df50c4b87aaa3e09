/* What a calibration finds, as `calibrate --json` prints it and truth.json holds it. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_CALIBRATION_H
#define CTSPLINE_TOOLKIT_IO_RIG_CALIBRATION_H

#include "toolkit/data/rig.h"
#include "toolkit/io/diagnostics.h"

json_t *json_of_calibration(const tk_calibration *calibration);

/** Reads gravity, the first IMU's biases, and the cameras' extrinsics and time offsets. */
bool calibration_read(const char *path, tk_calibration *calibration, tk_diagnostics *d);

#endif
