#include "toolkit/catalog/comparison.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "toolkit/base/error.h"
#include "toolkit/catalog/linearization.h"

enum { COSTS = TESTBED_SEGMENTS - 2 * TESTBED_MARGIN, TURNS = 4 };

/* One side of the comparison. Both sides' testbeds come from one seed, so they are the same. */
typedef struct side {
  testbed bed;
  cts_cost *costs[COSTS];
  tk_linearization outputs[COSTS];
  double best_seconds;
} side;

static bool side_init(side *s, const catalog_entry *residual, const testbed_options *options,
                      cts_jacobians jacobians, cts_error *error) {
  s->best_seconds = INFINITY;
  if (testbed_init(&s->bed, options, error) != CTS_OK) return false;
  for (int i = 0; i < COSTS; i++) {
    const int64_t t_ns = testbed_time(&s->bed, TESTBED_MARGIN + i, noise_uniform(&s->bed.noise));
    cts_cost *cost = NULL;
    if (residual->make(&s->bed, t_ns, &cost, error) != CTS_OK ||
        cts_cost_through_ceres(cost, jacobians, &s->costs[i], error) != CTS_OK) {
      return false;
    }
    if (!linearization_init(&s->outputs[i], s->costs[i])) return out_of_memory(error);
    if (linearize(&s->outputs[i])) continue;
    *error = (cts_error){CTS_FAILED, "the residual cannot be evaluated"};
    return false;
  }
  return true;
}

static void side_free(side *s) {
  for (int i = 0; i < COSTS; i++) {
    linearization_free(&s->outputs[i]);
    cts_cost_destroy(s->costs[i]);
  }
  testbed_free(&s->bed);
}

static double read_clock(clockid_t clock) {
  struct timespec t;
  clock_gettime(clock, &t);
  return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

double seconds_now(void) { return read_clock(CLOCK_MONOTONIC); }

/* A twin's long round may never run unbroken on a busy machine, which would flatter the other side.
 * The thread's own clock leaves such breaks out, but is too slow to read for a short round. */
static void time_rounds(side *s, double seconds) {
  const double first = seconds_now();
  do {
    const double own_start = read_clock(CLOCK_THREAD_CPUTIME_ID), start = seconds_now();
    for (int i = 0; i < COSTS; i++) linearize(&s->outputs[i]);
    const double elapsed = seconds_now() - start;
    const double own = read_clock(CLOCK_THREAD_CPUTIME_ID) - own_start;
    s->best_seconds = fmin(s->best_seconds, own > 0 ? fmin(elapsed, own) : elapsed);
  } while (seconds_now() - first < seconds);
}

/* The sides take turns, so that a busy spell on the machine does not fall on one alone. */
static twin_comparison compare(side *analytic, side *autodiff, double seconds) {
  for (int turn = 0; turn < TURNS; turn++) {
    time_rounds(analytic, seconds / (2 * TURNS));
    time_rounds(autodiff, seconds / (2 * TURNS));
  }
  twin_comparison result = {.isa = cts_spline_describe(analytic->bed.spline).isa,
                            .analytic_ns = 1e9 * analytic->best_seconds / COSTS,
                            .autodiff_ns = 1e9 * autodiff->best_seconds / COSTS};
  for (int i = 0; i < COSTS; i++) {
    const double error = linearization_error(&analytic->outputs[i], &autodiff->outputs[i]);
    result.max_error = larger_error(result.max_error, error);
  }
  return result;
}

bool compare_with_twin(const catalog_entry *residual, const testbed_options *options,
                       double seconds, twin_comparison *result, cts_error *error) {
  side *sides = calloc(2, sizeof *sides);
  if (!sides) return out_of_memory(error);
  const bool ok = side_init(&sides[0], residual, options, CTS_JACOBIANS_ANALYTIC, error) &&
                  side_init(&sides[1], residual, options, CTS_JACOBIANS_AUTODIFF, error);
  if (ok) *result = compare(&sides[0], &sides[1], seconds);
  side_free(&sides[0]);
  side_free(&sides[1]);
  free(sides);
  return ok;
}
