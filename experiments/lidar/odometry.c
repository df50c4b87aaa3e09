#include "experiments/lidar/odometry.h"

#include <math.h>

#include "experiments/lidar/first_motion.h"
#include "experiments/lidar/matches.h"
#include "experiments/lidar/registration.h"
#include "toolkit/base/span.h"

/* The first sweeps have no map, so they are registered to each other. */
enum { FIRST_SWEEPS = 3, FIRST_ORDER = 3, FIRST_RESIDUALS = 2000, MAX_RESIDUALS = 3000 };

#define RESIDUAL_SPACING 0.4 /* m */
#define MAP_RADIUS 100.0     /* m */

/* The prior on acceleration, loose enough for a hand-held lidar. */
#define LINEAR_DENSITY 1.0  /* m/s^2/sqrt(Hz) */
#define ANGULAR_DENSITY 1.0 /* rad/s^2/sqrt(Hz) */

/* About how well a registered sweep's poses are known. */
#define POSITION_SIGMA 0.01  /* m */
#define ROTATION_SIGMA 0.001 /* rad */

/* The loss's scale starts wide enough for the prediction. It shrinks each round, but not below how
 * far the last round moved a point at a typical range. */
#define FIRST_LOSS_SCALE 0.3 /* m */
#define SHRINK_FACTOR 0.4
#define TYPICAL_RANGE 15.0 /* m */
enum { MAX_ROUNDS = 20 };

/* See matches.h. A misplaced sweep still agrees with the map in part, by chance and on the ground.
 * And the noise of the normals alone gives a free direction some support. */
#define LEAST_AGREEMENT 0.35
#define LEAST_SUPPORT 0.01
enum { LEAST_CLOSE = 30 };

struct odometry {
  odometry_options options;
  odometry_summary summary;
  bool is_lost;
  /* Not in the map yet: the first few, and later just the newest. Its end is poorly known until the
   * next one is registered. */
  sweep pending[FIRST_SWEEPS];
  size_t pending_count;
  int64_t committed_ns; /* The start of the last sweep in the map. */

  plane_map *map;
  cts_spline *spline; /* NULL until the first sweeps are registered. */
  cts_problem *window;
  int64_t prior_end_ns; /* The window's prior on the motion reaches this far. */
};

odometry *odometry_create(const odometry_options *options) {
  odometry *o = allocate(1, sizeof *o);
  o->options = *options;
  o->map = plane_map_create();
  MUST(cts_problem_create, NULL, &o->window);
  return o;
}

/* Makes a sweep final. */
static void commit(odometry *o, const cts_spline *spline, const sweep *s) {
  const cts_pose pose = state_at(spline, sweep_middle(s)).pose;
  world_point *placed = sweep_deskew(s, spline);
  o->options.take_sweep(s, &pose, placed, o->options.context);
  plane_map_add(o->map, placed, s->count);
  plane_map_trim(o->map, pose.p, MAP_RADIUS);
  const size_t cubes = plane_map_cube_count(o->map);
  if (cubes > o->summary.most_cubes) o->summary.most_cubes = cubes;
  free(placed);
  o->committed_ns = s->start_ns;
}

/* A sweep's poses at its start, middle and end. */
typedef struct passage {
  int64_t t_ns[3];
  cts_pose poses[3];
} passage;

static passage passage_of(const cts_spline *spline, const sweep *s) {
  passage p = {.t_ns = {s->start_ns, sweep_middle(s), s->end_ns}};
  for (int k = 0; k < 3; k++) p.poses[k] = state_at(spline, p.t_ns[k]).pose;
  return p;
}

static void hold(cts_problem *problem, const cts_spline *spline, const passage *p) {
  const cts_pose_sensor known = {.position_sigma = POSITION_SIGMA,
                                 .rotation_sigma = ROTATION_SIGMA};
  for (int k = 0; k < 3; k++) MUST(cts_add_pose, problem, spline, &known, p->t_ns[k], &p->poses[k]);
}

