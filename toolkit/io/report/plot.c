#include "toolkit/io/report/plot.h"

#include <math.h>
#include <string.h>

#include "toolkit/io/report/page.h"

enum { LEFT = 68, RIGHT = 20, TOP = 8, BOTTOM = 40, MAX_WIDTH = 960, MAX_HEIGHT = 600 };
enum { CELL = 2, BINS = 48, MAX_TICKS = 24 };

static const int sizes[][2] = {[PLOT_WIDE] = {MAX_WIDTH, 230},
                               [PLOT_HALF] = {474, 380},
                               [PLOT_LARGE] = {MAX_WIDTH, MAX_HEIGHT}};

/* The values from `min` to `max` lie on the pixels from `from` to `to`. A logarithmic axis
 * holds exponents. */
typedef struct axis {
  double min;
  double max;
  double from;
  double to;
  bool log;
} axis;

typedef struct frame {
  axis x;
  axis y;
} frame;

static const frame empty_frame = {{.min = INFINITY, .max = -INFINITY},
                                  {.min = INFINITY, .max = -INFINITY}};

static double value_at(const tk_plot_series *series, const double *first, size_t index) {
  double value;
  memcpy(&value, (const char *)first + index * (series->stride ? series->stride : sizeof value),
         sizeof value);
  return fabs(value) < 1e100 ? value : NAN;
}

static double on_axis(const axis *a, double value) {
  if (!a->log) return value;
  return value > 0 ? log10(value) : NAN;
}

static double to_pixel(const axis *a, double value) {
  return a->from + (value - a->min) / (a->max - a->min) * (a->to - a->from);
}

static bool pixel_at(const frame *f, const tk_plot_series *series, size_t index, double *x,
                     double *y) {
  *x = to_pixel(&f->x, on_axis(&f->x, value_at(series, series->x, index)));
  *y = to_pixel(&f->y, on_axis(&f->y, value_at(series, series->y, index)));
  return isfinite(*x) && isfinite(*y);
}

static void take_in(axis *a, double value) {
  a->min = fmin(a->min, value);
  a->max = fmax(a->max, value);
}

static void set_span(axis *a, double span) {
  const double middle = (a->min + a->max) / 2;
  a->min = middle - span / 2;
  a->max = middle + span / 2;
}

/* Also gives a length to an axis with one value, or none. */
static void add_margin(axis *a, double share) {
  if (a->min > a->max) a->min = a->max = 0;
  if (a->log) {
    a->min = floor(a->min);
    a->max = ceil(a->max);
  }
  const double size = fmax(fabs(a->min), fabs(a->max));
  const double span = a->max - a->min;
  set_span(a, span > 1e-9 * size + 1e-100 ? span * (1 + 2 * share) : fmax(size / 5, 1e-3));
}

static void place(frame *f, const tk_plot *plot) {
  const int *size = sizes[plot->shape];
  f->x.from = LEFT;
  f->x.to = size[0] - RIGHT;
  f->y.from = plot->y_down ? TOP : size[1] - BOTTOM;
  f->y.to = plot->y_down ? size[1] - BOTTOM : TOP;
  if (!plot->equal_axes) return;
  const double width = f->x.to - f->x.from;
  const double height = fabs(f->y.to - f->y.from);
  const double per_pixel = fmax((f->x.max - f->x.min) / width, (f->y.max - f->y.min) / height);
  set_span(&f->x, per_pixel * width);
  set_span(&f->y, per_pixel * height);
}

/* Round values, at least `gap` pixels apart. Returns their number. */
static int find_ticks(const axis *a, double gap, double ticks[MAX_TICKS]) {
  const double least = (a->max - a->min) * gap / fabs(a->to - a->from);
  const double power = pow(10, floor(log10(least)));
  const double step = a->log ? ceil(least)
                             : power * (least <= 2 * power   ? 2
                                        : least <= 5 * power ? 5
                                                             : 10);
  const double first = ceil(a->min / step);
  int count = 0;
  for (; count < MAX_TICKS && (first + count) * step <= a->max; count++) {
    ticks[count] = (first + count) * step;
  }
  return count;
}

static double tick_value(const axis *a, double tick) { return a->log ? pow(10, tick) : tick; }

static void write_axes(FILE *stream, const tk_plot *plot, const frame *f) {
  const int *size = sizes[plot->shape];
  const int floor_y = size[1] - BOTTOM;
  double ticks[MAX_TICKS];
  for (int i = 0, count = find_ticks(&f->x, 52, ticks); i < count; i++) {
    const double x = to_pixel(&f->x, ticks[i]);
    fprintf(stream,
            "<path class=\"grid\" d=\"M%.1f %dV%d\"/>"
            "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%.10g</text>",
            x, TOP, floor_y, x, floor_y + 15, tick_value(&f->x, ticks[i]));
  }
  for (int i = 0, count = find_ticks(&f->y, 26, ticks); i < count; i++) {
    const double y = to_pixel(&f->y, ticks[i]);
    fprintf(stream,
            "<path class=\"grid\" d=\"M%d %.1fH%d\"/>"
            "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%.10g</text>",
            LEFT, y, size[0] - RIGHT, LEFT - 5, y + 4, tick_value(&f->y, ticks[i]));
  }
  fprintf(stream, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">", (LEFT + size[0] - RIGHT) / 2,
          size[1] - 7);
  page_escape(stream, plot->x_label ? plot->x_label : "");
  fprintf(stream, "</text><text transform=\"translate(12 %d)rotate(-90)\" text-anchor=\"middle\">",
          (TOP + floor_y) / 2);
  page_escape(stream, plot->y_label ? plot->y_label : "");
  fputs("</text>\n", stream);
}

