/* Marginalising a knot couples all the points that it saw, and a dense prior on hundreds of points
 * is slow. So a free point is marginalised together with the first frame that saw it, and the prior
 * is on the knots alone. Its feature carries on as a new point, from its last sighting. */
#include "experiments/object_tracking/rgbd/object_window.h"

#include <string.h>

#include "experiments/common/experiment.h"
#include "experiments/common/poses.h"
#include "toolkit/base/span.h"

enum { ORDER = 4, WINDOW = 5 /* frames */, MAX_POINTS = (WINDOW + 2) * MAX_FEATURES };

/* The depth's noise is taken from its scatter between frames, and made three times as large for the
 * errors that neighbouring points and frames share. */
#define SCATTERS_A_SIGMA 5.0
#define LEAST_DEPTH_SIGMA \
  0.001                     /* [1/m] Where depth is exact, a tracked pixel's slip still counts. */
#define SPATIAL_SIGMA 0.005 /* [m] */
#define ANCHOR_SIGMA 1e-5   /* [m] and [rad] Of the first pose, which defines the object's frame. */

/* Of their prior. No readout takes longer than a frame, and a depth camera's lens is mild. */
static const double flaw_sigmas[FLAWS] = {0.02, 0.02, 0.1, 0.1};

static const cts_loss huber = {CTS_LOSS_HUBER, .scale = 2};

/* It decides the knots that no frame does. Over one frame at 30 Hz it allows 1 mm and 0.6 degrees.
 */
static const cts_smoothness calm = {.derivative = 2, .linear_density = 0.3, .angular_density = 3};

typedef struct observation {
  size_t frame;
  tk_rgbd_point seen;
  double flow[2]; /* [px/s] */
} observation;

typedef struct point {
  double position[3]; /* In the object's frame. */
  size_t place;       /* Of its feature. */
  size_t first_frame;
  observation last;
} point;

struct object_window {
  window_options options;
  bool follows_camera; /* As in a sighting. A camera moves smoothly, but its far surroundings don't.
                        */
  cts_spline *spline;
  cts_problem *problem;
  size_t oldest;     /* The first frame that has not left the window. */
  size_t last_frame; /* At whose stamp the spline ends. */
  object_track track;
  size_t track_capacity;
  cts_block flaw_block;
  cts_cost flaw_prior;
  size_t point_count;
  point *points[MAX_POINTS];
  point *of_feature[MAX_FEATURES];
};

/* The stamp of a frame plus an offset. Beyond the recording, frames go on at their last rate. */
static int64_t stamp(const object_window *w, size_t frame, int offset) {
  const int64_t *t_ns = w->options.stamps->t_ns, last = (int64_t)w->options.stamps->count - 1;
  const int64_t i = (int64_t)frame + offset;
  if (i < 0) return t_ns[0] + i * (t_ns[1] - t_ns[0]);
  return i > last ? t_ns[last] + (i - last) * (t_ns[last] - t_ns[last - 1]) : t_ns[i];
}

static cts_pose camera_at(const object_window *w, int64_t t_ns) {
  const tk_pose_series *poses = w->options.camera_poses;
  return poses ? pose_series_at(poses, t_ns) : (cts_pose){.q = {0, 0, 0, 1}};
}

static cts_pose to_spline(const object_window *w, int64_t t_ns, const cts_pose *T_camera_object) {
  const cts_pose T_world_camera = camera_at(w, t_ns);
  return w->follows_camera ? pose_inverse(T_camera_object)
                           : pose_compose(&T_world_camera, T_camera_object);
}

