/* The residuals and priors, with the errors of a consumer MEMS IMU. */
#include <string.h>

#include "experiments/attitude/imu/steps.h"
#include "toolkit/math/linear.h"

/* The first is what the gyro's scale matrix leaves of its errors in proportion to the rate. */
#define GYRO_RATE_DENSITY 3e-4   /* 1/sqrt(Hz) */
#define GYRO_CLIPPED_DENSITY 0.3 /* rad/s/sqrt(Hz) */
#define GYRO_SCALE_SIGMA 0.005
#define GYRO_BIAS_SIGMA 0.03 /* rad/s */
#define GYRO_BIAS_WALK 1e-4  /* rad/s^2/sqrt(Hz) */

#define ACCEL_DENSITY 0.02    /* m/s^2/sqrt(Hz), with its errors of scale and alignment */
#define ACCEL_BIAS_SIGMA 0.03 /* m/s^2 */
#define GRAVITY_SIGMA 0.3     /* m/s^2, with the accelerometer's scale */

/* As shares of the Earth's field. The error of an undisturbed field is about 1.5%, and lasts for
 * some 4 s. A magnet's offset can be anything. */
#define FIELD_DENSITY 0.03 /* 1/sqrt(Hz) */
#define BARE_OFFSET_SIGMA 0.01
#define MAGNET_OFFSET_SIGMA 1.0

/* So weak that they decide only what nothing else does: the heading without a magnetometer, and the
 * outermost knots. */
#define HEADING_SIGMA 10.0      /* rad */
#define END_SEGMENT_DENSITY 1e3 /* rad/s^2/sqrt(Hz) */

typedef struct block_prior {
  cts_cost cost;
  cts_block block;
  double mean[9], sigma;
} block_prior;

static bool evaluate_prior(const cts_cost *cost, const double *const *parameters, double *residuals,
                           double **jacobians) {
  const block_prior *prior = (const block_prior *)cost;
  const int n = cost->residual_count;
  for (int i = 0; i < n; i++) residuals[i] = (parameters[0][i] - prior->mean[i]) / prior->sigma;
  for (int i = 0; jacobians && jacobians[0] && i < n * n; i++) {
    jacobians[0][i] = i % (n + 1) == 0 ? 1 / prior->sigma : 0;
  }
  return true;
}

static void destroy_prior(cts_cost *cost) { free(cost); }

/* `mean` may be NULL for zeros. */
static cts_cost *make_prior(double *values, int size, const double *mean, double sigma) {
  block_prior *prior = allocate(1, sizeof *prior);
  *prior = (block_prior){{size, 1, &prior->block, evaluate_prior, .destroy = destroy_prior},
                         {.values = values, .size = size},
                         .sigma = sigma};
  if (mean) memcpy(prior->mean, mean, (size_t)size * sizeof *mean);
  return &prior->cost;
}

static void add_prior(cts_problem *problem, double *values, int size, const double *mean,
                      double sigma) {
  MUST(cts_add_cost, problem, make_prior(values, size, mean, sigma));
}

/* The sigma is that of a calibrated sensor, and the loss allows for one that is not. */
static void add_calibration_prior(cts_problem *problem, double *values, int size,
                                  const double *mean, double sigma) {
  cts_cost *prior = make_prior(values, size, mean, sigma);
  prior->loss = (cts_loss){CTS_LOSS_CAUCHY, 3};
  MUST(cts_add_cost, problem, prior);
}

typedef struct mean_measurement {
  turned_mean mean;
  double seconds, sigma;
} mean_measurement;

/* A block that adds `factor` times its numbers to a vector in the world, from one axis on. */
typedef struct world_term {
  int first_axis, size;
  double factor;
} world_term;

