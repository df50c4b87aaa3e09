#include "toolkit/estimation/finding.h"

#include <string.h>

void findings_add(tk_findings *findings, tk_severity severity, const char *text,
                  const tk_finding *finding) {
  if (findings->count < MAX_FINDINGS) findings->count++;
  tk_finding *added = &findings->items[findings->count - 1];
  *added = *finding;
  added->severity = severity;
  if (text) memcpy(added->text, text, strnlen(text, sizeof added->text - 1));
}

void findings_add_error(tk_findings *findings, const cts_error *error) {
  const bool no_memory = error->status == CTS_OUT_OF_MEMORY;
  ADD_FINDING(findings,
              no_memory || error->status == CTS_FAILED ? SEVERITY_NO_RESULT : SEVERITY_BAD_INPUT,
              error->message, no_memory ? FOUND_NO_MEMORY : FOUND_LIBRARY_MESSAGE);
}

void findings_append(tk_findings *findings, const tk_findings *more) {
  for (const tk_finding *f = more->items; f < more->items + more->count; f++)
    findings_add(findings, f->severity, f->text, f);
}

bool findings_have(const tk_findings *findings, tk_finding_kind kind) {
  for (size_t i = 0; i < findings->count; i++) {
    if (findings->items[i].kind == kind) return true;
  }
  return false;
}
