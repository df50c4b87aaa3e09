/* The words for what an estimator found. */
#ifndef CTSPLINE_CLI_WORDING_H
#define CTSPLINE_CLI_WORDING_H

#include "toolkit/estimation/finding.h"
#include "toolkit/io/diagnostics.h"

/** Texts that depend on the run rather than on one finding. Each may be NULL. */
typedef struct cli_context {
  const char *advice;       /**< For errors that are too large. */
  const char *undetermined; /**< The list of weak parameters. */
  const char *about_memory; /**< What to do when it runs out. */
} cli_context;

/** Turns the findings into warnings, and any failure into that of `d`. */
void word_findings(const tk_findings *findings, const cli_context *context, tk_diagnostics *d);

/** In messages.c, by tk_finding_kind. In braces stand the parts that wording.c fills in. */
extern const char *const finding_messages[FINDING_KIND_COUNT];

#endif
