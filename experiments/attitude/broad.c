/* The attitude of a hand-turned sensor from its gyro, accelerometer and magnetometer, scored
 * against the optical attitude of a BROAD recording (Laidig, Caruso, Cereatti and Seel). */
#include <math.h>
#include <string.h>

#include "experiments/common/experiment.h"
#include "toolkit/io/sensors/readings.h"

typedef struct settings {
  bool quick;
  const char *recording;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--recording", OPTION_TEXT, true, offsetof(settings, recording), .value_name = "FILE",
     .help = "a table of t, wx wy wz, ax ay az, mx my mz, qx qy qz qw"},
    {0}};

enum { GYRO = 0, ACCEL = 3, FIELD = 6, OPTICAL = 9 }; /* Places among a reading's values. */

/* One segment. A longer gap between readings could leave a segment without any. */
#define SPACING_NS (SECOND_NS / 50)

/* clang-format off */
static const tk_column columns[] = {
    TABLE_STAMP_COLUMN,
    {"wx", "wx", QUANTITY_ANGULAR_VELOCITY}, {"wy", "wy", QUANTITY_ANGULAR_VELOCITY},
    {"wz", "wz", QUANTITY_ANGULAR_VELOCITY},
    {"ax", "ax", QUANTITY_ACCELERATION}, {"ay", "ay", QUANTITY_ACCELERATION},
    {"az", "az", QUANTITY_ACCELERATION},
    {"mx", "mx", QUANTITY_MAGNETIC_FIELD}, {"my", "my", QUANTITY_MAGNETIC_FIELD},
    {"mz", "mz", QUANTITY_MAGNETIC_FIELD},
    {"qx", "qx", QUANTITY_NUMBER}, {"qy", "qy", QUANTITY_NUMBER}, {"qz", "qz", QUANTITY_NUMBER},
    {"qw", "qw", QUANTITY_NUMBER}};
/* clang-format on */

static const tk_table_format format = {columns, COUNT_OF(columns), .min_rate_hz = 9,
                                       .max_rate_hz = 9000, .allow_missing = true};

/* Only the optical attitude may be missing, and the spline needs readings all along. */
static bool check_readings(const char *path, const tk_readings *readings, tk_diagnostics *d) {
  for (size_t i = 0; i < readings->count; i++) {
    const tk_reading *r = readings_at(readings, i);
    for (int k = 0; k < OPTICAL; k++) {
      if (!isnan(r->values[k])) continue;
      return FAIL_INPUT(d, "%s:%zu: %s is missing", path, r->line, columns[1 + k].label);
    }
    if (i > 0 && r->t_ns - readings_at(readings, i - 1)->t_ns > SPACING_NS) {
      return FAIL_INPUT(d, "%s:%zu: more than 20 ms after the reading before", path, r->line);
    }
  }
  return readings->count > 1 || FAIL_INPUT(d, "%s: there is only one reading", path);
}

/* Sensor to east-north-up from one reading: the accelerometer points up, the field north. */
static cts_pose compass(const double *values) {
  double east[3], north[3], up[3];
  memcpy(up, values + ACCEL, sizeof up);
  vector_cross(values + FIELD, up, east);
  normalize(up, 3);
  normalize(east, 3);
  vector_cross(up, east, north);
  cts_pose T_sensor_world = {0};
  quaternion_from_axes(east, north, up, T_sensor_world.q);
  return pose_inverse(&T_sensor_world);
}

/* A spline through the compass's attitudes, and the mean field that they imply. */
static cts_spline *first_guess(const tk_readings *readings, double field[3]) {
  const size_t count = readings->count;
  int64_t *t_ns = allocate(count, sizeof *t_ns);
  cts_pose *poses = allocate(count, sizeof *poses);
  for (size_t i = 0; i < count; i++) {
    const tk_reading *r = readings_at(readings, i);
    double in_world[3];
    t_ns[i] = r->t_ns;
    poses[i] = compass(r->values);
    quaternion_rotate(poses[i].q, r->values + FIELD, in_world);
    for (int k = 0; k < 3; k++) field[k] += in_world[k] / (double)count;
  }
  const cts_spline_options shape = {CTS_KIND_SO3, .order = 4, .start_ns = t_ns[0],
                                    .spacing_ns = SPACING_NS, .end_ns = t_ns[count - 1]};
  cts_spline *spline;
  MUST(cts_spline_create, &shape, &spline);
  MUST(cts_spline_fit, spline, t_ns, poses, count, 0.1);
  free(poses);
  free(t_ns);
  return spline;
}

