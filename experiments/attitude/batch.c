/* The paper's two spline estimators: its equations 51, with a gyro, and 56, without. */
#include <string.h>

#include "experiments/attitude/flight.h"

enum { FIRST_HORIZON = 45, BIAS_SPACING = 90 }; /* [s] */

/* The first guess takes the motion model to be this many times noisier than it is, so that it does
 * not hold the spline to a bad dead reckoning. */
static const double GUESS_NOISE_FACTOR = 100;

/* A spline over the first `seconds`, close to the estimates so far. */
static cts_spline *make_attitude_spline(const flight *f, int order, int seconds,
                                        const attitude *estimates) {
  /* A linear spline has one rate a segment, so each gyro sample belongs in the middle of one. */
  const cts_spline_options options = {
      CTS_KIND_SO3, order, .start_ns = order == 2 ? -SECOND_NS / 2 : 0,
      .spacing_ns = (order == 2 || f->scenario.dense_knots ? 1 : 2) * SECOND_NS,
      .end_ns = seconds * SECOND_NS};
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
  for (int t = 0; t <= seconds; t++) {
    for (int i = 0; i < f->observation_count; i++) {
      const observation *seen = &f->samples[t].observations[i];
      MUST(cts_add_direction, problem, spline, &(cts_direction_sensor){.sigma = seen->sigma},
           t * SECOND_NS, seen->in_world, seen->measured);
    }
  }
}

/* Returns the spline of the gyro's bias, which starts at `guess`. */
static cts_spline *add_gyro(cts_problem *problem, const cts_spline *spline, const flight *f,
                            int seconds, double noise_factor, const double guess[3]) {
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
  for (int t = 0; t <= seconds; t++) {
    MUST(cts_add_gyro, problem, spline, &imu, t * SECOND_NS, f->samples[t].gyro);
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

/* Improves the estimates of the first `seconds`, with the gyro or the dynamics taken to be
 * `noise_factor` times as noisy as they are. */
static void solve(const flight *f, int order, int seconds, double noise_factor,
                  attitude *estimates) {
  cts_spline *spline = make_attitude_spline(f, order, seconds, estimates), *bias = NULL;
  double moments[6] = {inertia[0], inertia[1], inertia[2]};
  cts_problem *problem;
  MUST(cts_problem_create, NULL, &problem);
  add_observations(problem, spline, f, seconds);
  if (f->scenario.gyro) {
    bias = add_gyro(problem, spline, f, seconds, noise_factor, estimates[0].rate);
  } else {
    add_dynamics(problem, spline, f, seconds, noise_factor, moments);
  }

  /* The motion model is so much stiffer than the sensors that the default damping would stall. */
  const cts_solver_options options = {.initial_trust_region = 1e14};
  MUST(cts_problem_solve, problem, &options, NULL);

  for (int t = 0; t <= seconds; t++) {
    const cts_state state = state_at(spline, t * SECOND_NS);
    memcpy(estimates[t].q, state.pose.q, sizeof state.pose.q);
    memcpy(estimates[t].rate, state.angular_velocity, sizeof state.angular_velocity);
    if (bias) MUST(cts_spline_vector, bias, t * SECOND_NS, 0, estimates[t].rate);
  }
  cts_problem_destroy(problem);
  cts_spline_destroy(bias);
  cts_spline_destroy(spline);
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
  const int seconds = f->scenario.seconds;
  estimates[0] = f->prior.mean;
  for (int known = 0, horizon = FIRST_HORIZON; known < seconds; known = horizon, horizon *= 2) {
    if (horizon > seconds) horizon = seconds;
    dead_reckon(f, known, horizon, estimates);
    solve(f, 4, horizon, GUESS_NOISE_FACTOR, estimates);
  }
}

void estimate_by_spline(const flight *f, int order, attitude *estimates) {
  solve(f, order, f->scenario.seconds, 1, estimates);
}
