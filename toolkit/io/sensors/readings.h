/* A sensor's table as a whole: in order of time, with each reading once. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_READINGS_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_READINGS_H

#include "toolkit/io/table/table.h"

typedef struct tk_reading {
  int64_t t_ns;
  size_t line;
  double values[]; /**< The format's columns after the stamp. */
} tk_reading;

typedef struct tk_readings {
  size_t count;
  size_t width; /**< Values a reading. */
  char *data;
} tk_readings;

/** Reads a format whose first column is the stamp. With `has_id`, the next tells apart the readings
 *  of one instant. Rows out of order are sorted, and rows given twice or days from all others are
 *  dropped, each with a warning; two different readings of the same instant and id are an error. */
bool readings_read(const char *path, const tk_table_format *format, bool has_id,
                   tk_readings *readings, tk_diagnostics *d);

/** How many readings an instant may have. */
typedef enum tk_repeats { READINGS_ONE_A_STAMP, READINGS_ONE_AN_ID, READINGS_ANY } tk_repeats;

/** The same for an open table. */
bool readings_of_table(const tk_table *table, const tk_table_format *format, tk_repeats repeats,
                       tk_readings *readings, tk_diagnostics *d);

tk_reading *readings_at(const tk_readings *readings, size_t index);

void readings_free(tk_readings *readings);

#endif