/* The accelerometer serves as a direction sensor; the hand's acceleration is part of its noise. */
static void solve(const tk_readings *readings, const cts_spline *spline, const double field[3]) {
  double gyro_bias[3] = {0};
  const double up[3] = {0, 0, 9.81};
  const cts_imu imu = {.gyro_bias = gyro_bias, .gyro_sigma = 0.01};
  const cts_direction_sensor accelerometer = {.sigma = 0.5}, magnetometer = {.sigma = 2};

  cts_problem *problem;
  MUST(cts_problem_create, NULL, &problem);
  for (size_t i = 0; i < readings->count; i++) {
    const tk_reading *r = readings_at(readings, i);
    MUST(cts_add_gyro, problem, spline, &imu, r->t_ns, r->values + GYRO);
    MUST(cts_add_direction, problem, spline, &accelerometer, r->t_ns, up, r->values + ACCEL);
    MUST(cts_add_direction, problem, spline, &magnetometer, r->t_ns, field, r->values + FIELD);
  }
  MUST(cts_problem_solve, problem, &(cts_solver_options){.initial_trust_region = 1e10}, NULL);
  cts_problem_destroy(problem);
}

/* Prints RMS errors against the optical attitude, and returns the total [deg]. The sensor's
 * readings are stamped lag_ns late. Without a spline it scores the compass. */
static double score(const char *name, const tk_readings *readings, const cts_spline *spline,
                    int64_t lag_ns) {
  const int64_t end_ns = readings_at(readings, readings->count - 1)->t_ns;
  double heading = 0, inclination = 0, count = 0;
  for (size_t i = 0; i < readings->count; i++) {
    const tk_reading *r = readings_at(readings, i);
    const double *optical = r->values + OPTICAL;
    if (isnan(vector_norm(optical) + optical[3]) || r->t_ns + lag_ns > end_ns) continue;
    cts_pose estimate = spline ? state_at(spline, r->t_ns + lag_ns).pose : compass(r->values);
    double error[3]; /* In the world frame. */
    quaternion_multiply(estimate.q, (double[4]){-optical[0], -optical[1], -optical[2], optical[3]},
                        estimate.q);
    quaternion_to_rotation_vector(estimate.q, error);
    heading += error[2] * error[2];
    inclination += error[0] * error[0] + error[1] * error[1];
    count++;
  }
  const double scale = DEGREES_PER_RADIAN / sqrt(count),
               total = scale * sqrt(heading + inclination);
  printf("%-36s%8.2f%9.2f%13.2f\n", name, total, scale * sqrt(heading), scale * sqrt(inclination));
  return total;
}

int main(int argc, char **argv) {
  settings given = {0};
  read_options(argc, argv, "Estimates attitude from a gyro, an accelerometer and a magnetometer.",
               options, &given);
  need_recording(given.recording);
  tk_diagnostics d = {.show_warning = progress_warn};
  tk_readings readings = {0};
  tk_table *table = NULL;
  const bool is_read = table_open(given.recording, NULL, &table, &d) &&
                       readings_of_table(table, &format, READINGS_ONE_A_STAMP, &readings, &d);
  table_close(table);
  if (is_read && check_readings(given.recording, &readings, &d)) {
    if (given.quick && readings.count > 6000) readings.count = 6000;
    double field[3] = {0};
    cts_spline *spline = first_guess(&readings, field);
    solve(&readings, spline, field);

    printf("RMS error against the optical attitude [deg], over %zu readings\n\n", readings.count);
    printf("%-36s%8s%9s%13s\n", "", "total", "heading", "inclination");
    const double raw = score("accelerometer and magnetometer", &readings, NULL, 0);
    const double fused = score("spline", &readings, spline, 0);
    score("spline, less the gyro's 4 ms of lag", &readings, spline, 4000000);
    printf("\n");
    check(fused < 1.5, "the spline is within 1.5 degrees");
    check(fused < raw / 3, "it has under a third of the error of single readings");
    cts_spline_destroy(spline);
  }
  readings_free(&readings);
  return verdict(&d);
}
