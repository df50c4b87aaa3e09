#include "experiments/lidar/registration.h"

#include <math.h>
#include <string.h>

#include "experiments/lidar/first_motion.h"
#include "experiments/lidar/matches.h"
#include "toolkit/base/span.h"
#include "toolkit/math/statistics.h"

/* The loss's scale [m] starts wide enough for the first guess, and shrinks each round until it is
 * the noise, which leaves two rounds to settle. */
static const double FIRST_LOSS_SCALE = 0.5, SHRINK_FACTOR = 0.55;
enum { ROUNDS = 8 };

/* Closer points add little to a plane or to a pose [m]. */
static const double MAP_SPACING = 0.05, RESIDUAL_SPACING = 0.2;
enum { MAX_MAP_POINTS = 30000 };

/* A point, and a plane that the sweep before saw, each in the lidar's frame at its own time. */
typedef struct point_on_plane {
  double point[3], normal[3], distance, sigma;
} point_on_plane;

/* The plane moves with the first state, and the point with the second. With planes fixed in the
 * world instead, the rounds can chase their own map without end. */
static bool evaluate_pair(const void *data, const cts_state *states,
                          const double *const *parameters, double *residuals,
                          cts_state_gradient *by_state, double **jacobians) {
  (void)parameters;
  const point_on_plane *pair = data;
  const cts_pose T_before_now = pose_between(&states[0].pose, &states[1].pose);
  double point[3], normal[3];
  pose_apply(&T_before_now, pair->point, point);
  residuals[0] = (vector_dot(pair->normal, point) - pair->distance) / pair->sigma;
  if (!jacobians) return true;
  for (int k = 0; k < 3; k++) normal[k] = pair->normal[k] / pair->sigma;
  vector_cross(normal, point, by_state[0].rotation);
  quaternion_rotate(states[0].pose.q, normal, by_state[1].position);
  for (int k = 0; k < 3; k++) by_state[0].position[k] = -by_state[1].position[k];
  quaternion_rotate_back(T_before_now.q, normal, normal);
  vector_cross(pair->point, normal, by_state[1].rotation);
  return true;
}

/* The sweep before saw the plane at about the same part of its revolution. */
static void add_pair(cts_problem *problem, const cts_spline *spline, const sweep *before,
                     const sweep *s, const cts_plane_point *match, const cts_point_sensor *lidar) {
  const int64_t t_ns = earlier(before->start_ns + match->seen.t_ns - s->start_ns, before->end_ns);
  const cts_pose pose = state_at(spline, t_ns).pose;
  point_on_plane pair = {.distance = match->distance - vector_dot(match->normal, pose.p),
                         .sigma = lidar->sigma};
  memcpy(pair.point, match->seen.point, sizeof pair.point);
  quaternion_rotate_back(pose.q, match->normal, pair.normal);
  const cts_model model = {
      1,          CTS_PART_ROTATION | CTS_PART_POSITION, .data = &pair, sizeof pair, evaluate_pair,
      lidar->loss};
  MUST(cts_add_relative_model, problem, spline, &model, t_ns, match->seen.t_ns);
}

/* Pairs a sweep's points with planes of the sweep before it, and adds them. Appends their distances
 * from the planes. */
static void add_sweep(cts_problem *problem, registration *r, const sweep *before, const sweep *s,
                      double loss_scale, double *distances) {
  plane_map *map = plane_map_create();
  world_point *placed = sweep_deskew(before, r->spline);
  plane_map_add(map, placed, before->count);
  matches m = matches_find(map, r->spline, s);
  for (surface kind = 0; kind < SURFACES; kind++) {
    const cts_point_sensor lidar = sensor_on(kind, loss_scale);
    for (size_t i = 0; i < m.counts[kind]; i++) {
      add_pair(problem, r->spline, before, s, &m.pairs[kind][i], &lidar);
    }
  }
  memcpy(distances + r->matches, m.distances, m.counts[SURFACE_SMOOTH] * sizeof *distances);
  r->matches += m.counts[SURFACE_SMOOTH];
  matches_free(&m);
  free(placed);
  plane_map_destroy(map);
}

