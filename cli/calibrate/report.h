/* A calibration's result, as text and as JSON. */
#ifndef CTSPLINE_CLI_CALIBRATE_REPORT_H
#define CTSPLINE_CLI_CALIBRATE_REPORT_H

#include "calibrate/assessment.h"

typedef struct cli_calibration_report {
  const cli_calibrate_settings *settings;
  const cli_model *model;
  const cli_calibration *truth; /**< May be NULL. */
  cts_summary summary;
  cli_fit fit;
} cli_calibration_report;

void report_print(FILE *stream, const cli_calibration_report *report);

bool report_add_to_json(json_t *json, const cli_calibration_report *report, cli_diagnostics *d);

#endif
