#include "toolkit/io/progress.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool on_terminal(void) {
  const char *terminal = getenv("TERM");
  return isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

void progress_clear(void) {
  if (on_terminal()) fputs("\r\x1b[K", stderr);
}

void progress_show(const char *format, ...) {
  if (!on_terminal()) return;
  char line[80];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  fprintf(stderr, "\r%s\x1b[K", line);
}

void progress_bar(const char *title, size_t done, size_t total, const char *things) {
  char bar[] = "........................";
  if (total == 0) {
    progress_show("%s: %zu %s", title, done, things);
    return;
  }
  memset(bar, '#', (done < total ? done : total) * (sizeof bar - 1) / total);
  progress_show("%s [%s] %zu of %zu %s", title, bar, done, total, things);
}

void progress_warn(const char *message) {
  progress_clear();
  fprintf(stderr, "warning: %s\n", message);
}
