/* A sensor that the library does not have: the range from an antenna on the body to a beacon, with
 * an unknown bias. Its derivatives are checked before they are trusted. */
#include <ctspline/ctspline.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double ANTENNA[3] = {0.3, -0.1, 0.5}; /* In the body frame. */
static const double SIGMA = 0.05;

typedef struct range {
  double beacon[3];
  double metres;
} range;

static void cross(const double a[3], const double b[3], double out[3]) {
  for (int i = 0; i < 3; i++) {
    out[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
  }
}

/* R v if sign is 1, and R^T v if it is -1. */
static void rotate(const double q[4], double sign, const double v[3], double out[3]) {
  double once[3], twice[3];
  cross(q, v, once);
  cross(q, once, twice);
  for (int i = 0; i < 3; i++) out[i] = v[i] + 2 * (sign * q[3] * once[i] + twice[i]);
}

/* The distance from a beacon to the antenna; `line` receives the vector. */
static double distance(const cts_pose *pose, const double beacon[3], double line[3]) {
  rotate(pose->q, 1, ANTENNA, line);
  for (int i = 0; i < 3; i++) line[i] += pose->p[i] - beacon[i];
  return sqrt(line[0] * line[0] + line[1] * line[1] + line[2] * line[2]);
}

/* One row: (|p + R antenna - beacon| + bias - measured) / sigma. */
static bool evaluate_range(const void *data, const cts_state *state,
                           const double *const *parameters, double *residuals,
                           cts_state_gradient *dr_dstate, double **jacobians) {
  const range *measured = data;
  double line[3], in_body[3];
  const double length = distance(&state->pose, measured->beacon, line);
  if (length == 0) return false;
  residuals[0] = (length + parameters[0][0] - measured->metres) / SIGMA;
  if (!jacobians) return true;

  for (int i = 0; i < 3; i++) dr_dstate[0].position[i] = line[i] / (length * SIGMA);
  /* A turn on the right moves the antenna by R (turn x antenna). */
  rotate(state->pose.q, -1, dr_dstate[0].position, in_body);
  cross(ANTENNA, in_body, dr_dstate[0].rotation);
  if (jacobians[0]) jacobians[0][0] = 1 / SIGMA;
  return true;
}

/* The same with a common slip, to show what the gradient check says. */
static bool evaluate_wrongly(const void *data, const cts_state *state,
                             const double *const *parameters, double *residuals,
                             cts_state_gradient *dr_dstate, double **jacobians) {
  const bool ok = evaluate_range(data, state, parameters, residuals, dr_dstate, jacobians);
  if (jacobians && jacobians[0]) jacobians[0][0] = 1; /* The sigma is missing. */
  return ok;
}

static cts_error error;

static void check(cts_status status) {
  if (status == CTS_OK) return;
  fprintf(stderr, "%s\n", error.message);
  exit(EXIT_FAILURE);
}

static cts_status check_gradient(const cts_spline *spline, const cts_model *model, int64_t t_ns) {
  cts_cost *cost;
  check(cts_model_cost(spline, model, t_ns, &cost, &error));
  const cts_status status = cts_cost_check_gradient(cost, 0, NULL, &error);
  cts_cost_destroy(cost);
  return status;
}

static cts_pose true_pose(int64_t t_ns) {
  const double t = 1e-9 * (double)t_ns;
  return (cts_pose){.q = {0.6 * sin(t / 2), 0, 0.8 * sin(t / 2), cos(t / 2)},
                    .p = {sin(t), cos(t), 0.2 * t}};
}

int main(void) {
  const cts_spline_options options = {.order = 4, .spacing_ns = 200000000, .end_ns = 4000000000};
  cts_spline *spline;
  cts_problem *problem;
  check(cts_spline_create(&options, &spline, &error));
  check(cts_problem_create(NULL, &problem, &error));

  const double true_bias = 0.4;
  double bias = 0, line[3];
  range measured;
  const cts_block block = {.values = &bias, .size = 1, .name = "the range bias"};
  cts_model model = {.residual_count = 1,
                     .parts = CTS_PART_ROTATION | CTS_PART_POSITION,
                     .blocks = &block,
                     .block_count = 1,
                     .data = &measured,
                     .data_size = sizeof measured,
                     .evaluate = evaluate_range};

  /* Four beacons answer in turn, and a sensor of the library's gives the attitude. */
  const double beacons[4][3] = {{5, 5, 5}, {5, -5, -5}, {-5, 5, -5}, {-5, -5, 5}};
  const cts_pose_sensor attitude = {.rotation_sigma = 0.01};
  for (int i = 0; i <= 400; i++) {
    const int64_t t_ns = i * INT64_C(10000000);
    const cts_pose pose = true_pose(t_ns);
    memcpy(measured.beacon, beacons[i % 4], sizeof measured.beacon);
    measured.metres = distance(&pose, measured.beacon, line) + true_bias;
    check(cts_add_model(problem, spline, &model, t_ns, &error));
    check(cts_add_orientation(problem, spline, &attitude, t_ns, pose.q, &error));
  }
  check(cts_problem_solve(problem, NULL, NULL, &error));
  printf("Range bias: %.4f m, truly %.4f\n", bias, true_bias);

  /* Check away from the identity, where a missing R would go unnoticed. */
  check(check_gradient(spline, &model, 1234000000));
  model.evaluate = evaluate_wrongly;
  const bool caught =
      check_gradient(spline, &model, 1234000000) == CTS_FAILED && strstr(error.message, block.name);
  printf("The right derivatives pass. Of the wrong ones it says: %s\n", error.message);

  cts_problem_destroy(problem);
  cts_spline_destroy(spline);
  return fabs(bias - true_bias) < 1e-3 && caught ? EXIT_SUCCESS : EXIT_FAILURE;
}
