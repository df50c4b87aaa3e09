/* The one place where input files are read and decoded. */
#ifndef CTSPLINE_CLI_CORE_TEXT_FILE_H
#define CTSPLINE_CLI_CORE_TEXT_FILE_H

#include "core/diagnostics.h"

/** Reads a file or pipe of at most `max_megabytes` (of 2^20 bytes) into a string for the caller to
 *  free. UTF-16 and UTF-32 become UTF-8, byte-order marks go, every line ends in '\n', and no-break
 *  spaces and typographic minus signs become their ASCII twins. Refuses empty and binary files. */
bool text_file_read(const char *path, size_t max_megabytes, char **text, cli_diagnostics *d);

#endif
