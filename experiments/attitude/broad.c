/* The attitude of any IMU from its gyro, its accelerometer and any magnetometer. It is named after
 * the BROAD recordings (Laidig, Caruso, Cereatti and Seel), whose optical attitude scores it. */
#include <math.h>

#include "experiments/attitude/imu/recording.h"
#include "experiments/attitude/imu/score.h"
#include "toolkit/data/stamps.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/tum.h"

typedef struct settings {
  bool quick, no_magnetometer;
  const char *recording, *columns, *output;
  double delay_s, limit_deg;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--recording", OPTION_TEXT, true, offsetof(settings, recording), .value_name = "FILE",
     .help = "a table of t, wx wy wz, ax ay az, and optionally mx my mz and qx qy qz qw"},
    {"--columns", OPTION_TEXT, .offset = offsetof(settings, columns), .value_name = "LIST",
     .help = "names for its columns, in place of its header"},
    {"--output", OPTION_TEXT, .offset = offsetof(settings, output), .value_name = "FILE",
     .help = "where to write the attitude at every reading, in TUM's format"},
    {"--no-magnetometer", OPTION_FLAG, .offset = offsetof(settings, no_magnetometer),
     .help = "leave the magnetometer out"},
    {"--delay", OPTION_NUMBER, .offset = offsetof(settings, delay_s), "S",
     "how late the gyro's stamps are (default: half the time between readings)", -0.1, 0.1},
    {"--limit", OPTION_NUMBER, .offset = offsetof(settings, limit_deg), "DEG",
     "check that the total error is at most this", 0, 180},
    {0}};

enum { QUICK_READINGS = 6000 };

/* Across a longer gap the turn is unknown, so each side is estimated alone. */
#define MAX_GAP_S 0.25
#define MAX_GAP_PERIODS 2.5

typedef struct result {
  imu_recording recording;
  double (*attitudes)[4]; /* NaN where there is none. */
  bool has_north;
} result;

static void report_stretch(const imu_findings *found, tk_span span, tk_diagnostics *d) {
  const double from = to_seconds(span.start_ns), to = to_seconds(span.end_ns);
  if (found->vertical_in_doubt) {
    diagnostics_warn(d,
                     "gravity does not turn in the accelerometer as the gyro says, so the attitude "
                     "is in doubt; check their units, and that they have the same axes");
  }
  const double *bias = found->gyro_bias;
  printf("From %.3f s to %.3f s: %zu knots, %.1f s at rest, a gyro bias of %.4f %.4f %.4f rad/s\n",
         from, to, found->knots, found->rest_s, bias[0], bias[1], bias[2]);
  if (found->clipped_s > 0) {
    diagnostics_warn(
        d, "the gyro is at the end of its range for %.2f s, and misses a part of the turn",
        found->clipped_s);
  }
  if (!found->has_north) {
    printf("Without a magnetometer, the heading is relative to the start\n");
    return;
  }
  printf("The magnetometer lags by %.1f ms and is undisturbed for %.1f s. Magnets on it: %d\n",
         1e3 * found->field_lag_s, found->undisturbed_s, found->magnets);
  if (found->north_in_doubt) {
    diagnostics_warn(
        d,
        "the field is rarely steady while the sensor moves, so north is in doubt; if no "
        "iron was near, check that the magnetometer has the gyro's axes");
  }
}

