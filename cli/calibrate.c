#include "cli/calibrate_input.h"
#include "cli/command.h"
#include "cli/estimating.h"
#include "cli/summary.h"
#include "cli/wording.h"
#include "toolkit/base/array.h"
#include "toolkit/io/progress.h"

#define FIELD(name) .offset = offsetof(calibrate_settings, name)
#define ESTIMATOR_FIELD(name) FIELD(model.estimator.name)
#define TABLES_FIELD(name) FIELD(tables.name)

static const tk_choice presets[] = {{"paper", 1}, {0}};

static const tk_option options[] = {
    {"--images", OPTION_LIST, FIELD(image_paths), .value_name = "SOURCE",
     .help = "a folder of images of an AprilGrid, or BAG:TOPIC; once for each camera"},
    {"--corners", OPTION_LIST, FIELD(corner_paths), .value_name = "FILE",
     .help = "in place of --images: a table of stamp, corner id, u and v"},
    {"--target", OPTION_TEXT, FIELD(target_path), .required = true, .value_name = "FILE",
     .help = "an AprilGrid, a checkerboard, or a table of points"},
    {"--rig", OPTION_LIST, FIELD(rig_paths), .value_name = "FILE",
     .help = "the intrinsics, from Kalibr, Basalt, ROS, OpenCV, VINS or ORB-SLAM3"},
    {"--model", OPTION_LIST, FIELD(model_names), .value_name = "NAME",
     .help = "or find them, for pinhole-radtan, pinhole-equi, ds-none and so on"},
    {"--resolution", OPTION_LIST, FIELD(resolutions), .value_name = "WxH",
     .help = "the images' size, for --corners with --model"},
    {"--imu", OPTION_LIST, FIELD(imu_paths), .value_name = "FILE",
     .help = "a table of stamp, gyro x y z and accelerometer x y z; once for each IMU"},
    SPLIT_IMU_OPTIONS(TABLES_FIELD),
    {"--imu-noise", OPTION_LIST, FIELD(imu_noise_paths), .value_name = "FILE",
     .help = "the IMU's noise, from the same"},
    COLUMNS_OPTION(TABLES_FIELD, "imu:t[us],ax[g],ay[g],az[g],gx,gy,gz"),
    {"--output", OPTION_TEXT, FIELD(output_directory), .value_name = "DIR",
     .help = "write the calibration, the trajectory and a report there"},
    {"--estimate-intrinsics", OPTION_FLAG, FIELD(model.estimate_intrinsics),
     .help = "also refine the intrinsics"},
    {"--estimate-imu-scale", OPTION_FLAG, FIELD(model.estimate_imu_scale),
     .help = "also find the IMU's scale and misalignment"},
    {"--estimate-line-delay", OPTION_FLAG, FIELD(model.estimate_line_delay),
     .help = "also find a rolling shutter's time from row to row"},
    {"--fixed-model", OPTION_FLAG, FIELD(model.keep_model_fixed),
     .help = "estimate nothing else, even where the data ask for it"},
    {"--gravity", OPTION_NUMBER, FIELD(model.gravity), .value_name = "M/S^2", .min = 9.7,
     .max = 9.9, .help = "the length of gravity (default: 9.81)"},
    {"--preset", OPTION_CHOICE, FIELD(preset), .choices = presets,
     .help = "the settings of Sommer et al. 2020"},
    {"--truth", OPTION_TEXT, FIELD(truth_path), .value_name = "FILE",
     .help = "also report the error against a truth.json or a --json result"},
    SPLINE_OPTIONS(ESTIMATOR_FIELD, "0.02; preset: 0.01"),
    {"--frames", OPTION_CHOICE, FIELD(model.frame_rows), .choices = frame_rows_choices,
     .help = "7 rows a frame, or 2 a corner"},
    {"--isa", OPTION_CHOICE, ESTIMATOR_FIELD(isa), .choices = isa_choices,
     .help = "the instruction set of the analytic Jacobians"},
    SOLVER_OPTIONS(ESTIMATOR_FIELD, ", or under --preset"),
    {0}};

static const calibrate_settings defaults = {
    .model.estimator = {.order = 5, .observer = watch_estimator}};

