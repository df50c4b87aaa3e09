/* The results of a calibration and of a fusion: as rows of estimates, as JSON, as a page, and as
 * files for other programs. */
#ifndef CTSPLINE_TOOLKIT_IO_RESULTS_RESULTS_H
#define CTSPLINE_TOOLKIT_IO_RESULTS_RESULTS_H

#include "toolkit/estimation/calibration/corners.h"
#include "toolkit/estimation/lenses/lenses.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/report/page.h"
#include "toolkit/io/results/names.h"

/* The rows that the text and the page both show. */
void estimates_of_camera(FILE *stream, const tk_sensor *camera, tk_estimate_writer *write);
void estimates_of_imu(FILE *stream, const tk_calibrator *calibrator, size_t index,
                      tk_estimate_writer *write);
void estimates_of_fusion(FILE *stream, const tk_fusion *fusion, tk_estimate_writer *write);

static inline bool estimates_mount(const tk_sensor *sensor) {
  return sensor->parameters[PARAMETER_POSITION].role == ROLE_ESTIMATED;
}

/** The rows of a page that give a camera's error, its coverage and its file. */
void page_camera_facts(FILE *stream, const tk_sensor *camera, double coverage);

/** The rows of a page that name the spline and the solve. */
void page_solve_facts(FILE *stream, const tk_estimator *estimator);

/** The distances of a calibration from the truth. */
typedef struct tk_truth_error {
  double position_m[TK_MAX_CAMERAS];
  double rotation_rad[TK_MAX_CAMERAS];
  double time_offset_s[TK_MAX_CAMERAS];
  double gravity;
  double accel_bias;
  double gyro_bias;
} tk_truth_error;

tk_truth_error truth_error_of(const tk_calibration *found, const tk_calibration *truth);

/** Those of a sensor's parameters that are estimated, or else of all that it has. */
json_t *json_of_sigmas(const tk_sensor *sensor, bool estimated_only);

json_t *json_of_summary(const cts_summary *summary);
json_t *json_of_corner_totals(tk_corner_totals totals);

bool lenses_add_to_json(json_t *json, const tk_lens_calibrator *calibrator, tk_diagnostics *d);

/** `truth` may be NULL. */
bool calibration_add_to_json(json_t *json, const tk_calibrator *calibrator,
                             const tk_calibration *truth, tk_diagnostics *d);

bool fusion_add_to_json(json_t *json, const tk_fusion *fusion, tk_diagnostics *d);

/* A page shows the warnings in `d`, and any reason for distrust. Each is false when out of memory.
 */
bool calibration_write_page(FILE *stream, const tk_calibrator *calibrator, const char *target_path,
                            const tk_diagnostics *d);
bool fusion_write_page(FILE *stream, const tk_fusion *fusion, const tk_diagnostics *d);

/** For an untrusted result, beside whose report a file of an earlier one stays. */
void warn_of_earlier_result(const char *directory, const char *name, tk_diagnostics *d);

/** Whether one of these outputs would replace the input at `path`. */
bool output_files_include(const char *directory, const tk_output_file *outputs, size_t count,
                          const char *path);

/** Whether calibration_write_files would replace the file at `path`. */
bool calibration_files_include(const char *directory, const char *path);

/** Writes all files if `d` holds no failure, and else the page alone. */
bool calibration_write_files(const char *directory, const tk_calibrator *calibrator,
                             const char *target_path, tk_diagnostics *d);

/* The same two for cameras alone. */
bool lens_files_include(const char *directory, const char *path);
bool lenses_write_files(const char *directory, const tk_lens_calibrator *calibrator,
                        const char *target_path, tk_diagnostics *d);

/** A path is NULL for a file that is not wanted. */
typedef struct tk_fusion_files {
  const char *trajectory_path;
  double rate_hz;  /**< Of its poses, unless the recording has wanted times. */
  bool has_sigmas; /**< In more columns of a trajectory that is a table. */
  const char *page_path;
  const char *spline_path;
} tk_fusion_files;

/** Whether the trajectory's name asks for a table with rates. */
bool fusion_output_is_table(const tk_fusion_files *files);

/** Likewise. It leaves the trajectory at the poses' own origin, and with their jumps. */
bool fusion_write_files(const tk_fusion_files *files, tk_fusion *fusion, tk_diagnostics *d);

#endif
