/* The HTML report of `fuse`. */
#ifndef CTSPLINE_CLI_FUSE_PAGE_H
#define CTSPLINE_CLI_FUSE_PAGE_H

#include <stdio.h>

#include "cli/fuse/solve.h"

typedef struct fuse_page {
  const fuse_run *run;
  const tk_diagnostics *diagnostics; /**< Its warnings, and any reason for distrust. */
} fuse_page;

/** The context is a fuse_page. False when out of memory. */
bool fuse_page_write(FILE *stream, const void *context);

#endif
