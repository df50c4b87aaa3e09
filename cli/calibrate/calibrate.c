#include "calibrate/calibrate.h"

#include "calibrate/first_guess.h"
#include "calibrate/report.h"
#include "calibrate/solve.h"
#include "core/choices.h"

#define FIELD(name) .offset = offsetof(cli_calibrate_settings, name)

static const cli_choice presets[] = {{"paper", PRESET_PAPER}, {0}};

static const cli_option options[] = {
    {"--imu", OPTION_TEXT, FIELD(imu_path), .required = true, .value_name = "FILE",
     .help = "a table of stamp, gyro x y z and accelerometer x y z"},
    {"--corners", OPTION_LIST, FIELD(corner_paths), .required = true, .value_name = "FILE",
     .help = "a table of stamp, corner id, u and v; once for each camera"},
    {"--target", OPTION_TEXT, FIELD(target_path), .required = true, .value_name = "FILE",
     .help = "the AprilGrid, as JSON"},
    {"--rig", OPTION_TEXT, FIELD(rig_path), .required = true, .value_name = "FILE",
     .help = "intrinsics, rough extrinsics and IMU noise, as Basalt JSON"},
    {"--preset", OPTION_CHOICE, FIELD(preset), .choices = presets,
     .help = "the settings of Sommer et al. 2020; required for now"},
    {"--truth", OPTION_TEXT, FIELD(truth_path), .value_name = "FILE",
     .help = "also report the error against a truth.json or a --json result"},
    {"--trajectory", OPTION_CHOICE, FIELD(trajectory), .choices = trajectory_choices,
     .help = "the kind of spline"},
    {"--order", OPTION_INTEGER, FIELD(order), .value_name = "N", .min = CTS_MIN_ORDER,
     .max = CTS_MAX_ORDER, .help = "knots a segment; 4 is cubic"},
    {"--knot-spacing", OPTION_NUMBER, FIELD(knot_spacing_s), .value_name = "SECONDS", .min = 1e-4,
     .max = 10, .help = "the time from one knot to the next"},
    {"--jacobians", OPTION_CHOICE, FIELD(jacobians), .choices = jacobians_choices,
     .help = "how derivatives are computed"},
    {"--frames", OPTION_CHOICE, FIELD(frame_rows), .choices = frame_rows_choices,
     .help = "7 rows a frame, or 2 a corner"},
    {"--isa", OPTION_CHOICE, FIELD(isa), .choices = isa_choices,
     .help = "the instruction set of the analytic Jacobians"},
    {"--threads", OPTION_INTEGER, FIELD(threads), .value_name = "N", .min = 1,
     .max = CTS_MAX_THREADS, .help = "threads for the solver"},
    {0}};

static const cli_calibrate_settings defaults = {.order = 5, .knot_spacing_s = 0.01, .threads = 1};

static bool load_truth(const char *path, const cli_rig *rig, cli_calibration *truth,
                       cli_diagnostics *d) {
  return calibration_read(path, truth, d) &&
         (truth->rig.camera_count >= rig->camera_count ||
          FAIL_INPUT(d, "%s has only %zu of the %zu cameras", path, truth->rig.camera_count,
                     rig->camera_count));
}

/* A result that is not to be trusted is still shown, since it helps to find the cause. */
static bool conclude(const cli_calibration_report *report, json_t *json, cli_diagnostics *d) {
  if (!json) report_print(stdout, report);
  fflush(stdout);
  if (json && !report_add_to_json(json, report, d)) return false;
  return assessment_judge(&report->model->calibration, &report->summary, &report->fit, d) ||
         FAIL_RESULT(d, "do not trust this result: %s", d->message);
}

static bool run(const void *parsed, json_t *json, cli_diagnostics *d) {
  const cli_calibrate_settings *settings = parsed;
  if (settings->preset != PRESET_PAPER) {
    return FAIL_INPUT(d, "--preset paper is required for now: it is the only mode of calibrate");
  }
  cli_recording recording;
  cli_calibration truth;
  cli_model model = {0};
  cli_calibration_report report = {
      .settings = settings, .model = &model, .truth = settings->truth_path ? &truth : NULL};
  const bool ok = recording_load(settings, &recording, d) &&
                  (!report.truth || load_truth(settings->truth_path, &recording.rig, &truth, d)) &&
                  model_create(settings, &recording, &model, d) &&
                  first_guess_from_first_frame(&recording, &model, d) &&
                  solve_model(settings, &recording, &model, &report.summary, d) &&
                  assessment_measure(&recording, &model, &report.fit, d) &&
                  conclude(&report, json, d);
  model_free(&model);
  recording_free(&recording);
  return ok;
}

const cli_command calibrate_command = {
    .name = "calibrate",
    .summary = "find the poses of cameras on an IMU from a recording of a target",
    .description =
        "Fits one spline to IMU samples and target corners, and with it each camera's pose on the\n"
        "IMU, gravity and the IMU's biases. Intrinsics and the time offset are held.",
    .options = options,
    .defaults = &defaults,
    .settings_size = sizeof defaults,
    .run = run};
