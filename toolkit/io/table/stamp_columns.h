/* Which column, or pair of columns, holds a table's stamps. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_STAMP_COLUMNS_H
#define CTSPLINE_TOOLKIT_IO_TABLE_STAMP_COLUMNS_H

#include "toolkit/io/table/table.h"

/** By the header; the column is -1 if that names none. A message's own stamp wins over its time of
 *  arrival. Unless -1, `beside` is a column of the values that will be read. Fails if two columns
 *  are named equally well. */
bool table_find_stamp(const tk_table *table, int beside, tk_stamp_place *stamp, tk_diagnostics *d);

/** Whether it is text that begins with a digit: a stamp in a form that is not read. */
bool column_is_unreadable_stamp(const tk_table *table, int column);

/** Fails because a column that should hold the stamps does not. */
bool table_refuse_stamps(const tk_table *table, int column, tk_diagnostics *d);

/** The stamp that begins at this column, by the values alone. It takes the next column too if they
 *  are a day and a time of day, or whole seconds and nanoseconds. */
tk_stamp_place table_stamp_at(const tk_table *table, int column);

/** The stamp among a table's first `count` columns, by the values alone: the first, unless that
 *  counts the rows and the next can be a stamp. */
tk_stamp_place table_guess_stamp(const tk_table *table, int count);

/** Whether the column's numbers are small enough to be seconds. */
bool column_may_be_seconds(const tk_table *table, int column);

typedef struct tk_place_text {
  char text[48];
} tk_place_text;

/** For messages: "column 1", or "columns 1 and 2". */
tk_place_text stamp_place_text(tk_stamp_place stamp);

/** The column after the stamp's last. */
static inline int column_after(tk_stamp_place stamp) {
  return (stamp.fraction > stamp.column ? stamp.fraction : stamp.column) + 1;
}

#endif
