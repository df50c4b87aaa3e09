#include "experiments/attitude/comparison.h"

#include <math.h>
#include <string.h>

const char *const estimator_names[ESTIMATORS] = {"MEKF",    "MEKF*",   "discrete", "order 2",
                                                 "order 4", "order 6", "order 8"};

static bool applies(const scenario *s, int estimator) {
  if (estimator <= DISCRETE && s->fit_truth) return false;
  if (estimator < DISCRETE) return s->iterations == 0;
  /* The linear splines have no angular acceleration for Euler's equation. */
  return estimator > ORDER_2 || s->gyro || s->fit_truth;
}

/* Adds one flight's share to the means. */
static void fly(const scenario *s, int seed, double share, comparison *c) {
  const flight f = flight_simulate(s, seed);
  const size_t count = (size_t)f.seconds + 1;
  attitude *guess = allocate(count, sizeof *guess), *estimates = allocate(count, sizeof *estimates);
  const belief informed = {f.samples[0].truth, 2e-3, fmin(f.prior.rate_sigma, 2e-5)};
  guess_by_spline(&f, guess);
  for (int e = 0; e < ESTIMATORS; e++) {
    if (!applies(s, e)) {
      c->errors[e] = c->iteration_ms[e] = NAN;
    } else if (e < DISCRETE) {
      estimate_by_filter(&f, e == FILTER ? &f.prior : &informed, estimates);
      c->errors[e] += share * flight_score(&f, estimates, f.period);
      c->iteration_ms[e] = NAN;
    } else {
      memcpy(estimates, guess, count * sizeof *guess);
      const int order = e == DISCRETE ? DISCRETE_ORDER : 2 + 2 * (e - ORDER_2);
      c->iteration_ms[e] += share * 1e3 * estimate_by_spline(&f, order, estimates);
      c->errors[e] += share * flight_score(&f, estimates, 1);
    }
  }
  free(estimates);
  free(guess);
  free(f.samples);
}

comparison compare_estimators(const scenario *s, int seeds) {
  comparison c = {0};
  for (int seed = 1; seed <= seeds; seed++) fly(s, seed, 1.0 / seeds, &c);
  return c;
}

void print_estimators(const char *label) {
  printf("%-22s", label);
  for (int e = 0; e < ESTIMATORS; e++) printf("%10s", estimator_names[e]);
}

void print_comparison(const char *label, const comparison *c) {
  printf("%-22s", label);
  for (int e = 0; e < ESTIMATORS; e++) {
    if (isnan(c->errors[e])) {
      printf("%10s", "-");
    } else {
      printf("%10.3g", c->errors[e]);
    }
  }
}
