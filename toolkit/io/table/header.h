/* The names and units of a table's columns. For layout.c. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_HEADER_H
#define CTSPLINE_TOOLKIT_IO_TABLE_HEADER_H

#include "toolkit/io/table/shape.h"

/** Takes the line of the preamble that best fits the rows, if any does. */
bool table_read_header(tk_table *table, const tk_line_shape *rows, tk_diagnostics *d);

/** Puts the user's names in place of the header's. */
bool table_name_columns(tk_table *table, const char *names, tk_diagnostics *d);

#endif
