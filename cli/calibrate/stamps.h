/* How evenly a sensor is stamped. */
#ifndef CTSPLINE_CLI_CALIBRATE_STAMPS_H
#define CTSPLINE_CLI_CALIBRATE_STAMPS_H

#include "calibrate/recording.h"
#include "core/stamps.h"

cli_stamps stamps_of_imu(const cli_imu_file *imu);
cli_stamps stamps_of_camera(const cli_corner_file *camera);

/** The usual time from one to the next, which neither gaps nor bursts change; 0 for one stamp. */
double stamps_period_s(cli_stamps stamps);

/** Fails if an IMU's stamps come in bursts, and warns if they jitter, if a camera's come in
 *  bursts, or if a file is much shorter than another. */
bool stamps_check(const cli_recording *recording, cli_diagnostics *d);

#endif
