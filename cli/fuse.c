#include <string.h>

#include "cli/command.h"
#include "cli/estimating.h"
#include "cli/inputs.h"
#include "cli/summary.h"
#include "cli/wording.h"
#include "toolkit/base/array.h"
#include "toolkit/io/rig/imu_noise.h"

/* An option that is not given is NULL or 0. */
typedef struct fuse_settings {
  const char *pose_path;
  const char *times_path;
  const char *imu_path;
  const char *imu_noise_path;
  const char *speed_path;
  const char *steering_path;
  const char *at_path;
  cli_tables tables;
  tk_fusion_files output;
  tk_fusion_settings model;
} fuse_settings;

#define FIELD(name) .offset = offsetof(fuse_settings, name)
#define ESTIMATOR_FIELD(name) FIELD(model.estimator.name)
#define TABLES_FIELD(name) FIELD(tables.name)
#define FILE_FIELD(name) OPTION_TEXT, FIELD(name), .value_name = "FILE"
#define NOISE_FIELD(name, unit) \
  OPTION_NUMBER, FIELD(model.name), .value_name = (unit), .min = 1e-9, .max = 1e6

static const tk_option options[] = {
    {"--poses", FILE_FIELD(pose_path), .required = true,
     .help = "a table of poses or positions, as most programs write them"},
    {"--times", FILE_FIELD(times_path), .help = "their stamps, if the table has none, as KITTI's"},
    {"--imu", FILE_FIELD(imu_path), .help = "a table of stamp, gyro x y z and accelerometer x y z"},
    SPLIT_IMU_OPTIONS(TABLES_FIELD),
    {"--imu-noise", FILE_FIELD(imu_noise_path), .help = "its noise densities and bias walks"},
    {"--speed", FILE_FIELD(speed_path), .help = "a table of stamp and the rear axle's speed"},
    {"--steering", FILE_FIELD(steering_path),
     .help = "a table of stamp and steering angle, positive to the left"},
    {"--wheelbase", OPTION_NUMBER, FIELD(model.wheelbase_m), .value_name = "METRES", .min = 0.01,
     .max = 50, .help = "from the rear axle to the front one"},
    {"--steering-ratio", OPTION_NUMBER, FIELD(model.steering_ratio), .value_name = "RATIO",
     .min = 0.01, .max = 1000,
     .help = "steering angle over wheel angle, to start from (default: 15)"},
    {"--odometry-interval", OPTION_NUMBER, FIELD(model.odometry_interval_s),
     .value_name = "SECONDS", .min = 1e-3, .max = 1,
     .help = "average the odometry's error over this (default: per sample)"},
    {"--output", FILE_FIELD(output.trajectory_path), .required = true,
     .help = "the trajectory in TUM format; if named .csv, with its rates"},
    {"--rate", OPTION_NUMBER, FIELD(output.rate_hz), .value_name = "HZ", .min = 1e-3, .max = 1e5,
     .help = "write so many poses a second (default: 100)"},
    {"--at", FILE_FIELD(at_path), .help = "or write them at the stamps in this table"},
    COLUMNS_OPTION(TABLES_FIELD, "poses:t[ms],_,x,y,z,qw,qx,qy,qz"),
    {"--output-sigmas", OPTION_FLAG, FIELD(output.has_sigmas),
     .help = "add each pose's sigmas to a .csv output"},
    {"--report", FILE_FIELD(output.page_path), .help = "also write an HTML report"},
    {"--spline", FILE_FIELD(output.spline_path),
     .help = "also save the spline, for cts_spline_load"},
    {"--estimate-extrinsic", OPTION_FLAG, FIELD(model.estimate_extrinsic),
     .help = "find the poses' frame on the IMU (default: if the data ask)"},
    {"--estimate-time-offset", OPTION_FLAG, FIELD(model.estimate_time_offset),
     .help = "find their clock's offset from the IMU's (default: likewise)"},
    {"--fixed-model", OPTION_FLAG, FIELD(model.keep_model_fixed),
     .help = "correct and estimate nothing else, even where the data ask"},
    {"--position-sigma", NOISE_FIELD(sigmas[CHANNEL_POSITION], "M"),
     .help = "of one pose (default: from the data)"},
    {"--rotation-sigma", NOISE_FIELD(sigmas[CHANNEL_ROTATION], "RAD"), .help = "likewise"},
    {"--gyro-sigma", NOISE_FIELD(sigmas[CHANNEL_GYRO], "RAD/S"),
     .help = "of one sample (default: from --imu-noise, or the data)"},
    {"--accel-sigma", NOISE_FIELD(sigmas[CHANNEL_ACCEL], "M/S^2"), .help = "likewise"},
    {"--yaw-rate-sigma", NOISE_FIELD(sigmas[CHANNEL_YAW_RATE], "RAD/S"),
     .help = "of one odometry sample (default: 0.01 sqrt(rate))"},
    {"--speed-sigma", NOISE_FIELD(sigmas[CHANNEL_SPEED], "M/S"),
     .help = "likewise (default: 0.05 sqrt(rate))"},
    {"--lateral-sigma", NOISE_FIELD(sigmas[CHANNEL_LATERAL], "M/S"),
     .help = "likewise, of the rear axle's sideways velocity"},
    {"--vertical-sigma", NOISE_FIELD(sigmas[CHANNEL_VERTICAL], "M/S"),
     .help = "likewise, of its upward velocity"},
    {"--gyro-walk", NOISE_FIELD(bias_walks[GYRO], "DENSITY"),
     .help = "of the bias, in rad/s^2/sqrt(Hz) (default: 0.0001)"},
    {"--accel-walk", NOISE_FIELD(bias_walks[ACCEL], "DENSITY"),
     .help = "of the bias, in m/s^3/sqrt(Hz) (default: 0.002)"},
    {"--linear-motion", NOISE_FIELD(linear_motion, "DENSITY"),
     .help = "to expect without an IMU, in m/s^2/sqrt(Hz) (default: from the data)"},
    {"--angular-motion", NOISE_FIELD(angular_motion, "DENSITY"),
     .help = "likewise, in rad/s^2/sqrt(Hz)"},
    SPLINE_OPTIONS(ESTIMATOR_FIELD, "by the sensors"),
    {"--window", OPTION_NUMBER, FIELD(model.window_s), .value_name = "SECONDS", .min = 5,
     .max = 1e6, .help = "the most to solve at once (default: what takes 1 to 1.5 GB)"},
    SOLVER_OPTIONS(ESTIMATOR_FIELD, ""),
    {0}};

