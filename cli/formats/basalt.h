/* Basalt's calibration JSON. */
#ifndef CTSPLINE_CLI_FORMATS_BASALT_H
#define CTSPLINE_CLI_FORMATS_BASALT_H

#include "formats/json_input.h"
#include "formats/rig.h"

bool basalt_has_cameras(cli_json root);

/** Into a zeroed rig. */
bool basalt_read_cameras(cli_json root, cli_rig *rig, cli_diagnostics *d);

/** Reads the biases and scales, where the file has them. */
bool basalt_read_imu_calibration(cli_json root, cli_imu_model *imu, cli_diagnostics *d);

/** Whether Basalt has every camera's model, and none has a rolling shutter. */
bool basalt_can_hold(const cli_rig *rig);

/** NULL when out of memory, or if Basalt lacks a camera's model. Basalt has one IMU and one time
 *  offset: it gets the first of each. */
json_t *basalt_json_of_rig(const cli_rig *rig);

#endif
