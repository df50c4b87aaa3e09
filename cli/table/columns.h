/* Matching the columns that a reader wants to those that a table has. */
#ifndef CTSPLINE_CLI_TABLE_COLUMNS_H
#define CTSPLINE_CLI_TABLE_COLUMNS_H

#include "table/table.h"

/** Where a wanted column is, and how to convert it. */
typedef struct cli_source {
  int index;
  double factor;
  int stamp_shift; /**< For a time: the factor as a power of ten. */
} cli_source;

/** Writes a source for each of the format's columns. */
bool columns_match(const cli_table *table, const cli_table_format *format, cli_source *sources,
                   cli_diagnostics *d);

#endif