/* Sets the knots from a time on, by carrying on at a passage's mean twist. */
static void extrapolate(cts_spline *spline, const passage *p, int64_t from_ns) {
  const steady_motion onward = {p->t_ns[1], p->poses[1], p->t_ns[2] - p->t_ns[0],
                                pose_between(&p->poses[0], &p->poses[2])};
  set_knots_from(spline, from_ns, &onward);
}

/* A linear spline has no acceleration, so each of its segments is drawn to the last known twist. */
static void add_motion_prior(cts_problem *problem, const odometry *o, const passage *last,
                             int64_t from_ns) {
  const cts_spline_info info = cts_spline_describe(o->spline);
  if (from_ns == info.end_ns) return;
  if (info.order > 2) {
    const cts_smoothness smooth = {2, LINEAR_DENSITY, ANGULAR_DENSITY};
    MUST(cts_add_smoothness, problem, o->spline, &smooth, from_ns, info.end_ns);
    return;
  }
  const double seconds = to_seconds(last->t_ns[2] - last->t_ns[0]);
  const cts_pose motion = pose_between(&last->poses[0], &last->poses[2]);
  double linear[3], angular[3];
  quaternion_to_rotation_vector(motion.q, angular);
  for (int k = 0; k < 3; k++) {
    linear[k] = (last->poses[2].p[k] - last->poses[0].p[k]) / seconds;
    angular[k] /= seconds;
  }
  quaternion_rotate_back(last->poses[1].q, linear, linear);
  const cts_rate_sensor steady = {.linear_sigma = LINEAR_DENSITY * sqrt(seconds),
                                  .angular_sigma = ANGULAR_DENSITY * sqrt(seconds)};
  for (int64_t t_ns = from_ns + info.spacing_ns / 2; t_ns < info.end_ns; t_ns += info.spacing_ns) {
    MUST(cts_add_velocity, problem, o->spline, &steady, t_ns, linear, angular);
  }
}

static void solve(odometry *o, cts_problem *problem) {
  /* The parameters' tolerance is relative to the distance from the start, so it is of no use. */
  const cts_solver_options options = {.max_iterations = 4,
                                      .function_tolerance = 1e-4,
                                      .parameter_tolerance = 1e-14,
                                      .initial_trust_region = 1e8,
                                      .solver = CTS_SOLVER_FRONTAL};
  cts_summary summary;
  MUST(cts_problem_solve, problem, &options, &summary);
  o->summary.iterations += (size_t)summary.iterations;
}

static double distance_between(const passage *a, const passage *b) {
  double most = 0;
  for (int k = 0; k < 3; k++) {
    most = fmax(most, vector_distance(a->poses[k].p, b->poses[k].p) +
                          TYPICAL_RANGE * quaternion_angle_between(a->poses[k].q, b->poses[k].q));
  }
  return most;
}

/* Matches and solves in turn. A residual cannot be taken out of the window again, so these rounds
 * have problems of their own, in which the last sweep's poses stand for the past. */
static matches register_to_map(odometry *o, const sweep *s, const passage *last) {
  double loss_scale = FIRST_LOSS_SCALE;
  for (int round = 0;; round++) {
    matches m = matches_find(o->map, o->spline, s);
    if (loss_scale <= RANGE_SIGMA || round == MAX_ROUNDS) return m;
    const passage before = passage_of(o->spline, s);
    cts_problem *problem;
    MUST(cts_problem_create, NULL, &problem);
    hold(problem, o->spline, last);
    add_motion_prior(problem, o, last, cts_spline_describe(o->spline).start_ns);
    matches_add(&m, problem, o->spline, loss_scale);
    solve(o, problem);
    cts_problem_destroy(problem);
    matches_free(&m);
    const passage after = passage_of(o->spline, s);
    loss_scale = fmax(SHRINK_FACTOR * loss_scale, distance_between(&before, &after));
    loss_scale = fmin(loss_scale, FIRST_LOSS_SCALE);
  }
}

static bool fits(const matches *m) {
  return m->close >= LEAST_CLOSE && m->agreement >= LEAST_AGREEMENT;
}

