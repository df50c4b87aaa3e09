/* How evenly a sensor is stamped. */
#ifndef CTSPLINE_CLI_CALIBRATE_STAMPS_H
#define CTSPLINE_CLI_CALIBRATE_STAMPS_H

#include "cli/calibrate/recording.h"
#include "toolkit/base/stamps.h"

tk_stamps stamps_of_imu(const tk_imu_series *imu);
tk_stamps stamps_of_camera(const tk_frame_series *camera);

/** The usual time from one to the next, which neither gaps nor bursts change; 0 for one stamp. */
double stamps_period_s(tk_stamps stamps);

/** Fails if an IMU's stamps come in bursts, and warns if they jitter, if a camera's come in
 *  bursts, or if a file is much shorter than another. */
bool stamps_check(const tk_recording *recording, tk_diagnostics *d);

#endif
