#include "cli/calibrate/calibrate.h"

#include "cli/calibrate/assessment.h"
#include "cli/calibrate/first_guess.h"
#include "cli/calibrate/report.h"
#include "cli/calibrate/track.h"
#include "toolkit/io/choices.h"
#include "toolkit/io/progress.h"

#define FIELD(name) .offset = offsetof(cli_calibrate_settings, name)

static const tk_choice presets[] = {{"paper", PRESET_PAPER}, {0}};

static const tk_option options[] = {
    {"--imu", OPTION_LIST, FIELD(imu_paths), .required = true, .value_name = "FILE",
     .help = "a table of stamp, gyro x y z and accelerometer x y z; once for each IMU"},
    {"--corners", OPTION_LIST, FIELD(corner_paths), .required = true, .value_name = "FILE",
     .help = "a table of stamp, corner id, u and v; once for each camera"},
    {"--target", OPTION_TEXT, FIELD(target_path), .required = true, .value_name = "FILE",
     .help = "an AprilGrid, a checkerboard, or a table of points"},
    {"--rig", OPTION_LIST, FIELD(rig_paths), .required = true, .value_name = "FILE",
     .help = "the intrinsics, from Kalibr, OpenVINS, EuRoC or Basalt"},
    {"--imu-noise", OPTION_LIST, FIELD(imu_noise_paths), .value_name = "FILE",
     .help = "the IMU's noise, from the same"},
    {"--output", OPTION_TEXT, FIELD(output_directory), .value_name = "DIR",
     .help = "write the calibration, the trajectory and a report there"},
    {"--estimate-intrinsics", OPTION_FLAG, FIELD(estimate_intrinsics),
     .help = "also refine the intrinsics"},
    {"--estimate-imu-scale", OPTION_FLAG, FIELD(estimate_imu_scale),
     .help = "also find the IMU's scale and misalignment"},
    {"--estimate-line-delay", OPTION_FLAG, FIELD(estimate_line_delay),
     .help = "also find a rolling shutter's time from row to row"},
    {"--gravity", OPTION_NUMBER, FIELD(gravity), .value_name = "M/S^2", .min = 9.7, .max = 9.9,
     .help = "the length of gravity (default: 9.81)"},
    {"--preset", OPTION_CHOICE, FIELD(preset), .choices = presets,
     .help = "the settings of Sommer et al. 2020"},
    {"--truth", OPTION_TEXT, FIELD(truth_path), .value_name = "FILE",
     .help = "also report the error against a truth.json or a --json result"},
    {"--trajectory", OPTION_CHOICE, FIELD(trajectory), .choices = trajectory_choices,
     .help = "the kind of spline"},
    {"--order", OPTION_INTEGER, FIELD(order), .value_name = "N", .min = CTS_MIN_ORDER,
     .max = CTS_MAX_ORDER, .help = "knots a segment; 4 is cubic"},
    {"--knot-spacing", OPTION_NUMBER, FIELD(knot_spacing_s), .value_name = "SECONDS", .min = 1e-4,
     .max = 10, .help = "the time from one knot to the next (default: 0.02; preset: 0.01)"},
    {"--jacobians", OPTION_CHOICE, FIELD(jacobians), .choices = jacobians_choices,
     .help = "how derivatives are computed"},
    {"--frames", OPTION_CHOICE, FIELD(frame_rows), .choices = frame_rows_choices,
     .help = "7 rows a frame, or 2 a corner"},
    {"--isa", OPTION_CHOICE, FIELD(isa), .choices = isa_choices,
     .help = "the instruction set of the analytic Jacobians"},
    {"--solver", OPTION_CHOICE, FIELD(solver), .choices = solver_choices,
     .help = "default: frontal; ceres under --preset paper, autodiff or product-rule"},
    {"--threads", OPTION_INTEGER, FIELD(threads), .value_name = "N", .min = 1,
     .max = CTS_MAX_THREADS, .help = "to work on (default: 2; 1 under --preset paper or in Ceres)"},
    {0}};

static const cli_calibrate_settings defaults = {.order = 5};

static bool check_settings(const cli_calibrate_settings *settings, tk_diagnostics *d) {
  if (!settings->preset) {
    if (settings->order == 3) {
      diagnostics_warn(d, "at --order 3 the acceleration is a staircase, which biases the result");
    }
    return settings->order > 2 || FAIL_INPUT(d, "the accelerometer needs --order 3 or more");
  }
  const char *extra = settings->imu_paths.count > 1 ? "a second --imu" : NULL;
  if (settings->gravity > 0) extra = "--gravity";
  if (settings->estimate_line_delay) extra = "--estimate-line-delay";
  if (settings->estimate_imu_scale) extra = "--estimate-imu-scale";
  if (settings->estimate_intrinsics) extra = "--estimate-intrinsics";
  return !extra ||
         FAIL_INPUT(d, "--preset fixes what is estimated, and does not go with %s", extra);
}

static bool load_truth(const char *path, const tk_rig *rig, tk_calibration *truth,
                       tk_diagnostics *d) {
  return calibration_read(path, truth, d) &&
         (truth->rig.camera_count >= rig->camera_count ||
          FAIL_INPUT(d, "%s has only %zu of the %zu cameras", path, truth->rig.camera_count,
                     rig->camera_count));
}

/* A result that is not to be trusted is still shown, since it helps to find the cause. */
static bool conclude(const tk_calibration_report *report, json_t *json, tk_diagnostics *d) {
  if (!json) report_print(stdout, report);
  fflush(stdout);
  if (json && !report_add_to_json(json, report, d)) return false;
  const bool trusted = assessment_judge(report->model, report->solution, d) ||
                       FAIL_RESULT(d, "do not trust this result: %s", d->message);
  return report_write_files(report, trusted, d) && trusted;
}

static bool calibrate(const cli_calibrate_settings *settings, tk_recording *recording,
                      const tk_calibration *truth, json_t *json, tk_diagnostics *d) {
  tk_model model = model_of_rig(settings, &recording->rig);
  tk_solution solution = {0};
  const tk_calibration_report report = {recording, &model, &solution, truth, d};
  const bool ok = track_settle_numbering(recording, d) &&
                  (settings->preset ? first_guess_from_first_frame(recording, &model, d)
                                    : first_guess_from_all_frames(recording, &model, d)) &&
                  solve_model(recording, &model, &solution, d) && conclude(&report, json, d);
  fit_free(&solution.fit);
  model_free(&model);
  return ok;
}

static bool run(const void *parsed, json_t *json, tk_diagnostics *d) {
  const cli_calibrate_settings *settings = parsed;
  if (!check_settings(settings, d) || !report_check_output(settings, d)) return false;
  progress_show("reading");
  tk_recording recording;
  tk_calibration truth;
  const char *truth_path = settings->truth_path;
  const bool ok = recording_load(settings, &recording, d) &&
                  (!truth_path || load_truth(truth_path, &recording.rig, &truth, d)) &&
                  calibrate(settings, &recording, truth_path ? &truth : NULL, json, d);
  recording_free(&recording);
  return ok;
}

const cli_command calibrate_command = {
    .name = "calibrate",
    .summary = "find the poses of cameras on an IMU from a recording of a target",
    .description =
        "Fits one spline to IMU samples and target corners, and with it each camera's pose on the\n"
        "IMU and its time offset, gravity and the IMU's drifting biases. It needs no guess of "
        "them.",
    .options = options,
    .defaults = &defaults,
    .settings_size = sizeof defaults,
    .run = run};