static bool estimate(const settings *given, result *r, tk_diagnostics *d) {
  const imu_reading *readings = r->recording.readings;
  const tk_stamps stamps = STAMPS(readings, r->recording.count);
  const double period_s = stamps_period_s(stamps);
  const double max_gap_s = fmax(MAX_GAP_S, MAX_GAP_PERIODS * period_s);
  /* A gyro's reading is the mean rate over the period that ends at its stamp. */
  const int64_t delay_ns = to_ns(isnan(given->delay_s) ? period_s / 2 : given->delay_s);
  size_t estimated = 0;
  for (size_t first = 0, end = 1; first < stamps.count; first = end++) {
    while (end < stamps.count && stamps_step_s(stamps, end) <= max_gap_s) end++;
    const tk_span span = {readings[first].t_ns, readings[end - 1].t_ns};
    if (first > 0) {
      diagnostics_warn(d, "no readings for %.2f s before %.3f s, so the estimate starts anew there",
                       stamps_step_s(stamps, first), to_seconds(span.start_ns));
    }
    if (end - first < IMU_MIN_READINGS) {
      diagnostics_warn(d, "the %zu readings from %.3f s on are too few, and get no attitude",
                       end - first, to_seconds(span.start_ns));
      for (size_t i = first; i < end; i++) r->attitudes[i][0] = NAN;
      continue;
    }
    const imu_findings found =
        imu_estimate(readings + first, end - first, delay_ns, r->attitudes + first);
    report_stretch(&found, span, d);
    r->has_north |= found.has_north;
    estimated++;
  }
  return estimated > 0 || FAIL_INPUT(d, "%s: its gaps leave no %d readings in a row",
                                     given->recording, IMU_MIN_READINGS);
}

static bool write_attitudes(FILE *stream, const void *context) {
  const result *r = context;
  tum_write_header(stream);
  for (size_t i = 0; i < r->recording.count; i++) {
    const double *q = r->attitudes[i];
    const cts_pose pose = {.q = {q[0], q[1], q[2], q[3]}};
    if (!isnan(q[0])) tum_write_pose(stream, r->recording.readings[i].t_ns, &pose);
  }
  return true;
}

static void print_errors(const char *name, attitude_errors e) {
  printf("%-36s%8.2f%9.2f%13.2f\n", name, e.total, e.heading, e.inclination);
}

static bool score(const settings *given, const result *r, tk_diagnostics *d) {
  const imu_recording *in = &r->recording;
  const attitude_errors fused =
      score_attitudes(r->attitudes, in->references, in->count, !r->has_north);
  if (isnan(fused.total)) {
    return isnan(given->limit_deg) ||
           FAIL_INPUT(d, "--limit needs a reference, and %s has none", given->recording);
  }
  printf("\nRMS error against the reference [deg], over %zu readings%s\n\n", in->count,
         r->has_north ? "" : ", less its mean heading");
  printf("%-36s%8s%9s%13s\n", "", "total", "heading", "inclination");
  if (r->has_north) {
    double(*compass)[4] = allocate(in->count, sizeof *compass);
    compass_attitudes(in->readings, in->count, compass);
    print_errors("accelerometer and magnetometer",
                 score_attitudes(compass, in->references, in->count, false));
    free(compass);
  }
  print_errors("spline", fused);
  if (!isnan(given->limit_deg))
    check(fused.total <= given->limit_deg, "the error is within --limit");
  return true;
}

int main(int argc, char **argv) {
  settings given = {.delay_s = NAN, .limit_deg = NAN};
  read_options(argc, argv, "Estimates attitude from a gyro, an accelerometer and any magnetometer.",
               options, &given);
  need_recording(given.recording);
  tk_diagnostics d = {.show_warning = progress_warn};
  result r = {0};
  if (is_same_file(given.output, given.recording)) {
    diagnostics_fail(&d, TK_BAD_INPUT, "--output would replace the recording");
  } else if (imu_recording_read(given.recording, given.columns, &r.recording, &d)) {
    if (given.quick && r.recording.count > QUICK_READINGS) r.recording.count = QUICK_READINGS;
    for (size_t i = 0; given.no_magnetometer && i < r.recording.count; i++) {
      r.recording.readings[i].field[0] = NAN;
    }
    r.attitudes = allocate(r.recording.count, sizeof *r.attitudes);
    if (estimate(&given, &r, &d) && score(&given, &r, &d)) {
      output_file_write(given.output, write_attitudes, &r, &d);
    }
  }
  free(r.attitudes);
  imu_recording_free(&r.recording);
  return verdict(&d);
}
