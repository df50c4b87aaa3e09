/* What the values of a file's attitudes show of their convention. For pose_file.c. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_ATTITUDES_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_ATTITUDES_H

#include "toolkit/io/sensors/pose_columns.h"
#include "toolkit/io/sensors/readings.h"

/* The readings are in order of time, and hold the values of `columns`. Each function notes its
 * guess there, and fails where two conventions are plausible. */

bool settle_quaternion_order(const char *path, const tk_readings *readings,
                             tk_pose_columns *columns, tk_diagnostics *d);

/** For angles that name no unit: converts them if they are degrees. */
bool settle_angle_unit(const char *path, tk_readings *readings, tk_pose_columns *columns,
                       tk_diagnostics *d);

#endif