static object_state read_state(const object_window *w, int64_t t_ns) {
  const cts_state x = state_at(w->spline, t_ns);
  object_state state = {.found = true};
  if (w->follows_camera) {
    double own[3];
    state.T_camera_object = pose_inverse(&x.pose);
    quaternion_rotate_back(x.pose.q, x.velocity, own);
    vector_cross(state.T_camera_object.p, x.angular_velocity, state.velocity);
    for (int k = 0; k < 3; k++) state.velocity[k] -= own[k];
    for (int k = 0; k < 3; k++) state.angular_velocity[k] = -x.angular_velocity[k];
  } else {
    const cts_pose T_world_camera = camera_at(w, t_ns);
    state.T_camera_object = pose_between(&T_world_camera, &x.pose);
    memcpy(state.velocity, x.velocity, sizeof x.velocity);
    quaternion_rotate(x.pose.q, x.angular_velocity, state.angular_velocity);
  }
  return state;
}

/* Sets the knots after a time to the object's last motion, carried on from its pose before it. */
static void guess_knots(object_window *w, const tk_object *object, const cts_pose *before,
                        int64_t after_ns) {
  for (size_t i = 0; i < cts_spline_describe(w->spline).knot_count; i++) {
    const int64_t t_ns = cts_spline_knot_time(w->spline, i);
    if (t_ns <= after_ns) continue;
    cts_pose pose = object_predict(object, to_seconds(t_ns - stamp(w, object->frame_before, 0)));
    pose = pose_compose(&pose, before);
    pose = to_spline(w, t_ns, &pose);
    MUST(cts_spline_set_knot, w->spline, i, &pose);
  }
}

static bool evaluate_flaw_prior(const cts_cost *cost, const double *const *parameters,
                                double *residuals, double **jacobians) {
  (void)cost;
  for (int i = 0; i < FLAWS; i++) residuals[i] = parameters[0][i] / flaw_sigmas[i];
  for (int i = 0; jacobians && jacobians[0] && i < FLAWS * FLAWS; i++)
    jacobians[0][i] = i / FLAWS == i % FLAWS ? 1 / flaw_sigmas[i % FLAWS] : 0;
  return true;
}

static object_state *state_of(object_window *w, size_t frame) {
  object_track *track = &w->track;
  while (track->first_frame + track->count <= frame) {
    track->states = need_memory(
        array_make_room(track->states, track->count, &w->track_capacity, sizeof *track->states));
    track->states[track->count++] = (object_state){0};
  }
  return &track->states[frame - track->first_frame];
}

static cts_pose first_pose(const window_options *options, const tk_object *object) {
  cts_pose pose = {.q = {0, 0, 0, 1}};
  const double count = (double)object_feature_count(object);
  for (const tk_feature *f = object->features; f < object->features + MAX_FEATURES; f++) {
    if (f->state == FEATURE_NONE || options->is_whole_view) continue;
    double position[3];
    rgbd_unproject(&options->camera, f->seen.before.uvw, position);
    for (int k = 0; k < 3; k++) pose.p[k] += position[k] / count;
  }
  return pose;
}

/* Whether its features span half of the image's rows. A smaller object cannot show the camera's
 * flaws. */
static bool fills_view(const window_options *options, const tk_object *object) {
  return object_extent(object, 1) > options->image_height / 2.0;
}

