/* A calibration's result: as text, as JSON, as a page, and as files for other programs. */
#ifndef CTSPLINE_CLI_CALIBRATE_REPORT_H
#define CTSPLINE_CLI_CALIBRATE_REPORT_H

#include "calibrate/solve.h"
#include "report/page.h"

typedef struct cli_calibration_report {
  const cli_recording *recording;
  const cli_model *model;
  const cli_solution *solution;
  const cli_calibration *truth;       /**< May be NULL. */
  const cli_diagnostics *diagnostics; /**< With the verdict. */
} cli_calibration_report;

/* The rows that the text and the page both show. */
void estimates_of_camera(FILE *stream, const cli_calibration_report *report, size_t index,
                         cli_estimate_writer *write);
void estimates_of_imu(FILE *stream, const cli_calibration_report *report, size_t index,
                      cli_estimate_writer *write);

void report_print(FILE *stream, const cli_calibration_report *report);

bool report_add_to_json(json_t *json, const cli_calibration_report *report, cli_diagnostics *d);

/** False when out of memory. */
bool report_write_page(FILE *stream, const cli_calibration_report *report);

/** Fails if a file that --output would write is one of the inputs. */
bool report_check_output(const cli_calibrate_settings *settings, cli_diagnostics *d);

/** Writes the files of --output: all of them if the result is trusted, and else the page alone. */
bool report_write_files(const cli_calibration_report *report, bool trusted, cli_diagnostics *d);

#endif
