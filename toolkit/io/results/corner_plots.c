#include "toolkit/io/results/corner_plots.h"

#include <stdlib.h>

#include "toolkit/io/report/plot.h"
#include "toolkit/math/statistics.h"

enum { GRID = 20, MIN_CELL_CORNERS = 5, TITLE_SIZE = 96 };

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

static bool plot_errors_over_time(FILE *stream, const corner_view *view, int64_t start_ns,
                                  const char *stamp_label) {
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
  plot_write(stream, &(tk_plot){"Reprojection error of each frame", stamp_label, "px",
                                .from_zero = true, .series = series, .series_count = 2});
  free(rows);
  return true;
}

/* One or two series, within the image's border. */
static void plot_over_image(FILE *stream, const char *title, const tk_camera *camera,
                            const tk_plot_series *series, size_t count) {
  const double border[2][5] = {{0, camera->width, camera->width, 0, 0},
                               {0, 0, camera->height, camera->height, 0}};
  const tk_plot_series all[] = {
      {NULL, MARK_LINE, PLOT_BLACK, 5, border[0], border[1], 0}, series[0], series[count - 1]};
  plot_write(stream, &(tk_plot){title, "u [px]", "v [px]", PLOT_HALF, .equal_axes = true,
                                .y_down = true, .series = all, .series_count = 1 + count});
}

/* A stroke for each cell of the image that has corners: their mean error, enlarged. */
static void plot_errors_over_image(FILE *stream, const corner_view *view, const tk_camera *camera) {
  const double size[2] = {camera->width, camera->height};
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
  const double *first = strokes[0][0];
  const tk_plot_series series[] = {
      {NULL, MARK_LINE, 1, 3 * count, first, first + 1, sizeof strokes[0][0]},
      {NULL, MARK_POINTS, 0, count, first, first + 1, sizeof strokes[0]}};
  char title[TITLE_SIZE];
  snprintf(title, sizeof title, "Mean error over the image, %.0f times as long", gain);
  plot_over_image(stream, title, camera, series, 2);
}

bool plot_corners(FILE *stream, const tk_camera *camera, const tk_frame_series *frames,
                  const tk_channel *channel, int64_t start_ns, const char *stamp_label) {
  const corner_view view = {frames, channel, malloc(frames->corner_count * sizeof *view.scratch)};
  const bool ok = view.scratch && plot_errors_over_time(stream, &view, start_ns, stamp_label);
  if (ok) {
    const tk_camera sized = camera_with_size(camera);
    const double *pixel = frames->corners->pixel;
    const tk_plot_series corners = {
        NULL, MARK_POINTS, 0, frames->corner_count, pixel, pixel + 1, sizeof *frames->corners};
    plot_over_image(stream, "Coverage: where corners were seen", &sized, &corners, 1);
    plot_errors_over_image(stream, &view, &sized);
    const tk_plot_series all = {.count = list_distances(&view, 0, frames->corner_count),
                                .x = view.scratch};
    plot_write_histogram(stream, &(tk_plot){"Reprojection error of each corner", "px",
                                            .shape = PLOT_HALF, .series = &all, .series_count = 1});
  }
  free(view.scratch);
  return ok;
}
