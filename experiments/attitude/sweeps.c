#include "experiments/attitude/sweeps.h"

#include <math.h>
#include <string.h>

#include "toolkit/io/output_files.h"
#include "toolkit/io/report/page.h"
#include "toolkit/io/report/plot.h"

enum { DURATION = 1, PRIOR, NOISE, THRUST, PERIOD, SPACING, ITERATIONS };
enum { MAX_VALUES = 8, READINGS_A_FLIGHT = 64 };

const tk_choice sweep_names[] = {
    {"all", SWEEP_ALL},   {"duration", DURATION},     {"prior", PRIOR},
    {"noise", NOISE},     {"thrust", THRUST},         {"period", PERIOD},
    {"spacing", SPACING}, {"iterations", ITERATIONS}, {0}};

static const struct sweep {
  const char *label;
  size_t offset; /* Of the setting in a scenario. */
  bool log;
  size_t count;
  double values[MAX_VALUES];
} sweeps[] = {
    [DURATION] =
        {"duration [s]", offsetof(scenario, seconds), false, 5, {360, 900, 1800, 3600, 7200}},
    [PRIOR] = {"prior's error [deg]",
               offsetof(scenario, prior_error_deg),
               false,
               6,
               {1, 15, 45, 90, 135, 179}},
    [NOISE] = {"noise factor", offsetof(scenario, noise), true, 5, {1, 3, 10, 30, 100}},
    [THRUST] =
        {"share of full thrust", offsetof(scenario, thrust), false, 5, {0, 0.25, 0.5, 0.75, 1}},
    [PERIOD] = {"sensor period [s]", offsetof(scenario, period_s), true, 6, {1, 2, 5, 10, 20, 40}},
    [SPACING] = {"knot spacing [s]",
                 offsetof(scenario, knot_spacing_s),
                 true,
                 8,
                 {0.5, 1, 2, 5, 10, 20, 45, 90}},
    [ITERATIONS] = {"iterations", offsetof(scenario, iterations), true, 6, {1, 2, 5, 10, 20, 50}}};

static const struct figure {
  int sweep;
  const char *title;
  scenario scenario;
} figures[] = {
    {DURATION, "Fig. 3: gyro with a bias of 1000 deg/h", {.gyro = true, .bias_deg_per_h = 1000}},
    {PRIOR, "Fig. 4: gyro", {.gyro = true}},
    {PRIOR, "Fig. 8: Euler", {.gyro = false}},
    {NOISE, "Fig. 5: gyro, sun", {.gyro = true, .sun_sensor = true}},
    {NOISE, "Fig. 9: Euler, sun", {.sun_sensor = true}},
    {THRUST, "Fig. 6: gyro, sun", {.gyro = true, .sun_sensor = true}},
    {THRUST, "Fig. 10: Euler, sun", {.sun_sensor = true}},
    {PERIOD, "Fig. 7: gyro, sun", {.gyro = true, .sun_sensor = true}},
    {PERIOD, "Fig. 11: Euler, sun", {.sun_sensor = true}},
    {SPACING, "Figs. 12 and 15: gyro, sun", {.gyro = true, .sun_sensor = true, .scored_s = 720}},
    {SPACING, "Figs. 12 and 15: Euler, sun", {.sun_sensor = true, .scored_s = 720}},
    {SPACING, "Fig. 16: a fit to the true attitude", {.fit_truth = true, .scored_s = 720}},
    {ITERATIONS, "Fig. 14: gyro, from a constant", {.gyro = true, .scored_s = 720}},
    {ITERATIONS, "Fig. 14: Euler, from a constant", {.scored_s = 720}}};

typedef struct point {
  double value;
  comparison result;
} point;

typedef struct curves {
  int seeds;
  size_t counts[COUNT_OF(figures)];
  point points[COUNT_OF(figures)][MAX_VALUES];
} curves;

static size_t run_figure(const struct figure *figure, int seeds, bool quick, point *points) {
  const struct sweep *sweep = &sweeps[figure->sweep];
  printf("%s\n", figure->title);
  print_estimators(sweep->label);
  size_t count = 0;
  for (size_t i = 0; i < sweep->count; i += quick ? sweep->count - 1 : 1) {
    scenario s = figure->scenario;
    memcpy((char *)&s + sweep->offset, &sweep->values[i], sizeof(double));
    /* The truth is known once a second, so closer knots would fit it exactly. */
    if (s.fit_truth && s.knot_spacing_s <= 2) continue;
    if (figure->sweep == PERIOD) {
      s.seconds = READINGS_A_FLIGHT * s.period_s;
      s.scored_s = s.seconds / 8;
    }
    points[count] = (point){sweep->values[i], compare_estimators(&s, seeds)};
    char label[32];
    snprintf(label, sizeof label, "%g", sweep->values[i]);
    printf("\n");
    print_comparison(label, &points[count++].result);
  }
  printf("\n\n");
  return count;
}

/* `first` is the first point's array of one number for each estimator. */
static void plot_figure(FILE *stream, const char *title, const struct sweep *sweep,
                        const point *points, size_t count, const double *first,
                        const char *y_label) {
  tk_plot_series series[ESTIMATORS];
  tk_plot plot = {title,         sweep->label,    y_label, PLOT_HALF, .log_x = sweep->log,
                  .log_y = true, .series = series};
  for (int e = 0; e < ESTIMATORS; e++) {
    if (isnan(first[e])) continue;
    series[plot.series_count++] = (tk_plot_series){
        estimator_names[e], MARK_LINE, e, count, &points->value, first + e, sizeof *points};
  }
  plot_write(stream, &plot);
}

static bool write_page(FILE *stream, const void *context) {
  const curves *c = context;
  page_begin(stream, "A spacecraft's attitude");
  page_paragraph(stream,
                 "The figures of Sommer, Forbes, Siegwart and Furgale, repeated. Each point is the "
                 "mean of %d flights with a magnetometer. MEKF* starts at the truth.",
                 c->seeds);
  for (size_t i = 0; i < COUNT_OF(figures); i++) {
    if (c->counts[i] == 0) continue;
    const struct sweep *sweep = &sweeps[figures[i].sweep];
    const point *points = c->points[i];
    plot_figure(stream, figures[i].title, sweep, points, c->counts[i], points->result.errors,
                "mean angular error [deg]");
    if (figures[i].sweep != SPACING || !figures[i].scenario.gyro) continue;
    plot_figure(stream, "Fig. 13: gyro, sun", sweep, points, c->counts[i],
                points->result.iteration_ms, "time of an iteration [ms]");
  }
  page_end(stream);
  return true;
}

bool run_sweeps(int sweep, int seeds, bool quick, const char *path, tk_diagnostics *d) {
  curves *c = allocate(1, sizeof *c);
  c->seeds = seeds;
  printf("Mean angular error [deg], over %d flights with a magnetometer\n\n", seeds);
  for (size_t i = 0; i < COUNT_OF(figures); i++) {
    if (sweep != SWEEP_ALL && sweep != figures[i].sweep) continue;
    c->counts[i] = run_figure(&figures[i], seeds, quick, c->points[i]);
    if (figures[i].sweep != PERIOD) continue;
    const double *slowest = c->points[i][c->counts[i] - 1].result.errors;
    check(slowest[ORDER_8] < slowest[FILTER], "with the slowest sensors, order 8 beats the filter");
    printf("\n");
  }
  const bool ok = output_file_write(path, write_page, c, d);
  free(c);
  return ok;
}
