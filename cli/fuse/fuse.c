#include "cli/fuse/fuse.h"

#include "cli/fuse/assessment.h"
#include "cli/fuse/first_guess.h"
#include "cli/fuse/output.h"
#include "cli/fuse/report.h"
#include "toolkit/base/array.h"
#include "toolkit/io/choices.h"

#define FIELD(name) .offset = offsetof(fuse_settings, name)
#define FILE_FIELD(name) OPTION_TEXT, FIELD(name), .value_name = "FILE"
#define NOISE_FIELD(name, unit) \
  OPTION_NUMBER, FIELD(name), .value_name = (unit), .min = 1e-9, .max = 1e6

static const tk_option options[] = {
    {"--poses", FILE_FIELD(pose_path), .required = true,
     .help = "poses in TUM or EuRoC format, or a table with named columns"},
    {"--imu", FILE_FIELD(imu_path), .help = "a table of stamp, gyro x y z and accelerometer x y z"},
    {"--imu-noise", FILE_FIELD(imu_noise_path), .help = "its noise densities and bias walks"},
    {"--speed", FILE_FIELD(speed_path), .help = "a table of stamp and the rear axle's speed"},
    {"--steering", FILE_FIELD(steering_path),
     .help = "a table of stamp and steering angle, positive to the left"},
    {"--wheelbase", OPTION_NUMBER, FIELD(wheelbase_m), .value_name = "METRES", .min = 0.01,
     .max = 50, .help = "from the rear axle to the front one"},
    {"--steering-ratio", OPTION_NUMBER, FIELD(steering_ratio), .value_name = "RATIO", .min = 0.01,
     .max = 1000, .help = "steering angle over wheel angle, to start from (default: 15)"},
    {"--output", FILE_FIELD(output_path), .required = true,
     .help = "the trajectory in TUM format; if named .csv, with its rates"},
    {"--rate", OPTION_NUMBER, FIELD(rate_hz), .value_name = "HZ", .min = 1e-3, .max = 1e5,
     .help = "write so many poses a second (default: 100)"},
    {"--at", FILE_FIELD(at_path),
     .help = "or write them at the times in this table's first column"},
    {"--report", FILE_FIELD(report_path), .help = "also write an HTML report"},
    {"--spline", FILE_FIELD(spline_path), .help = "also save the spline, for cts_spline_load"},
    {"--estimate-extrinsic", OPTION_FLAG, FIELD(estimate_extrinsic),
     .help = "the poses are of another frame than the IMU's: find it"},
    {"--estimate-time-offset", OPTION_FLAG, FIELD(estimate_time_offset),
     .help = "their clock is up to 1 s off the IMU's: find how far"},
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
    {"--gyro-walk", NOISE_FIELD(gyro_walk, "DENSITY"),
     .help = "of the bias, in rad/s^2/sqrt(Hz) (default: 0.0001)"},
    {"--accel-walk", NOISE_FIELD(accel_walk, "DENSITY"),
     .help = "of the bias, in m/s^3/sqrt(Hz) (default: 0.002)"},
    {"--linear-motion", NOISE_FIELD(linear_motion, "DENSITY"),
     .help = "to expect without an IMU, in m/s^2/sqrt(Hz) (default: 2)"},
    {"--angular-motion", NOISE_FIELD(angular_motion, "DENSITY"),
     .help = "in rad/s^2/sqrt(Hz) (default: 2, or 0.1 with odometry)"},
    {"--trajectory", OPTION_CHOICE, FIELD(trajectory), .choices = trajectory_choices,
     .help = "the kind of spline"},
    {"--order", OPTION_INTEGER, FIELD(order), .value_name = "N", .min = CTS_MIN_ORDER,
     .max = CTS_MAX_ORDER, .help = "knots a segment; 4 is cubic"},
    {"--knot-spacing", OPTION_NUMBER, FIELD(knot_spacing_s), .value_name = "SECONDS", .min = 1e-4,
     .max = 10, .help = "the time from one knot to the next (default: by the sensors)"},
    {"--window", OPTION_NUMBER, FIELD(window_s), .value_name = "SECONDS", .min = 5, .max = 1e6,
     .help = "the most to solve at once (default: what takes 1 to 1.5 GB)"},
    {"--jacobians", OPTION_CHOICE, FIELD(jacobians), .choices = jacobians_choices,
     .help = "how derivatives are computed"},
    {"--solver", OPTION_CHOICE, FIELD(solver), .choices = solver_choices,
     .help = "default: frontal; ceres with autodiff or product-rule Jacobians"},
    {"--threads", OPTION_INTEGER, FIELD(threads), .value_name = "N", .min = 1,
     .max = CTS_MAX_THREADS, .help = "to work on (default: 2; 1 in Ceres)"},
    {0}};

