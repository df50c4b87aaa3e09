/* The case of Hu et al. 2021 (Continuous Fusion of Motion Data Using an Axis-Angle Rotation
 * Representation with Uniform B-Spline), on a simulated drive: poses at 10 Hz, an IMU and odometry
 * at 100 Hz, and a cubic spline with 10 knots a second. Gravity and constant biases are estimated.
 *
 * Usage: hu_fusion [RUNS]    Each figure is the least of so many runs, on one thread. Default: 5.
 */
#include <math.h>
#include <time.h>

#include "ctspline/ctspline.h"
#include "support.h"
#include "tests/support/drive.h"
#include "toolkit/base/array.h"
#include "toolkit/io/choices.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/noise.h"

enum { SAMPLES = 12000, SAMPLES_A_POSE = 10 };
#define SAMPLE_NS INT64_C(10000000)
#define KNOT_NS INT64_C(100000000)
/* No sensor is in step with another. */
#define IMU_PHASE_NS 3000000
#define ODOMETRY_PHASE_NS 7000000

static const drive_plan plan = {
    .legs = {{60, 0.4}, {60, 0.4}}, .size_m = 150, .start_lap = -0.4, .T_vehicle_imu.q[3] = 1};

typedef struct recording {
  int64_t pose_times[SAMPLES / SAMPLES_A_POSE];
  cts_pose poses[SAMPLES / SAMPLES_A_POSE];
  double gyro[SAMPLES][3];
  double accel[SAMPLES][3];
  cts_odometry odometry[SAMPLES];
} recording;

typedef struct trial {
  size_t first; /* Sample. */
  size_t count;
  cts_kind kind;
  bool stacked;
  cts_jacobians jacobians;
  cts_solver solver;
} trial;

typedef struct outcome {
  double seconds; /* Of the processor, for the first guess, building the problem and solving it. */
  cts_summary summary;
  double rms_error_m;
} outcome;

typedef struct model {
  cts_spline *spline;
  double gravity[3];
  double gyro_bias[3];
  double accel_bias[3];
  double wheelbase;
} model;

static const cts_pose_sensor pose_sensor = {.position_sigma = 0.05, .rotation_sigma = 0.005};
static const cts_imu imu_noise = {.gyro_sigma = 0.003, .accel_sigma = 0.05};
static const cts_vehicle vehicle_noise = {
    .yaw_rate_sigma = 0.02, .speed_sigma = 0.1, .lateral_sigma = 0.1, .vertical_sigma = 0.1};

static double now(void) { return (double)clock() / CLOCKS_PER_SEC; }

static drive_state truth_at(int64_t t_ns) { return drive_at(&plan, 1e-9 * (double)t_ns); }

static void simulate(recording *data) {
  tk_noise noise = noise_create(1, 0);
  for (size_t i = 0; i < SAMPLES; i++) {
    const drive_state imu = truth_at((int64_t)i * SAMPLE_NS + IMU_PHASE_NS);
    for (int k = 0; k < 3; k++) {
      data->gyro[i][k] = imu.gyro[k] + 0.002 + noise_gaussian(&noise, imu_noise.gyro_sigma);
      data->accel[i][k] = imu.accel[k] + 0.05 + noise_gaussian(&noise, imu_noise.accel_sigma);
    }
    const drive_state car = truth_at((int64_t)i * SAMPLE_NS + ODOMETRY_PHASE_NS);
    data->odometry[i] =
        (cts_odometry){car.speed + noise_gaussian(&noise, vehicle_noise.speed_sigma),
                       car.wheel_angle + noise_gaussian(&noise, 0.003)};
  }
  for (size_t i = 0; i < COUNT_OF(data->poses); i++) {
    data->pose_times[i] = (int64_t)i * SAMPLES_A_POSE * SAMPLE_NS + KNOT_NS / 2;
    cts_pose error;
    double turn[3];
    for (int k = 0; k < 3; k++) {
      error.p[k] = noise_gaussian(&noise, pose_sensor.position_sigma);
      turn[k] = noise_gaussian(&noise, pose_sensor.rotation_sigma);
    }
    quaternion_from_rotation_vector(turn, error.q);
    const drive_state state = truth_at(data->pose_times[i]);
    data->poses[i] = pose_compose(&state.T_world_imu, &error);
  }
}