static const fuse_settings defaults = {
    .model.estimator = {.order = 4, .observer = watch_estimator}};

static bool check_settings(const fuse_settings *s, tk_diagnostics *d) {
  const cli_input inputs[] = {{"poses", true},
                              {"times", s->times_path},
                              {"imu", s->imu_path},
                              {"gyro", s->tables.gyro_path},
                              {"accel", s->tables.accel_path},
                              {"speed", s->speed_path},
                              {"steering", s->steering_path},
                              {"at", s->at_path}};
  if (!tables_check(&s->tables, inputs, COUNT_OF(inputs), s->imu_path, d)) return false;
  const bool has_imu = s->imu_path || s->tables.gyro_path;
  const struct {
    bool broken;
    const char *rule;
  } rules[] = {
      {s->speed_path && !s->steering_path, "--speed needs --steering"},
      {s->steering_path && !s->speed_path, "--steering needs --speed"},
      {s->speed_path && s->model.wheelbase_m == 0, "--speed and --steering need --wheelbase"},
      {!s->speed_path && s->model.wheelbase_m > 0, "--wheelbase needs --speed and --steering"},
      {!s->speed_path && s->model.steering_ratio > 0,
       "--steering-ratio needs --speed and --steering"},
      {!s->speed_path && s->model.odometry_interval_s > 0,
       "--odometry-interval needs --speed and --steering"},
      {!has_imu && s->imu_noise_path, "--imu-noise needs --imu"},
      {!has_imu && s->model.estimate_extrinsic, "--estimate-extrinsic needs --imu"},
      {!has_imu && s->model.estimate_time_offset, "--estimate-time-offset needs --imu"},
      {has_imu && s->model.estimator.order < 3,
       "--imu needs --order 3 or more, to have an acceleration"},
      {s->output.has_sigmas && !fusion_output_is_table(&s->output),
       "--output-sigmas needs an --output named .csv"},
      {s->at_path && s->output.rate_hz > 0, "give --at or --rate, not both"}};
  for (size_t i = 0; i < COUNT_OF(rules); i++) {
    if (rules[i].broken) return FAIL_INPUT(d, "%s", rules[i].rule);
  }
  return true;
}

static bool check_outputs(const fuse_settings *settings, tk_diagnostics *d) {
  enum { OUTPUTS = 3 };
  const struct {
    const char *option;
    const char *path;
  } files[] = {{"--output", settings->output.trajectory_path},
               {"--report", settings->output.page_path},
               {"--spline", settings->output.spline_path},
               {"--poses", settings->pose_path},
               {"--times", settings->times_path},
               {"--imu", settings->imu_path},
               {"--gyro", settings->tables.gyro_path},
               {"--accel", settings->tables.accel_path},
               {"--imu-noise", settings->imu_noise_path},
               {"--speed", settings->speed_path},
               {"--steering", settings->steering_path},
               {"--at", settings->at_path}};
  for (size_t i = 0; i < OUTPUTS; i++) {
    for (size_t k = i + 1; k < COUNT_OF(files); k++) {
      if (!source_uses_file(files[k].path, files[i].path)) continue;
      return FAIL_INPUT(d, "%s would overwrite %s, which is given for %s", files[i].option,
                        files[k].path, files[k].option);
    }
  }
  return true;
}

