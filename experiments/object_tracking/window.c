#include "experiments/object_tracking/window.h"

enum { ORDER = 4, WINDOW = 10 }; /* In frames. */

typedef struct tracker {
  const tracking_options *options;
  cts_spline *spline;
  cts_problem *problem;
  double (*points)[3]; /* In the object's frame. */
} tracker;

/* One segment, from the first frame to the second, with the object at rest. */
static cts_spline *start_spline(const frame *frames, const cts_pose *pose) {
  const int64_t t0 = frames[0].t_ns, step = frames[1].t_ns - t0;
  const int64_t times_ns[] = {t0 - 2 * step,  t0 - step,      t0,
                              frames[1].t_ns, frames[2].t_ns, frames[3].t_ns};
  const cts_spline_options options = {CTS_KIND_SE3, ORDER, .knot_count = ORDER,
                                      .times_ns = times_ns, .whole_poses = true};
  cts_spline *spline;
  MUST(cts_spline_create, &options, &spline);
  for (size_t i = 0; i < ORDER; i++) MUST(cts_spline_set_knot, spline, i, pose);
  return spline;
}

/* A point's first observation places it, by the current estimate of the object's pose. */
static void place_new_points(tracker *t, const frame *f) {
  const cts_pose T_world_object = state_at(t->spline, f->t_ns).pose;
  const cts_pose T_object_camera = pose_between(&T_world_object, &f->T_world_camera);
  for (const observation *seen = f->observations; seen < f->observations + TRACKS; seen++) {
    if (seen->first) pose_apply(&T_object_camera, seen->in_camera, t->points[seen->point]);
  }
}

/* Adds either the frame's first observations or its others. */
static void add_observations(tracker *t, const frame *f, bool first) {
  const cts_point_sensor camera = {.sigma = POINT_SIGMA, .loss = t->options->loss};
  for (const observation *seen = f->observations; seen < f->observations + TRACKS; seen++) {
    if (seen->first != first) continue;
    double *point = t->points[seen->point];
    MUST(cts_add_object_point, t->problem, t->spline, &camera, f->t_ns, &f->T_world_camera, point,
         seen->in_camera);
    MUST(cts_problem_set_constant, t->problem, point, !t->options->free_points);
  }
}

/* Drops what lies before a frame. The oldest segment that remains is held, in place of it. */
static void slide(tracker *t, const frame *oldest) {
  MUST(cts_problem_retire, t->problem, t->spline, oldest->t_ns);
  for (size_t i = 0; i < ORDER; i++) {
    MUST(cts_problem_set_constant, t->problem, cts_spline_knot(t->spline, i).pose, true);
  }
}

void track_object(const scene *s, const cts_pose *first_pose, const tracking_options *options,
                  cts_state *states) {
  const frame *frames = s->frames;
  const size_t count = s->frame_count - LOOK_AHEAD;
  tracker t = {options, start_spline(frames, first_pose),
               .points = allocate(s->point_count, sizeof *t.points)};
  MUST(cts_problem_create, NULL, &t.problem);
  const cts_pose_sensor anchor = {.position_sigma = 1e-5, .rotation_sigma = 1e-5};
  MUST(cts_add_pose, t.problem, t.spline, &anchor, frames[0].t_ns, first_pose);
  place_new_points(&t, &frames[0]);
  add_observations(&t, &frames[0], true);

  /* There are two more knots than frames. This prior decides them, and calms the velocities. */
  const cts_smoothness prior = {.derivative = 2, .linear_density = 0.5, .angular_density = 2};
  const cts_solver_options solver = {
      .max_iterations = 10, .function_tolerance = 1e-5, .solver = CTS_SOLVER_FRONTAL};
  size_t oldest = 0;
  for (size_t k = 1; k < count; k++) {
    const cts_new_knot knot = {.time_ns = frames[k + LOOK_AHEAD].t_ns};
    if (k > 1) MUST(cts_spline_append, t.spline, &knot);
    MUST(cts_add_smoothness, t.problem, t.spline, &prior, frames[k - 1].t_ns, frames[k].t_ns);
    add_observations(&t, &frames[k], false);
    if (k - oldest > WINDOW) {
      states[oldest] = state_at(t.spline, frames[oldest].t_ns);
      slide(&t, &frames[++oldest]);
    }
    MUST(cts_problem_solve, t.problem, &solver, NULL);
    place_new_points(&t, &frames[k]);
    add_observations(&t, &frames[k], true);
  }
  for (; oldest < count; oldest++) states[oldest] = state_at(t.spline, frames[oldest].t_ns);

  cts_problem_destroy(t.problem);
  cts_spline_destroy(t.spline);
  free(t.points);
}
