#include <stdlib.h>
#include <string.h>

#include "toolkit/base/array.h"
#include "toolkit/io/report/plot.h"
#include "toolkit/io/results/results.h"
#include "toolkit/math/geometry.h"

enum { PATH_POINTS = 4000, LABEL_SIZE = 64 };

/* The directions that the page's x and y stand for, seen from above. */
typedef struct view {
  double axes[2][3];
  char labels[2][LABEL_SIZE];
} view;

typedef struct path_point {
  double seconds;
  double place[2];
  double speed;
  double biases[2][3];
} path_point;

static view view_of(const tk_fusion *f) {
  const double *origin = f->origin;
  view seen = {.labels = {"east [m]", "north [m]"}};
  if (position_is_ecef(origin)) {
    vector_cross((double[3]){0, 0, 1}, origin, seen.axes[0]);
    vector_cross(origin, seen.axes[0], seen.axes[1]);
    for (int i = 0; i < 2; i++) normalize(seen.axes[i], 3);
    return seen;
  }
  const double *gravity = f->estimator.gravity.values;
  int vertical = 2;
  for (int k = 0; k < 2; k++) vertical = fabs(gravity[k]) > fabs(gravity[vertical]) ? k : vertical;
  for (int i = 0; i < 2; i++) {
    const int k = (vertical + 1 + (gravity[vertical] > 0 ? 1 - i : i)) % 3;
    seen.axes[i][k] = 1;
    snprintf(seen.labels[i], LABEL_SIZE, origin[k] == 0 ? "%c [m]" : "%c %c %.0f [m]", "xyz"[k],
             origin[k] > 0 ? '-' : '+', fabs(origin[k]));
  }
  return seen;
}

static void sample_path(const tk_fusion *f, const view *seen, path_point *points) {
  const double length = span_seconds(f->span);
  const cts_pose T_body_sensor = sensor_mount(f->poses);
  for (size_t i = 0; i < PATH_POINTS; i++) {
    path_point *point = &points[i];
    point->seconds = length * (double)i / PATH_POINTS;
    const int64_t t_ns = f->span.start_ns + to_ns(point->seconds);
    cts_state state = {0};
    cts_spline_state(f->estimator.trajectory, t_ns, &state, NULL);
    const cts_pose sensor = pose_compose(&state.pose, &T_body_sensor);
    for (int k = 0; k < 2; k++) point->place[k] = vector_dot(seen->axes[k], sensor.p);
    point->speed = vector_norm(state.velocity);
    if (!f->imu) continue;
    cts_spline_vector(f->imu->biases[GYRO], t_ns, 0, point->biases[0], NULL);
    cts_spline_vector(f->imu->biases[ACCEL], t_ns, 0, point->biases[1], NULL);
  }
}

/* An outlier is marked on the path, at its time: its own place could be any distance away. */
static bool draw_path(FILE *stream, const tk_fusion *f, const view *seen, const path_point *path) {
  const tk_pose_series *poses = &f->recording->poses;
  double(*places)[2] = calloc(poses->count + 1, sizeof *places);
  if (!places) return false;
  size_t good = 0;
  size_t outlier = poses->count;
  for (size_t i = 0; i < poses->count; i++) {
    if (pose_is_outlier(f, i)) {
      const double seconds = to_seconds(sensor_time(f->poses, i) - f->span.start_ns);
      const double step = fmin(fmax(seconds / path[1].seconds, 0), PATH_POINTS - 1);
      memcpy(places[--outlier], path[(size_t)step].place, sizeof *places);
    } else {
      for (int k = 0; k < 2; k++)
        places[good][k] = vector_dot(seen->axes[k], poses->samples[i].pose.p);
      good++;
    }
  }
  const tk_plot_series series[] = {
      {"trajectory", MARK_LINE, 0, PATH_POINTS, path->place, path->place + 1, sizeof *path},
      {"poses", MARK_POINTS, PLOT_BLACK, good, places[0], places[0] + 1, sizeof *places},
      {"at an outlier", MARK_POINTS, 1, poses->count - outlier, places[outlier],
       places[outlier] + 1, sizeof *places}};
  plot_write(stream, &(tk_plot){"The path, from above", seen->labels[0], seen->labels[1],
                                PLOT_LARGE, .equal_axes = true, .series = series,
                                .series_count = outlier < poses->count ? 3 : 2});
  free(places);
  return true;
}

