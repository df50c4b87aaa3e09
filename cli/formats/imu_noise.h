/* An IMU's noise, from a file of Kalibr, OpenVINS, EuRoC or Basalt. */
#ifndef CTSPLINE_CLI_FORMATS_IMU_NOISE_H
#define CTSPLINE_CLI_FORMATS_IMU_NOISE_H

#include "formats/json_input.h"
#include "formats/rig.h"

/** The densities are required. The rate and the walks are 0 where the file has none. Warns
 *  if the file has scales, since the caller gets none. */
bool imu_noise_read(const char *path, cli_imu_noise *noise, cli_diagnostics *d);

/** Whether a file's root holds an IMU's noise. */
bool imu_noise_is_in(cli_json root);

/** All that the file says of one IMU: its noise, and any scales, pose and time offset. The first
 *  has the index 0. */
bool imu_model_from(cli_json root, size_t index, cli_imu_model *imu, cli_diagnostics *d);

#endif
