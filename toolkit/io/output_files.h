/* The one place where output files are written: whole, or not at all. */
#ifndef CTSPLINE_TOOLKIT_IO_OUTPUT_FILES_H
#define CTSPLINE_TOOLKIT_IO_OUTPUT_FILES_H

#include <limits.h>
#include <stdio.h>

#include "toolkit/io/diagnostics.h"

typedef struct tk_output_file {
  const char *name;
  /** Returns false if it cannot go on. It need not check the stream for errors. */
  bool (*write)(FILE *stream, const void *context);
} tk_output_file;

/** Writes every file under a temporary name, and renames them only when all are complete, so that
 *  a full disk or Ctrl-C leaves earlier output as it was. Creates the directory and its parents. */
bool output_files_write(const char *directory, const tk_output_file *files, size_t count,
                        const void *context, tk_diagnostics *d);

/** The same for one file, by its path. Does nothing if that is NULL. */
bool output_file_write(const char *path, bool (*write)(FILE *stream, const void *context),
                       const void *context, tk_diagnostics *d);

/** Refuses, before a long run, a path that cannot be written. Creates its directory. */
bool output_file_check(const char *path, tk_diagnostics *d);

/** `path` with `ending` in place of any that it has. */
bool path_with_ending(const char *path, const char *ending, char other[PATH_MAX],
                      tk_diagnostics *d);

bool output_file_exists(const char *directory, const char *name);

/** Whether Ctrl-C or the like waits for a `write` to end. A long one should then return false. */
bool ending_signal_pending(void);

/** Whether two paths, either of which may be NULL, name one file. */
bool is_same_file(const char *a, const char *b);

#endif
