/* The stamps of any table, as a list of times. `names` is as for table_open. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_TIME_FILE_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_TIME_FILE_H

#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"

/** For times at which other data are wanted. Those data run from `from_ns` to `to_ns`, which
 *  decides the column and the unit where the table does not. */
bool time_file_read(const char *path, const char *names, int64_t from_ns, int64_t to_ns,
                    tk_times *file, tk_diagnostics *d);

/** For the stamps of poses that have none. Their rate decides the unit where the table does not. */
bool stamp_file_read(const char *path, const char *names, tk_times *file, tk_diagnostics *d);

#endif
