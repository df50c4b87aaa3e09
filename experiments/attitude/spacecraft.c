/* Spacecraft attitude on splines of several orders, beside a Kalman filter. After Sommer, Forbes,
 * Siegwart and Furgale, "Continuous-Time Estimation of Attitude Using B-Splines on Lie Groups". */
#include "experiments/attitude/sweeps.h"

typedef struct settings {
  bool quick;
  int seeds, sweep;
  const char *output;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--seeds", OPTION_INTEGER, .offset = offsetof(settings, seeds), "N",
     "flights to average over (default: 10)", 1, 1000},
    {"--sweep", OPTION_CHOICE, .offset = offsetof(settings, sweep), "NAME",
     "vary duration, prior, noise, thrust, period, spacing or iterations; or all, one by one",
     .choices = sweep_names},
    {"--output", OPTION_TEXT, .offset = offsetof(settings, output), .value_name = "FILE",
     .help = "where to write the sweeps' plots, as an HTML page (default sweep: all)"},
    {0}};

enum {
  GYRO,
  GYRO_LONG,
  GYRO_SUN,
  GYRO_THRUSTER,
  EULER,
  EULER_SUN,
  EULER_THRUSTER,
  EULER_DENSE,
  SCENARIOS
};

static const struct {
  const char *name, *published;
  scenario scenario;
} rows[SCENARIOS] = {
    {"gyro", "Fig. 4: all orders alike, MEKF worse", {.gyro = true}},
    {"gyro, 2 h, 1000 deg/h",
     "Fig. 3: about 0.005",
     {.gyro = true, .seconds = 7200, .bias_deg_per_h = 1000}},
    {"gyro, sun", "Fig. 5: MEKF worse", {.gyro = true, .sun_sensor = true}},
    {"gyro, sun, thruster",
     "Fig. 6: MEKF and discrete suffer",
     {.gyro = true, .sun_sensor = true, .thrust = 1}},
    {"Euler", "Fig. 8: MEKF worse", {.gyro = false}},
    {"Euler, sun", "Fig. 9: MEKF worse", {.sun_sensor = true}},
    {"Euler, sun, thruster", "Fig. 10: MEKF and order 4 suffer", {.sun_sensor = true, .thrust = 1}},
    {"  with 1 s knots", "-", {.sun_sensor = true, .thrust = 1, .knot_spacing_s = 1}}};

static void check_findings(const comparison results[SCENARIOS]) {
  bool beaten = true, matched = true;
  for (int i = 0; i < SCENARIOS; i++) {
    const scenario *s = &rows[i].scenario;
    const double *errors = results[i].errors;
    for (int e = s->gyro ? ORDER_2 : s->thrust > 0 ? ORDER_8 : ORDER_4; e < ESTIMATORS; e++) {
      beaten &= errors[e] < errors[FILTER];
      matched &= errors[e] < 2 * errors[FILTER_FROM_TRUTH];
    }
  }
  const double *euler = results[EULER_THRUSTER].errors, *gyro = results[GYRO_THRUSTER].errors;
  const double *calm = results[GYRO_SUN].errors;
  check(beaten, "the splines beat the filter; under Euler's equation with thrust, order 8 does");
  check(matched, "they are within a factor of two of the filter that starts at the truth");
  check(results[GYRO_LONG].errors[ORDER_6] < 1.5 * 0.005,
        "the long run reaches about 0.005 degrees");
  check(euler[ORDER_6] < euler[ORDER_4],
        "under Euler's equation with thrust, order 6 beats order 4");
  check(calm[DISCRETE] < 1.1 * calm[ORDER_2] && gyro[DISCRETE] > 2 * gyro[ORDER_2],
        "the discrete estimator matches order 2, until the thruster fires");
}

int main(int argc, char **argv) {
  settings given = {0};
  read_options(argc, argv, "Estimates a simulated spacecraft's attitude.", options, &given);
  const int seeds = given.seeds ? given.seeds : (given.quick ? 1 : 10);
  if (given.sweep || given.output) {
    tk_diagnostics d = {0};
    run_sweeps(given.sweep ? given.sweep : SWEEP_ALL, seeds, given.quick, given.output, &d);
    return verdict(&d);
  }

  printf("Mean angular error over the last 100 s [deg], over %d flights with a magnetometer\n\n",
         seeds);
  print_estimators("");
  printf("  published\n");
  comparison results[SCENARIOS];
  for (int i = 0; i < SCENARIOS; i++) {
    results[i] = compare_estimators(&rows[i].scenario, seeds);
    print_comparison(rows[i].name, &results[i]);
    printf("  %s\n", rows[i].published);
  }
  printf("\n* Started at the truth, with a narrow prior. All others start 120 degrees off.\n\n");
  check_findings(results);
  return verdict(NULL);
}
