#include "experiments/lidar/registration.h"

#include <math.h>
#include <string.h>

#include "experiments/lidar/plane_map.h"
#include "toolkit/math/statistics.h"

#define RANGE_SIGMA 0.02 /* m */

/* The loss's scale [m] starts wide enough for a guess at rest, and shrinks each round until it is
 * the noise, which leaves five rounds to settle. */
static const double FIRST_LOSS_SCALE = 0.5, SHRINK_FACTOR = 0.8;
enum { ROUNDS = 20 };

void deskew(const cts_spline *spline, const cts_timed_point *seen, double in_world[3]) {
  const cts_pose T_world_lidar = state_at(spline, seen->t_ns).pose;
  pose_apply(&T_world_lidar, seen->point, in_world);
}

static plane_map *map_sweep(const cts_spline *spline, const sweep *s) {
  plane_map *map = plane_map_create(s->count);
  cts_pose T_world_lidar = {0};
  for (size_t i = 0; i < s->count; i++) {
    const cts_timed_point *seen = &s->points[i];
    /* The rings fire together. */
    if (i == 0 || seen->t_ns != seen[-1].t_ns) T_world_lidar = state_at(spline, seen->t_ns).pose;
    double in_world[3];
    pose_apply(&T_world_lidar, seen->point, in_world);
    plane_map_add(map, in_world);
  }
  plane_map_fit(map);
  return map;
}

/* Pairs a sweep's points with planes of the sweep before it, and adds them as one cost. Appends
 * their distances from the planes. */
static void add_sweep(cts_problem *problem, registration *r, const sweep *s, size_t stride,
                      double loss_scale, double *distances) {
  plane_map *map = map_sweep(r->spline, s - 1);
  cts_plane_point *matches = allocate(s->count, sizeof *matches);
  size_t count = 0;
  for (size_t i = 0; i < s->count; i += stride) {
    cts_plane_point *match = &matches[count];
    double in_world[3];
    match->seen = s->points[i];
    deskew(r->spline, &match->seen, in_world);
    if (!plane_map_find(map, in_world, match->normal, &match->distance)) continue;
    distances[r->matches++] = fabs(vector_dot(match->normal, in_world) - match->distance);
    count++;
  }
  const cts_point_sensor lidar = {.sigma = RANGE_SIGMA,
                                  .loss = {CTS_LOSS_CAUCHY, loss_scale / RANGE_SIGMA}};
  if (count > 0) MUST(cts_add_plane, problem, r->spline, &lidar, matches, count);
  free(matches);
  plane_map_destroy(map);
}

/* The first sweep has none before it, so a weak prior and one held knot decide its motion. Holding
 * the first pose instead can turn each round's error into a larger one of the opposite sign. */
static void add_priors(cts_problem *problem, const cts_spline *spline) {
  const cts_spline_info info = cts_spline_describe(spline);
  const cts_smoothness smooth = {
      .derivative = info.order > 2 ? 2 : 1, .linear_density = 1, .angular_density = 1};
  MUST(cts_add_smoothness, problem, spline, &smooth, info.start_ns, info.end_ns);
  MUST(cts_problem_set_constant, problem, cts_spline_knot(spline, 0).pose, true);
}

/* Moves the world's frame to the lidar's first pose. */
static void start_at_identity(cts_spline *spline) {
  const cts_spline_info info = cts_spline_describe(spline);
  const cts_pose start = state_at(spline, info.start_ns).pose;
  for (size_t i = 0; i < info.knot_count; i++) {
    cts_pose knot;
    memcpy(&knot, cts_spline_knot(spline, i).pose, sizeof knot);
    knot = pose_between(&start, &knot);
    MUST(cts_spline_set_knot, spline, i, &knot);
  }
}

registration register_sweeps(const sweep *sweeps, size_t count, int order, size_t stride) {
  /* One segment a sweep. With more, a wobble that repeats every sweep would go unseen. */
  const int64_t start_ns = sweeps[0].points[0].t_ns, end_ns = sweep_end(&sweeps[count - 1]);
  const cts_spline_options options = {
      CTS_KIND_SPLIT,       order,
      .start_ns = start_ns, .spacing_ns = (end_ns - start_ns) / (int64_t)count + 1,
      .end_ns = end_ns,     .whole_poses = true};
  registration r = {0};
  MUST(cts_spline_create, &options, &r.spline);
  size_t points = 0;
  for (size_t k = 0; k < count; k++) points += sweeps[k].count;
  double *distances = allocate(points, sizeof *distances);

  /* The planes move with the spline too, so each round finds them anew. */
  for (int round = 0; round < ROUNDS; round++) {
    const double loss_scale = fmax(FIRST_LOSS_SCALE * pow(SHRINK_FACTOR, round), RANGE_SIGMA);
    cts_problem *problem;
    MUST(cts_problem_create, NULL, &problem);
    add_priors(problem, r.spline);
    r.matches = 0;
    for (size_t k = 1; k < count; k++)
      add_sweep(problem, &r, &sweeps[k], stride, loss_scale, distances);
    const cts_solver_options solver = {.max_iterations = 10, .function_tolerance = 1e-4};
    MUST(cts_problem_solve, problem, &solver, NULL);
    cts_problem_destroy(problem);
  }
  start_at_identity(r.spline);
  r.median_distance = quantile_of(distances, r.matches, 0.5);
  free(distances);
  return r;
}
