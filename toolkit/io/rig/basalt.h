/* Basalt's calibration JSON. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_BASALT_H
#define CTSPLINE_TOOLKIT_IO_RIG_BASALT_H

#include "toolkit/data/rig.h"
#include "toolkit/io/json_input.h"

bool basalt_has_cameras(tk_json root);

/** Into a zeroed rig. */
bool basalt_read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d);

/** Reads the biases and scales, where the file has them. */
bool basalt_read_imu_calibration(tk_json root, tk_imu_model *imu, tk_diagnostics *d);

/** Whether Basalt has every camera's model, and none has a rolling shutter. */
bool basalt_can_hold(const tk_rig *rig);

/** NULL when out of memory, or if Basalt lacks a camera's model. Basalt has one IMU and one time
 *  offset: it gets the first of each. */
json_t *basalt_json_of_rig(const tk_rig *rig);

#endif
