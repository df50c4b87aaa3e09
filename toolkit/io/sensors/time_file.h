/* The first column of any table, as a list of times. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_TIME_FILE_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_TIME_FILE_H

#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"

/** Times that name no unit have the one that best spreads them from `from_ns` to `to_ns`. */
bool time_file_read(const char *path, int64_t from_ns, int64_t to_ns, tk_times *file,
                    tk_diagnostics *d);

#endif