static bool add_samples(cts_problem *problem, const recording *data, const trial *setup, model *fit,
                        cts_error *error) {
  cts_imu imu = imu_noise;
  imu.gravity = fit->gravity;
  imu.gyro_bias = fit->gyro_bias;
  imu.accel_bias = fit->accel_bias;
  cts_vehicle vehicle = vehicle_noise;
  vehicle.wheelbase = &fit->wheelbase;
  enum { MAX_STACK = 64 };
  const cts_spline_info spline = cts_spline_describe(fit->spline);
  bool ok = true;
  for (int sensor = 0; sensor < 3; sensor++) {
    cts_cost *costs[MAX_STACK];
    size_t count = 0;
    for (size_t i = setup->first, end = i + setup->count; ok && i < end; i++) {
      const int64_t t_ns = (int64_t)i * SAMPLE_NS + (sensor < 2 ? IMU_PHASE_NS : ODOMETRY_PHASE_NS);
      cts_cost **cost = &costs[count++];
      ok = (sensor == 0   ? cts_gyro_cost(fit->spline, &imu, t_ns, data->gyro[i], cost, error)
            : sensor == 1 ? cts_accel_cost(fit->spline, &imu, t_ns, data->accel[i], cost, error)
                          : cts_bicycle_cost(fit->spline, &vehicle, t_ns, &data->odometry[i], cost,
                                             error)) == CTS_OK;
      const bool next_joins =
          (t_ns - spline.start_ns) % spline.spacing_ns + SAMPLE_NS < spline.spacing_ns;
      if (!ok || (setup->stacked && next_joins && i + 1 < end && count < MAX_STACK)) continue;
      cts_cost *block = costs[0];
      ok = (count == 1 || cts_cost_stack(costs, count, &block, error) == CTS_OK) &&
           cts_add_cost(problem, block, error) == CTS_OK;
      count = 0;
    }
  }
  return ok && cts_problem_set_constant(problem, &fit->wheelbase, true, error) == CTS_OK;
}

static double rms_error(const cts_spline *spline, const int64_t *t_ns, size_t count) {
  double squares = 0;
  for (size_t i = 0; i < count; i++) {
    cts_state state;
    if (cts_spline_state(spline, t_ns[i], &state, NULL) != CTS_OK) return NAN;
    squares += pow(vector_distance(state.pose.p, truth_at(t_ns[i]).T_world_imu.p), 2);
  }
  return sqrt(squares / (double)count);
}

static bool run_once(const recording *data, const trial *setup, outcome *result, cts_error *error) {
  const double began = now();
  const cts_spline_options shape = {.kind = setup->kind,
                                    .order = 4,
                                    .start_ns = (int64_t)setup->first * SAMPLE_NS,
                                    .end_ns = (int64_t)(setup->first + setup->count) * SAMPLE_NS,
                                    .spacing_ns = KNOT_NS,
                                    .whole_poses = setup->kind != CTS_KIND_AXIS_ANGLE};
  const cts_problem_options options = {.jacobians = setup->jacobians};
  const cts_solver_options solver = {.initial_trust_region = 1e13, .solver = setup->solver};
  const int64_t *times = data->pose_times + setup->first / SAMPLES_A_POSE;
  const cts_pose *poses = data->poses + setup->first / SAMPLES_A_POSE;
  const size_t pose_count = setup->count / SAMPLES_A_POSE;
  model fit = {.gravity[2] = -DRIVE_GRAVITY, .wheelbase = DRIVE_WHEELBASE};
  cts_problem *problem = NULL;
  bool ok = cts_spline_create(&shape, &fit.spline, error) == CTS_OK &&
            cts_spline_fit(fit.spline, times, poses, pose_count, 0.3, error) == CTS_OK &&
            cts_problem_create(&options, &problem, error) == CTS_OK &&
            add_samples(problem, data, setup, &fit, error);
  for (size_t i = 0; ok && i < pose_count; i++) {
    ok = cts_add_pose(problem, fit.spline, &pose_sensor, times[i], &poses[i], error) == CTS_OK;
  }
  ok = ok && cts_problem_solve(problem, &solver, &result->summary, error) == CTS_OK;
  cts_problem_destroy(problem);
  result->seconds = now() - began;
  result->rms_error_m = rms_error(fit.spline, times, pose_count);
  cts_spline_destroy(fit.spline);
  return ok;
}

