/* The target corners that one camera saw: stamp, corner id and pixel in each row. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_CORNER_FILE_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_CORNER_FILE_H

#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"

/** Looks each id up in the target. `names` is as for table_open. */
bool corner_file_read(const char *path, const char *names, const tk_target *target,
                      tk_frame_series *file, tk_diagnostics *d);

void corner_file_write(FILE *stream, const tk_frame_series *series);

/** What a pixel's coordinate is after it has been written and read again. */
double pixel_as_written(double coordinate);

/** The same to a file, whole or not at all. Does nothing if the path is NULL. */
bool corner_file_save(const char *path, const tk_frame_series *series, tk_diagnostics *d);

#endif
