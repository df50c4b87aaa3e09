/* The paper's two spline estimators: its equations 51, with a gyro, and 56, without. Also its
 * discrete-time baseline. */
#include <string.h>

#include "experiments/attitude/flight.h"
#include "toolkit/base/seconds.h"

enum { FIRST_HORIZON = 45, BIAS_SPACING = 90 }; /* [s] */
enum { LEAST_READINGS = 3 };                    /* In the first horizon. */

/* The first guess takes the motion model to be this many times noisier than it is, so that it does
 * not hold the spline to a bad dead reckoning. */
static const double GUESS_NOISE_FACTOR = 100;

/* A spline over the first `seconds`, close to the estimates so far. */
static cts_spline *make_attitude_spline(const flight *f, int order, int seconds,
                                        const attitude *estimates) {
  const double usual_s = (order == 2 ? 1 : 2) * f->period;
  const double spacing_s = f->scenario.knot_spacing_s > 0 ? f->scenario.knot_spacing_s : usual_s;
  /* A linear spline has one rate a segment, so each gyro sample belongs in the middle of one. */
  const cts_spline_options options = {
      CTS_KIND_SO3, order, .start_ns = order == 2 ? -f->period * SECOND_NS / 2 : 0,
      .spacing_ns = to_ns(spacing_s), .end_ns = seconds * SECOND_NS};
  cts_spline *spline;
  MUST(cts_spline_create, &options, &spline);

  const size_t count = (size_t)seconds + 1;
  int64_t *t_ns = allocate(count, sizeof *t_ns);
  cts_pose *poses = allocate(count, sizeof *poses);
  for (int t = 0; t <= seconds; t++) {
    t_ns[t] = t * SECOND_NS;
    memcpy(poses[t].q, estimates[t].q, sizeof poses[t].q);
  }
  MUST(cts_spline_fit, spline, t_ns, poses, count, 0);
  free(poses);
  free(t_ns);
  return spline;
}

static void add_observations(cts_problem *problem, const cts_spline *spline, const flight *f,
                             int seconds) {
  const cts_pose_sensor prior = {.rotation_sigma = f->prior.angle_sigma};
  MUST(cts_add_orientation, problem, spline, &prior, 0, f->prior.mean.q);
  for (int t = 0; t <= seconds; t += f->period) {
    for (int i = 0; i < f->observation_count; i++) {
      const observation *seen = &f->samples[t].observations[i];
      MUST(cts_add_direction, problem, spline, &(cts_direction_sensor){.sigma = seen->sigma},
           t * SECOND_NS, seen->in_world, seen->measured);
    }
  }
}

typedef struct discrete_gyro {
  double measured[3], sigma;
  double step_s; /* From one state to the next. */
  double share;  /* Of the later of the bias's two knots. */
} discrete_gyro;

/* Vandersteen et al. link successive attitudes by a symplectic integrator. Under the implicit
 * midpoint rule, a turn by the angle a in the time h takes the rate (4 / h) tan(a / 4), where a
 * linear spline has a / h. */
static bool evaluate_discrete_gyro(const void *data, const cts_state *state,
                                   const double *const *parameters, double *residuals,
                                   cts_state_gradient *by_state, double **jacobians) {
  const discrete_gyro *gyro = data;
  const double *w = state->angular_velocity, shares[2] = {1 - gyro->share, gyro->share};
  const double rate = fmax(vector_norm(w), 1e-12), x = rate * gyro->step_s / 4;
  const double across = tan(x) / x, along = 1 + tan(x) * tan(x);
  for (int i = 0; i < 3; i++) {
    const double bias = shares[0] * parameters[0][i] + shares[1] * parameters[1][i];
    residuals[i] = (across * w[i] + bias - gyro->measured[i]) / gyro->sigma;
    for (int k = 0; jacobians && k < 3; k++) {
      by_state[i].angular_velocity[k] =
          (across * (i == k) + (along - across) * w[i] * w[k] / (rate * rate)) / gyro->sigma;
      if (jacobians[0]) jacobians[0][3 * i + k] = (i == k) * shares[0] / gyro->sigma;
      if (jacobians[1]) jacobians[1][3 * i + k] = (i == k) * shares[1] / gyro->sigma;
    }
  }
  return true;
}

static void add_discrete_gyro(cts_problem *problem, const cts_spline *spline, const cts_imu *imu,
                              int t, const double w[3]) {
  const size_t knot = (size_t)(t > 0 ? t - 1 : 0) / BIAS_SPACING;
  const discrete_gyro gyro = {{w[0], w[1], w[2]},
                              imu->gyro_sigma,
                              to_seconds(cts_spline_describe(spline).spacing_ns),
                              (double)t / BIAS_SPACING - (double)knot};
  const cts_block blocks[] = {
      {cts_spline_knot(imu->gyro_bias_spline, knot).position, .size = 3},
      {cts_spline_knot(imu->gyro_bias_spline, knot + 1).position, .size = 3}};
  const cts_model model = {3,           CTS_PART_ANGULAR_VELOCITY,         blocks, 2, &gyro,
                           sizeof gyro, .evaluate = evaluate_discrete_gyro};
  MUST(cts_add_model, problem, spline, &model, t * SECOND_NS);
}

