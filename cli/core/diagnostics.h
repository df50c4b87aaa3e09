/* How the command's code reports trouble. A function that can fail returns false and leaves the
 * cause in its last argument; the dispatcher prints it and sets the exit status. */
#ifndef CTSPLINE_CLI_CORE_DIAGNOSTICS_H
#define CTSPLINE_CLI_CORE_DIAGNOSTICS_H

#include <jansson.h>

#include "ctspline/base.h"

#define CLI_PRINTF(position) __attribute__((format(printf, position, (position) + 1)))

typedef enum cli_status { CLI_DONE = 0, CLI_NO_RESULT = 1, CLI_BAD_INPUT = 2 } cli_status;

enum { CLI_MESSAGE_SIZE = 2048 };

/** Starts zeroed. */
typedef struct cli_diagnostics {
  cli_status status;
  char message[CLI_MESSAGE_SIZE];
  json_t *warnings; /**< An array of strings; NULL while there is none. */
} cli_diagnostics;

/** Records a failure. The arguments may include the previous message. */
CLI_PRINTF(3) void diagnostics_fail(cli_diagnostics *d, cli_status status, const char *format, ...);

/** Records a failed library call: bad input if it refused its arguments, else no result. */
void diagnostics_fail_library(cli_diagnostics *d, const cts_error *error);

/** Prints a warning on stderr and keeps it for the result. */
CLI_PRINTF(2) void diagnostics_warn(cli_diagnostics *d, const char *format, ...);

void diagnostics_free(cli_diagnostics *d);

/** For code that reports as the library does. It is false. */
static inline bool out_of_memory(cts_error *error) {
  const cts_error no_memory = {CTS_OUT_OF_MEMORY, "out of memory"};
  *error = no_memory;
  return false;
}

/* Each records a failure and is false, for `return FAIL_INPUT(d, ...)`. They are macros so that
 * compilers and analysers see the value. */
#define FAIL_INPUT(d, ...) (diagnostics_fail(d, CLI_BAD_INPUT, __VA_ARGS__), false)
#define FAIL_RESULT(d, ...) (diagnostics_fail(d, CLI_NO_RESULT, __VA_ARGS__), false)
#define FAIL_MEMORY(d) FAIL_RESULT(d, "out of memory")
#define FAIL_LIBRARY(d, error) (diagnostics_fail_library(d, error), false)

#endif
