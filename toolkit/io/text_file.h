/* The one place where input files are read and decoded. */
#ifndef CTSPLINE_TOOLKIT_IO_TEXT_FILE_H
#define CTSPLINE_TOOLKIT_IO_TEXT_FILE_H

#include "toolkit/io/diagnostics.h"

/** Reads a file or pipe of at most `max_megabytes` (of 2^20 bytes) into a string for the caller to
 *  free. UTF-16 and UTF-32 become UTF-8, byte-order marks go, every line ends in '\n', and no-break
 *  spaces and typographic minus signs become their ASCII twins. Refuses empty and binary files. */
bool text_file_read(const char *path, size_t max_megabytes, char **text, tk_diagnostics *d);

/** Reads the same, but leaves the bytes as they are. */
bool binary_file_read(const char *path, size_t max_megabytes, uint8_t **data, size_t *size,
                      tk_diagnostics *d);

#endif
