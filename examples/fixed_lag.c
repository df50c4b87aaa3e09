/* Fixed-lag smoothing: a 10 s window slides over a drive of any length, in constant memory.
 *
 * Each second the spline grows by ten knots, that second's samples join the problem, the problem is
 * solved, and its oldest second is marginalised: a prior keeps what that second knew. So the gyro's
 * bias goes on improving, although no window is long enough to find it that well.
 *
 * Usage: fixed_lag [SECONDS]    Default: 60. */
#include <ctspline/ctspline.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define SECOND_NS INT64_C(1000000000)
#define WINDOW_NS (10 * SECOND_NS)
#define KNOT_NS (SECOND_NS / 10)
#define SAMPLE_NS (SECOND_NS / 50)
#define POSE_NS (SECOND_NS / 2)
#define WHEELBASE 2.7
#define POSITION_SIGMA 0.1
#define YAW_RATE_BIAS 0.01

enum { ORDER = 4 };

static cts_error error;

static void check(cts_status status) {
  if (status == CTS_OK) return;
  fprintf(stderr, "%s\n", error.message);
  exit(1);
}

/* In place of real sensors: a car that weaves along the x axis. */
typedef struct readings {
  cts_pose pose;
  double gyro[3];
  double accel[3];
  cts_odometry odometry;
} readings;

static readings truth_at(int64_t t_ns) {
  const double t = 1e-9 * (double)t_ns;
  const double vx = 10, vy = 4 * cos(t / 2), ay = -2 * sin(t / 2);
  const double speed = hypot(vx, vy), heading = atan2(vy, vx), yaw_rate = vx * ay / (speed * speed);
  return (readings){
      .pose = {{0, 0, sin(heading / 2), cos(heading / 2)}, {vx * t, 8 * sin(t / 2), 0}},
      .gyro = {0, 0, yaw_rate + YAW_RATE_BIAS},
      .accel = {ay * sin(heading), ay * cos(heading), 9.81},
      .odometry = {speed, atan(yaw_rate * WHEELBASE / speed)}};
}

/* Uniform, and the same on every run. */
static double noise(double sigma) {
  static uint64_t state = 1;
  state = state * 6364136223846793005U + 1442695040888963407U;
  return sigma * sqrt(12) * ((double)(state >> 32) / 4294967296.0 - 0.5);
}

/* Blocks that live as long as the problem. */
static double gravity[3] = {0, 0, -9.81};
static double gyro_bias[3];
static double wheelbase = WHEELBASE;

static const cts_imu imu = {
    .gyro_bias = gyro_bias, .gravity = gravity, .gyro_sigma = 0.003, .accel_sigma = 0.05};
static const cts_pose_sensor localizer = {.position_sigma = POSITION_SIGMA, .rotation_sigma = 0.01};
static const cts_vehicle vehicle = {.wheelbase = &wheelbase,
                                    .yaw_rate_sigma = 0.02,
                                    .speed_sigma = 0.1,
                                    .lateral_sigma = 0.1,
                                    .vertical_sigma = 0.1};

static void add_second(cts_problem *problem, const cts_spline *spline, int64_t from_ns) {
  for (int64_t t_ns = from_ns + SAMPLE_NS / 2; t_ns < from_ns + SECOND_NS; t_ns += SAMPLE_NS) {
    readings now = truth_at(t_ns);
    for (int k = 0; k < 3; k++) now.gyro[k] += noise(imu.gyro_sigma);
    for (int k = 0; k < 3; k++) now.accel[k] += noise(imu.accel_sigma);
    now.odometry.speed += noise(vehicle.speed_sigma);
    check(cts_add_gyro(problem, spline, &imu, t_ns, now.gyro, &error));
    check(cts_add_accel(problem, spline, &imu, t_ns, now.accel, &error));
    check(cts_add_bicycle(problem, spline, &vehicle, t_ns, &now.odometry, &error));
  }
  for (int64_t t_ns = from_ns + POSE_NS / 2; t_ns < from_ns + SECOND_NS; t_ns += POSE_NS) {
    cts_pose pose = truth_at(t_ns).pose;
    for (int k = 0; k < 3; k++) pose.p[k] += noise(POSITION_SIGMA);
    check(cts_add_pose(problem, spline, &localizer, t_ns, &pose, &error));
  }
  check(cts_problem_set_constant(problem, gravity, true, &error));
  check(cts_problem_set_constant(problem, &wheelbase, true, &error));
}

