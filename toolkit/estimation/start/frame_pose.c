#include "toolkit/estimation/start/frame_pose.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/base/error.h"
#include "toolkit/base/parallel.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/homography.h"
#include "toolkit/math/linear.h"
#include "toolkit/math/noise.h"
#include "toolkit/math/statistics.h"

enum { MAX_ATTEMPTS = 6, MAX_STEPS = 20, POSE_SIZE = 7, FRAME_ROWS = 7, MAX_BLOCKS = 5 };

/* So many corners from all over a frame start its pose as well as all would. */
enum { ENOUGH_CORNERS = 24 };

/* A step is measured in radians, and in distances from the target. */
#define LAST_STEP 1e-6
#define FIRST_REACH 0.25

/* As misfits: where the loss sets in, and what needs no further attempt. */
#define LOSS_SCALE 0.03
#define GOOD_MISFIT 0.015

/* Corners that spread over more, as an RMS distance over the camera's, leave no doubt of their
 * lean. */
#define MAX_AMBIGUOUS_SIZE 0.3

#define OUTLIER_IN_MEDIANS 4.0

/* Room for one frame's corners. */
typedef struct workspace {
  cts_pose T_target_plane; /* Its z = 0 lies closest to the corners' points. */
  double radius_m;         /* The corners' RMS distance from their centre. */
  double radius_px;
  tk_sighting *sightings;
  double (*errors)[2];
  double *distances;
} workspace;

static void measure_corners(const tk_frame *frame, workspace *w) {
  tk_scatter points = {0};
  double sums[3] = {0};
  for (const cts_corner *corner = frame->corners; corner < frame->corners + frame->corner_count;
       corner++) {
    scatter_add(&points, corner->point);
    for (int k = 0; k < 2; k++) sums[k] += corner->pixel[k];
  }
  double variances[3];
  double axes[3][3];
  scatter_axes(&points, w->T_target_plane.p, variances, axes);
  vector_cross(axes[0], axes[1], axes[2]);
  quaternion_from_axes(axes[0], axes[1], axes[2], w->T_target_plane.q);
  w->radius_m = sqrt(variances[0] + variances[1]);
  for (size_t i = 0; i < frame->corner_count; i++) {
    const double *pixel = frame->corners[i].pixel;
    w->distances[i] =
        pow(pixel[0] - sums[0] / points.count, 2) + pow(pixel[1] - sums[1] / points.count, 2);
  }
  w->radius_px = sqrt(quantile_of(w->distances, frame->corner_count, 0.5));
}

/* Keeps the sightings that the pose explains about as well as most, and returns their number. */
static size_t drop_outliers(const cts_pose *T_cam_plane, size_t count, const workspace *w) {
  double *misses = (double *)w->errors;
  for (size_t i = 0; i < count; i++) {
    double seen[3] = {w->sightings[i].point[0], w->sightings[i].point[1], 0};
    pose_apply(T_cam_plane, seen, seen);
    normalize(seen, 3);
    w->distances[i] = misses[i] = vector_distance(seen, w->sightings[i].direction);
  }
  const double limit = OUTLIER_IN_MEDIANS * quantile_of(w->distances, count, 0.5);
  size_t kept = 0;
  for (size_t i = 0; i < count; i++) {
    if (misses[i] <= limit) w->sightings[kept++] = w->sightings[i];
  }
  return kept;
}

/* Moves a few sightings from all over the list to its front; other ones for each attempt. */
static void draw_few(int attempt, size_t count, tk_sighting *sightings) {
  for (size_t i = 0; i < FRAME_POSE_MIN_CORNERS; i++) {
    const double share = fmod(GOLDEN_SHARE * (attempt * FRAME_POSE_MIN_CORNERS + (double)i), 1);
    tk_sighting *other = &sightings[i + (size_t)(share * (double)(count - i))];
    const tk_sighting drawn = *other;
    *other = sightings[i];
    sightings[i] = drawn;
  }
}

/* Starts from all sightings, or on a later attempt from a few that may hold no outlier. Of the
 * frame's corners, it sights one in `stride`. */
