/* A sensor's table as a whole: in order of time, with each reading once. */
#ifndef CTSPLINE_CLI_FORMATS_READINGS_H
#define CTSPLINE_CLI_FORMATS_READINGS_H

#include "table/table.h"

typedef struct cli_reading {
  int64_t t_ns;
  size_t line;
  double values[]; /**< The format's columns after the stamp. */
} cli_reading;

typedef struct cli_readings {
  size_t count;
  size_t width; /**< Values a reading. */
  char *data;
} cli_readings;

/** Reads a format whose first column is the stamp. With `has_id`, the next tells apart the readings
 *  of one instant. Rows out of order are sorted, and rows given twice or days from all others are
 *  dropped, each with a warning; two different readings of the same instant and id are an error. */
bool readings_read(const char *path, const cli_table_format *format, bool has_id,
                   cli_readings *readings, cli_diagnostics *d);

/** How many readings an instant may have. */
typedef enum cli_repeats { READINGS_ONE_A_STAMP, READINGS_ONE_AN_ID, READINGS_ANY } cli_repeats;

/** The same for an open table. */
bool readings_of_table(const cli_table *table, const cli_table_format *format, cli_repeats repeats,
                       cli_readings *readings, cli_diagnostics *d);

cli_reading *readings_at(const cli_readings *readings, size_t index);

void readings_free(cli_readings *readings);

#endif
