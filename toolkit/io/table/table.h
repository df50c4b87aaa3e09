/* The one reader of tables, for every command. docs/formats.md says what it accepts. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_TABLE_H
#define CTSPLINE_TOOLKIT_IO_TABLE_TABLE_H

#include "toolkit/io/diagnostics.h"
#include "toolkit/io/table/names.h"

enum {
  TABLE_MAX_MEGABYTES = 1024,
  TABLE_MAX_LINE_BYTES = 1 << 20,
  TABLE_MAX_TITLE_LINES = 1000,
  TABLE_SAMPLE_ROWS = 128,
  TABLE_MAX_WANTED = 16 /**< Columns in one tk_table_format. */
};

/** An open table. */
typedef struct tk_table {
  const char *path;
  char *text;
  tk_slice preamble; /**< The lines above the rows. */
  tk_lines rows;     /**< From the first row of numbers on. */
  char delimiter;
  int column_count;
  size_t header_line; /**< 0 if there is no header. */
  tk_slice header;
  bool header_is_doubtful; /**< It is a comment that may be prose, or out of step. */
  bool is_named_by_hand;
  char length_unit[HEADING_SIZE]; /**< That a title names for all lengths, or empty. */
  int sample_count;
  tk_slice sample[TABLE_SAMPLE_ROWS];     /**< Rows in the file's order, for survey.h. */
  tk_heading headings[TABLE_MAX_COLUMNS]; /**< These two are zeroed if there is no header. */
  tk_meaning meanings[TABLE_MAX_COLUMNS];
} tk_table;

/** A column that a reader wants. */
typedef struct tk_column {
  const char *label; /**< For messages, which suggest it as a heading. */
  const char *names; /**< As in tk_heading, with spaces between. A stamp needs none. */
  tk_quantity quantity;
} tk_column;

/** A column of stamps, for the first place in a format. */
#define TABLE_STAMP_COLUMN \
  { "timestamp", "", QUANTITY_TIME }

#define TABLE_CORNER_ID_COLUMN \
  { "corner_id", "cornerid id corner pointid", QUANTITY_NUMBER }

typedef struct tk_stamp_place {
  int column;   /**< -1 if there is none. */
  int fraction; /**< The column of its nanoseconds or its time of day, or -1. */
} tk_stamp_place;

/** The columns that a reader has found for a format. A value without a column is 0. Without a
 *  stamp, the rows are numbered from 0. */
typedef struct tk_places {
  tk_stamp_place stamp;
  int values[TABLE_MAX_WANTED]; /**< For the format's columns after the stamp; -1 for none. */
} tk_places;

/** Without `places`, columns are found by name where the header names them all, and other columns
 * are then left alone. Otherwise the file must have just these, in this order. */
typedef struct tk_table_format {
  const tk_column *columns; /**< At most one is a time. */
  size_t column_count;
  /** The rates that such a sensor can have, which decide the unit of stamps that name none. */
  double min_rate_hz;
  double max_rate_hz;
  bool allow_missing; /**< An empty cell or "nan", except as a stamp, is NaN and no error. */
  const tk_places *places;
} tk_table_format;

typedef struct tk_row {
  size_t line;
  int64_t t_ns;
  double values[TABLE_MAX_WANTED]; /**< By the format's columns; a stamp's entry is not set. */
} tk_row;

typedef bool tk_row_visitor(const tk_row *row, void *context, tk_diagnostics *d);

/** Reads a file and finds its delimiter and header. Unless NULL, `names` takes the header's place:
 *  a list such as "t[ms],_,x=14,y,z", which may skip to a column by its number. It and `path` must
 *  outlive the table. */
bool table_open(const char *path, const char *names, tk_table **table, tk_diagnostics *d);

/** The same for the text that text_file_read gave, which the table takes, also when it fails. */
bool table_open_text(const char *path, char *text, tk_table **table, tk_diagnostics *d);

/** Takes NULL. */
void table_close(tk_table *table);

/** The index of the first column from `from` on that has one of `names`, or -1. A reader of several
 *  formats chooses among them by this and by the column count. */
int table_find_column(const tk_table *table, const char *names, int from);

/** Drops a header that is doubtful, for a reader that can do without one. */
void table_drop_doubtful_header(tk_table *table);

/** Fails because two columns could both be what `label` says. */
bool table_refuse_twins(const tk_table *table, int first, int second, const char *label,
                        tk_diagnostics *d);

/** Calls `visit` for each row, of which there is at least one, until that fails. */
bool table_read(const tk_table *table, const tk_table_format *format, tk_row_visitor *visit,
                void *context, tk_diagnostics *d);

/** Opens, reads and closes. */
bool table_read_file(const char *path, const tk_table_format *format, tk_row_visitor *visit,
                     void *context, tk_diagnostics *d);

#endif
