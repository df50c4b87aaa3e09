/* Cutting text into lines, and lines into cells, without copying. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_CELLS_H
#define CTSPLINE_TOOLKIT_IO_TABLE_CELLS_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/** Further columns, as a laser scan has, are not looked at. */
enum { TABLE_MAX_COLUMNS = 1024 };

typedef struct tk_slice {
  const char *begin;
  const char *end;
} tk_slice;

static inline size_t slice_length(tk_slice slice) { return (size_t)(slice.end - slice.begin); }

/** An empty slice equals none. */
static inline bool slice_equal(tk_slice a, tk_slice b) {
  return b.begin != b.end && slice_length(a) == slice_length(b) &&
         memcmp(a.begin, b.begin, slice_length(b)) == 0;
}

/** For "%.*s" in a message: at most the first 60 characters. */
#define SLICE_QUOTE(slice) (int)(slice_length(slice) < 60 ? slice_length(slice) : 60), (slice).begin

/** A place in a text. */
typedef struct tk_lines {
  tk_slice rest;
  size_t number; /**< Of the line last returned, from 1. */
} tk_lines;

/** The next line that holds more than blanks and delimiters, without its '\n'. */
bool lines_next(tk_lines *lines, tk_slice *line);

/** Where the text of a comment begins, after its '#', '%' or "//"; NULL if the line is none. */
const char *comment_text(tk_slice line);

typedef struct tk_cells {
  int count;
  int filled; /**< Up to the last that is not empty. */
  tk_slice items[TABLE_MAX_COLUMNS];
} tk_cells;

/** Splits a line, and takes blanks and quotes off each cell. The delimiter ' ' stands for any run
 *  of blanks, but keeps a unit in brackets with the name before it. */
void cells_split(tk_slice line, char delimiter, tk_cells *cells);

#endif
