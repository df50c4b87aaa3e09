/* Matching the columns that a reader wants to those that a table has. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_COLUMNS_H
#define CTSPLINE_TOOLKIT_IO_TABLE_COLUMNS_H

#include "toolkit/io/table/table.h"

/** Where a wanted column is, and how to convert it. */
typedef struct tk_source {
  int index; /**< -1 if the table has none. */
  double factor;

  /* For a stamp. */
  bool is_date;
  int stamp_shift; /**< The factor as a power of ten. */
  int fraction;    /**< As in tk_stamp_place. */
  int fraction_shift;
} tk_source;

/** Writes a source for each of the format's columns. */
bool columns_match(const tk_table *table, const tk_table_format *format, tk_source *sources,
                   tk_diagnostics *d);

#endif