static bool guess(const tk_camera *camera, const tk_frame *frame, int attempt, size_t stride,
                  const workspace *w, cts_pose *T_target_cam) {
  const cts_pose T_target_plane = w->T_target_plane;
  const cts_pose T_plane_target = pose_inverse(&T_target_plane);
  size_t count = 0;
  for (size_t i = 0; i < frame->corner_count; i += stride) {
    double point[3];
    pose_apply(&T_plane_target, frame->corners[i].point, point);
    w->sightings[count] = (tk_sighting){.point = {point[0], point[1]}};
    count += cts_camera_unproject(camera->model, camera->intrinsics, frame->corners[i].pixel,
                                  w->sightings[count].direction, NULL) == CTS_OK;
  }
  if (count < FRAME_POSE_MIN_CORNERS) return false;
  if (attempt > 0) draw_few(attempt, count, w->sightings);
  const size_t used = attempt > 0 ? FRAME_POSE_MIN_CORNERS : count;
  cts_pose T_cam_plane;
  if (!homography_pose(w->sightings, used, &T_cam_plane)) return false;
  const size_t kept = drop_outliers(&T_cam_plane, count, w);
  if (kept != used && !homography_pose(w->sightings, kept, &T_cam_plane)) return false;
  const cts_pose T_plane_cam = pose_inverse(&T_cam_plane);
  *T_target_cam = pose_compose(&T_target_plane, &T_plane_cam);
  return true;
}

/* The camera circles the pivot, whose place in its view changes linearly. Moving the camera itself
 * linearly would agree to first order, but lose the target from afar. */
static void move(const double turn[3], const double shift[3], const double pivot[3],
                 double pose[POSE_SIZE]) {
  double seen[3];
  double swept[3];
  for (int k = 0; k < 3; k++) seen[k] = pivot[k] - pose[4 + k];
  quaternion_rotate_back(pose, seen, swept);
  vector_cross(turn, swept, swept);
  for (int k = 0; k < 3; k++) seen[k] -= shift[k];
  quaternion_rotate_back(pose, seen, seen);
  for (int k = 0; k < 3; k++) seen[k] -= swept[k];
  double q[4];
  quaternion_from_rotation_vector(turn, q);
  quaternion_multiply(pose, q, pose);
  quaternion_rotate(pose, seen, seen);
  for (int k = 0; k < 3; k++) pose[4 + k] = pivot[k] - seen[k];
}

typedef struct descent {
  const double *pivot;
  double reach; /* The longest step; halved whenever the cost rises. */
  double error_norm;
} descent;

/* A Gauss-Newton step of the cost's pose. Returns its length, or 0 if there is none.
 * A problem for each of thousands of frames would take longer than the calibration. */
static double step(const cts_cost *cost, descent *state, double pose[POSE_SIZE]) {
  double residuals[FRAME_ROWS];
  double dr_dpose[FRAME_ROWS][POSE_SIZE] = {{0}};
  const double *parameters[MAX_BLOCKS];
  double *jacobians[MAX_BLOCKS];
  for (int i = 0; i < cost->block_count; i++) {
    parameters[i] = cost->blocks[i].values;
    jacobians[i] = parameters[i] == pose ? (double *)dr_dpose : NULL;
  }
  if (!cost->evaluate(cost, parameters, residuals, jacobians)) return 0;
  double dq_dturn[3][4] = {{0.5, 0, 0, 0}, {0, 0.5, 0, 0}, {0, 0, 0.5, 0}};
  for (int k = 0; k < 3; k++) quaternion_multiply(pose, dq_dturn[k], dq_dturn[k]);
  tk_equations equations = {.size = 6};
  for (int r = 0; r < FRAME_ROWS; r++) {
    const double *dr = dr_dpose[r];
    double row[6] = {[3] = dr[4], dr[5], dr[6]};
    for (int k = 0; k < 3; k++) row[k] = vector_dot(dr, dq_dturn[k]) + dr[3] * dq_dturn[k][3];
    equations_add_row(&equations, row, -residuals[r]);
  }
  double change[6];
  if (!equations_solve(&equations, 0, change)) return 0;
  const double error_norm = normalize(residuals, FRAME_ROWS);
  if (error_norm > state->error_norm) state->reach /= 2;
  state->error_norm = error_norm;
  const double length =
      fmax(vector_norm(change), vector_norm(change + 3) / vector_distance(state->pivot, pose + 4));
  for (int k = 0; k < 6; k++) change[k] *= fmin(state->reach / length, 1);
  move(change, change + 3, state->pivot, pose);
  return length;
}