/* 3 rows: (R^T in_world + turn bias - vector) / sigma. The blocks are the terms, then the bias. */
static bool evaluate_mean(const mean_measurement *m, const world_term *terms, int count,
                          const cts_state *state, const double *const *parameters,
                          double *residuals, cts_state_gradient *by_state, double **jacobians) {
  double expected[3] = {0}, bias[3], R[9];
  for (int b = 0; b < count; b++) {
    for (int i = 0; i < terms[b].size; i++) {
      expected[terms[b].first_axis + i] += terms[b].factor * parameters[b][i];
    }
  }
  quaternion_rotate_back(state->pose.q, expected, expected);
  matrix_apply(m->mean.turn, parameters[count], bias);
  for (int k = 0; k < 3; k++) residuals[k] = (expected[k] + bias[k] - m->mean.vector[k]) / m->sigma;
  if (!jacobians) return true;

  matrix_from_quaternion(state->pose.q, R);
  for (int k = 0; k < 3; k++) {
    double row[3] = {0};
    row[k] = 1 / m->sigma;
    vector_cross(row, expected, by_state[k].rotation);
    for (int b = 0; b < count; b++) {
      const world_term *term = &terms[b];
      for (int i = 0; jacobians[b] && i < term->size; i++) {
        jacobians[b][k * term->size + i] =
            term->factor * R[3 * (term->first_axis + i) + k] * row[k];
      }
    }
  }
  for (int i = 0; jacobians[count] && i < 9; i++) jacobians[count][i] = m->mean.turn[i] / m->sigma;
  return true;
}

/* The mean force is the change of velocity over the interval's length, plus gravity upwards. */
static bool evaluate_force(const void *data, const cts_state *state,
                           const double *const *parameters, double *residuals,
                           cts_state_gradient *by_state, double **jacobians) {
  const mean_measurement *m = data;
  const world_term terms[] = {{0, 3, -1 / m->seconds}, {0, 3, 1 / m->seconds}, {2, 1, 1}};
  return evaluate_mean(m, terms, 3, state, parameters, residuals, by_state, jacobians);
}

static bool evaluate_field(const void *data, const cts_state *state,
                           const double *const *parameters, double *residuals,
                           cts_state_gradient *by_state, double **jacobians) {
  const world_term north_and_up = {1, 2, 1};
  return evaluate_mean(data, &north_and_up, 1, state, parameters, residuals, by_state, jacobians);
}

bool is_clipped(const imu_estimator *e, const imu_reading *reading) {
  const double *w = reading->gyro;
  return fmax(fmax(fabs(w[0]), fabs(w[1])), fabs(w[2])) >= e->gyro_limit;
}

static double gyro_sigma(const imu_estimator *e, const interval *in, size_t i) {
  const imu_reading *r = &e->readings[i];
  const double density = is_clipped(e, r)
                             ? GYRO_CLIPPED_DENSITY
                             : hypot(GYRO_DENSITY, GYRO_RATE_DENSITY * sqrt(in->rate_squared));
  /* Across a dropout, the rate is uncertain by a part of its change. */
  double change = 0;
  if (follows_dropout(e, i)) change += vector_distance(r[-1].gyro, r->gyro);
  if (follows_dropout(e, i + 1)) change += vector_distance(r->gyro, r[1].gyro);
  return density / sqrt(reading_seconds(e, i)) + change / 4;
}

static void add_gyro(cts_problem *problem, imu_estimator *e) {
  cts_imu imu = {.gyro_bias_spline = e->gyro_bias, .gyro_scale = e->gyro_scale};
  for (const interval *in = e->intervals; in < e->intervals + e->interval_count; in++) {
    for (size_t i = in->first; i < in->end; i++) {
      imu.gyro_sigma = gyro_sigma(e, in, i);
      MUST(cts_add_gyro, problem, e->attitude, &imu, e->readings[i].t_ns, e->rates[i]);
    }
    const cts_vector_sensor rest = {.sigma = GYRO_DENSITY / sqrt(in->seconds),
                                    .loss = {CTS_LOSS_CAUCHY, 3}};
    if (in->at_rest) MUST(cts_add_vector, problem, e->gyro_bias, &rest, in->middle_ns, in->rate);
  }
  const int64_t start_ns = reading_start(e, 0);
  const cts_vector_sensor size = {.sigma = GYRO_BIAS_SIGMA};
  const cts_smoothness walk = {.derivative = 1, .linear_density = GYRO_BIAS_WALK};
  MUST(cts_add_vector, problem, e->gyro_bias, &size, start_ns, (double[3]){0});
  MUST(cts_add_smoothness, problem, e->gyro_bias, &walk, start_ns,
       cts_spline_describe(e->gyro_bias).end_ns);
  add_calibration_prior(problem, e->gyro_scale, 9, (double[9]){1, 0, 0, 0, 1, 0, 0, 0, 1},
                        GYRO_SCALE_SIGMA);
}

