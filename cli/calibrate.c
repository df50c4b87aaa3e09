#include <string.h>

#include "cli/command.h"
#include "cli/estimating.h"
#include "cli/inputs.h"
#include "cli/summary.h"
#include "cli/wording.h"
#include "toolkit/base/array.h"
#include "toolkit/io/progress.h"
#include "toolkit/io/rig/calibration.h"
#include "toolkit/io/rig/rig_file.h"
#include "toolkit/io/rig/target_file.h"
#include "toolkit/io/sensors/corner_file.h"

/* An option that is not given is NULL, empty or 0. */
typedef struct calibrate_settings {
  tk_text_list imu_paths;
  tk_text_list corner_paths;
  const char *target_path;
  tk_text_list rig_paths;
  tk_text_list imu_noise_paths;
  const char *output_directory;
  const char *truth_path;
  cli_tables tables;
  int preset;
  tk_calibration_settings model;
} calibrate_settings;

#define FIELD(name) .offset = offsetof(calibrate_settings, name)
#define ESTIMATOR_FIELD(name) FIELD(model.estimator.name)
#define TABLES_FIELD(name) FIELD(tables.name)

static const tk_choice presets[] = {{"paper", 1}, {0}};

static const tk_option options[] = {
    {"--imu", OPTION_LIST, FIELD(imu_paths), .value_name = "FILE",
     .help = "a table of stamp, gyro x y z and accelerometer x y z; once for each IMU"},
    SPLIT_IMU_OPTIONS(TABLES_FIELD),
    {"--corners", OPTION_LIST, FIELD(corner_paths), .required = true, .value_name = "FILE",
     .help = "a table of stamp, corner id, u and v; once for each camera"},
    {"--target", OPTION_TEXT, FIELD(target_path), .required = true, .value_name = "FILE",
     .help = "an AprilGrid, a checkerboard, or a table of points"},
    {"--rig", OPTION_LIST, FIELD(rig_paths), .required = true, .value_name = "FILE",
     .help = "the intrinsics, from Kalibr, Basalt, ROS, OpenCV, VINS or ORB-SLAM3"},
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
                              {"corners", true}};
  return tables_check(tables, inputs, COUNT_OF(inputs), has_imu, d) &&
         (has_imu || tables->gyro_path ||
          FAIL_INPUT(d, "--imu is required, or --gyro and --accel"));
}

static bool check_model(const calibrate_settings *settings, tk_diagnostics *d) {
  const tk_calibration_settings *model = &settings->model;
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
  return !extra ||
         FAIL_INPUT(d, "--preset fixes what is estimated, and does not go with %s", extra);
}

static bool check_output(const calibrate_settings *settings, tk_diagnostics *d) {
  const tk_text_list others = {{settings->target_path, settings->truth_path,
                                settings->tables.gyro_path, settings->tables.accel_path},
                               4};
  const tk_text_list *lists[] = {&settings->imu_paths, &settings->corner_paths,
                                 &settings->rig_paths, &settings->imu_noise_paths, &others};
  for (size_t i = 0; settings->output_directory && i < COUNT_OF(lists); i++) {
    for (int k = 0; k < lists[i]->count; k++) {
      const char *input = lists[i]->items[k];
      if (!input || !calibration_files_include(settings->output_directory, input)) continue;
      return FAIL_INPUT(d, "--output %s would replace the input %s; choose another directory",
                        settings->output_directory, input);
    }
  }
  return true;
}

static bool check_distinct(const tk_text_list *paths, const char *sensor, tk_diagnostics *d) {
  for (int i = 0; i < paths->count; i++) {
    for (int k = 0; k < i; k++) {
      if (strcmp(paths->items[i], paths->items[k]) != 0) continue;
      return FAIL_INPUT(d, "%s is given for both %s %d and %s %d", paths->items[i], sensor, k,
                        sensor, i);
    }
  }
  return true;
}

static bool load_cameras(const calibrate_settings *settings, tk_sources *sources, tk_rig *rig,
                         tk_diagnostics *d) {
  for (int i = 0; i < settings->rig_paths.count; i++) {
    if (!source_read_cameras(sources, settings->rig_paths.items[i], rig, d)) return false;
  }
  const size_t count = (size_t)settings->corner_paths.count;
  const char *name = settings->rig_paths.count == 1 ? settings->rig_paths.items[0] : "the rig";
  if (count > rig->camera_count) {
    return FAIL_INPUT(d, "--corners is given %zu times, but %s describes only %zu camera%s", count,
                      name, rig->camera_count, rig->camera_count == 1 ? "" : "s");
  }
  if (count < rig->camera_count) {
    diagnostics_warn(
        d, "%s describes %zu cameras; those after camera %zu have no --corners and are left out",
        name, rig->camera_count, count - 1);
  }
  rig->camera_count = count;
  for (size_t i = 0; settings->preset && i < count; i++) {
    if (rig->cameras[i].has_extrinsic) continue;
    return FAIL_INPUT(d, "--preset starts from rough extrinsics, and %s has none for camera %zu",
                      name, i);
  }
  return check_distinct(&settings->corner_paths, "camera", d);
}