/* On a spline at the identity, the camera's extrinsic is its pose. */
static bool refine(tk_camera camera, const tk_frame *frame, const workspace *w,
                   cts_pose *T_target_cam, double *squares, cts_error *error) {
  double pose[POSE_SIZE];
  memcpy(pose, T_target_cam->q, sizeof T_target_cam->q);
  memcpy(pose + 4, T_target_cam->p, sizeof T_target_cam->p);
  const cts_camera sensor = {.model = camera.model,
                             .T_body_camera.pose = pose,
                             .intrinsics = camera.intrinsics,
                             .pixel_sigma = 1,
                             .loss = {CTS_LOSS_CAUCHY, LOSS_SCALE * w->radius_px}};
  const cts_frame corners = {.corners = frame->corners, .corner_count = frame->corner_count};
  const cts_spline_options still = {.order = 2, .spacing_ns = 1000000000, .knot_count = 2};
  cts_spline *spline = NULL;
  cts_cost *cost = NULL;
  bool ok = cts_spline_create(&still, &spline, error) == CTS_OK &&
            cts_frame_cost(spline, &sensor, 0, &corners, &cost, error) == CTS_OK;
  descent state = {frame->corners[frame->corner_count / 2].point, FIRST_REACH, INFINITY};
  for (int i = 0; ok && i < MAX_STEPS; i++) {
    if (!(step(cost, &state, pose) > LAST_STEP)) break;
  }
  *squares = state.error_norm * state.error_norm;
  ok = ok && cts_cost_raw_residuals(cost, (double *)w->errors, 2 * frame->corner_count, NULL,
                                    error) == CTS_OK;
  cts_cost_destroy(cost);
  cts_spline_destroy(spline);
  memcpy(T_target_cam->q, pose, sizeof T_target_cam->q);
  memcpy(T_target_cam->p, pose + 4, sizeof T_target_cam->p);
  return ok;
}

/* Mirrors the corners in the plane across the line of sight, and then in their own. */
static cts_pose lean_other_way(const cts_pose *T_target_cam, const cts_pose *T_target_plane) {
  double normal[4] = {0, 0, 1, 0};
  double sight[4] = {0};
  quaternion_rotate(T_target_plane->q, normal, normal);
  for (int k = 0; k < 3; k++) sight[k] = T_target_plane->p[k] - T_target_cam->p[k];
  normalize(sight, 3);
  quaternion_multiply(normal, sight, sight);
  const cts_pose turn = pose_about(sight, T_target_plane->p);
  return pose_compose(&turn, T_target_cam);
}

typedef struct candidate {
  cts_pose T_target_cam;
  double squares;
  double error_px;
} candidate;

/* False when out of memory. A pose that cannot be refined has an infinite error. */
static bool try_pose(const tk_camera *camera, const tk_frame *frame, const workspace *w,
                     candidate *tried) {
  cts_error error;
  tried->error_px = INFINITY;
  if (!refine(*camera, frame, w, &tried->T_target_cam, &tried->squares, &error))
    return error.status != CTS_OUT_OF_MEMORY;
  for (size_t k = 0; k < frame->corner_count; k++) {
    w->distances[k] = w->errors[k][0] * w->errors[k][0] + w->errors[k][1] * w->errors[k][1];
  }
  tried->error_px = sqrt(quantile_of(w->distances, frame->corner_count, 0.5));
  return true;
}

