/* One cloud of points, seen from many poses along a screw motion. One end of the motion is known;
 * the other is found by making every pair of views agree. After Botashev and Ferrer, section IV.A.
 */
#include "experiments/common/experiment.h"
#include "experiments/pose_graph/distance.h"
#include "toolkit/math/noise.h"

#define SIGMA 0.01

typedef struct setup {
  int points, views;
  double scale;
} setup;

/* Means over the trials. */
typedef struct outcome {
  double distance, iterations, seconds;
} outcome;

/* Of every point in every view, by the spline's current knots. */
static cts_timed_point *observe(const cts_spline *spline, const setup *s, tk_noise *noise) {
  cts_timed_point *seen = allocate((size_t)s->points * (size_t)s->views, sizeof *seen),
                  *next = seen;
  for (int point = 0; point < s->points; point++) {
    double in_world[3];
    for (int i = 0; i < 3; i++) in_world[i] = s->scale * (2 * noise_uniform(noise) - 1);
    for (int view = 0; view < s->views; view++, next++) {
      next->t_ns = view * SECOND_NS / (s->views - 1);
      const cts_pose T_world_view = state_at(spline, next->t_ns).pose;
      const cts_pose T_view_world = pose_inverse(&T_world_view);
      pose_apply(&T_view_world, in_world, next->point);
      for (int i = 0; i < 3; i++) next->point[i] += noise_gaussian(noise, SIGMA);
    }
  }
  return seen;
}

/* The paper's equation 15. */
static void add_pairs(cts_problem *problem, const cts_spline *spline, const setup *s,
                      const cts_timed_point *seen) {
  const cts_point_sensor sensor = {.sigma = sqrt(2) * SIGMA};
  for (int point = 0; point < s->points; point++, seen += s->views) {
    for (int a = 0; a < s->views; a++) {
      for (int b = 0; b < a; b++) {
        MUST(cts_add_point_pair, problem, spline, &sensor, &seen[a], &seen[b]);
      }
    }
  }
}

/* Even trials seek the motion's start, and odd ones its end. */
static outcome align(const setup *s, bool approximate, int trial) {
  const cts_spline_options shape = {
      CTS_KIND_SE3,    .order = 2,          .spacing_ns = SECOND_NS,
      .knot_count = 2, .whole_poses = true, .approximate_jacobian = approximate};
  const size_t sought = (size_t)trial % 2;
  cts_spline *spline;
  MUST(cts_spline_create, &shape, &spline);

  tk_noise noise = noise_create(trial, 0);
  cts_pose truth;
  double turn[3];
  noise_direction(&noise, 2 * noise_uniform(&noise), turn);
  noise_direction(&noise, s->scale, truth.p);
  quaternion_from_rotation_vector(turn, truth.q);
  MUST(cts_spline_set_knot, spline, sought, &truth);
  cts_timed_point *seen = observe(spline, s, &noise);
  MUST(cts_spline_set_knot, spline, sought, &(cts_pose){.q = {0, 0, 0, 1}});

  cts_problem *problem;
  cts_summary summary;
  MUST(cts_problem_create, NULL, &problem);
  add_pairs(problem, spline, s, seen);
  MUST(cts_problem_set_constant, problem, cts_spline_knot(spline, 1 - sought).pose, true);
  MUST(cts_problem_solve, problem, NULL, &summary);
  const cts_pose found = state_at(spline, cts_spline_knot_time(spline, sought)).pose;

  cts_problem_destroy(problem);
  cts_spline_destroy(spline);
  free(seen);
  return (outcome){pose_distance(&found, &truth), summary.iterations, summary.solve_seconds};
}

/* Prints three columns, and returns the mean distance to the truth. */
static double run(const setup *s, bool approximate, int trials) {
  outcome mean = {0};
  for (int trial = 0; trial < trials; trial++) {
    const outcome one = align(s, approximate, trial);
    mean.distance += one.distance / trials;
    mean.iterations += one.iterations / trials;
    mean.seconds += one.seconds / trials;
  }
  printf("%12.5f%12.1f%9.4f", mean.distance, mean.iterations, mean.seconds);
  return mean.distance;
}

int main(int argc, char **argv) {
  enum { BASE, MORE_VIEWS, MORE_POINTS };
  static const setup setups[] = {{20, 5, 1},   {20, 20, 1}, {100, 5, 1}, {20, 5, 10},
                                 {20, 5, 100}, {20, 40, 1}, {100, 20, 1}};
  const bool quick = read_quick(argc, argv, "Aligns views of a simulated point cloud.");
  const int trials = quick ? 4 : 20;
  const size_t count = quick ? 5 : COUNT_OF(setups);

  printf("Means of %d trials%37s%33s\n", trials, "exact Jacobian", "approximate Jacobian");
  printf("%7s%7s%7s", "points", "views", "scale");
  for (int i = 0; i < 2; i++) printf("%12s%12s%9s", "distance", "iterations", "seconds");
  double exact[COUNT_OF(setups)];
  bool found = true, alike = true;
  for (size_t i = 0; i < count; i++) {
    printf("\n%7d%7d%7g", setups[i].points, setups[i].views, setups[i].scale);
    exact[i] = run(&setups[i], false, trials);
    found &= exact[i] < SIGMA;
    alike &= fabs(run(&setups[i], true, trials) / exact[i] - 1) < 0.25;
  }
  printf(
      "\n\nPublished (Fig. 1): more views and more points help, and the Jacobians do alike.\n\n");
  check(found, "the pose is found to within the noise of one point");
  check(exact[MORE_VIEWS] < exact[BASE] && exact[MORE_POINTS] < exact[BASE],
        "more views and more points help");
  check(alike, "the two Jacobians' errors are within a quarter of each other");
  return verdict(NULL);
}
