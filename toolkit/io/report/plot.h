/* Plots for a report, as inline SVG. What would fall on the same pixels is drawn once, so a plot
 * stays small however many points it has, and no outlier is lost. */
#ifndef CTSPLINE_TOOLKIT_IO_REPORT_PLOT_H
#define CTSPLINE_TOOLKIT_IO_REPORT_PLOT_H

#include <stdbool.h>
#include <stdio.h>

typedef enum tk_mark { MARK_LINE = 0, MARK_POINTS } tk_mark;

enum { PLOT_COLOURS = 8, PLOT_BLACK = PLOT_COLOURS - 1 };

/** A point that is not finite is left out, and breaks a line. */
typedef struct tk_plot_series {
  const char *label; /**< For the legend; may be NULL. */
  tk_mark mark;
  int colour; /**< From 0; they repeat after PLOT_COLOURS. */
  size_t count;
  const double *x;
  const double *y;
  size_t stride; /**< Bytes from one point's x and y to the next's. Default: packed. */
} tk_plot_series;

typedef enum tk_plot_shape {
  PLOT_WIDE = 0, /**< As wide as the page, and low: for a time series. */
  PLOT_HALF,     /**< Two fit side by side. */
  PLOT_LARGE     /**< As wide as the page, and tall: for a path. */
} tk_plot_shape;

/** All texts are escaped. Later series are drawn over earlier ones. */
typedef struct tk_plot {
  const char *title;
  const char *x_label;
  const char *y_label;
  tk_plot_shape shape;
  bool equal_axes;
  bool y_down;    /**< As in an image. */
  bool from_zero; /**< The y axis takes in 0. */
  bool log_x;     /**< On a logarithmic axis, points at or below 0 are left out. */
  bool log_y;
  const tk_plot_series *series;
  size_t series_count;
} tk_plot;

void plot_write(FILE *stream, const tk_plot *plot);

/** A histogram of the first series' x, with the plot's title, x_label and shape. */
void plot_write_histogram(FILE *stream, const tk_plot *plot);

#endif
