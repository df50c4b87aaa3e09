/* A calibration's result: as text, as JSON, as a page, and as files for other programs. */
#ifndef CTSPLINE_CLI_CALIBRATE_REPORT_H
#define CTSPLINE_CLI_CALIBRATE_REPORT_H

#include "cli/calibrate/solve.h"
#include "toolkit/io/report/page.h"

typedef struct tk_calibration_report {
  const tk_recording *recording;
  const tk_model *model;
  const tk_solution *solution;
  const tk_calibration *truth;       /**< May be NULL. */
  const tk_diagnostics *diagnostics; /**< With the verdict. */
} tk_calibration_report;

/* The rows that the text and the page both show. */
void estimates_of_camera(FILE *stream, const tk_calibration_report *report, size_t index,
                         tk_estimate_writer *write);
void estimates_of_imu(FILE *stream, const tk_calibration_report *report, size_t index,
                      tk_estimate_writer *write);

void report_print(FILE *stream, const tk_calibration_report *report);

bool report_add_to_json(json_t *json, const tk_calibration_report *report, tk_diagnostics *d);

/** False when out of memory. */
bool report_write_page(FILE *stream, const tk_calibration_report *report);

/** Fails if a file that --output would write is one of the inputs. */
bool report_check_output(const cli_calibrate_settings *settings, tk_diagnostics *d);

/** Writes the files of --output: all of them if the result is trusted, and else the page alone. */
bool report_write_files(const tk_calibration_report *report, bool trusted, tk_diagnostics *d);

#endif
