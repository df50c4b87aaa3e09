#include <stdlib.h>

#include "toolkit/base/array.h"
#include "toolkit/io/report/plot.h"
#include "toolkit/io/results/results.h"
#include "toolkit/math/statistics.h"

enum { GRID = 20, MIN_CELL_CORNERS = 5, TITLE_SIZE = 96 };

static const char *const axis_names[] = {"x", "y", "z"};
static const char time_label[] = "time [s]";

static void write_overview(FILE *stream, const tk_calibrator *c, const char *target_path) {
  const tk_estimator *e = &c->estimator;
  const tk_calibration_totals totals = calibration_totals(c);
  page_table_begin(stream);
  page_fact(stream, "Data",
            "%.1f s from the stamp %.3f: %zu IMU samples, %zu corners in %zu frames",
            span_seconds(e->span), to_seconds(e->span.start_ns), totals.imu_samples, totals.corners,
            totals.frames);
  page_fact(stream, "Target", "%s", target_path);
  page_solve_facts(stream, e);
  page_table_end(stream);
}

static void write_estimates(FILE *stream, const tk_calibrator *c) {
  for (size_t i = 0; i < c->calibration.rig.camera_count; i++) {
    const tk_fit *fit = &c->cameras[i].channels->fit;
    page_heading(stream, "Camera %zu: T_imu_cam", i);
    page_table_begin(stream);
    estimates_of_camera(stream, &c->cameras[i], page_estimate);
    page_fact(stream, "reprojection error", "%.3f px on average, without %zu outliers",
              fit->mean_length, fit->outliers);
    page_fact(stream, "file", "%s", c->cameras[i].source.path);
    page_table_end(stream);
  }
  for (size_t i = 0; i < c->calibration.rig.imu_count; i++) {
    const tk_channel *channels = c->imus[i].channels;
    page_heading(stream, "IMU %zu%s", i, i ? ": T_imu0_imu" : "");
    page_table_begin(stream);
    estimates_of_imu(stream, c, i, page_estimate);
    page_fact(stream, "RMS error", "%.2g rad/s and %.2g m/s^2, against sigmas of %.2g and %.2g",
              channels[GYRO].fit.rms, channels[ACCEL].fit.rms, channels[GYRO].sigma,
              channels[ACCEL].sigma);
    page_fact(stream, "file", "%s", c->imus[i].source.path);
    page_table_end(stream);
  }
}

typedef struct imu_point {
  double seconds; /* NaN if the sample was not used. */
  double measured[3];
  double predicted[3];
  double error[3];
} imu_point;

static bool plot_imu(FILE *stream, const tk_calibrator *c, size_t index, int channel) {
  const tk_imu_series *series = &c->recording->imus[index];
  imu_point *points = malloc(series->count * sizeof *points);
  if (!points) return false;
  for (size_t i = 0; i < series->count; i++) {
    const double *error = channel_error(&c->imus[index].channels[channel], i);
    points[i].seconds =
        isnan(*error) ? NAN
                      : to_seconds(sensor_time(&c->imus[index], i) - c->estimator.span.start_ns);
    for (int k = 0; k < 3; k++) {
      points[i].measured[k] =
          (channel == GYRO ? series->samples[i].gyro : series->samples[i].accel)[k];
      points[i].predicted[k] = points[i].measured[k] + error[k];
      points[i].error[k] = error[k];
    }
  }
  tk_plot_series readings[6];
  tk_plot_series errors[3];
  for (int k = 0; k < 3; k++) {
    errors[k] =
        (tk_plot_series){axis_names[k],     MARK_POINTS,   k, series->count, &points->seconds,
                         &points->error[k], sizeof *points};
    readings[k] = errors[k];
    readings[k].y = &points->measured[k];
    readings[3 + k] = (tk_plot_series){
        k == 2 ? "spline" : NULL, MARK_LINE,     PLOT_BLACK, series->count, &points->seconds,
        &points->predicted[k],    sizeof *points};
  }
  const char *name = channel == GYRO ? "Gyro" : "Accelerometer";
  char title[TITLE_SIZE];
  snprintf(title, sizeof title, "%s: spline less reading", name);
  tk_plot plot = {name, time_label, channel == GYRO ? "rad/s" : "m/s^2", .series = readings,
                  .series_count = COUNT_OF(readings)};
  plot_write(stream, &plot);
  plot.title = title;
  plot.series = errors;
  plot.series_count = COUNT_OF(errors);
  plot_write(stream, &plot);
  free(points);
  return true;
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
  const tk_frame_series *frames;
  const tk_channel *channel;
  double *scratch;
} corner_view;

/* Writes the distances of the corners that are no outliers, and returns their number. */
static size_t list_distances(const corner_view *view, size_t first, size_t count) {
  size_t kept = 0;
  for (size_t i = first; i < first + count; i++) {
    const double distance = channel_error_length(view->channel, i);
    if (distance < view->channel->fit.outlier_length) view->scratch[kept++] = distance;
  }
  return kept;
}

static bool plot_errors_over_time(FILE *stream, const corner_view *view, int64_t start_ns) {
  const tk_frame_series *file = view->frames;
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
  for (size_t i = 0; i < view->frames->corner_count; i++) {
    const double *pixel = view->frames->corners[i].pixel;
    const double *error = channel_error(view->channel, i);
    if (!(channel_error_length(view->channel, i) < view->channel->fit.outlier_length)) continue;
    const int column = (int)fmin(fmax(pixel[0] / cell, 0), GRID - 1);
    const int row = (int)fmin(fmax(pixel[1] / cell, 0), GRID - 1);
    for (int k = 0; k < 3; k++) sums[row * GRID + column][k] += k < 2 ? error[k] : 1;
  }
  const double gain = fmax(round(cell / fmax(view->channel->fit.noise, 0.01) / 20) * 10, 10);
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

static bool plot_camera(FILE *stream, const tk_calibrator *c, size_t index) {
  const tk_camera *camera = &c->calibration.rig.cameras[index];
  const tk_frame_series *file = &c->recording->cameras[index];
  const int64_t start_ns = c->estimator.span.start_ns - camera->time_offset_ns;
  const corner_view view = {file, c->cameras[index].channels,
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
  return ok && plot_intervals(stream, c->cameras[index].stamps, start_ns);
}

bool calibration_write_page(FILE *stream, const tk_calibrator *c, const char *target_path,
                            const tk_diagnostics *d) {
  const tk_rig *rig = &c->calibration.rig;
  page_begin(stream, "Camera and IMU calibration");
  page_diagnostics(stream, d);
  write_overview(stream, c, target_path);
  write_estimates(stream, c);
  bool ok = true;
  for (size_t i = 0; ok && i < rig->imu_count; i++) {
    page_heading(stream, "IMU %zu: fit", i);
    ok = plot_imu(stream, c, i, GYRO) && plot_imu(stream, c, i, ACCEL) &&
         plot_intervals(stream, c->imus[i].stamps,
                        c->estimator.span.start_ns - rig->imus[i].time_offset_ns);
  }
  for (size_t i = 0; ok && i < rig->camera_count; i++) {
    page_heading(stream, "Camera %zu: fit, without outliers", i);
    ok = plot_camera(stream, c, i);
  }
  page_end(stream);
  return ok;
}
