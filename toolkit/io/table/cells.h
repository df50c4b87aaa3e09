/* Cutting text into lines, and lines into cells, without copying. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_CELLS_H
#define CTSPLINE_TOOLKIT_IO_TABLE_CELLS_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/** Further columns, as a laser scan has, are not looked at. */
enum { TABLE_MAX_COLUMNS = 1024 };

typedef struct tk_span {
  const char *begin;
  const char *end;
} tk_span;

static inline size_t span_length(tk_span span) { return (size_t)(span.end - span.begin); }

/** An empty span equals none. */
static inline bool span_equal(tk_span a, tk_span b) {
  return b.begin != b.end && span_length(a) == span_length(b) &&
         memcmp(a.begin, b.begin, span_length(b)) == 0;
}

/** For "%.*s" in a message: at most the first 60 characters. */
#define SPAN_QUOTE(span) (int)(span_length(span) < 60 ? span_length(span) : 60), (span).begin

/** A place in a text. */
typedef struct tk_lines {
  tk_span rest;
  size_t number; /**< Of the line last returned, from 1. */
} tk_lines;

/** The next line that holds more than blanks and delimiters, without its '\n'. */
bool lines_next(tk_lines *lines, tk_span *line);

/** Where the text of a comment begins, after its '#', '%' or "//"; NULL if the line is none. */
const char *comment_text(tk_span line);

typedef struct tk_cells {
  int count;
  int filled; /**< Up to the last that is not empty. */
  tk_span items[TABLE_MAX_COLUMNS];
} tk_cells;

/** Splits a line, and takes blanks and quotes off each cell. The delimiter ' ' stands for any run
 *  of blanks, but keeps a unit in brackets with the name before it. */
void cells_split(tk_span line, char delimiter, tk_cells *cells);

#endif
