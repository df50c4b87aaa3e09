/* One line on stderr that says what is going on. It is shown only on a terminal. */
#ifndef CTSPLINE_CLI_CORE_PROGRESS_H
#define CTSPLINE_CLI_CORE_PROGRESS_H

#include "core/diagnostics.h"
#include "ctspline/problem.h"

/** Replaces the line. The text must be short, and the program's own. */
CLI_PRINTF(1) void progress_show(const char *format, ...);

/** Call it before printing a result. Warnings and errors do so themselves. */
void progress_clear(void);

/** For cts_solver_options.progress. The context is a text that names the solve, or NULL. */
bool progress_of_solve(const cts_progress *progress, void *context);

#endif
