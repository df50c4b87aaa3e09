#include "cli/fuse/page.h"

#include <stdlib.h>
#include <string.h>

#include "cli/core/solves.h"
#include "cli/fuse/report.h"
#include "toolkit/base/array.h"
#include "toolkit/io/report/plot.h"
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

/* ECEF positions lie this far from the origin, and unlike UTM's have a large z. */
static bool is_ecef(const double origin[3]) {
  return fabs(vector_norm(origin) - 6.37e6) < 3e4 && fabs(origin[2]) > 2e4;
}

static view view_of(const fuse_run *run) {
  const double *origin = run->recording.origin;
  view seen = {.labels = {"east [m]", "north [m]"}};
  if (is_ecef(origin)) {
    vector_cross((double[3]){0, 0, 1}, origin, seen.axes[0]);
    vector_cross(origin, seen.axes[0], seen.axes[1]);
    for (int i = 0; i < 2; i++) normalize(seen.axes[i], 3);
    return seen;
  }
  const double *gravity = run->model.gravity;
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

static void sample_path(const fuse_model *model, const view *seen, path_point *points) {
  const double length = to_seconds(model->span.end_ns - model->span.start_ns);
  const cts_pose T_body_sensor = fuse_model_mount(model, SENSOR_POSITION);
  for (size_t i = 0; i < PATH_POINTS; i++) {
    path_point *point = &points[i];
    point->seconds = length * (double)i / PATH_POINTS;
    const int64_t t_ns = model->span.start_ns + to_ns(point->seconds);
    cts_state state = {0};
    cts_spline_state(model->spline, t_ns, &state, NULL);
    const cts_pose sensor = pose_compose(&state.pose, &T_body_sensor);
    for (int k = 0; k < 2; k++) point->place[k] = vector_dot(seen->axes[k], sensor.p);
    point->speed = vector_norm(state.velocity);
    if (!model->gyro_bias) continue;
    cts_spline_vector(model->gyro_bias, t_ns, 0, point->biases[0], NULL);
    cts_spline_vector(model->accel_bias, t_ns, 0, point->biases[1], NULL);
  }
}

/* A stray pose is marked on the path, at its time: its own place could be any distance away. */
static bool draw_path(FILE *stream, const fuse_run *run, const view *seen, const path_point *path) {
  const fuse_model *model = &run->model;
  const fuse_errors *errors = &run->fit.channels[CHANNEL_POSITION];
  const tk_pose_sample *pose = run->recording.poses.samples;
  double(*places)[2] = calloc(errors->count + 1, sizeof *places);
  if (!places) return false;
  size_t good = 0;
  size_t stray = errors->count;
  for (size_t i = 0; i < errors->count; i++) {
    while (to_seconds(pose_time(model, pose) - model->span.start_ns) < errors->seconds[i]) pose++;
    if (fuse_fit_is_outlier(&run->fit, model, CHANNEL_POSITION, i) ||
        fuse_fit_is_outlier(&run->fit, model, CHANNEL_ROTATION, i)) {
      const double step = fmin(fmax(errors->seconds[i] / path[1].seconds, 0), PATH_POINTS - 1);
      memcpy(places[--stray], path[(size_t)step].place, sizeof *places);
    } else {
      for (int k = 0; k < 2; k++) places[good][k] = vector_dot(seen->axes[k], pose->pose.p);
      good++;
    }
  }
  const tk_plot_series series[] = {
      {"trajectory", MARK_LINE, 0, PATH_POINTS, path->place, path->place + 1, sizeof *path},
      {"poses", MARK_POINTS, PLOT_BLACK, good, places[0], places[0] + 1, sizeof *places},
      {"at a stray pose", MARK_POINTS, 1, errors->count - stray, places[stray], places[stray] + 1,
       sizeof *places}};
  plot_write(stream, &(tk_plot){"The path, from above", seen->labels[0], seen->labels[1],
                                PLOT_LARGE, .equal_axes = true, .series = series,
                                .series_count = stray < errors->count ? 3 : 2});
  free(places);
  return true;
}

static void draw_motion(FILE *stream, const fuse_model *model, const path_point *path) {
  const tk_plot_series speed = {NULL,           MARK_LINE,    0,           PATH_POINTS,
                                &path->seconds, &path->speed, sizeof *path};
  plot_write(stream, &(tk_plot){"Speed", "time [s]", "m/s", .from_zero = true, .series = &speed,
                                .series_count = 1});
  for (int i = 0; model->gyro_bias && i < 2; i++) {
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
static bool draw_errors(FILE *stream, const fuse_run *run, fuse_channel channel) {
  const fuse_errors *errors = &run->fit.channels[channel];
  if (errors->count == 0) return true;
  double *inliers = calloc(2 * errors->count, sizeof *inliers);
  if (!inliers) return false;
  double *outliers = inliers + errors->count;
  double largest = 0;
  for (size_t i = 0; i < errors->count; i++) {
    inliers[i] = fuse_fit_is_outlier(&run->fit, &run->model, channel, i) ? NAN : errors->errors[i];
    largest = fmax(largest, inliers[i]);
  }
  for (size_t i = 0; i < errors->count; i++) outliers[i] = isnan(inliers[i]) ? largest : NAN;
  const tk_plot_series series[] = {
      {NULL, MARK_POINTS, 0, errors->count, errors->seconds, .y = inliers},
      {"outlier, off the scale", MARK_POINTS, 1, errors->count, errors->seconds, .y = outliers}};
  char title[LABEL_SIZE];
  snprintf(title, sizeof title, "Error: %s", channel_infos[channel].label);
  plot_write(stream, &(tk_plot){title, "time [s]", channel_infos[channel].unit, PLOT_HALF,
                                .from_zero = true, .series = series,
                                .series_count = errors->outliers ? 2 : 1});
  free(inliers);
  return true;
}

static void write_facts(FILE *stream, const fuse_run *run) {
  const fuse_settings *settings = run->settings;
  const fuse_errors *channels = run->fit.channels;
  page_table_begin(stream);
  page_fact(stream, "Poses", "%s: %zu over %.1f s, %zu stray; %zu dropouts", settings->pose_path,
            channels[CHANNEL_POSITION].count,
            to_seconds(run->model.span.end_ns - run->model.span.start_ns), run->fit.stray_poses,
            run->recording.poses.dropouts);
  if (settings->imu_path) {
    page_fact(stream, "IMU", "%s: %zu samples", settings->imu_path, channels[CHANNEL_GYRO].count);
  }
  if (settings->speed_path) {
    page_fact(stream, "Odometry", "%s and %s: %zu samples; wheelbase %g m", settings->speed_path,
              settings->steering_path, channels[CHANNEL_SPEED].count, settings->wheelbase_m);
  }
  page_fact(stream, "Spline", "%s", spline_phrase(run->model.spline).text);
  page_fact(stream, "Solve", "%d iterations in %.2f s", run->summary.iterations,
            run->summary.solve_seconds);
  page_table_end(stream);
}

static bool write_errors(FILE *stream, const fuse_run *run) {
  page_heading(stream, "Errors");
  page_table_begin(stream);
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    const fuse_errors *errors = &run->fit.channels[i];
    if (!errors->count) continue;
    page_fact(stream, channel_infos[i].label, "RMS %.3g %s, for a sigma of %.3g; %zu outliers",
              errors->rms, channel_infos[i].unit, run->model.sigmas[i], errors->outliers);
  }
  page_table_end(stream);
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    if (!draw_errors(stream, run, (fuse_channel)i)) return false;
  }
  return true;
}

bool fuse_page_write(FILE *stream, const void *context) {
  const fuse_page *page = context;
  const fuse_run *run = page->run;
  path_point *path = calloc(PATH_POINTS, sizeof *path);
  if (!path) return false;
  const view seen = view_of(run);
  sample_path(&run->model, &seen, path);

  page_begin(stream, "ctspline fuse");
  if (page->diagnostics->status != TK_DONE) {
    page_heading(stream, "Not to be trusted");
    page_paragraph(stream, "%s", page->diagnostics->message);
  }
  page_warnings(stream, page->diagnostics);
  write_facts(stream, run);
  page_heading(stream, "Trajectory");
  bool ok = draw_path(stream, run, &seen, path);
  draw_motion(stream, &run->model, path);
  if (run->settings->imu_path || run->settings->speed_path) {
    page_heading(stream, "Estimates");
    page_table_begin(stream);
    fuse_report_estimates(stream, run, page_estimate);
    page_table_end(stream);
  }
  ok = ok && write_errors(stream, run);
  page_end(stream);
  free(path);
  return ok;
}
