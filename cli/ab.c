#include "cli/command.h"

#include "toolkit/catalog/comparison.h"
#include "toolkit/catalog/linearization.h"
#include "toolkit/io/choices.h"
#include "toolkit/io/json_output.h"

#define MAX_JACOBIAN_ERROR 1e-9

/* Neighbouring knots as they usually are, and far enough apart for the large-angle path. */
static const double KNOT_ANGLES[] = {0.05, 1};

enum { EVERY_KIND = -1 };

static const tk_choice kind_choices[] = {{"split", CTS_KIND_SPLIT},
                                         {"se3", CTS_KIND_SE3},
                                         {"axis-angle", CTS_KIND_AXIS_ANGLE},
                                         {"so3", CTS_KIND_SO3},
                                         {"vector", CTS_KIND_VECTOR},
                                         {"all", EVERY_KIND},
                                         {0}};

typedef struct ab_settings {
  const char *residual;
  int kind; /**< A cts_kind, or EVERY_KIND. */
  int order;
  int isa;
  double seconds;
} ab_settings;

static const ab_settings defaults = {.kind = EVERY_KIND, .order = 5, .seconds = 0.04};

static const tk_option options[] = {
    {"--residual", OPTION_TEXT, .offset = offsetof(ab_settings, residual), .value_name = "NAME",
     .help = "only this residual"},
    {"--trajectory", OPTION_CHOICE, .offset = offsetof(ab_settings, kind),
     .help = "the kind of spline", .choices = kind_choices},
    {"--order", OPTION_INTEGER, .offset = offsetof(ab_settings, order), .value_name = "K",
     .help = "the spline's order", .min = CTS_MIN_ORDER, .max = CTS_MAX_ORDER},
    {"--isa", OPTION_CHOICE, .offset = offsetof(ab_settings, isa),
     .help = "the analytic side's instruction set", .choices = isa_choices},
    {"--seconds", OPTION_NUMBER, .offset = offsetof(ab_settings, seconds), .value_name = "S",
     .help = "how long to time each row", .min = 0, .max = 60},
    {0}};

static bool refuse_residual(const char *name, tk_diagnostics *d) {
  (void)FAIL_INPUT(d, "--residual: there is no '%s'; choose from %s", name,
                   catalog_entries[0].name);
  for (const catalog_entry *c = catalog_entries + 1; c->name; c++) {
    (void)FAIL_INPUT(d, "%s, %s", d->message, c->name);
  }
  return false;
}

static bool report_row(const catalog_entry *residual, const testbed_options *bed,
                       const twin_comparison *r, json_t *rows, tk_diagnostics *d) {
  const char *trajectory = choice_name(kind_choices, (int)bed->kind);
  if (!rows) {
    printf("%-22s %-10s %7.2f %12.0f %12.0f %8.1fx %9.1e\n", residual->name, trajectory,
           bed->knot_angle, r->analytic_ns, r->autodiff_ns, r->autodiff_ns / r->analytic_ns,
           r->max_error);
    return true;
  }
  json_t *row = json_pack("{ss ss si sf sf sf so}", "residual", residual->name, "trajectory",
                          trajectory, "order", bed->order, "knot_angle_rad", bed->knot_angle,
                          "analytic_ns", r->analytic_ns, "autodiff_ns", r->autodiff_ns,
                          "max_jacobian_error", json_of_number(r->max_error));
  return json_array_append_new(rows, row) == 0 || FAIL_MEMORY(d);
}

/* Runs the rows of one kind and one knot angle. `summary` gathers the worst error. */
static bool run_rows(const ab_settings *settings, const testbed_options *bed, json_t *rows,
                     twin_comparison *summary, tk_diagnostics *d) {
  for (const catalog_entry *c = catalog_entries; c->name; c++) {
    if ((settings->residual && c != catalog_find(settings->residual)) ||
        !catalog_runs_on(c, bed->kind))
      continue;
    twin_comparison result;
    cts_error error;
    if (!compare_with_twin(c, bed, settings->seconds, &result, &error))
      return FAIL_LIBRARY(d, &error);
    if (!report_row(c, bed, &result, rows, d)) return false;
    summary->isa = result.isa;
    summary->max_error = larger_error(summary->max_error, result.max_error);
  }
  return true;
}

static bool check_choice(const ab_settings *settings, tk_diagnostics *d) {
  if (!settings->residual) return true;
  const catalog_entry *only = catalog_find(settings->residual);
  if (!only) return refuse_residual(settings->residual, d);
  return settings->kind == EVERY_KIND || catalog_runs_on(only, (cts_kind)settings->kind) ||
         FAIL_INPUT(d, "%s reads a state that --trajectory %s does not have", only->name,
                    choice_name(kind_choices, settings->kind));
}

static bool run(const void *parsed, json_t *json, tk_diagnostics *d) {
  const ab_settings *settings = parsed;
  if (!check_choice(settings, d)) return false;
  if (json && !json_add_members(json, json_pack("{sn s[]}", "isa", "rows"), d)) return false;
  if (!json) {
    printf("%-22s %-10s %7s %12s %12s %9s %9s\n", "residual", "trajectory", "knots", "analytic ns",
           "autodiff ns", "speed-up", "error");
  }

  testbed_options bed = {
      .order = settings->order, .isa = (cts_isa)settings->isa, .model = CTS_CAMERA_DOUBLE_SPHERE};
  twin_comparison summary = {0};
  for (int kind = CTS_KIND_SPLIT; kind <= CTS_KIND_VECTOR; kind++) {
    if (settings->kind != EVERY_KIND && settings->kind != kind) continue;
    bed.kind = (cts_kind)kind;
    for (size_t i = 0; i < sizeof KNOT_ANGLES / sizeof *KNOT_ANGLES; i++) {
      bed.knot_angle = KNOT_ANGLES[i];
      if (!run_rows(settings, &bed, json_object_get(json, "rows"), &summary, d)) return false;
    }
  }

  const char *isa = choice_name(isa_choices, (int)summary.isa);
  if (json && !json_add_members(json, json_pack("{ss}", "isa", isa), d)) return false;
  if (!json) {
    printf(
        "\nOrder %d, %s path. knots: radians from one to the next. error: the largest difference\n"
        "between the two sides' Jacobians, relative to the block's norm.\n",
        bed.order, isa);
  }
  return summary.max_error <= MAX_JACOBIAN_ERROR ||
         FAIL_RESULT(d, "analytic and autodiff Jacobians differ by %g", summary.max_error);
}

const cli_command ab_command = {
    .name = "ab",
    .summary = "time every residual, analytic beside autodiff, and compare their Jacobians",
    .description =
        "Evaluates each residual and its autodiff twin through ceres::CostFunction::Evaluate, "
        "with\n"
        "all Jacobians, on 60 segments of a random spline. Fails if they differ by more than 1e-9.",
    .options = options,
    .defaults = &defaults,
    .settings_size = sizeof defaults,
    .run = run};
