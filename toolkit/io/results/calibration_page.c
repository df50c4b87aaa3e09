#include <stdlib.h>

#include "toolkit/base/array.h"
#include "toolkit/io/report/plot.h"
#include "toolkit/io/results/corner_plots.h"
#include "toolkit/io/results/results.h"

enum { TITLE_SIZE = 96 };

static const char *const axis_names[] = {"x", "y", "z"};
static const char time_label[] = "time [s]";

static void write_overview(FILE *stream, const tk_calibrator *c, const char *target_path) {
  const tk_estimator *e = &c->estimator;
  const tk_corner_totals totals = corner_totals(e);
  page_table_begin(stream);
  page_fact(stream, "Data",
            "%.1f s from the stamp %.3f: %zu IMU samples, %zu corners in %zu frames",
            span_seconds(e->span), to_seconds(e->span.start_ns), calibration_imu_samples(c),
            totals.corners, totals.frames);
  page_fact(stream, "Target", "%s", target_path);
  page_solve_facts(stream, e);
  page_table_end(stream);
}

static void write_estimates(FILE *stream, const tk_calibrator *c) {
  for (size_t i = 0; i < c->calibration.rig.camera_count; i++) {
    page_heading(stream, "Camera %zu: T_imu_cam", i);
    page_table_begin(stream);
    estimates_of_camera(stream, &c->cameras[i], page_estimate);
    page_camera_facts(stream, &c->cameras[i],
                      lens_coverage(&c->calibration.rig.cameras[i], &c->recording->cameras[i]));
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

static bool plot_camera(FILE *stream, const tk_calibrator *c, size_t index) {
  const tk_camera *camera = &c->calibration.rig.cameras[index];
  const int64_t start_ns = c->estimator.span.start_ns - camera->time_offset_ns;
  return plot_corners(stream, camera, &c->recording->cameras[index], c->cameras[index].channels,
                      start_ns, time_label) &&
         plot_intervals(stream, c->cameras[index].stamps, start_ns);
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
