/* Table 1 of Sommer et al. 2020: the time to fit a spline to 25 poses and 2020 velocities or
 * accelerations, with time derivatives by the product rule, in O(k) under autodiff, and analytic,
 * all in Ceres, and analytic in the frontal solver.
 *
 * Usage: sommer_table1 [REPEATS] */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "support.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/noise.h"

enum { SEGMENTS = 101, RATES_A_SEGMENT = 20 };
enum { PRODUCT_RULE, AUTODIFF, ANALYTIC, FRONTAL, METHODS };

/* The measurements are exact, so the optimum is the true trajectory [m + rad]. */
static const double MAX_ERROR = 1e-6;
static const int64_t SPACING_NS = 2000000000, POSE_INTERVAL_NS = 8000000000;

typedef struct row {
  cts_kind kind;
  int order;
  bool acceleration;
  double published_s, published_product_rule_s;
} row;

static const row ROWS[] = {
    {CTS_KIND_SO3, 4, true, 0.057, 0.147}, {CTS_KIND_SO3, 4, false, 0.058, 0.088},
    {CTS_KIND_SO3, 5, true, 0.081, 0.280}, {CTS_KIND_SO3, 5, false, 0.082, 0.141},
    {CTS_KIND_SO3, 6, true, 0.117, 0.520}, {CTS_KIND_SO3, 6, false, 0.111, 0.217},
    {CTS_KIND_SE3, 4, true, 0.277, 0.587}, {CTS_KIND_SE3, 4, false, 0.253, 0.334},
    {CTS_KIND_SE3, 5, true, 0.445, 1.196}, {CTS_KIND_SE3, 5, false, 0.405, 0.581},
    {CTS_KIND_SE3, 6, true, 0.644, 2.332}, {CTS_KIND_SE3, 6, false, 0.590, 0.936}};

/* Exp of a twist whose six entries are uniform in +-limit. */
static cts_pose random_screw(tk_noise *noise, double limit) {
  double turn[3], shift[3], once[3], twice[3];
  for (int i = 0; i < 3; i++) turn[i] = limit * (2 * noise_uniform(noise) - 1);
  for (int i = 0; i < 3; i++) shift[i] = limit * (2 * noise_uniform(noise) - 1);
  vector_cross(turn, shift, once);
  vector_cross(turn, once, twice);
  const double angle = vector_norm(turn);
  cts_pose pose;
  quaternion_from_rotation_vector(turn, pose.q);
  for (int i = 0; i < 3; i++) {
    pose.p[i] = shift[i] + ((1 - cos(angle)) * once[i] + (1 - sin(angle) / angle) * twice[i]) /
                               (angle * angle);
  }
  return pose;
}

/* The same knots on every call, perturbed or not. */
static cts_spline *make_spline(const row *r, bool perturbed) {
  const cts_spline_options options = {.kind = r->kind,
                                      .order = r->order,
                                      .spacing_ns = SPACING_NS,
                                      .end_ns = SEGMENTS * SPACING_NS,
                                      .whole_poses = r->kind == CTS_KIND_SE3};
  cts_spline *spline = NULL;
  MUST(cts_spline_create, &options, &spline);
  tk_noise noise = noise_create(1, 0);
  for (size_t i = 0; i < cts_spline_describe(spline).knot_count; i++) {
    const cts_pose knot = random_screw(&noise, 1), step = random_screw(&noise, 1 / 3.1);
    const cts_pose moved = pose_compose(&knot, &step);
    MUST(cts_spline_set_knot, spline, i, perturbed ? &moved : &knot);
  }
  return spline;
}

static cts_cost *measure_rate(const row *r, const cts_spline *truth, const cts_spline *spline,
                              int64_t t_ns) {
  cts_state s;
  MUST(cts_spline_state, truth, t_ns, &s);
  double velocity[3], rate[3], turning[3];
  quaternion_rotate_back(s.pose.q, s.velocity, velocity);
  quaternion_rotate_back(s.pose.q, s.acceleration, rate);
  vector_cross(s.angular_velocity, velocity, turning);
  for (int i = 0; i < 3; i++) rate[i] -= turning[i];

  const cts_rate_sensor sensor = {CTS_AXES_TWIST, .linear_sigma = 1, .angular_sigma = 1};
  const bool se3 = r->kind == CTS_KIND_SE3;
  cts_cost *cost = NULL;
  if (r->acceleration) {
    MUST(cts_acceleration_cost, spline, &sensor, t_ns, se3 ? rate : NULL, s.angular_acceleration,
         &cost);
  } else {
    MUST(cts_velocity_cost, spline, &sensor, t_ns, se3 ? velocity : NULL, s.angular_velocity,
         &cost);
  }
  return cost;
}

