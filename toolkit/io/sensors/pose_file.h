/* Poses at known times: TUM's format, EuRoC's, or any table that names its columns. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_POSE_FILE_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_POSE_FILE_H

#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"

bool pose_file_read(const char *path, tk_pose_series *file, tk_diagnostics *d);

#endif