static bool load_poses(const fuse_settings *s, tk_sources *sources, tk_pose_series *poses,
                       tk_diagnostics *d) {
  tk_times stamps = {0};
  const bool ok =
      (!s->times_path || source_read_stamps(sources, s->times_path,
                                            columns_of(&s->tables, "times", false), &stamps, d)) &&
      source_read_poses(sources, s->pose_path, columns_of(&s->tables, "poses", true),
                        s->times_path ? &stamps : NULL, poses, d);
  times_free(&stamps);
  return ok;
}

static bool load_sources(const fuse_settings *s, tk_sources *sources,
                         tk_fusion_recording *recording, tk_diagnostics *d) {
  const tk_pose_series *poses = &recording->poses;
  const cli_tables *tables = &s->tables;
  if (!load_poses(s, sources, &recording->poses, d)) return false;
  const tk_span near =
      span_widened(stamps_span(STAMPS(poses->samples, poses->count)), MAX_DEAD_RECKONING_S);
  return ((!s->imu_path && !tables->gyro_path) ||
          read_imu(sources, tables, s->imu_path, false, &recording->imu, d)) &&
         (!s->imu_noise_path || imu_noise_read(s->imu_noise_path, &recording->imu_noise, d)) &&
         (!s->speed_path ||
          (source_read_speed(sources, s->speed_path, columns_of(tables, "speed", false),
                             &recording->speed, d) &&
           source_read_steering(sources, s->steering_path, columns_of(tables, "steering", false),
                                &recording->steering, d))) &&
         (!s->at_path || source_read_times(sources, s->at_path, columns_of(tables, "at", false),
                                           near.start_ns, near.end_ns, &recording->wanted, d));
}

static bool load(const fuse_settings *s, tk_fusion_recording *recording, tk_diagnostics *d) {
  const char *const names[] = {
      s->pose_path,         s->times_path, s->imu_path,      s->tables.gyro_path,
      s->tables.accel_path, s->speed_path, s->steering_path, s->at_path};
  tk_sources sources = {0};
  sources_announce(&sources, names, COUNT_OF(names));
  const bool ok = load_sources(s, &sources, recording, d);
  sources_free(&sources);
  return ok;
}

static void report_findings(const tk_fusion *fusion, tk_diagnostics *d) {
  tk_phrase names[MAX_WEAK_NAMES];
  char list[sizeof names] = "";
  for (size_t i = 0, count = weak_names(fusion, names); i < count; i++) {
    snprintf(list + strlen(list), sizeof list - strlen(list), "%s%.32s", i ? ", " : "",
             names[i].text);
  }
  const cli_context context = {
      .advice = fusion->imu
                    ? "check the units, and that the sensors share their frame and clock "
                      "(--estimate-extrinsic, --estimate-time-offset)"
                    : "check the units, --knot-spacing, --linear-motion and --angular-motion",
      .undetermined = list,
      .about_memory = "; a shorter --window takes less"};
  word_findings(&fusion->estimator.findings, &context, d);
}

/* A result that is not to be trusted is still shown, since it helps to find the cause. But it
 * replaces no trajectory. */
static bool run_fusion(const fuse_settings *settings, tk_fusion_recording *recording, json_t *json,
                       tk_diagnostics *d) {
  tk_fusion fusion;
  const bool trusted = fuse(&settings->model, recording, &fusion);
  bool ok = fusion.is_solved;
  if (ok && !json) print_fusion(&fusion);
  if (ok && json) ok = fusion_add_to_json(json, &fusion, d);
  report_findings(&fusion, d);
  ok = ok && fusion_write_files(&settings->output, &fusion, d) &&
       (trusted || FAIL_RESULT(d, "no trajectory was written: %s", d->message));
  fusion_free(&fusion);
  return ok;
}

static bool run(const void *parsed, json_t *json, tk_diagnostics *d) {
  tk_fusion_recording recording = {0};
  const bool ok = check_settings(parsed, d) && check_outputs(parsed, d) &&
                  load(parsed, &recording, d) && run_fusion(parsed, &recording, json, d);
  fusion_recording_free(&recording);
  return ok;
}

const cli_command fuse_command = {
    .name = "fuse",
    .summary = "join poses, an IMU and wheel odometry into one continuous trajectory",
    .description =
        "Fits one spline to poses and, if given, to IMU samples and to a vehicle's speed and\n"
        "steering, and writes it at any rate or times. It also finds gravity, the IMU's drifting\n"
        "biases, how the vehicle carries the sensors, and its speed scale and steering "
        "ratio.\n" BAG_HELP,
    .options = options,
    .defaults = &defaults,
    .settings_size = sizeof defaults,
    .run = run};
