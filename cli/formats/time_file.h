/* The first column of any table, as a list of times. */
#ifndef CTSPLINE_CLI_FORMATS_TIME_FILE_H
#define CTSPLINE_CLI_FORMATS_TIME_FILE_H

#include "core/diagnostics.h"

/** At least one time, in the file's order and with its repeats. */
typedef struct cli_time_file {
  size_t count;
  int64_t *t_ns;
} cli_time_file;

/** Times that name no unit have the one that best spreads them from `from_ns` to `to_ns`. */
bool time_file_read(const char *path, int64_t from_ns, int64_t to_ns, cli_time_file *file,
                    cli_diagnostics *d);

void time_file_free(cli_time_file *file);

#endif
