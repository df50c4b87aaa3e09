/* The result of `fuse`, as text and as JSON. */
#ifndef CTSPLINE_CLI_FUSE_REPORT_H
#define CTSPLINE_CLI_FUSE_REPORT_H

#include "cli/fuse/solve.h"
#include "toolkit/io/report/page.h"

void fuse_report_estimates(FILE *stream, const fuse_run *run, tk_estimate_writer *write);

void fuse_report_print(FILE *stream, const fuse_run *run);

bool fuse_report_add_to_json(json_t *json, const fuse_run *run, tk_diagnostics *d);

#endif
