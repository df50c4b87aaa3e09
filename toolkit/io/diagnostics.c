#include "toolkit/io/diagnostics.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "toolkit/io/json_output.h"

/* Messages quote users' files, whose control characters must not reach a terminal. */
__attribute__((format(printf, 2, 0))) static void format_message(char message[TK_MESSAGE_SIZE],
                                                                 const char *format,
                                                                 va_list arguments) {
  vsnprintf(message, TK_MESSAGE_SIZE, format, arguments);
  for (char *c = message; *c; c++) {
    if ((unsigned char)*c < ' ' || *c == 0x7f) *c = ' ';
  }
}

void diagnostics_fail(tk_diagnostics *d, tk_status status, const char *format, ...) {
  char message[TK_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  format_message(message, format, arguments);
  va_end(arguments);
  d->status = status;
  memcpy(d->message, message, strlen(message) + 1);
}

void diagnostics_fail_library(tk_diagnostics *d, const cts_error *error) {
  const bool refused = error->status != CTS_FAILED && error->status != CTS_OUT_OF_MEMORY;
  diagnostics_fail(d, refused ? TK_BAD_INPUT : TK_NO_RESULT, "%s", error->message);
}

void diagnostics_warn(tk_diagnostics *d, const char *format, ...) {
  char message[TK_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  format_message(message, format, arguments);
  va_end(arguments);
  json_t *warning = json_of_text(message);
  for (size_t i = 0; i < json_array_size(d->warnings); i++) {
    if (!json_equal(json_array_get(d->warnings, i), warning)) continue;
    json_decref(warning);
    return;
  }
  if (d->show_warning) d->show_warning(message);
  if (!d->warnings) d->warnings = json_array();
  json_array_append_new(d->warnings, warning);
}

void diagnostics_free(tk_diagnostics *d) {
  json_decref(d->warnings);
  d->warnings = NULL;
}
