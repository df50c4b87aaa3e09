/* Solves on four threads, for a race detector to watch: analytic residuals, stacks, integrals and
 * twins on one spline with shared parameters. The result must be that of one thread. */
#include <ctspline/ctspline.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { THREADS = 4 };

/* Ceres starts no more threads than glibc counts processors. */
int get_nprocs(void);
int get_nprocs(void) { return THREADS; }

static cts_error error;

static void check(cts_status status) {
  if (status == CTS_OK) return;
  fprintf(stderr, "%s\n", error.message);
  exit(EXIT_FAILURE);
}

static bool count_threads(const cts_progress *progress, void *count) {
  (void)progress;
  FILE *file = fopen("/proc/self/status", "r");
  if (!file) return false;
  char line[256];
  while (fgets(line, sizeof line, file)) {
    if (strncmp(line, "Threads:", 8) == 0) *(long *)count = strtol(line + 8, NULL, 10);
  }
  fclose(file);
  return true;
}

typedef struct parameters {
  double gyro_bias[3], gravity[3], offset, intrinsics[4], landmark[3];
} parameters;

/* The measurements need not agree with each other. */
static void add_measurements(cts_problem *problem, const cts_spline *spline, parameters *p,
                             int64_t t_ns) {
  const double t = 1e-9 * (double)t_ns, reading[3] = {0.1 * t, 0.2, -0.1}, pixel[2] = {320, 240};
  const cts_imu imu = {
      .gyro_bias = p->gyro_bias, .gravity = p->gravity, .gyro_sigma = 0.1, .accel_sigma = 1};
  cts_cost *costs[2], *stack;
  check(cts_gyro_cost(spline, &imu, t_ns, reading, &costs[0], &error));
  check(cts_accel_cost(spline, &imu, t_ns, reading, &costs[1], &error));
  check(cts_cost_stack(costs, 2, &stack, &error));
  check(cts_add_cost(problem, stack, &error));

  const cts_pose_sensor sensor = {
      .time_offset = {&p->offset, -0.01, 0.01}, .position_sigma = 0.1, .rotation_sigma = 0.1};
  const cts_pose pose = {.q = {0, 0.1 * t, 0, 1}, .p = {0.1 * t * t, 0, 0}};
  check(cts_add_pose(problem, spline, &sensor, t_ns, &pose, &error));

  const cts_camera camera = {.intrinsics = p->intrinsics, .pixel_sigma = 20};
  const cts_corner corners[2] = {{{1, 0, 4}, {420, 240}}, {{0, 1, 4}, {320, 340}}};
  const cts_frame frame = {.corners = corners, .corner_count = 2};
  check(cts_add_frame(problem, spline, &camera, t_ns, &frame, &error));
  check(cts_add_projection(problem, spline, &camera, t_ns, p->landmark, pixel, &error));
}

static double final_cost(cts_kind kind, cts_jacobians jacobians, int threads) {
  const cts_spline_options options = {
      .kind = kind, .order = 4, .spacing_ns = 250000000, .end_ns = 1000000000};
  cts_spline *spline;
  cts_problem *problem;
  check(cts_spline_create(&options, &spline, &error));
  check(cts_problem_create(&(cts_problem_options){jacobians}, &problem, &error));
  parameters p = {.intrinsics = {400, 400, 320, 240}, .landmark = {0, 0, 4}};
  for (int64_t t_ns = 20000000; t_ns < options.end_ns; t_ns += 40000000) {
    add_measurements(problem, spline, &p, t_ns);
  }
  const cts_smoothness prior = {.derivative = 2, .linear_density = 1, .angular_density = 1};
  check(cts_add_smoothness(problem, spline, &prior, 0, options.end_ns, &error));

  long running = 0;
  const cts_solver_options solver = {
      .max_iterations = 3, .threads = threads, .progress = count_threads, .context = &running};
  cts_summary summary;
  check(cts_problem_solve(problem, &solver, &summary, &error));
  cts_problem_destroy(problem);
  cts_spline_destroy(spline);
  printf("%ld threads: cost %.12g to %.12g\n", running, summary.initial_cost, summary.final_cost);
  return running >= threads && summary.final_cost < summary.initial_cost ? summary.final_cost : NAN;
}

int main(void) {
  const cts_kind kinds[] = {CTS_KIND_SPLIT, CTS_KIND_SE3, CTS_KIND_AXIS_ANGLE};
  bool ok = true;
  for (int i = 0; i < 3; i++) {
    const double alone = final_cost(kinds[i], CTS_JACOBIANS_ANALYTIC, 1);
    ok = fabs(final_cost(kinds[i], CTS_JACOBIANS_ANALYTIC, THREADS) / alone - 1) < 1e-8 && ok;
    ok = fabs(final_cost(kinds[i], CTS_JACOBIANS_AUTODIFF, THREADS) / alone - 1) < 1e-8 && ok;
  }
  return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