static bool check_tables(const calibrate_settings *settings, tk_diagnostics *d) {
  const cli_tables *tables = &settings->tables;
  const bool has_imu = settings->imu_paths.count > 0;
  const cli_input inputs[] = {{"imu", has_imu},
                              {"gyro", tables->gyro_path},
                              {"accel", tables->accel_path},
                              {"corners", settings->corner_paths.count > 0}};
  return tables_check(tables, inputs, COUNT_OF(inputs), has_imu, d);
}

static bool check_one_of(const char *a, bool has_a, const char *b, bool has_b, tk_diagnostics *d) {
  if (has_a && has_b) return FAIL_INPUT(d, "give %s or %s, not both", a, b);
  return has_a || has_b || FAIL_INPUT(d, "%s is required, or %s", a, b);
}

static bool check_cameras(const calibrate_settings *settings, tk_diagnostics *d) {
  if (!check_one_of("--images", settings->image_paths.count, "--corners",
                    settings->corner_paths.count, d) ||
      !check_one_of("--rig", settings->rig_paths.count, "--model", settings->model_names.count, d))
    return false;
  return !settings->resolutions.count ||
         (settings->corner_paths.count && settings->model_names.count) ||
         FAIL_INPUT(d,
                    "--resolution is for --corners with --model; a rig and images tell their own");
}

static bool check_without_imu(const calibrate_settings *settings, tk_diagnostics *d) {
  const tk_calibration_settings *model = &settings->model;
  const cli_input of_imus[] = {{"imu-noise", settings->imu_noise_paths.count > 0},
                               {"estimate-imu-scale", model->estimate_imu_scale},
                               {"estimate-line-delay", model->estimate_line_delay},
                               {"gravity", model->gravity > 0},
                               {"preset", settings->preset},
                               {"truth", settings->truth_path},
                               {"knot-spacing", model->estimator.knot_spacing_s > 0}};
  for (size_t i = 0; i < COUNT_OF(of_imus); i++) {
    if (of_imus[i].is_given)
      return FAIL_INPUT(d, "--imu is required for --%s, or --gyro and --accel", of_imus[i].name);
  }
  return true;
}

static bool check_model(const calibrate_settings *settings, tk_diagnostics *d) {
  const tk_calibration_settings *model = &settings->model;
  if (count_imus(settings) == 0) return check_without_imu(settings, d);
  if (!settings->preset) {
    if (model->estimator.order == 3) {
      diagnostics_warn(d, "at --order 3 the acceleration is a staircase, which biases the result");
    }
    return model->estimator.order > 2 || FAIL_INPUT(d, "the accelerometer needs --order 3 or more");
  }
  const char *extra = settings->imu_paths.count > 1 ? "a second --imu" : NULL;
  if (model->gravity > 0) extra = "--gravity";
  if (model->estimate_line_delay) extra = "--estimate-line-delay";
  if (model->estimate_imu_scale) extra = "--estimate-imu-scale";
  if (model->estimate_intrinsics) extra = "--estimate-intrinsics";
  if (settings->model_names.count) extra = "--model";
  return !extra ||
         FAIL_INPUT(d, "--preset fixes what is estimated, and does not go with %s", extra);
}

static bool check_output(const calibrate_settings *settings, tk_diagnostics *d) {
  const tk_text_list others = {{settings->target_path, settings->truth_path,
                                settings->tables.gyro_path, settings->tables.accel_path},
                               4};
  const tk_text_list *lists[] = {&settings->imu_paths, &settings->corner_paths,
                                 &settings->rig_paths, &settings->imu_noise_paths, &others};
  bool (*replaces)(const char *, const char *) =
      count_imus(settings) ? calibration_files_include : lens_files_include;
  for (size_t i = 0; settings->output_directory && i < COUNT_OF(lists); i++) {
    for (int k = 0; k < lists[i]->count; k++) {
      const char *input = lists[i]->items[k];
      if (!input || !replaces(settings->output_directory, input)) continue;
      return FAIL_INPUT(d, "--output %s would replace the input %s; choose another directory",
                        settings->output_directory, input);
    }
  }
  return true;
}