static void guess_motion(cts_spline *spline, const sweep *sweeps, size_t count) {
  cts_pose pose = {.q[3] = 1};
  for (const sweep *s = sweeps; s + 1 < sweeps + count; s++) {
    const cts_pose motion = search_motion(s, s + 1);
    const int64_t middle_ns = sweep_middle(s);
    const steady_motion onward = {middle_ns, pose, sweep_middle(s + 1) - middle_ns, motion};
    set_knots_from(spline, s == sweeps ? INT64_MIN : middle_ns, &onward);
    pose = pose_compose(&pose, &motion);
  }
}

/* A skew that all sweeps share cannot be seen, so a weak prior decides it. One knot holds the
 * world's frame. */
static void add_priors(cts_problem *problem, const cts_spline *spline) {
  const cts_spline_info info = cts_spline_describe(spline);
  const cts_smoothness smooth = {
      .derivative = info.order > 2 ? 2 : 1, .linear_density = 1, .angular_density = 1};
  MUST(cts_add_smoothness, problem, spline, &smooth, info.start_ns, info.end_ns);
  MUST(cts_problem_set_constant, problem, cts_spline_knot(spline, 0).pose, true);
}

void move_origin_to(cts_spline *spline, int64_t t_ns) {
  const cts_spline_info info = cts_spline_describe(spline);
  const cts_pose start = state_at(spline, t_ns).pose;
  for (size_t i = 0; i < info.knot_count; i++) {
    cts_pose knot;
    memcpy(&knot, cts_spline_knot(spline, i).pose, sizeof knot);
    knot = pose_between(&start, &knot);
    MUST(cts_spline_set_knot, spline, i, &knot);
  }
}

registration register_sweeps(const sweep *sweeps, size_t count, int order, size_t max_residuals) {
  /* One segment a sweep. With more, a wobble that repeats every sweep would go unseen. */
  const int64_t start_ns = sweeps[0].start_ns, end_ns = sweeps[count - 1].end_ns;
  const cts_spline_options options = {
      CTS_KIND_SPLIT,       order,
      .start_ns = start_ns, .spacing_ns = (end_ns - start_ns) / (int64_t)count + 1,
      .end_ns = end_ns,     .whole_poses = true};
  registration r = {0};
  MUST(cts_spline_create, &options, &r.spline);
  guess_motion(r.spline, sweeps, count);
  sweep *dense = allocate(count, sizeof *dense), *sparse = allocate(count, sizeof *sparse);
  size_t points = 0;
  for (size_t k = 0; k < count; k++) {
    dense[k] = sweep_thin(&sweeps[k], MAP_SPACING, MAX_MAP_POINTS);
    sparse[k] = sweep_thin(&sweeps[k], RESIDUAL_SPACING, max_residuals);
    points += sparse[k].count;
  }
  double *distances = allocate(points, sizeof *distances);

  /* The planes move with the spline too, so each round finds them anew. */
  for (int round = 0; round < ROUNDS; round++) {
    const double loss_scale = fmax(FIRST_LOSS_SCALE * pow(SHRINK_FACTOR, round), RANGE_SIGMA);
    cts_problem *problem;
    MUST(cts_problem_create, NULL, &problem);
    add_priors(problem, r.spline);
    r.matches = 0;
    for (size_t k = 1; k < count; k++)
      add_sweep(problem, &r, &dense[k - 1], &sparse[k], loss_scale, distances);
    const cts_solver_options solver = {.max_iterations = 3,
                                       .initial_trust_region = 1e8,
                                       .function_tolerance = 1e-4,
                                       .solver = CTS_SOLVER_FRONTAL};
    MUST(cts_problem_solve, problem, &solver, NULL);
    cts_problem_destroy(problem);
  }
  move_origin_to(r.spline, start_ns);
  r.median_distance = quantile_of(distances, r.matches, 0.5);
  free(distances);
  for (size_t k = 0; k < count; k++) {
    free(dense[k].points);
    free(sparse[k].points);
  }
  free(dense);
  free(sparse);
  return r;
}