/* A wrong tilt leaks gravity into the velocity, which then grows without bound. So a prior on the
 * velocity finds the vertical, however hard the body accelerates to and fro. */
static void add_accelerometer(cts_problem *problem, imu_estimator *e) {
  for (interval *in = e->intervals; in < e->intervals + e->interval_count; in++) {
    const mean_measurement m = {in->force, in->seconds, ACCEL_DENSITY / sqrt(in->seconds)};
    const cts_block blocks[] = {{.values = in->velocity, .size = 3},
                                {.values = in[1].velocity, .size = 3},
                                {.values = &e->gravity, .size = 1},
                                {.values = e->accel_bias, .size = 3}};
    const cts_model model = {3,        CTS_PART_ROTATION,         blocks, 4, &m,
                             sizeof m, .evaluate = evaluate_force};
    MUST(cts_add_model, problem, e->attitude, &model, in->middle_ns);
    add_prior(problem, in->velocity, 3, NULL, in->velocity_density / sqrt(in->seconds));
  }
  add_calibration_prior(problem, e->accel_bias, 3, NULL, ACCEL_BIAS_SIGMA);
  add_prior(problem, &e->gravity, 1, &(double){NOMINAL_GRAVITY}, GRAVITY_SIGMA);
}

static void add_magnetometer(cts_problem *problem, imu_estimator *e) {
  field_model *field = &e->field;
  const double strength = hypot(field->earth[0], field->earth[1]);
  for (const interval *in = e->intervals; in < e->intervals + e->interval_count; in++) {
    if (!in->has_field) continue;
    const double density = FIELD_DENSITY * strength * (1 + in->disturbance);
    const mean_measurement m = {in->field, in->seconds, density / sqrt(in->seconds)};
    const cts_block blocks[] = {{.values = field->earth, .size = 2},
                                {.values = field->offsets[in->offset], .size = 3}};
    const cts_model model = {3,        CTS_PART_ROTATION,         blocks, 2, &m,
                             sizeof m, .evaluate = evaluate_field};
    MUST(cts_add_model, problem, e->attitude, &model, in->middle_ns);
  }
  add_prior(problem, field->offsets[0], 3, NULL, BARE_OFFSET_SIGMA * strength);
  for (int j = 1; j < field->offset_count; j++) {
    add_prior(problem, field->offsets[j], 3, field->offsets[j], MAGNET_OFFSET_SIGMA * strength);
  }
}

void solve_stiff(cts_problem *problem, const imu_estimator *e) {
  const int64_t start_ns = reading_start(e, 0), end_ns = reading_start(e, e->count);
  const cts_smoothness ends = {.derivative = 2, .angular_density = END_SEGMENT_DENSITY};
  MUST(cts_add_smoothness, problem, e->attitude, &ends, start_ns, reading_start(e, 1));
  MUST(cts_add_smoothness, problem, e->attitude, &ends, reading_start(e, e->count - 1), end_ns);
  MUST(cts_add_orientation, problem, e->attitude,
       &(cts_pose_sensor){.rotation_sigma = HEADING_SIGMA}, start_ns, attitude_at(e, start_ns).q);
  /* The default damping would stall. */
  const cts_solver_options options = {.max_iterations = 20,
                                      .function_tolerance = 1e-3,
                                      .initial_trust_region = 1e13,
                                      .solver = CTS_SOLVER_FRONTAL};
  MUST(cts_problem_solve, problem, &options, NULL);
  cts_problem_destroy(problem);
}

void model_solve(imu_estimator *e) {
  cts_problem *problem;
  MUST(cts_problem_create, NULL, &problem);
  add_gyro(problem, e);
  add_accelerometer(problem, e);
  if (e->field.offset_count > 0) add_magnetometer(problem, e);
  solve_stiff(problem, e);
}