static void draw_motion(FILE *stream, const tk_fusion *f, const path_point *path) {
  const tk_plot_series speed = {NULL,           MARK_LINE,    0,           PATH_POINTS,
                                &path->seconds, &path->speed, sizeof *path};
  plot_write(stream, &(tk_plot){"Speed", "time [s]", "m/s", .from_zero = true, .series = &speed,
                                .series_count = 1});
  for (int i = 0; f->imu && i < 2; i++) {
    tk_plot_series axes[3];
    for (int k = 0; k < 3; k++) {
      axes[k] = (tk_plot_series){(const char *[]){"x", "y", "z"}[k],
                                 MARK_LINE,
                                 k,
                                 PATH_POINTS,
                                 &path->seconds,
                                 &path->biases[i][k],
                                 sizeof *path};
    }
    plot_write(stream,
               &(tk_plot){i ? "Accelerometer bias" : "Gyro bias", "time [s]", i ? "m/s^2" : "rad/s",
                          PLOT_HALF, .series = axes, .series_count = COUNT_OF(axes)});
  }
}

/* Outliers are drawn at the height of the largest other error, so as not to flatten the plot. */
static bool draw_errors(FILE *stream, const tk_fusion *f, const tk_sensor *sensor,
                        const tk_channel *channel) {
  const size_t count = channel->fit.reading_count;
  double *seconds = calloc(3 * count, sizeof *seconds);
  if (!seconds) return false;
  double *inliers = seconds + count;
  double *outliers = inliers + count;
  double largest = 0;
  for (size_t i = 0; i < count; i++) {
    seconds[i] = to_seconds(sensor_time(sensor, i) - f->span.start_ns);
    inliers[i] = channel->rows == 1 ? *channel_error(channel, i) : channel_error_length(channel, i);
    if (channel_is_outlier(channel, i)) inliers[i] = NAN;
    largest = fmax(largest, inliers[i]);
  }
  for (size_t i = 0; i < count; i++) outliers[i] = channel_is_outlier(channel, i) ? largest : NAN;
  const tk_plot_series series[] = {
      {NULL, MARK_POINTS, 0, count, seconds, .y = inliers},
      {"outlier, off the scale", MARK_POINTS, 1, count, seconds, .y = outliers}};
  char title[LABEL_SIZE];
  snprintf(title, sizeof title, "Error: %s", channel_names[channel->kind].label);
  plot_write(stream, &(tk_plot){title, "time [s]", channel_names[channel->kind].unit, PLOT_HALF,
                                .from_zero = true, .series = series,
                                .series_count = channel->fit.outliers ? 2 : 1});
  free(seconds);
  return true;
}

static void write_facts(FILE *stream, const tk_fusion *f) {
  const tk_fusion_recording *recording = f->recording;
  page_table_begin(stream);
  page_fact(stream, "Poses", "%s: %zu over %.1f s, %zu outliers; %zu dropouts",
            recording->poses.path, sensor_used_samples(f->poses), span_seconds(f->span),
            fusion_count_pose_outliers(f), recording->poses.dropouts);
  if (f->imu)
    page_fact(stream, "IMU", "%s: %zu samples", recording->imu.path, sensor_used_samples(f->imu));
  if (f->vehicle) {
    page_fact(stream, "Odometry", "%s and %s: %zu samples; wheelbase %g m", recording->speed.path,
              recording->steering.path, sensor_used_samples(f->vehicle), f->settings.wheelbase_m);
  }
  page_solve_facts(stream, &f->estimator);
  page_table_end(stream);
}

static bool write_errors(FILE *stream, const tk_fusion *f) {
  const tk_sensor *end = f->estimator.sensors + f->estimator.sensor_count;
  page_heading(stream, "Errors");
  page_table_begin(stream);
  for (const tk_sensor *s = f->estimator.sensors; s < end; s++) {
    for (const tk_channel *c = s->channels; c < s->channels + s->channel_count; c++) {
      if (!c->fit.used) continue;
      page_fact(stream, channel_names[c->kind].label,
                "RMS %.3g %s, for a sigma of %.3g; %zu outliers", c->fit.rms,
                channel_names[c->kind].unit, c->sigma, c->fit.outliers);
    }
  }
  page_table_end(stream);
  for (const tk_sensor *s = f->estimator.sensors; s < end; s++) {
    for (const tk_channel *c = s->channels; c < s->channels + s->channel_count; c++) {
      if (c->fit.used && !draw_errors(stream, f, s, c)) return false;
    }
  }
  return true;
}

bool fusion_write_page(FILE *stream, const tk_fusion *f, const tk_diagnostics *d) {
  path_point *path = calloc(PATH_POINTS, sizeof *path);
  if (!path) return false;
  const view seen = view_of(f);
  sample_path(f, &seen, path);

  page_begin(stream, "ctspline fuse");
  page_diagnostics(stream, d);
  write_facts(stream, f);
  page_heading(stream, "Trajectory");
  bool ok = draw_path(stream, f, &seen, path);
  draw_motion(stream, f, path);
  if (f->imu || f->vehicle) {
    page_heading(stream, "Estimates");
    page_table_begin(stream);
    estimates_of_fusion(stream, f, page_estimate);
    page_table_end(stream);
  }
  ok = ok && write_errors(stream, f);
  page_end(stream);
  free(path);
  return ok;
}
