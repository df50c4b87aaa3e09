#include "core/diagnostics.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/json_output.h"
#include "core/progress.h"

/* Messages quote users' files, whose control characters must not reach a terminal. */
__attribute__((format(printf, 2, 0))) static void format_message(char message[CLI_MESSAGE_SIZE],
                                                                 const char *format,
                                                                 va_list arguments) {
  vsnprintf(message, CLI_MESSAGE_SIZE, format, arguments);
  for (char *c = message; *c; c++) {
    if ((unsigned char)*c < ' ' || *c == 0x7f) *c = ' ';
  }
}

void diagnostics_fail(cli_diagnostics *d, cli_status status, const char *format, ...) {
  char message[CLI_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  format_message(message, format, arguments);
  va_end(arguments);
  progress_clear();
  d->status = status;
  memcpy(d->message, message, strlen(message) + 1);
}

void diagnostics_fail_library(cli_diagnostics *d, const cts_error *error) {
  const bool refused = error->status != CTS_FAILED && error->status != CTS_OUT_OF_MEMORY;
  diagnostics_fail(d, refused ? CLI_BAD_INPUT : CLI_NO_RESULT, "%s", error->message);
}

void diagnostics_warn(cli_diagnostics *d, const char *format, ...) {
  char message[CLI_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  format_message(message, format, arguments);
  va_end(arguments);
  progress_clear();
  fprintf(stderr, "warning: %s\n", message);
  if (!d->warnings) d->warnings = json_array();
  json_array_append_new(d->warnings, json_of_text(message));
}

void diagnostics_free(cli_diagnostics *d) {
  json_decref(d->warnings);
  d->warnings = NULL;
}
