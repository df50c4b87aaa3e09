#include <stdlib.h>

#include "cli/calibrate/report.h"
#include "cli/calibrate/residuals.h"
#include "cli/calibrate/stamps.h"
#include "cli/core/solves.h"
#include "toolkit/base/array.h"
#include "toolkit/io/report/plot.h"
#include "toolkit/math/statistics.h"

enum { GRID = 20, MIN_CELL_CORNERS = 5, TITLE_SIZE = 96 };

static const char *const axis_names[] = {"x", "y", "z"};
static const char time_label[] = "time [s]";

static void write_overview(FILE *stream, const tk_calibration_report *report) {
  const tk_model *model = report->model;
  const tk_solution *solution = report->solution;
  if (report->diagnostics->status != TK_DONE) {
    page_heading(stream, "No trustworthy result");
    page_paragraph(stream, "%s", report->diagnostics->message);
  }
  page_warnings(stream, report->diagnostics);
  page_table_begin(stream);
  page_fact(stream, "Data",
            "%.1f s from the stamp %.3f: %zu IMU samples, %zu corners in %zu frames",
            to_seconds(model->interval.end_ns - model->interval.start_ns),
            to_seconds(model->interval.start_ns), solution->fit.imu_samples,
            solution->fit.counts.corners, solution->fit.frames);
  page_fact(stream, "Target", "%s", model->settings->target_path);
  page_fact(stream, "Spline", "%s", spline_phrase(model->spline).text);
  page_fact(stream, "Solve", "%d iterations in %.2f s", solution->summary.iterations,
            solution->summary.solve_seconds);
  page_table_end(stream);
}

static void write_estimates(FILE *stream, const tk_calibration_report *report) {
  const tk_recording *recording = report->recording;
  const tk_fit *fit = &report->solution->fit;
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    page_heading(stream, "Camera %zu: T_imu_cam", i);
    page_table_begin(stream);
    estimates_of_camera(stream, report, i, page_estimate);
    page_fact(stream, "reprojection error", "%.3f px on average, without %zu outliers",
              mean_reprojection(&fit->cameras[i].counts), fit->cameras[i].counts.outliers);
    page_fact(stream, "file", "%s", recording->cameras[i].path);
    page_table_end(stream);
  }
  for (size_t i = 0; i < recording->rig.imu_count; i++) {
    const double *sigmas = report->model->weights.imu[i];
    page_heading(stream, "IMU %zu%s", i, i ? ": T_imu0_imu" : "");
    page_table_begin(stream);
    estimates_of_imu(stream, report, i, page_estimate);
    page_fact(stream, "RMS error", "%.2g rad/s and %.2g m/s^2, against sigmas of %.2g and %.2g",
              fit->imus[i].rms[GYRO], fit->imus[i].rms[ACCEL], sigmas[GYRO], sigmas[ACCEL]);
    page_fact(stream, "file", "%s", recording->imus[i].path);
    page_table_end(stream);
  }
}

static void plot_imu(FILE *stream, const tk_imu_fit *fit, int sensor) {
  const char *name = sensor == GYRO ? "Gyro" : "Accelerometer";
  const tk_sample_fit *first = fit->samples;
  tk_plot_series readings[6];
  tk_plot_series errors[3];
  for (int k = 0; k < 3; k++) {
    errors[k] = (tk_plot_series){axis_names[k], MARK_POINTS, k,
                                 fit->count,    &first->t,   &first->errors[sensor][k],
                                 sizeof *first};
    readings[k] = errors[k];
    readings[k].y = &first->measured[sensor][k];
    readings[3 + k] = (tk_plot_series){
        k == 2 ? "spline" : NULL,     MARK_LINE,    PLOT_BLACK, fit->count, &first->t,
        &first->predicted[sensor][k], sizeof *first};
  }
  char title[TITLE_SIZE];
  snprintf(title, sizeof title, "%s: spline less reading", name);
  tk_plot plot = {name, time_label, sensor == GYRO ? "rad/s" : "m/s^2", .series = readings,
                  .series_count = COUNT_OF(readings)};
  plot_write(stream, &plot);
  plot.title = title;
  plot.series = errors;
  plot.series_count = COUNT_OF(errors);
  plot_write(stream, &plot);
}

static bool plot_intervals(FILE *stream, tk_stamps stamps, int64_t start_ns) {
  double(*points)[2] = malloc(stamps.count * sizeof *points);
  if (!points) return false;
  for (size_t i = 1; i < stamps.count; i++) {
    points[i - 1][0] = to_seconds(stamps_at(stamps, i) - start_ns);
    points[i - 1][1] = 1e3 * to_seconds(stamps_at(stamps, i) - stamps_at(stamps, i - 1));
  }
  const tk_plot_series series = {NULL,          MARK_POINTS,   0, stamps.count - 1, &points[0][0],
                                 &points[0][1], sizeof *points};
  plot_write(stream, &(tk_plot){"Time since the stamp before", time_label, "ms", .from_zero = true,
                                .series = &series, .series_count = 1});
  free(points);
  return true;
}

/* One camera's corners, and room for a number each. */
typedef struct corner_view {
  const tk_frame_series *file;
  const tk_camera_fit *fit;
  double *scratch;
} corner_view;

/* Writes the distances of the corners that are no outliers, and returns their number. */
static size_t list_distances(const corner_view *view, size_t first, size_t count) {
  size_t kept = 0;
  for (size_t i = first; i < first + count; i++) {
    const double distance = pixel_distance(view->fit->errors[i]);
    if (distance < view->fit->outlier_px) view->scratch[kept++] = distance;
  }
  return kept;
}