static const cli_context context = {
    .advice = "check the accelerometer's unit, and that the rig turns about every axis"};

/* A result that is not to be trusted is still shown, since it helps to find the cause. */
static void word_verdict(const tk_findings *findings, bool is_distrusted, tk_diagnostics *d) {
  word_findings(findings, &context, d);
  if (is_distrusted) diagnostics_fail(d, TK_NO_RESULT, "do not trust this result: %s", d->message);
}

static tk_lens_settings lens_settings(const calibrate_settings *settings) {
  return (tk_lens_settings){settings->model.estimator, settings->model_names.count > 0,
                            settings->model.estimate_intrinsics, settings->model.keep_model_fixed};
}

static bool guess_lenses(const calibrate_settings *settings, tk_target_recording *recording,
                         tk_lens_doubt *doubts, tk_diagnostics *d) {
  const tk_lens_settings model = lens_settings(settings);
  tk_findings findings = {0};
  const bool ok = lenses_guess(&model, recording, doubts, &findings);
  word_findings(&findings, &context, d);
  return ok;
}

static bool run_with_imus(const calibrate_settings *settings, tk_target_recording *recording,
                          const tk_calibration *truth, json_t *json, tk_diagnostics *d) {
  tk_calibration_settings model = settings->model;
  model.as_in_paper = settings->preset;
  model.estimate_intrinsics |= settings->model_names.count > 0;
  if (settings->model_names.count && !guess_lenses(settings, recording, model.lens_doubts, d))
    return false;
  tk_calibrator calibrator;
  const bool trusted = calibrate(&model, recording, &calibrator);
  bool ok = calibrator.is_solved;
  if (ok && !json) print_calibration(&calibrator, truth);
  if (ok && json) ok = calibration_add_to_json(json, &calibrator, truth, d);
  word_verdict(&calibrator.estimator.findings, ok && !trusted, d);
  ok = ok &&
       (!settings->output_directory ||
        calibration_write_files(settings->output_directory, &calibrator, settings->target_path, d));
  calibrator_free(&calibrator);
  return ok && trusted;
}

static bool run_without_imus(const calibrate_settings *settings, tk_target_recording *recording,
                             json_t *json, tk_diagnostics *d) {
  const tk_lens_settings model = lens_settings(settings);
  tk_lens_calibrator calibrator;
  const bool trusted = lenses_calibrate(&model, recording, &calibrator);
  progress_clear();
  bool ok = calibrator.is_solved;
  if (ok && !json) print_lenses(&calibrator);
  if (ok && json) ok = lenses_add_to_json(json, &calibrator, d);
  word_verdict(&calibrator.findings, ok && !trusted, d);
  ok =
      ok && (!settings->output_directory ||
             lenses_write_files(settings->output_directory, &calibrator, settings->target_path, d));
  lens_calibrator_free(&calibrator);
  return ok && trusted;
}

static bool run(const void *parsed, json_t *json, tk_diagnostics *d) {
  const calibrate_settings *settings = parsed;
  if (!check_cameras(settings, d) || !check_tables(settings, d) || !check_model(settings, d) ||
      !check_output(settings, d))
    return false;
  progress_show("reading");
  tk_target_recording recording = {0};
  tk_calibration known;
  tk_calibration *truth = settings->truth_path ? &known : NULL;
  const bool ok = calibrate_load(settings, &recording, truth, d) &&
                  (count_imus(settings) ? run_with_imus(settings, &recording, truth, json, d)
                                        : run_without_imus(settings, &recording, json, d));
  target_recording_free(&recording);
  return ok;
}

const cli_command calibrate_command = {
    .name = "calibrate",
    .summary = "find cameras' lenses, and their poses on an IMU, from a recording of a target",
    .description =
        "Takes --images or --corners for each camera, and either their intrinsics in --rig or a\n"
        "--model to find them for. With --imu it fits one spline to the samples and the corners, "
        "and\n"
        "finds each camera's pose on the IMU and its time offset, gravity and the IMU's biases.\n"
        "Without, it finds each camera's pose relative to the first. It needs no guess.\n" BAG_HELP,
    .options = options,
    .defaults = &defaults,
    .settings_size = sizeof defaults,
    .run = run};