/* Every method gets the same problem, with a segment's rates in one block. */
static void add_measurements(const row *r, const cts_spline *truth, const cts_spline *spline,
                             cts_problem *problem) {
  const cts_pose_sensor sensor = {.position_sigma = 1, .rotation_sigma = 1};
  for (int64_t t_ns = POSE_INTERVAL_NS / 2; t_ns < SEGMENTS * SPACING_NS;
       t_ns += POSE_INTERVAL_NS) {
    cts_state s;
    MUST(cts_spline_state, truth, t_ns, &s);
    if (r->kind == CTS_KIND_SE3) MUST(cts_add_pose, problem, spline, &sensor, t_ns, &s.pose);
    if (r->kind == CTS_KIND_SO3)
      MUST(cts_add_orientation, problem, spline, &sensor, t_ns, s.pose.q);
  }
  const int64_t interval_ns = SPACING_NS / RATES_A_SEGMENT;
  for (int segment = 0; segment < SEGMENTS; segment++) {
    cts_cost *rates[RATES_A_SEGMENT], *stack = NULL;
    for (int i = 0; i < RATES_A_SEGMENT; i++) {
      rates[i] =
          measure_rate(r, truth, spline, segment * SPACING_NS + i * interval_ns + interval_ns / 2);
    }
    MUST(cts_cost_stack, rates, RATES_A_SEGMENT, &stack);
    MUST(cts_add_cost, problem, stack);
  }
}

/* The largest distance from the truth, in metres plus radians, at the segments' ends. */
static double largest_error(const cts_spline *truth, const cts_spline *spline) {
  double largest = 0;
  for (int segment = 0; segment <= SEGMENTS; segment++) {
    cts_state a, b;
    MUST(cts_spline_state, truth, segment * SPACING_NS, &a);
    MUST(cts_spline_state, spline, segment * SPACING_NS, &b);
    largest = fmax(largest, quaternion_angle_between(a.pose.q, b.pose.q) +
                                vector_distance(a.pose.p, b.pose.p));
  }
  return largest;
}

static cts_summary solve(const row *r, int method, double *largest) {
  static const cts_jacobians JACOBIANS[METHODS] = {
      [PRODUCT_RULE] = CTS_JACOBIANS_PRODUCT_RULE, [AUTODIFF] = CTS_JACOBIANS_AUTODIFF};
  cts_spline *truth = make_spline(r, false), *spline = make_spline(r, true);
  cts_problem *problem = NULL;
  MUST(cts_problem_create, &(cts_problem_options){JACOBIANS[method]}, &problem);
  add_measurements(r, truth, spline, problem);
  const cts_solver_options options = {
      .max_iterations = 200,
      .function_tolerance = 1e-12,
      .gradient_tolerance = 1e-12,
      .solver = method == FRONTAL ? CTS_SOLVER_FRONTAL : CTS_SOLVER_CERES};
  cts_summary summary;
  MUST(cts_problem_solve, problem, &options, &summary);
  if (summary.solver != options.solver) give_up(summary.why_ceres);
  *largest = fmax(*largest, largest_error(truth, spline));
  cts_problem_destroy(problem);
  cts_spline_destroy(spline);
  cts_spline_destroy(truth);
  return summary;
}

static void compare(const row *r, int repeats) {
  double seconds[METHODS] = {INFINITY, INFINITY, INFINITY, INFINITY}, largest = 0;
  int iterations[METHODS] = {0};
  for (int i = 0; i < repeats * METHODS; i++) {
    const cts_summary summary = solve(r, i % METHODS, &largest);
    seconds[i % METHODS] = fmin(seconds[i % METHODS], summary.solve_seconds);
    iterations[i % METHODS] = summary.iterations;
  }
  printf("%s  %d  %-9s %8.3f %6.3f ", r->kind == CTS_KIND_SE3 ? "SE(3)" : "SO(3)", r->order,
         r->acceleration ? "acc." : "vel.", r->published_product_rule_s, r->published_s);
  for (int m = 0; m < METHODS; m++) printf(" %8.4f", seconds[m]);
  for (int m = ANALYTIC; m < METHODS; m++) printf(" %8.1fx", seconds[AUTODIFF] / seconds[m]);
  for (int m = 0; m < METHODS; m++) printf(" %2d", iterations[m]);
  printf("  %.1e\n", largest);
  if (!(largest <= MAX_ERROR)) give_up("A method did not reach the optimum.");
}

int main(int argc, char **argv) {
  const int repeats = repeats_from(argc, argv, 5);
  printf("Seconds to solve, the best of %d.\n\n%21s%-18s%-36s%s\n", repeats, "", "published",
         "ctspline", "speed-up");
  printf("group  k  %-9s %8s %6s  %8s %8s %8s %8s %9s %9s %11s  %7s\n", "measured", "product",
         "O(k)", "product", "O(k)", "analytic", "frontal", "analytic", "frontal", "iterations",
         "error");
  for (const row *r = ROWS; r < ROWS + sizeof ROWS / sizeof *ROWS; r++) compare(r, repeats);
  puts(
      "\nfrontal: analytic Jacobians in the frontal solver; the others are in Ceres.\n"
      "speed-up: over O(k) autodiff. iterations: of the four methods, with iteration 0.\n"
      "error: the farthest that any of them ends from the true trajectory [m + rad].");
  return EXIT_SUCCESS;
}