/* The methods take turns, so that a change in the machine's load hits all. The first is the
 * baseline. */
static bool compare(const recording *data, trial setup, int runs, cts_error *error) {
  enum { METHODS = 3 };
  static const cts_jacobians jacobians[METHODS] = {CTS_JACOBIANS_AUTODIFF};
  static const cts_solver solvers[METHODS] = {[METHODS - 1] = CTS_SOLVER_FRONTAL};
  outcome best[METHODS] = {{.seconds = INFINITY}, {.seconds = INFINITY}, {.seconds = INFINITY}};
  for (int i = 0; i < METHODS * runs; i++) {
    setup.jacobians = jacobians[i % METHODS];
    setup.solver = solvers[i % METHODS];
    outcome result;
    if (!run_once(data, &setup, &result, error)) return false;
    if (result.summary.solver != setup.solver) give_up(result.summary.why_ceres);
    if (result.seconds < best[i % METHODS].seconds) best[i % METHODS] = result;
  }
  for (int i = 0; i < METHODS; i++) {
    const cts_summary *summary = &best[i].summary;
    printf("%-11s %-10s %-9s %-8s %8.1f %8.1f %10.1f %8.1f %6d %12.4f %9.1f",
           choice_name(trajectory_choices, (int)setup.kind),
           setup.stacked ? "a segment" : "a sample",
           choice_name(jacobians_choices, (int)jacobians[i]), solver_name(solvers[i]),
           1e3 * best[i].seconds, 1e3 * summary->solve_seconds, 1e3 * summary->jacobian_seconds,
           1e3 * summary->linear_solver_seconds, summary->iterations, summary->final_cost,
           1e3 * best[i].rms_error_m);
    if (i > 0) {
      printf(" %8.2fx %8.2fx", best[0].seconds / best[i].seconds,
             best[0].summary.solve_seconds / summary->solve_seconds);
    }
    putchar('\n');
    require_same_cost(best[0].summary.final_cost, summary->final_cost);
  }
  return true;
}

int main(int argc, char **argv) {
  static const struct {
    const char *title;
    size_t first;
    size_t count;
  } cases[] = {{"The whole drive, 120 s. Hu reports under 1000 ms", 0, SAMPLES},
               {"A window of 10 s. Hu reports under 100 ms", 1500, 1000}};
  static recording data;
  const int runs = repeats_from(argc, argv, 5);
  simulate(&data);
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    printf("%s%s, on a 7th-generation Core i7.\n", i ? "\n" : "", cases[i].title);
    printf("%-11s %-10s %-9s %-8s %8s %8s %10s %8s %6s %12s %9s %9s %9s\n", "trajectory",
           "one block", "Jacobians", "solver", "all [ms]", "solve", "Jacobians", "linear", "iter.",
           "final cost", "RMS [mm]", "speed-up", "of solve");
    for (int variant = 0; variant < 4; variant++) {
      const trial setup = {cases[i].first, cases[i].count,
                           variant < 2 ? CTS_KIND_AXIS_ANGLE : CTS_KIND_SPLIT,
                           .stacked = variant % 2 == 0};
      cts_error error;
      if (!compare(&data, setup, runs, &error)) give_up(error.message);
    }
  }
  return 0;
}