/* Registers a sweep after the pending one, commits that, and makes the new one pending. */
static void track(odometry *o, sweep s) {
  sweep *previous = &o->pending[0];
  const passage last = passage_of(o->spline, previous);
  while (cts_spline_describe(o->spline).end_ns < s.end_ns) MUST(cts_spline_append, o->spline, NULL);
  extrapolate(o->spline, &last, previous->end_ns + cts_spline_describe(o->spline).spacing_ns / 4);

  const sweep sparse = sweep_thin(&s, RESIDUAL_SPACING, MAX_RESIDUALS);
  matches m = register_to_map(o, &sparse, &last);
  if (!fits(&m)) {
    /* The motion changed abruptly, so search for it. */
    const steady_motion found = {last.t_ns[1], last.poses[1], sweep_middle(&s) - last.t_ns[1],
                                 search_motion(previous, &s)};
    set_knots_from(o->spline, INT64_MIN, &found);
    matches_free(&m);
    m = register_to_map(o, &sparse, &last);
  }
  o->is_lost = !fits(&m);
  if (!o->is_lost) {
    o->summary.tracked++;
    o->summary.weak += m.support < LEAST_SUPPORT;
    matches_add(&m, o->window, o->spline, RANGE_SIGMA);
  }
  add_motion_prior(o->window, o, &last, o->prior_end_ns);
  o->prior_end_ns = cts_spline_describe(o->spline).end_ns;
  solve(o, o->window);
  matches_free(&m);
  free(sparse.points);

  if (previous->start_ns > o->committed_ns) commit(o, o->spline, previous);
  free(previous->points);
  *previous = s;
  MUST(cts_problem_marginalize_knots, o->window, o->spline, s.start_ns);
}

/* Commits all first sweeps but the last, and tracks that as any later one. */
static void start(odometry *o) {
  const size_t count = o->pending_count;
  sweep *first = o->pending;
  cts_spline *joint = register_sweeps(first, count, FIRST_ORDER, FIRST_RESIDUALS).spline;
  move_origin_to(joint, sweep_middle(first));
  for (size_t k = 0; k + 1 < count; k++) commit(o, joint, &first[k]);
  const passage known = passage_of(joint, &first[count - 2]);
  cts_spline_destroy(joint);

  /* One segment a sweep. With more, a wobble that repeats every sweep would go unseen. */
  const cts_spline_options shape = {
      o->options.kind,
      o->options.order,
      .start_ns = known.t_ns[0],
      .spacing_ns = earlier(sweep_middle(&first[1]) - sweep_middle(first),
                            sweep_middle(&first[count - 1]) - known.t_ns[1]),
      .end_ns = known.t_ns[2],
      .whole_poses = true,
      .approximate_jacobian = o->options.approximate_jacobian};
  MUST(cts_spline_create, &shape, &o->spline);
  extrapolate(o->spline, &known, INT64_MIN);
  hold(o->window, o->spline, &known);
  o->prior_end_ns = shape.start_ns;

  const sweep newest = first[count - 1];
  for (size_t k = 0; k + 2 < count; k++) free(first[k].points);
  first[0] = first[count - 2];
  track(o, newest);
}

bool odometry_add(odometry *o, sweep s) {
  if (o->spline) {
    track(o, s);
  } else {
    o->pending[o->pending_count++] = s;
    if (o->pending_count == FIRST_SWEEPS) start(o);
  }
  return !o->is_lost;
}

bool odometry_finish(odometry *o, odometry_summary *summary) {
  if (!o->spline && o->pending_count > 1) start(o);
  if (o->spline && !o->is_lost) commit(o, o->spline, &o->pending[0]);
  free(o->pending[0].points);
  *summary = o->summary;
  summary->wall_thickness = plane_map_wall_thickness(o->map);
  const bool is_lost = o->is_lost;
  cts_problem_destroy(o->window);
  cts_spline_destroy(o->spline);
  plane_map_destroy(o->map);
  free(o);
  return !is_lost;
}
