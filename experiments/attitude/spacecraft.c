/* Spacecraft attitude on splines of several orders, beside a Kalman filter. After Sommer, Forbes,
 * Siegwart and Furgale, "Continuous-Time Estimation of Attitude Using B-Splines on Lie Groups". */
#include <math.h>
#include <string.h>

#include "experiments/attitude/flight.h"

typedef struct settings {
  bool quick;
  int seeds;
} settings;

static const tk_option options[] = {QUICK_OPTION(settings),
                                    {"--seeds", OPTION_INTEGER, .offset = offsetof(settings, seeds),
                                     "N", "flights to average over (default: 10)", 1, 1000},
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

static const scenario scenarios[SCENARIOS] = {
    {"gyro", "Fig. 4: all orders alike, MEKF worse", 720, .gyro = true},
    {"gyro, 2 h, 1000 deg/h", "Fig. 3: about 0.005", 7200, .gyro = true, .bias_deg_per_h = 1000},
    {"gyro, sun", "Fig. 5: MEKF worse", 720, .gyro = true, .sun_sensor = true},
    {"gyro, sun, thruster", "Fig. 6: MEKF suffers, no order does", 720, .gyro = true,
     .sun_sensor = true, .thruster = true},
    {"Euler", "Fig. 8: MEKF worse", 720, .gyro = false},
    {"Euler, sun", "Fig. 9: MEKF worse", 720, .sun_sensor = true},
    {"Euler, sun, thruster", "Fig. 10: MEKF and order 4 suffer", 720, .sun_sensor = true,
     .thruster = true},
    {"  with 1 s knots", "-", 720, .sun_sensor = true, .thruster = true, .dense_knots = true}};

enum { FILTER, FILTER_FROM_TRUTH, ORDER_2, ORDER_4, ORDER_6, ORDER_8, ESTIMATORS };

/* Adds one flight's share to the mean errors. */
static void fly(const scenario *s, int seed, double share, double errors[ESTIMATORS]) {
  const flight f = flight_simulate(s, seed);
  const size_t count = (size_t)s->seconds + 1;
  attitude *guess = allocate(count, sizeof *guess), *estimates = allocate(count, sizeof *estimates);
  const belief informed = {f.samples[0].truth, 2e-3, fmin(f.prior.rate_sigma, 2e-5)};
  guess_by_spline(&f, guess);
  for (int e = 0; e < ESTIMATORS; e++) {
    if (e == ORDER_2 && !s->gyro) continue; /* It has no angular acceleration. */
    if (e < ORDER_2) {
      estimate_by_filter(&f, e == FILTER ? &f.prior : &informed, estimates);
    } else {
      memcpy(estimates, guess, count * sizeof *guess);
      estimate_by_spline(&f, 2 + 2 * (e - ORDER_2), estimates);
    }
    errors[e] += share * flight_score(&f, estimates);
  }
  free(estimates);
  free(guess);
  free(f.samples);
}

static void print_row(const scenario *s, const double errors[ESTIMATORS]) {
  printf("%-22s", s->name);
  for (int e = 0; e < ESTIMATORS; e++) {
    if (errors[e] == 0) {
      printf("%10s", "-");
    } else {
      printf("%10.4f", errors[e]);
    }
  }
  printf("  %s\n", s->published);
}

static void check_findings(double errors[SCENARIOS][ESTIMATORS]) {
  bool beaten = true, matched = true;
  for (int i = 0; i < SCENARIOS; i++) {
    const bool stiff = scenarios[i].thruster && !scenarios[i].gyro;
    for (int e = stiff ? ORDER_8 : ORDER_2; e < ESTIMATORS; e++) {
      beaten &= errors[i][e] < errors[i][FILTER];
      matched &= errors[i][e] < 2 * errors[i][FILTER_FROM_TRUTH];
    }
  }
  const double *thrust = errors[EULER_THRUSTER];
  check(beaten, "the splines beat the filter; under Euler's equation with thrust, order 8 does");
  check(matched, "they are within a factor of two of the filter that starts at the truth");
  check(errors[GYRO_LONG][ORDER_6] < 1.5 * 0.005, "the long run reaches about 0.005 degrees");
  check(thrust[ORDER_6] < thrust[ORDER_4],
        "under Euler's equation with thrust, order 6 beats order 4");
}

int main(int argc, char **argv) {
  settings given = {0};
  read_options(argc, argv, "Estimates a simulated spacecraft's attitude.", options, &given);
  const int seeds = given.seeds ? given.seeds : (given.quick ? 1 : 10);

  printf("Mean angular error over the last 100 s [deg], over %d flights with a magnetometer\n\n",
         seeds);
  printf("%-22s%10s%10s%10s%10s%10s%10s  %s\n", "", "MEKF", "MEKF*", "order 2", "order 4",
         "order 6", "order 8", "published");
  double errors[SCENARIOS][ESTIMATORS] = {{0}};
  for (int i = 0; i < SCENARIOS; i++) {
    for (int seed = 1; seed <= seeds; seed++) fly(&scenarios[i], seed, 1.0 / seeds, errors[i]);
    print_row(&scenarios[i], errors[i]);
  }
  printf("\n* Started at the truth, with a narrow prior. All others start 120 degrees off.\n\n");
  check_findings(errors);
  return verdict(NULL);
}
