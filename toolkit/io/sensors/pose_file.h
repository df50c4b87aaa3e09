/* Poses at known times, from any table that docs/formats.md describes. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_POSE_FILE_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_POSE_FILE_H

#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"

struct tk_readings;

/** `names` is as for table_open. Unless NULL, `stamps` has one for each row, and the file needs
 * none of its own. What had to be guessed is said in one warning. */
bool pose_file_read(const char *path, const char *names, const tk_times *stamps,
                    tk_pose_series *file, tk_diagnostics *d);

/** The same for readings of x, y, z, qx, qy, qz and qw from elsewhere, which it puts in order. */
bool pose_series_of_readings(const char *path, struct tk_readings *readings, tk_pose_series *file,
                             tk_diagnostics *d);

#endif
