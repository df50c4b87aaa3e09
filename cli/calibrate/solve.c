#include "cli/calibrate/solve.h"

#include "cli/core/solves.h"
#include "toolkit/io/progress.h"

enum { MAX_ROUNDS = 8 };

#define ROUGH_PIXEL_SIGMA 0.5
#define MIN_PIXEL_SIGMA 0.01
#define WEIGHT_TOLERANCE 1.25

/* The first guess is close, so the solver may take whole Gauss-Newton steps at once. */
#define TRUST_REGION 1e10

typedef struct stage {
  char *name;
  tk_losses losses;
  cts_solver_options solver;
} stage;

static char paper_name[] = "solving";
static char rough_name[] = "solving roughly";
static char fine_name[] = "refining";

static const stage paper_stage = {.name = paper_name};

/* A convex loss, which is safe from afar, and then one that all but ignores outliers. */
static const stage rough_stage = {
    rough_name,
    {.corner = {CTS_LOSS_HUBER, 4}},
    {.max_iterations = 25, .function_tolerance = 1e-2, .initial_trust_region = TRUST_REGION}};
static const stage fine_stage = {
    fine_name,
    {.corner = {CTS_LOSS_CAUCHY, 5}, .imu = {CTS_LOSS_HUBER, 5}},
    {.max_iterations = 30, .function_tolerance = 1e-7, .initial_trust_region = TRUST_REGION}};

/* Replaces the problem with one about the model as it is now, and solves that. */
static bool solve_stage(const tk_recording *recording, const stage *how, tk_model *model,
                        tk_problem *problem, tk_solution *solution, tk_diagnostics *d) {
  problem_free(problem);
  if (!problem_build(recording, model, how->losses, problem, d)) return false;
  cts_solver_options solver = how->solver;
  solver.progress = progress_of_solve;
  solver.context = how->name;
  cts_summary summary;
  cts_error error;
  if (!solver_run(&model->solver, problem->handle, solver, &summary, &error, d)) {
    return FAIL_LIBRARY(d, &error);
  }
  solution->summary = summary_after(&solution->summary, summary);
  problem_store(problem, model);
  return fit_measure(recording, model, &solution->fit, d);
}

/* The corners' noise is measured. An IMU's is the one given, unless it is measured to be more. */
static tk_weights weights_of_fit(const tk_rig *rig, const tk_fit *fit) {
  tk_weights weights = {0};
  for (size_t i = 0; i < rig->camera_count; i++) {
    const double noise_px = fit->cameras[i].noise_px;
    weights.pixel[i] = isfinite(noise_px) ? fmax(noise_px, MIN_PIXEL_SIGMA) : 1;
  }
  for (size_t i = 0; i < rig->imu_count; i++) {
    weights.imu[i][GYRO] = fmax(fit->imus[i].noise[GYRO], gyro_sigma(&rig->imus[i].noise));
    weights.imu[i][ACCEL] = fmax(fit->imus[i].noise[ACCEL], accel_sigma(&rig->imus[i].noise));
  }
  return weights;
}

static bool is_close(double a, double b) {
  return a <= WEIGHT_TOLERANCE * b && b <= WEIGHT_TOLERANCE * a;
}

static bool weights_agree(const tk_weights *a, const tk_weights *b) {
  bool agree = true;
  for (size_t i = 0; i < TK_MAX_CAMERAS; i++) agree &= is_close(a->pixel[i], b->pixel[i]);
  for (size_t i = 0; i < TK_MAX_IMUS; i++) {
    for (int s = 0; s < 2; s++) agree &= is_close(a->imu[i][s], b->imu[i][s]);
  }
  return agree;
}

/* Each round centres the time offsets' ranges anew, and weighs by the errors of the one before. */
static bool solve_in_rounds(const tk_recording *recording, tk_model *model, tk_problem *problem,
                            tk_solution *solution, tk_diagnostics *d) {
  const tk_rig *rig = &model->calibration.rig;
  for (size_t i = 0; i < rig->camera_count; i++) {
    model->weights.pixel[i] = fmax(model->weights.pixel[i], ROUGH_PIXEL_SIGMA);
  }
  if (!solve_stage(recording, &rough_stage, model, problem, solution, d)) return false;
  model->line_delay_is_free = model->settings->estimate_line_delay;
  for (int round = 0; round < MAX_ROUNDS; round++) {
    const tk_weights measured = weights_of_fit(rig, &solution->fit);
    const bool settled =
        !solution->summary.offset_at_limit && weights_agree(&measured, &model->weights);
    if (round > 0 && settled) break;
    if (round > 1 && solution->summary.termination != CTS_TERMINATION_CONVERGED) break;
    model->weights = measured;
    if (!solve_stage(recording, &fine_stage, model, problem, solution, d)) return false;
  }
  return true;
}

bool solve_model(const tk_recording *recording, tk_model *model, tk_solution *solution,
                 tk_diagnostics *d) {
  tk_problem problem = {0};
  bool ok = model->settings->preset
                ? solve_stage(recording, &paper_stage, model, &problem, solution, d)
                : solve_in_rounds(recording, model, &problem, solution, d);
  if (ok) progress_show("finding the sigmas");
  ok = ok && sigmas_find(&problem, model, &solution->sigmas, d);
  problem_free(&problem);
  progress_clear();
  return ok;
}
