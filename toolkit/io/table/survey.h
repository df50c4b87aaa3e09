/* What a column holds, judged from a sample of its rows. It tells what a header does not. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_SURVEY_H
#define CTSPLINE_TOOLKIT_IO_TABLE_SURVEY_H

#include "toolkit/io/table/table.h"

typedef enum tk_cell_kind {
  CELL_MISSING = 0,
  CELL_NUMBER, /**< Also a file that is named by its stamp. */
  CELL_DATE,   /**< A day and a time of day. */
  CELL_DAY,
  CELL_CLOCK,
  CELL_TEXT,
  CELL_KINDS
} tk_cell_kind;

/** `value` is the number, a date's nanoseconds, or else NaN. */
tk_cell_kind cell_classify(tk_slice cell, double *value);

typedef struct tk_survey {
  tk_cell_kind kind; /**< Of most cells that are not missing. */
  int count;
  double values[TABLE_SAMPLE_ROWS]; /**< By the table's sample. */
  double min;                       /**< Of those that are not NaN. */
  double max;
  bool is_whole;   /**< Each is an integer. */
  bool is_counter; /**< The first rows count up in ones. */
  bool rises;      /**< It nearly never falls. */
  bool repeats;    /**< Two rows running are equal. */
  tk_slice first_text;
  tk_slice other_text; /**< A cell that differs from `first_text`, or empty. */
} tk_survey;

/** Chooses the table's sample: its first rows, and others from all over it. */
void table_take_sample(tk_table *table);

/** A column that the table does not have is CELL_MISSING. */
void table_survey(const tk_table *table, int column, tk_survey *survey);

/** Lists the columns from `from` on that are not text, up to `max` of them; returns how many. */
int table_list_numeric(const tk_table *table, int from, int max, int *columns);

#endif
