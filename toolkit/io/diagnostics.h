/* Trouble in words, for the user. A function that can fail returns false and leaves the cause in
 * its last argument; the program prints it and sets the exit status. */
#ifndef CTSPLINE_TOOLKIT_IO_DIAGNOSTICS_H
#define CTSPLINE_TOOLKIT_IO_DIAGNOSTICS_H

#include <jansson.h>

#include "ctspline/base.h"

#define TK_PRINTF(position) __attribute__((format(printf, position, (position) + 1)))

typedef enum tk_status { TK_DONE = 0, TK_NO_RESULT = 1, TK_BAD_INPUT = 2 } tk_status;

enum { TK_MESSAGE_SIZE = 2048 };

/** Starts zeroed. */
typedef struct tk_diagnostics {
  tk_status status;
  char message[TK_MESSAGE_SIZE];
  json_t *warnings;                          /**< An array of strings; NULL while there is none. */
  void (*show_warning)(const char *message); /**< Called as each is found, unless NULL. */
} tk_diagnostics;

/** Records a failure. The arguments may include the previous message. */
TK_PRINTF(3) void diagnostics_fail(tk_diagnostics *d, tk_status status, const char *format, ...);

/** Records a failed library call: bad input if it refused its arguments, else no result. */
void diagnostics_fail_library(tk_diagnostics *d, const cts_error *error);

/** Keeps a warning for the result, once: a bag that is read for each sensor would repeat its own.
 */
TK_PRINTF(2) void diagnostics_warn(tk_diagnostics *d, const char *format, ...);

void diagnostics_free(tk_diagnostics *d);

/* Each records a failure and is false, for `return FAIL_INPUT(d, ...)`. They are macros so that
 * compilers and analysers see the value. */
#define FAIL_INPUT(d, ...) (diagnostics_fail(d, TK_BAD_INPUT, __VA_ARGS__), false)
#define FAIL_RESULT(d, ...) (diagnostics_fail(d, TK_NO_RESULT, __VA_ARGS__), false)
#define FAIL_MEMORY(d) FAIL_RESULT(d, "out of memory")
#define FAIL_LIBRARY(d, error) (diagnostics_fail_library(d, error), false)

#endif
