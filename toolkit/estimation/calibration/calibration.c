#include <stdlib.h>

#include "toolkit/estimation/calibration/steps.h"

enum { MAX_ROUNDS = 8, MAX_TESTS = 10, HASTY_ITERATIONS = 8 };

/* Until the trajectory fits, corners miss it by some times their noise. */
#define ROUGH_SIGMA_IN_NOISES 5.0

/* A step that gains less moves no unknown by more than a seventh of its sigma. */
#define SETTLED_COST 0.01

/* The start is close, so the solver may take whole Gauss-Newton steps at once. */
#define TRUST_REGION 1e10

const tk_imu_noise usual_imu_noise = {
    .gyro_density = 3e-4, .accel_density = 4e-3, .gyro_walk = 1e-4, .accel_walk = 1e-3};

typedef struct stage {
  cts_loss corner_loss;
  cts_loss imu_loss;
  cts_solver_options options;
} stage;

/* A convex loss, which is safe from afar, and then one that all but ignores outliers. */
static const stage paper_stage = {0};
static const stage rough_stage = {
    {CTS_LOSS_HUBER, 4},
    .options = {
        .max_iterations = 25, .function_tolerance = 1e-2, .initial_trust_region = TRUST_REGION}};
static const stage fine_stage = {
    {CTS_LOSS_CAUCHY, 5},
    {CTS_LOSS_HUBER, 5},
    {.max_iterations = 30, .function_tolerance = 1e-7, .initial_trust_region = TRUST_REGION}};

static bool solve_stage(tk_calibrator *c, const stage *how) {
  tk_estimator *e = &c->estimator;
  for (tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    sensor->loss = sensor->source.kind == SENSOR_CAMERA ? how->corner_loss : how->imu_loss;
  }
  const tk_scope all = estimator_whole_scope(e);
  return estimator_build(e, &all) && estimator_solve(e, how->options) && estimator_measure(e);
}

/* Each round centres the time offsets' ranges anew, and weighs by the errors of the one before. */
static bool solve_in_rounds(tk_calibrator *c, bool is_patient) {
  tk_estimator *e = &c->estimator;
  const double expected_cost =
      (double)corner_totals(e).corners + 3 * (double)calibration_imu_samples(c);
  stage fine = fine_stage;
  fine.options.function_tolerance =
      fmax(fine.options.function_tolerance, SETTLED_COST / expected_cost);
  if (!is_patient) fine.options.max_iterations = HASTY_ITERATIONS;
  for (int round = 0; round < MAX_ROUNDS; round++) {
    const bool converged = e->summary.termination == CTS_TERMINATION_CONVERGED;
    if (round > 0 && !e->summary.offset_at_limit &&
        (converged ? estimator_weights_are_settled(e) : !is_patient || round > 1))
      break;
    estimator_reweigh(e);
    if (!solve_stage(c, &fine)) return false;
  }
  return true;
}

static bool solve_roughly(tk_calibrator *c) {
  for (size_t i = 0; i < c->calibration.rig.camera_count; i++) {
    c->cameras[i].channels->sigma = ROUGH_SIGMA_IN_NOISES * c->frame_noise_px[i];
  }
  return solve_stage(c, &rough_stage);
}

static bool solve_and_extend(tk_calibrator *c) {
  for (size_t i = 0; i < c->calibration.rig.camera_count; i++) {
    if (!clock_start(c, i)) return false;
  }
  /* A model that lacks something converges slowly, and can be tested before it has. */
  bool changed = true;
  for (int test = 1;; test++) {
    const bool is_patient = !changed || test >= MAX_TESTS;
    if ((changed && !solve_roughly(c)) || !solve_in_rounds(c, is_patient) ||
        !extensions_test(c, test < MAX_TESTS, &changed))
      return false;
    if (!changed && (is_patient || c->estimator.summary.termination == CTS_TERMINATION_CONVERGED))
      break;
  }
  calibrator_show_extensions(c, ROLE_ESTIMATED);
  return true;
}

static bool solve_as_in_paper(tk_calibrator *c) {
  if (!solve_stage(c, &paper_stage) || !estimator_find_sigmas(&c->estimator)) return false;
  calibrator_keep_formal_sigmas(c);
  return true;
}

bool calibrate(const tk_calibration_settings *settings, tk_target_recording *recording,
               tk_calibrator *c) {
  *c = (tk_calibrator){.settings = *settings, .recording = recording};
  tk_estimator *e = &c->estimator;
  estimator_init(e, &settings->estimator, settings->as_in_paper);
  estimator_announce(e, PHASE_STARTING);
  tk_span overlap;
  c->is_solved = recording_check(c, &overlap) &&
                 corners_settle_numbering(recording, &e->findings) &&
                 (settings->as_in_paper ? start_as_in_paper(c, overlap) && solve_as_in_paper(c)
                                        : start_from_all_frames(c) && solve_and_extend(c));
  estimator_drop_problem(e);
  if (!c->is_solved) return false;
  calibrator_read_model(c);
  return calibration_assess(c);
}

void calibrator_free(tk_calibrator *c) {
  estimator_free(&c->estimator);
  for (size_t i = 0; i < TK_MAX_CAMERAS; i++) free(c->clocks[i].stamps);
}

size_t calibration_imu_samples(const tk_calibrator *c) {
  size_t count = 0;
  for (size_t i = 0; i < c->calibration.rig.imu_count; i++)
    count += sensor_used_samples(&c->imus[i]);
  return count;
}