static bool plot_errors_over_time(FILE *stream, const corner_view *view, int64_t start_ns) {
  const tk_frame_series *file = view->file;
  double(*rows)[3] = malloc(file->frame_count * sizeof *rows);
  if (!rows) return false;
  for (size_t i = 0; i < file->frame_count; i++) {
    const tk_frame *frame = &file->frames[i];
    const size_t kept =
        list_distances(view, (size_t)(frame->corners - file->corners), frame->corner_count);
    rows[i][0] = kept ? to_seconds(frame->t_ns - start_ns) : NAN;
    rows[i][1] = quantile_of(view->scratch, kept, 0.5);
    rows[i][2] = quantile_of(view->scratch, kept, 0.9);
  }
  const tk_plot_series series[] = {
      {"median", MARK_POINTS, 0, file->frame_count, &rows[0][0], &rows[0][1], sizeof *rows},
      {"90th percentile", MARK_POINTS, 1, file->frame_count, &rows[0][0], &rows[0][2],
       sizeof *rows}};
  plot_write(stream, &(tk_plot){"Reprojection error of each frame", time_label, "px",
                                .from_zero = true, .series = series, .series_count = 2});
  free(rows);
  return true;
}

/* A stroke for each cell of the image that has corners: their mean error, enlarged. */
static void plot_errors_over_image(FILE *stream, const corner_view *view, const tk_camera *camera) {
  const double size[2] = {camera->width ? camera->width : 2 * camera->intrinsics[2],
                          camera->height ? camera->height : 2 * camera->intrinsics[3]};
  const double cell = fmax(fmax(size[0], size[1]), 1) / GRID;
  double sums[GRID * GRID][3] = {{0}};
  for (size_t i = 0; i < view->file->corner_count; i++) {
    const double *pixel = view->file->corners[i].pixel;
    const double *error = view->fit->errors[i];
    if (!(pixel_distance(error) < view->fit->outlier_px)) continue;
    const int column = (int)fmin(fmax(pixel[0] / cell, 0), GRID - 1);
    const int row = (int)fmin(fmax(pixel[1] / cell, 0), GRID - 1);
    for (int k = 0; k < 3; k++) sums[row * GRID + column][k] += k < 2 ? error[k] : 1;
  }
  const double gain = fmax(round(cell / fmax(view->fit->noise_px, 0.01) / 20) * 10, 10);
  double strokes[GRID * GRID][3][2];
  size_t count = 0;
  for (int i = 0; i < GRID * GRID; i++) {
    if (sums[i][2] < MIN_CELL_CORNERS) continue;
    const int place[2] = {i % GRID, i / GRID};
    for (int k = 0; k < 2; k++) {
      strokes[count][0][k] = cell * (place[k] + 0.5);
      strokes[count][1][k] = strokes[count][0][k] + gain * sums[i][k] / sums[i][2];
      strokes[count][2][k] = NAN;
    }
    count++;
  }
  const double border[2][5] = {{0, size[0], size[0], 0, 0}, {0, 0, size[1], size[1], 0}};
  const double *first = strokes[0][0];
  const tk_plot_series series[] = {
      {NULL, MARK_LINE, PLOT_BLACK, 5, border[0], border[1], 0},
      {NULL, MARK_LINE, 1, 3 * count, first, first + 1, sizeof strokes[0][0]},
      {NULL, MARK_POINTS, 0, count, first, first + 1, sizeof strokes[0]}};
  char title[TITLE_SIZE];
  snprintf(title, sizeof title, "Mean error over the image, %.0f times as long", gain);
  plot_write(stream, &(tk_plot){title, "u [px]", "v [px]", PLOT_HALF, .equal_axes = true,
                                .y_down = true, .series = series, .series_count = 3});
}

static bool plot_camera(FILE *stream, const tk_calibration_report *report, size_t index) {
  const tk_camera *camera = &report->model->calibration.rig.cameras[index];
  const tk_frame_series *file = &report->recording->cameras[index];
  const int64_t start_ns = report->model->interval.start_ns - camera->time_offset_ns;
  const corner_view view = {file, &report->solution->fit.cameras[index],
                            malloc(file->corner_count * sizeof *view.scratch)};
  const bool ok = view.scratch && plot_errors_over_time(stream, &view, start_ns);
  if (ok) {
    plot_errors_over_image(stream, &view, camera);
    const tk_plot_series all = {.count = list_distances(&view, 0, file->corner_count),
                                .x = view.scratch};
    plot_write_histogram(stream, &(tk_plot){"Reprojection error of each corner", "px",
                                            .shape = PLOT_HALF, .series = &all, .series_count = 1});
  }
  free(view.scratch);
  return ok && plot_intervals(stream, stamps_of_camera(file), start_ns);
}

bool report_write_page(FILE *stream, const tk_calibration_report *report) {
  const tk_rig *rig = &report->model->calibration.rig;
  page_begin(stream, "Camera and IMU calibration");
  write_overview(stream, report);
  write_estimates(stream, report);
  bool ok = true;
  for (size_t i = 0; ok && i < rig->imu_count; i++) {
    page_heading(stream, "IMU %zu: fit", i);
    plot_imu(stream, &report->solution->fit.imus[i], GYRO);
    plot_imu(stream, &report->solution->fit.imus[i], ACCEL);
    ok = plot_intervals(stream, stamps_of_imu(&report->recording->imus[i]),
                        report->model->interval.start_ns - rig->imus[i].time_offset_ns);
  }
  for (size_t i = 0; ok && i < rig->camera_count; i++) {
    page_heading(stream, "Camera %zu: fit, without outliers", i);
    ok = plot_camera(stream, report, i);
  }
  page_end(stream);
  return ok;
}