/* Returns the spline of the gyro's bias, which starts at `guess`. */
static cts_spline *add_gyro(cts_problem *problem, const cts_spline *spline, const flight *f,
                            int seconds, double noise_factor, bool discrete,
                            const double guess[3]) {
  const cts_spline_options options = {CTS_KIND_VECTOR, cts_spline_describe(spline).order,
                                      .spacing_ns = BIAS_SPACING * SECOND_NS,
                                      .end_ns = seconds * SECOND_NS};
  cts_spline *bias;
  MUST(cts_spline_create, &options, &bias);
  for (size_t i = 0; i < cts_spline_describe(bias).knot_count; i++) {
    memcpy(cts_spline_knot(bias, i).position, guess, 3 * sizeof *guess);
  }
  const cts_vector_sensor prior = {.sigma = f->prior.rate_sigma};
  const cts_smoothness walk = {.derivative = 1, .linear_density = noise_factor * BIAS_DENSITY};
  MUST(cts_add_vector, problem, bias, &prior, 0, f->prior.mean.rate);
  MUST(cts_add_smoothness, problem, bias, &walk, 0, options.end_ns);

  const cts_imu imu = {.gyro_bias_spline = bias, .gyro_sigma = noise_factor * GYRO_SIGMA};
  for (int t = 0; t <= seconds; t += f->period) {
    if (discrete) {
      add_discrete_gyro(problem, spline, &imu, t, f->samples[t].gyro);
    } else {
      MUST(cts_add_gyro, problem, spline, &imu, t * SECOND_NS, f->samples[t].gyro);
    }
  }
  return bias;
}

static void add_dynamics(cts_problem *problem, const cts_spline *spline, const flight *f,
                         int seconds, double noise_factor, double moments[6]) {
  const cts_rate_sensor prior = {.angular_sigma = f->prior.rate_sigma};
  MUST(cts_add_velocity, problem, spline, &prior, 0, NULL, f->prior.mean.rate);

  const cts_rigid_body body = {moments, noise_factor * TORQUE_DENSITY};
  for (int t = 0; t < seconds; t++) {
    const int64_t t_ns[2] = {t * SECOND_NS, (t + 1) * SECOND_NS};
    double torques[6];
    thruster_torque(&f->scenario, t, torques);
    thruster_torque(&f->scenario, t + 1, torques + 3);
    MUST(cts_add_euler, problem, spline, &body, t_ns, torques, 2);
  }
  MUST(cts_problem_set_constant, problem, moments, true);
}

static void add_truth(cts_problem *problem, const cts_spline *spline, const flight *f) {
  for (int t = 0; t <= f->seconds; t++) {
    MUST(cts_add_orientation, problem, spline, &(cts_pose_sensor){.rotation_sigma = 1e-6},
         t * SECOND_NS, f->samples[t].truth.q);
  }
}

/* Improves the estimates of the first `seconds`, with the gyro or the dynamics taken to be
 * `noise_factor` times as noisy as they are. Returns the time of one iteration [s]. */
static double solve(const flight *f, int order, int seconds, double noise_factor,
                    attitude *estimates) {
  const bool discrete = order == DISCRETE_ORDER;
  cts_spline *spline = make_attitude_spline(f, discrete ? 2 : order, seconds, estimates),
             *bias = NULL;
  double moments[6] = {inertia[0], inertia[1], inertia[2]};
  cts_problem *problem;
  MUST(cts_problem_create, NULL, &problem);
  if (f->scenario.fit_truth) {
    add_truth(problem, spline, f);
  } else if (f->scenario.gyro) {
    add_observations(problem, spline, f, seconds);
    bias = add_gyro(problem, spline, f, seconds, noise_factor * f->scenario.noise, discrete,
                    estimates[0].rate);
  } else {
    add_observations(problem, spline, f, seconds);
    add_dynamics(problem, spline, f, seconds, noise_factor, moments);
  }

  /* The motion model is so much stiffer than the sensors that the default damping would stall. */
  const cts_solver_options options = {.max_iterations = (int)f->scenario.iterations,
                                      .initial_trust_region = 1e14,
                                      .solver = CTS_SOLVER_FRONTAL};
  cts_summary summary;
  MUST(cts_problem_solve, problem, &options, &summary);

  for (int t = 0; t <= seconds; t++) {
    const cts_state state = state_at(spline, t * SECOND_NS);
    memcpy(estimates[t].q, state.pose.q, sizeof state.pose.q);
    memcpy(estimates[t].rate, state.angular_velocity, sizeof state.angular_velocity);
    if (bias) MUST(cts_spline_vector, bias, t * SECOND_NS, 0, estimates[t].rate);
  }
  cts_problem_destroy(problem);
  cts_spline_destroy(bias);
  cts_spline_destroy(spline);
  return summary.solve_seconds / summary.iterations;
}

static void dead_reckon(const flight *f, int from, int to, attitude *estimates) {
  for (int t = from; t < to; t++) {
    estimates[t + 1] = estimates[t];
    for (int step = 0; step < STEPS_PER_SECOND; step++) {
      double omega[3];
      flight_predict(f, t + (double)step / STEPS_PER_SECOND, &estimates[t + 1], omega);
    }
  }
}

/* Dead reckoning from a bad prior drifts far, so the first guess grows by doubling horizons,
 * on a cubic spline with a loose motion model. */
void guess_by_spline(const flight *f, attitude *estimates) {
  for (int t = 0; t <= f->seconds; t++) {
    estimates[t] = f->scenario.fit_truth ? f->samples[t].truth : f->prior.mean;
  }
  if (f->scenario.fit_truth || f->scenario.iterations > 0) return;
  flight usual = *f;
  usual.scenario.knot_spacing_s = 0;
  const int first = f->period * (int)fmax(floor((double)FIRST_HORIZON / f->period), LEAST_READINGS);
  for (int known = 0, horizon = first; known < f->seconds; known = horizon, horizon *= 2) {
    if (horizon > f->seconds) horizon = f->seconds;
    dead_reckon(f, known, horizon, estimates);
    solve(&usual, 4, horizon, GUESS_NOISE_FACTOR, estimates);
  }
}

double estimate_by_spline(const flight *f, int order, attitude *estimates) {
  return solve(f, order, f->seconds, 1, estimates);
}