static void begin_figure(FILE *stream, const tk_plot *plot, const frame *f) {
  const int *size = sizes[plot->shape];
  fputs("<figure><figcaption>", stream);
  page_escape(stream, plot->title);
  for (size_t i = 0; i < plot->series_count; i++) {
    const tk_plot_series *series = &plot->series[i];
    if (!series->label) continue;
    fprintf(stream, " <span class=\"c%d\">%s ", series->colour % PLOT_COLOURS,
            series->mark == MARK_LINE ? "&mdash;" : "&bull;");
    page_escape(stream, series->label);
    fputs("</span>", stream);
  }
  fprintf(stream,
          "</figcaption>\n<svg width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" role=\"img\" "
          "aria-label=\"",
          size[0], size[1], size[0], size[1]);
  page_escape(stream, plot->title);
  fputs("\">\n", stream);
  write_axes(stream, plot, f);
}

static void end_figure(FILE *stream) { fputs("</svg></figure>\n", stream); }

/* Marks the cells of a grid that hold a point, and draws each column's runs of them. */
static void write_points(FILE *stream, const frame *f, const tk_plot_series *series) {
  enum { COLUMNS = MAX_WIDTH / CELL, ROWS = MAX_HEIGHT / CELL };
  bool marked[COLUMNS][ROWS] = {{false}};
  for (size_t i = 0; i < series->count; i++) {
    double x;
    double y;
    if (pixel_at(f, series, i, &x, &y)) marked[lround(x / CELL)][lround(y / CELL)] = true;
  }
  for (int column = 0; column < COLUMNS; column++) {
    for (int row = 0; row < ROWS; row++) {
      if (!marked[column][row]) continue;
      const int first = row;
      while (row + 1 < ROWS && marked[column][row + 1]) row++;
      fprintf(stream, "M%d %dv%d", CELL * column, CELL * first, CELL * (row - first));
    }
  }
}

/* Of the points that follow each other within a pixel's width, draws the highest and the lowest. */
static void write_line(FILE *stream, const frame *f, const tk_plot_series *series) {
  char command = 'M';
  for (size_t i = 0; i < series->count;) {
    double low[2];
    if (!pixel_at(f, series, i++, &low[0], &low[1])) {
      command = 'M';
      continue;
    }
    const double start = low[0];
    double high[2] = {low[0], low[1]};
    bool low_first = true;
    double next[2];
    if (command == 'M') fprintf(stream, "M%.1f %.1f", low[0], low[1]);
    command = 'L';
    for (; i < series->count; i++) {
      if (!pixel_at(f, series, i, &next[0], &next[1]) || fabs(next[0] - start) >= 1) break;
      if (next[1] >= low[1] && next[1] < high[1]) continue;
      low_first = next[1] >= high[1];
      memcpy(low_first ? high : low, next, sizeof next);
    }
    const double *first = low_first ? low : high;
    const double *last = low_first ? high : low;
    if (high[1] - low[1] > 0.5) fprintf(stream, "L%.1f %.1f", first[0], first[1]);
    fprintf(stream, "L%.1f %.1f", last[0], last[1]);
  }
}

void plot_write(FILE *stream, const tk_plot *plot) {
  frame f = empty_frame;
  f.x.log = plot->log_x;
  f.y.log = plot->log_y;
  for (size_t k = 0; k < plot->series_count; k++) {
    const tk_plot_series *series = &plot->series[k];
    for (size_t i = 0; i < series->count; i++) {
      take_in(&f.x, on_axis(&f.x, value_at(series, series->x, i)));
      take_in(&f.y, on_axis(&f.y, value_at(series, series->y, i)));
    }
  }
  if (plot->from_zero) take_in(&f.y, 0);
  add_margin(&f.x, 0.01);
  add_margin(&f.y, 0.04);
  place(&f, plot);
  begin_figure(stream, plot, &f);
  for (size_t k = 0; k < plot->series_count; k++) {
    const tk_plot_series *series = &plot->series[k];
    const bool line = series->mark == MARK_LINE;
    fprintf(stream, "<path class=\"%s c%d\" d=\"", line ? "line" : "points",
            series->colour % PLOT_COLOURS);
    (line ? write_line : write_points)(stream, &f, series);
    fputs("\"/>\n", stream);
  }
  end_figure(stream);
}

void plot_write_histogram(FILE *stream, const tk_plot *plot) {
  const tk_plot_series *series = plot->series;
  frame f = empty_frame;
  for (size_t i = 0; i < series->count; i++) take_in(&f.x, value_at(series, series->x, i));
  add_margin(&f.x, 0.01);
  double counts[BINS] = {0};
  f.y = (axis){.max = 1};
  for (size_t i = 0; i < series->count; i++) {
    const double share = (value_at(series, series->x, i) - f.x.min) / (f.x.max - f.x.min);
    if (isfinite(share)) take_in(&f.y, 1.04 * ++counts[(int)(share * BINS)]);
  }
  const tk_plot bare = {
      .title = plot->title, .x_label = plot->x_label, .y_label = "count", .shape = plot->shape};
  place(&f, &bare);
  begin_figure(stream, &bare, &f);
  fprintf(stream, "<path class=\"bars c%d\" d=\"", series->colour % PLOT_COLOURS);
  const double width = (f.x.to - f.x.from) / BINS;
  for (int bin = 0; bin < BINS; bin++) {
    if (counts[bin] == 0) continue;
    /* A bar of one stays visible beside one of a million. */
    const double height = fmax(f.y.from - to_pixel(&f.y, counts[bin]), 1.5);
    fprintf(stream, "M%.1f %.0fv%.1fh%.1fv%.1fz", f.x.from + bin * width, f.y.from, -height,
            width - 1, height);
  }
  fputs("\"/>\n", stream);
  end_figure(stream);
}
