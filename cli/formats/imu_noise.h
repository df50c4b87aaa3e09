/* An IMU's noise, from a file of Kalibr, OpenVINS, EuRoC or Basalt. */
#ifndef CTSPLINE_CLI_FORMATS_IMU_NOISE_H
#define CTSPLINE_CLI_FORMATS_IMU_NOISE_H

#include "formats/json_input.h"
#include "formats/rig.h"

/** The densities are required. The rate and the walks are 0 where the file has none. */
bool imu_noise_read(const char *path, cli_imu_noise *noise, cli_diagnostics *d);

/** Whether a file's root holds an IMU's noise. */
bool imu_noise_is_in(cli_json root);

bool imu_noise_from(cli_json root, cli_imu_noise *noise, cli_diagnostics *d);

#endif