static bool find_both_leans(const tk_camera *camera, const tk_frame *frame, const workspace *w,
                            candidate found[2]) {
  /* A full frame is first tried from some of its corners. An odd stride takes each of a tag's four.
   */
  const size_t count = frame->corner_count;
  const size_t stride = count < 3 * ENOUGH_CORNERS ? 1 : (count / ENOUGH_CORNERS - 1) | 1;
  for (int i = stride > 1 ? -1 : 0;
       i < MAX_ATTEMPTS && found->error_px > GOOD_MISFIT * w->radius_px; i++) {
    candidate tried[2];
    if (!guess(camera, frame, i, i < 0 ? stride : 1, w, &tried->T_target_cam)) continue;
    if (!try_pose(camera, frame, w, tried)) return false;
    if (isinf(tried->error_px)) continue;
    tried[1] = tried[0];
    if (w->radius_m <
        MAX_AMBIGUOUS_SIZE * vector_distance(tried->T_target_cam.p, w->T_target_plane.p)) {
      tried[1].T_target_cam = lean_other_way(&tried->T_target_cam, &w->T_target_plane);
      if (!try_pose(camera, frame, w, &tried[1])) return false;
      if (isinf(tried[1].error_px)) tried[1] = tried[0];
    }
    const int best = tried[1].squares < tried[0].squares;
    if (!(tried[best].error_px < found->error_px)) continue;
    found[0] = tried[best];
    found[1] = tried[1 - best];
  }
  return true;
}

bool frame_pose_find(const tk_camera *camera, const tk_frame *frame, tk_frame_pose *pose) {
  *pose = (tk_frame_pose){.error_px = INFINITY, .misfit = INFINITY};
  const size_t count = frame->corner_count;
  if (count < FRAME_POSE_MIN_CORNERS) return true;
  workspace w = {.sightings = malloc(count * sizeof *w.sightings),
                 malloc(count * sizeof *w.errors),
                 malloc(count * sizeof *w.distances)};
  candidate found[2] = {{.error_px = INFINITY}};
  bool ok = w.sightings && w.errors && w.distances;
  if (ok) measure_corners(frame, &w);
  ok = ok && (!(w.radius_px > 0) || find_both_leans(camera, frame, &w, found));
  if (isfinite(found->error_px)) {
    *pose = (tk_frame_pose){{found[0].T_target_cam, found[1].T_target_cam},
                            found[1].squares - found[0].squares,
                            .error_px = found->error_px,
                            found->error_px / w.radius_px};
    memcpy(pose->centre, w.T_target_plane.p, sizeof pose->centre);
  }
  free(w.sightings);
  free(w.errors);
  free(w.distances);
  return ok;
}

typedef struct posing {
  const tk_camera *camera;
  const tk_frame *frames;
  tk_frame_pose *poses;
} posing;

static bool find_pose(const void *context, size_t index, cts_error *error) {
  const posing *job = context;
  const tk_frame *frame = &job->frames[index];
  if (!frame_pose_find(job->camera, frame, &job->poses[index])) return out_of_memory(error);
  /* The pose takes up 6 of the frame's degrees of freedom. */
  const double corners = (double)frame->corner_count;
  if (corners > 3) job->poses[index].error_px *= sqrt(corners / (corners - 3));
  return true;
}

bool frame_poses_find(const tk_camera *camera, const tk_frame *frames, size_t count, int threads,
                      tk_frame_pose *poses) {
  cts_error error;
  return parallel_for(threads, count, find_pose, &(posing){camera, frames, poses}, &error);
}

bool frame_poses_usual(const tk_frame_pose *poses, size_t count, tk_frame_pose *usual) {
  double *errors = malloc((2 * count + 1) * sizeof *errors);
  if (!errors) return false;
  double *misfits = errors + count;
  size_t found = 0;
  for (const tk_frame_pose *pose = poses; pose < poses + count; pose++) {
    if (isinf(pose->error_px)) continue;
    errors[found] = pose->error_px;
    misfits[found++] = pose->misfit;
  }
  *usual = (tk_frame_pose){.error_px = found ? quantile_of(errors, found, 0.5) : INFINITY,
                           .misfit = found ? quantile_of(misfits, found, 0.5) : INFINITY};
  free(errors);
  return true;
}
