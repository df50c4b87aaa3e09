/* Telling a table's rows from the lines above them. For layout.c and header.c. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_SHAPE_H
#define CTSPLINE_TOOLKIT_IO_TABLE_SHAPE_H

#include "toolkit/io/table/table.h"

/** In order of preference: beside any other, a comma may be a decimal mark. */
#define TABLE_DELIMITERS ";\t|, "

/** A line, as one delimiter splits it. */
typedef struct tk_line_shape {
  tk_slice line;
  char delimiter;
  int cells;
  int columns; /**< Up to the last cell that is not empty. */
  int numbers;
  int dates;
  int words;
  bool starts_with_number; /**< Or with a date. */
  bool starts_with_day;    /**< Without its time of day. */
} tk_line_shape;

/** Finds the shape of the rows in `table->rows`, and moves that past the lines above them. */
bool table_find_rows(tk_table *table, tk_line_shape *rows, tk_diagnostics *d);

#endif
