/* A sensor's table as a whole: in order of time, with each reading once. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_READINGS_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_READINGS_H

#include "toolkit/io/table/table.h"

/* Its last member is an extension in the C++ of the tests. */
__extension__ typedef struct tk_reading {
  int64_t t_ns;
  size_t line;
  double values[]; /**< The format's columns after the stamp. */
} tk_reading;

/** Starts zeroed, but for `width`. */
typedef struct tk_readings {
  size_t count;
  size_t capacity;
  size_t width; /**< Values a reading. */
  char *data;
  bool of_messages; /**< Of a bag. A `line` is then a message's number on its topic. */
} tk_readings;

/** The rates of a camera or of poses [Hz]. They span a factor of 1,000, so one unit of time fits.
 */
#define FRAME_MIN_RATE_HZ 0.45
#define FRAME_MAX_RATE_HZ 450.0

/** How many readings an instant may have. An id is a reading's first value. */
typedef enum tk_repeats { READINGS_ONE_A_STAMP, READINGS_ONE_AN_ID, READINGS_ANY } tk_repeats;

/** Reads a format whose first column is the stamp, in the file's order. */
bool readings_collect(const tk_table *table, const tk_table_format *format, tk_readings *readings,
                      tk_diagnostics *d);

/** Collects, and puts in order. Frees the readings when it fails. */
bool readings_of_table(const tk_table *table, const tk_table_format *format, tk_repeats repeats,
                       tk_readings *readings, tk_diagnostics *d);

/** Room for one more reading, at the end. NULL when out of memory. */
tk_reading *readings_append(tk_readings *readings);

/** For one or more readings. Those out of order are sorted, and those given twice or days from all
 *  others are dropped, each with a warning. Of different readings with one stamp, the first stays;
 *  it is an error if they are many, or have the same id. */
bool readings_put_in_order(const char *path, tk_repeats repeats, tk_readings *readings,
                           tk_diagnostics *d);

/** "row" or "message". */
const char *readings_noun(const tk_readings *readings);

tk_reading *readings_at(const tk_readings *readings, size_t index);

void readings_free(tk_readings *readings);

#endif