static const fuse_settings defaults = {.order = 4};

static bool check_settings(const fuse_settings *s, tk_diagnostics *d) {
  const struct {
    bool broken;
    const char *rule;
  } rules[] = {
      {s->speed_path && !s->steering_path, "--speed needs --steering"},
      {s->steering_path && !s->speed_path, "--steering needs --speed"},
      {s->speed_path && s->wheelbase_m == 0, "--speed and --steering need --wheelbase"},
      {!s->speed_path && s->wheelbase_m > 0, "--wheelbase needs --speed and --steering"},
      {!s->speed_path && s->steering_ratio > 0, "--steering-ratio needs --speed and --steering"},
      {!s->imu_path && s->imu_noise_path, "--imu-noise needs --imu"},
      {!s->imu_path && s->estimate_extrinsic, "--estimate-extrinsic needs --imu"},
      {!s->imu_path && s->estimate_time_offset, "--estimate-time-offset needs --imu"},
      {s->imu_path && s->order < 3, "--imu needs --order 3 or more, to have an acceleration"},
      {s->at_path && s->rate_hz > 0, "give --at or --rate, not both"}};
  for (size_t i = 0; i < COUNT_OF(rules); i++) {
    if (rules[i].broken) return FAIL_INPUT(d, "%s", rules[i].rule);
  }
  return fuse_output_check(s, d);
}

/* A result that is not to be trusted is still shown, since it helps to find the cause. But it
 * replaces no trajectory. */
static bool conclude(fuse_run *run, json_t *json, tk_diagnostics *d) {
  if (!json) fuse_report_print(stdout, run);
  fflush(stdout);
  if (json && !fuse_report_add_to_json(json, run, d)) return false;
  const bool trusted = fuse_judge(run, d);
  if (!fuse_output_write_report(run, d)) return false;
  return trusted ? fuse_output_write(run, d)
                 : FAIL_RESULT(d, "no trajectory was written: %s", d->message);
}

static bool run_command(const void *parsed, json_t *json, tk_diagnostics *d) {
  fuse_run run = {.settings = parsed};
  bool ok = check_settings(run.settings, d) && fuse_recording_load(run.settings, &run.recording, d);
  if (ok) run.model = fuse_model_start(run.settings, &run.recording);
  ok = ok && fuse_first_guess(run.settings, &run.recording, &run.model, d) &&
       fuse_output_check_times(&run, d) && fuse_solve(&run, d) && conclude(&run, json, d);
  fuse_fit_free(&run.fit);
  fuse_model_free(&run.model);
  fuse_recording_free(&run.recording);
  return ok;
}

const cli_command fuse_command = {
    .name = "fuse",
    .summary = "join poses, an IMU and wheel odometry into one continuous trajectory",
    .description =
        "Fits one spline to poses and, if given, to IMU samples and to a vehicle's speed and\n"
        "steering, and writes it at any rate or times. It also finds gravity, the IMU's drifting\n"
        "biases, how the vehicle carries the sensors, and its speed scale and steering ratio.",
    .options = options,
    .defaults = &defaults,
    .settings_size = sizeof defaults,
    .run = run_command};
