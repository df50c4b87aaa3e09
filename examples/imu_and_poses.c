/* The whole cycle in C: fit a spline to noisy poses, refine it with an IMU whose biases are
 * unknown, and read the velocity and the uncertainty off the result. */
#include <ctspline/ctspline.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { POSE_COUNT = 51, SAMPLES_PER_POSE = 20 };
static const int64_t SAMPLE_NS = 5000000;

/* The truth: a level circle, with x forward and the centre to the left. */
static const double RADIUS = 2, YAW_RATE = 0.8, GRAVITY = 9.81;
static const double GYRO_BIAS[3] = {0.01, -0.02, 0.03}, ACCEL_BIAS[3] = {0.2, 0.1, -0.1};

static cts_error error;

static void check(cts_status status) {
  if (status == CTS_OK) return;
  fprintf(stderr, "%s\n", error.message);
  exit(EXIT_FAILURE);
}

/* Uniform, and the same in every run. */
static double noise(double sigma) {
  static uint32_t state = 1;
  state = 1664525 * state + 1013904223;
  return sigma * sqrt(12) * (ldexp(state, -32) - 0.5);
}

static void add_poses(cts_problem *problem, cts_spline *spline) {
  const cts_pose_sensor sensor = {.position_sigma = 0.02, .rotation_sigma = 0.002};
  int64_t times[POSE_COUNT];
  cts_pose poses[POSE_COUNT];
  for (int i = 0; i < POSE_COUNT; i++) {
    times[i] = i * SAMPLES_PER_POSE * SAMPLE_NS;
    const double yaw = YAW_RATE * 1e-9 * (double)times[i];
    poses[i] = (cts_pose){.q = {0, 0, sin(yaw / 2), cos(yaw / 2)},
                          .p = {RADIUS * sin(yaw), -RADIUS * cos(yaw), 0}};
    for (int k = 0; k < 3; k++) poses[i].p[k] += noise(sensor.position_sigma);
    for (int k = 0; k < 4; k++) poses[i].q[k] += noise(sensor.rotation_sigma / 2);
    check(cts_add_pose(problem, spline, &sensor, times[i], &poses[i], &error));
  }
  check(cts_spline_fit(spline, times, poses, POSE_COUNT, 0, &error)); /* The first guess. */
}

static void add_imu(cts_problem *problem, const cts_spline *spline, const cts_imu *imu) {
  for (int64_t t_ns = 0; t_ns <= cts_spline_describe(spline).end_ns; t_ns += SAMPLE_NS) {
    double gyro[3] = {0, 0, YAW_RATE};
    double accel[3] = {0, RADIUS * YAW_RATE * YAW_RATE, GRAVITY};
    for (int k = 0; k < 3; k++) {
      gyro[k] += GYRO_BIAS[k] + noise(imu->gyro_sigma);
      accel[k] += ACCEL_BIAS[k] + noise(imu->accel_sigma);
    }
    check(cts_add_gyro(problem, spline, imu, t_ns, gyro, &error));
    check(cts_add_accel(problem, spline, imu, t_ns, accel, &error));
  }
}

/* Prints a bias, and tells whether it is within four sigmas of the truth. */
static bool report(cts_problem *problem, const char *name, double bias[3], const double truth[3]) {
  double sigmas[3];
  check(cts_problem_sigmas(problem, &bias, 1, 3, sigmas, &error));
  bool ok = true;
  for (int k = 0; k < 3; k++) {
    printf("%s bias %c: %7.4f +- %.4f, truly %5.2f\n", name, 'x' + k, bias[k], sigmas[k], truth[k]);
    ok = ok && fabs(bias[k] - truth[k]) < 4 * sigmas[k] && sigmas[k] < fabs(truth[k]) / 10;
  }
  return ok;
}

int main(void) {
  const cts_spline_options options = {.order = 5,
                                      .spacing_ns = 100000000,
                                      .end_ns = (POSE_COUNT - 1) * SAMPLES_PER_POSE * SAMPLE_NS};
  cts_spline *spline;
  cts_problem *problem;
  check(cts_spline_create(&options, &spline, &error));
  check(cts_problem_create(NULL, &problem, &error));

  double gyro_bias[3] = {0}, accel_bias[3] = {0}, gravity[3] = {0, 0, -GRAVITY};
  const cts_imu imu = {.gyro_bias = gyro_bias,
                       .accel_bias = accel_bias,
                       .gravity = gravity,
                       .gyro_sigma = 2e-3,
                       .accel_sigma = 2e-2};
  add_poses(problem, spline);
  add_imu(problem, spline, &imu);
  check(cts_problem_set_constant(problem, gravity, true, &error));

  cts_summary summary;
  check(cts_problem_solve(problem, NULL, &summary, &error));
  bool ok = summary.termination == CTS_TERMINATION_CONVERGED;
  ok = report(problem, "Gyro ", gyro_bias, GYRO_BIAS) && ok;
  ok = report(problem, "Accel", accel_bias, ACCEL_BIAS) && ok;

  cts_state state;
  check(cts_spline_state(spline, 2345000000, &state, &error));
  const double speed = hypot(state.velocity[0], state.velocity[1]);
  printf("Speed at 2.345 s: %.3f m/s, truly %.3f\n", speed, RADIUS * YAW_RATE);
  ok = ok && fabs(speed - RADIUS * YAW_RATE) < 0.02;

  cts_problem_destroy(problem);
  cts_spline_destroy(spline);
  return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