object_window *window_create(const window_options *options, const tk_object *object) {
  object_window *w = allocate(1, sizeof *w);
  w->options = *options;
  const bool is_large = options->is_whole_view || fills_view(options, object);
  const bool knows_readout = !isnan(options->readout);
  w->follows_camera = is_large && !options->camera_poses && !options->spatial_residual;
  w->oldest = w->last_frame = object->frame_before;
  w->track = (object_track){.first_frame = w->oldest,
                            .flaws[FLAW_READOUT] = knows_readout ? options->readout : 0};
  state_of(w, w->oldest)->found = true;

  /* The spline reaches a frame further each way than the images, for their top and bottom rows. */
  int64_t times_ns[2 * ORDER - 2];
  for (int i = 0; i < 2 * ORDER - 2; i++) times_ns[i] = stamp(w, w->oldest, i - (ORDER - 1));
  const cts_spline_options shape = {CTS_KIND_SE3, ORDER, .knot_count = ORDER, .times_ns = times_ns,
                                    .whole_poses = true};
  MUST(cts_spline_create, &shape, &w->spline);
  MUST(cts_problem_create, NULL, &w->problem);
  const int64_t t_ns = stamp(w, w->oldest, 0);
  const cts_pose T_camera_object = first_pose(options, object);
  const cts_pose anchor = to_spline(w, t_ns, &T_camera_object);
  const cts_pose_sensor gauge = {.position_sigma = ANCHOR_SIGMA, .rotation_sigma = ANCHOR_SIGMA};
  guess_knots(w, object, &T_camera_object, INT64_MIN);
  MUST(cts_add_pose, w->problem, w->spline, &gauge, t_ns, &anchor);
  MUST(cts_add_smoothness, w->problem, w->spline, &calm, stamp(w, w->oldest, -1), t_ns);

  w->flaw_block = (cts_block){w->track.flaws, FLAWS, .name = "the camera's flaws"};
  w->flaw_prior = (cts_cost){FLAWS, 1, &w->flaw_block, .evaluate = evaluate_flaw_prior};
  MUST(cts_add_cost, w->problem, &w->flaw_prior);
  if (!is_large || options->fixed_points) {
    MUST(cts_problem_set_constant, w->problem, w->track.flaws, true);
  } else if (knows_readout) {
    MUST(cts_problem_set_constant_entries, w->problem, w->track.flaws, 1 << FLAW_READOUT);
  }
  return w;
}

static double row_of(const object_window *w, const observation *o) {
  return (o->seen.uvw[1] + 0.5) / w->options.image_height - 0.5;
}

/* When its row was read, but no further from the stamp than the frames before and after. */
static int64_t time_of(const object_window *w, const observation *o) {
  const int64_t t_ns = stamp(w, o->frame, 0) + to_ns(w->track.flaws[FLAW_READOUT] * row_of(w, o));
  return later(stamp(w, o->frame, -1), earlier(t_ns, stamp(w, o->frame, 1)));
}

static void observe(object_window *w, point *p, const observation *o) {
  const int64_t t_ns = time_of(w, o);
  const cts_pose T_world_camera = camera_at(w, t_ns);
  cts_cost *cost;
  if (w->options.spatial_residual) {
    const cts_point_sensor sensor = {.sigma = SPATIAL_SIGMA, .loss = huber};
    double measured[3];
    rgbd_unproject(&w->options.camera, o->seen.uvw, measured);
    MUST(cts_object_point_cost, w->spline, &sensor, t_ns, &T_world_camera, p->position, measured,
         &cost);
  } else {
    const sighting s = {&w->options.camera,
                        w->follows_camera,
                        pose_inverse(&T_world_camera),
                        o->seen,
                        row_of(w, o),
                        to_seconds(t_ns - stamp(w, o->frame, 0)),
                        {o->flow[0], o->flow[1]}};
    MUST(sighting_cost, w->spline, &s, t_ns, p->position, w->track.flaws, huber, &cost);
  }
  MUST(cts_add_cost, w->problem, cost);
  p->last = *o;
}

/* A point's first sighting places it, by the current estimate of the object's pose. Its depth
 * counts even if it was carried from another frame, since the point may get no other. */
static void begin_point(object_window *w, size_t place, const observation *first) {
  point *p = allocate(1, sizeof *p);
  w->points[w->point_count++] = w->of_feature[place] = p;
  *p = (point){.place = place, .first_frame = first->frame};
  const cts_pose T_camera_object = read_state(w, time_of(w, first)).T_camera_object;
  const cts_pose T_object_camera = pose_inverse(&T_camera_object);
  rgbd_unproject(&w->options.camera, first->seen.uvw, p->position);
  pose_apply(&T_object_camera, p->position, p->position);
  observation with_depth = *first;
  with_depth.seen.has_depth = true;
  observe(w, p, &with_depth);
  if (w->options.fixed_points) MUST(cts_problem_set_constant, w->problem, p->position, true);
}