/* --imu-noise goes before the rig's own. An IMU that neither has gets the noise of the one before.
 */
static bool load_rig(const calibrate_settings *settings, tk_sources *sources, tk_rig *rig,
                     tk_diagnostics *d) {
  const size_t count = settings->tables.gyro_path ? 1 : (size_t)settings->imu_paths.count;
  if (count > TK_MAX_IMUS) return FAIL_INPUT(d, "--imu may be given at most %d times", TK_MAX_IMUS);
  for (int i = 0; i < settings->imu_noise_paths.count; i++) {
    if (!rig_read_imus(settings->imu_noise_paths.items[i], rig, d)) return false;
  }
  if (!load_cameras(settings, sources, rig, d)) return false;
  if (rig->imu_count == 0) {
    diagnostics_warn(d,
                     "no --imu-noise is given; assuming densities of %g rad/s/sqrt(Hz) and %g "
                     "m/s^2/sqrt(Hz)",
                     usual_imu_noise.gyro_density, usual_imu_noise.accel_density);
  }
  for (size_t i = rig->imu_count; i < count; i++) {
    rig->imus[i] = ideal_imu(i ? rig->imus[i - 1].noise : usual_imu_noise);
    rig->imus[i].noise.rate_hz = 0;
  }
  rig->imu_count = count;
  rig->imus[0].T_imu0_imu = (cts_pose){.q = {0, 0, 0, 1}};
  rig->imus[0].time_offset_ns = 0;
  return check_distinct(&settings->imu_paths, "IMU", d);
}

static bool load(const calibrate_settings *settings, tk_target_recording *recording,
                 tk_calibration *truth, tk_diagnostics *d) {
  const tk_rig *rig = &recording->rig;
  const cli_tables *tables = &settings->tables;
  tk_sources sources = {0};
  sources_announce(&sources, settings->rig_paths.items, (size_t)settings->rig_paths.count);
  sources_announce(&sources, settings->imu_paths.items, (size_t)settings->imu_paths.count);
  sources_announce(&sources, (const char *[]){tables->gyro_path, tables->accel_path}, 2);
  bool ok = load_rig(settings, &sources, &recording->rig, d) &&
            target_read(settings->target_path, &recording->target, d);
  for (size_t i = 0; ok && i < rig->imu_count; i++)
    ok = read_imu(&sources, tables, settings->imu_paths.items[i], true, &recording->imus[i], d);
  sources_free(&sources);
  for (size_t i = 0; ok && i < rig->camera_count; i++) {
    ok = corner_file_read(settings->corner_paths.items[i], columns_of(tables, "corners", false),
                          &recording->target, &recording->cameras[i], d);
  }
  if (!ok || !truth) return ok;
  return calibration_read(settings->truth_path, truth, d) &&
         (truth->rig.camera_count >= rig->camera_count ||
          FAIL_INPUT(d, "%s has only %zu of the %zu cameras", settings->truth_path,
                     truth->rig.camera_count, rig->camera_count));
}

/* A result that is not to be trusted is still shown, since it helps to find the cause. */
static bool run_calibration(const calibrate_settings *settings, tk_target_recording *recording,
                            const tk_calibration *truth, json_t *json, tk_diagnostics *d) {
  static const cli_context context = {
      .advice = "check the accelerometer's unit, and that the rig turns about every axis"};
  tk_calibration_settings model = settings->model;
  model.as_in_paper = settings->preset;
  tk_calibrator calibrator;
  const bool trusted = calibrate(&model, recording, &calibrator);
  bool ok = calibrator.is_solved;
  if (ok && !json) print_calibration(&calibrator, truth);
  if (ok && json) ok = calibration_add_to_json(json, &calibrator, truth, d);
  word_findings(&calibrator.estimator.findings, &context, d);
  if (ok && !trusted) diagnostics_fail(d, TK_NO_RESULT, "do not trust this result: %s", d->message);
  ok = ok &&
       (!settings->output_directory ||
        calibration_write_files(settings->output_directory, &calibrator, settings->target_path, d));
  calibrator_free(&calibrator);
  return ok && trusted;
}

static bool run(const void *parsed, json_t *json, tk_diagnostics *d) {
  const calibrate_settings *settings = parsed;
  if (!check_tables(settings, d) || !check_model(settings, d) || !check_output(settings, d))
    return false;
  progress_show("reading");
  tk_target_recording recording = {0};
  tk_calibration known;
  tk_calibration *truth = settings->truth_path ? &known : NULL;
  const bool ok =
      load(settings, &recording, truth, d) && run_calibration(settings, &recording, truth, json, d);
  target_recording_free(&recording);
  return ok;
}

const cli_command calibrate_command = {
    .name = "calibrate",
    .summary = "find the poses of cameras on an IMU from a recording of a target",
    .description =
        "Fits one spline to IMU samples and target corners, and with it each camera's pose on the\n"
        "IMU and its time offset, gravity and the IMU's drifting biases. It needs no guess of "
        "them.\n" BAG_HELP,
    .options = options,
    .defaults = &defaults,
    .settings_size = sizeof defaults,
    .run = run};