/* A new knot starts as a copy of the last. Carrying the velocity on is a better guess. */
static void grow(cts_spline *spline, int64_t end_ns) {
  while (cts_spline_describe(spline).end_ns < end_ns) {
    check(cts_spline_append(spline, NULL, &error));
    const size_t last = cts_spline_describe(spline).knot_count - 1;
    double *position = cts_spline_knot(spline, last).position;
    const double *earlier = cts_spline_knot(spline, last - 2).position;
    for (int k = 0; k < 3; k++) position[k] += position[k] - earlier[k];
  }
}

static double error_at(const cts_spline *spline, int64_t t_ns) {
  cts_state state;
  check(cts_spline_state(spline, t_ns, &state, &error));
  const cts_pose truth = truth_at(t_ns).pose;
  const double *p = state.pose.p;
  return hypot(hypot(p[0] - truth.p[0], p[1] - truth.p[1]), p[2] - truth.p[2]);
}

int main(int argc, char **argv) {
  const long seconds = argc > 1 ? strtol(argv[1], NULL, 10) : 60;
  if (seconds < 1 || seconds > 1000000) {
    fputs("Usage: fixed_lag [SECONDS], from 1 to 1000000\n", stderr);
    return 2;
  }
  const cts_spline_options shape = {.order = ORDER, .spacing_ns = KNOT_NS, .knot_count = ORDER};
  const cts_solver_options solver = {.function_tolerance = 1e-4,
                                     .parameter_tolerance = 1e-14,
                                     .initial_trust_region = 1e12,
                                     .solver = CTS_SOLVER_FRONTAL};
  cts_spline *spline = NULL;
  cts_problem *problem = NULL;
  check(cts_spline_create(&shape, &spline, &error));
  check(cts_problem_create(NULL, &problem, &error));

  double squares = 0;
  for (int64_t now_ns = SECOND_NS; now_ns <= seconds * SECOND_NS; now_ns += SECOND_NS) {
    grow(spline, now_ns);
    add_second(problem, spline, now_ns - SECOND_NS);
    check(cts_problem_solve(problem, &solver, NULL, &error));
    if (now_ns > WINDOW_NS)
      check(cts_problem_marginalize_knots(problem, spline, now_ns - WINDOW_NS, &error));
    squares += pow(error_at(spline, now_ns), 2);
  }

  const double rms = sqrt(squares / (double)seconds), poses_rms = sqrt(3) * POSITION_SIGMA;
  const size_t knots = cts_spline_describe(spline).knot_count;
  printf(
      "%ld s in a window of %zu knots: the newest position is off by %.3f m RMS, the poses by %.3f "
      "m\n",
      seconds, knots, rms, poses_rms);
  double sigmas[3];
  check(cts_problem_sigmas(problem, (double *[]){gyro_bias}, 1, 3, sigmas, &error));
  printf("The yaw rate's bias is %.5f +- %.5f rad/s, and truly %.5f\n", gyro_bias[2], sigmas[2],
         YAW_RATE_BIAS);
  const bool found_bias = fabs(gyro_bias[2] - YAW_RATE_BIAS) < 4 * sigmas[2];
  cts_problem_destroy(problem);
  cts_spline_destroy(spline);
  return rms < poses_rms && found_bias && knots < WINDOW_NS / KNOT_NS + ORDER ? 0 : 1;
}
