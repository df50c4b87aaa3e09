/* A vehicle's speed or its steering angle: a stamp and one value in each row. `names` is as for
 * table_open. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_ODOMETRY_FILE_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_ODOMETRY_FILE_H

#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"

struct tk_readings;

/** [m/s] */
bool speed_file_read(const char *path, const char *names, tk_scalar_series *file,
                     tk_diagnostics *d);

/** [rad] */
bool steering_file_read(const char *path, const char *names, tk_scalar_series *file,
                        tk_diagnostics *d);

/** Either, from readings of one value, which it puts in order. */
bool scalar_series_of_readings(const char *path, struct tk_readings *readings,
                               tk_scalar_series *file, tk_diagnostics *d);

#endif
