/* An IMU's noise, from a file of Kalibr, OpenVINS, EuRoC, Basalt, ORB-SLAM3 or VINS. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_IMU_NOISE_H
#define CTSPLINE_TOOLKIT_IO_RIG_IMU_NOISE_H

#include <stdio.h>

#include "toolkit/data/rig.h"
#include "toolkit/io/json_input.h"

/** The densities are required. The rate and the walks are 0 where the file has none. Warns
 *  if the file has scales, since the caller gets none. */
bool imu_noise_read(const char *path, tk_imu_noise *noise, tk_diagnostics *d);

/** Whether a file's root holds an IMU's noise. */
bool imu_noise_is_in(tk_json root);

/** All that the file says of one IMU: its noise, and any scales, pose and time offset. The first
 *  has the index 0. */
bool imu_model_from(tk_json root, size_t index, tk_imu_model *imu, tk_diagnostics *d);

typedef enum tk_noise_format {
  NOISE_OF_KALIBR,
  NOISE_OF_BASALT,
  NOISE_OF_ORB_SLAM,
  NOISE_OF_VINS
} tk_noise_format;

/** As lines of YAML, for Kalibr or ORB-SLAM3. With `needs_walks`, typical values and a comment
 * stand for walks that are not known. */
void imu_noise_write(FILE *stream, const char *indent, tk_noise_format format,
                     const tk_imu_noise *noise, bool needs_walks);

#endif
