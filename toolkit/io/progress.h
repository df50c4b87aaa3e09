/* One line on stderr that says what is going on. It is shown only on a terminal. */
#ifndef CTSPLINE_TOOLKIT_IO_PROGRESS_H
#define CTSPLINE_TOOLKIT_IO_PROGRESS_H

#include "toolkit/io/diagnostics.h"

/** Replaces the line. The text must be short, and the program's own. */
TK_PRINTF(1) void progress_show(const char *format, ...);

/** A bar with "done of total things", or just the count if `total` is 0. */
void progress_bar(const char *title, size_t done, size_t total, const char *things);

/** Call it before printing a result. */
void progress_clear(void);

/** Prints a warning on stderr, in place of the line. For tk_diagnostics.show_warning. */
void progress_warn(const char *message);

#endif
