/* A report: one HTML page with no script and no link to anything else. Every text that these
 * functions take is plain text, and is escaped. */
#ifndef CTSPLINE_TOOLKIT_IO_REPORT_PAGE_H
#define CTSPLINE_TOOLKIT_IO_REPORT_PAGE_H

#include <stdio.h>

#include "toolkit/io/diagnostics.h"

void page_begin(FILE *stream, const char *title);
void page_end(FILE *stream);

TK_PRINTF(2) void page_heading(FILE *stream, const char *format, ...);
TK_PRINTF(2) void page_paragraph(FILE *stream, const char *format, ...);

/** Shows any failure, and lists any warnings. */
void page_diagnostics(FILE *stream, const tk_diagnostics *d);

/* A table holds any mix of facts and estimates. */
void page_table_begin(FILE *stream);
void page_table_end(FILE *stream);

/** A row with a name and a text. */
TK_PRINTF(3) void page_fact(FILE *stream, const char *name, const char *format, ...);

typedef struct tk_estimate {
  const char *name;
  const char *unit;
  int count; /**< 1 to 3. */
  const double *values;
  const double *sigmas; /**< NULL if the values were given. Infinite where one is undetermined. */
  double factor;        /**< Multiplies both, to give `unit`. Default: 1. */
} tk_estimate;

typedef void tk_estimate_writer(FILE *stream, const tk_estimate *estimate);

/** A row of values, each rounded to suit its sigma. */
void page_estimate(FILE *stream, const tk_estimate *estimate);

/** Writes text for an element's content or a quoted attribute. */
void page_escape(FILE *stream, const char *text);

#endif