static tk_rgbd_point weighed(const tk_rgbd_point *seen, const tk_rigid_fit *fit) {
  tk_rgbd_point result = *seen;
  if (seen->depth_sigma < RGBD_ROUGH_SIGMA && fit->depth_scatter > 0) {
    const double sigma = fmax(SCATTERS_A_SIGMA * fit->depth_scatter, LEAST_DEPTH_SIGMA);
    result.depth_sigma *= sigma / RGBD_DEPTH_SIGMA;
  }
  return result;
}

static void observe_features(object_window *w, const tk_object *object) {
  for (size_t i = 0; i < MAX_FEATURES; i++) {
    const tk_feature *f = &object->features[i];
    if (f->state == FEATURE_NONE) continue;
    observation o = {object->frame_before, .seen = weighed(&f->seen.before, &object->fit)};
    for (int k = 0; k < 2; k++) o.flow[k] = (f->seen.now.uvw[k] - o.seen.uvw[k]) / object->seconds;
    if (f->state == FEATURE_NEW) begin_point(w, i, &o);
    o.frame = object->frame;
    o.seen = weighed(&f->seen.now, &object->fit);
    observe(w, w->of_feature[i], &o);
  }
}

static void marginalize_points(object_window *w, const tk_object *object, size_t up_to_frame) {
  point *gone[MAX_POINTS];
  double *blocks[MAX_POINTS];
  size_t count = 0, kept = 0;
  for (size_t i = 0; i < w->point_count; i++) {
    point *p = w->points[i];
    if ((w->options.fixed_points ? p->last.frame : p->first_frame) > up_to_frame) {
      w->points[kept++] = p;
    } else {
      blocks[count] = p->position;
      gone[count++] = p;
    }
  }
  w->point_count = kept;
  if (count > 0) MUST(cts_problem_marginalize, w->problem, blocks, count);
  for (size_t i = 0; i < count; i++) {
    if (gone[i]->last.frame == object->frame) begin_point(w, gone[i]->place, &gone[i]->last);
    free(gone[i]);
  }
}

/* Notes the states of the frames before `end`, which leave the window. */
static void settle(object_window *w, size_t end) {
  for (; w->oldest < end; w->oldest++) {
    object_state *state = state_of(w, w->oldest);
    if (state->found) *state = read_state(w, stamp(w, w->oldest, 0));
  }
}

void window_take(object_window *w, const tk_object *object) {
  const int64_t before_ns = stamp(w, object->frame_before, 0);
  const cts_pose before = read_state(w, before_ns).T_camera_object;
  for (; w->last_frame <= object->frame; w->last_frame++) {
    MUST(cts_spline_append, w->spline, &(cts_new_knot){.time_ns = stamp(w, w->last_frame, 3)});
    MUST(cts_add_smoothness, w->problem, w->spline, &calm, stamp(w, w->last_frame, 0),
         stamp(w, w->last_frame, 1));
  }
  guess_knots(w, object, &before, before_ns);
  observe_features(w, object);
  state_of(w, object->frame)->found = true;

  /* The guess is close, and each frame is solved again with every one that follows it. */
  const cts_solver_options solver = {.max_iterations = 2,
                                     .function_tolerance = 1e-2,
                                     .initial_trust_region = 1e10,
                                     .solver = CTS_SOLVER_FRONTAL};
  MUST(cts_problem_solve, w->problem, &solver, NULL);
  if (object->frame < w->oldest + WINDOW) return;
  const size_t leaving = object->frame - WINDOW;
  settle(w, leaving + 1);
  marginalize_points(w, object, leaving);
  MUST(cts_problem_marginalize_knots, w->problem, w->spline, stamp(w, leaving, 0));
}

object_track window_finish(object_window *w) {
  settle(w, w->last_frame);
  const object_track track = w->track;
  cts_problem_destroy(w->problem);
  cts_spline_destroy(w->spline);
  for (size_t i = 0; i < w->point_count; i++) free(w->points[i]);
  free(w);
  return track;
}
