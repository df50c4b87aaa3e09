#include "toolkit/estimation/calibration/views.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/data/stamps.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

/* Of the target's size. Tables of points are rounded. */
#define SYMMETRY_TOLERANCE 1e-4

/* The most that one frame's fit, or one step between frames, says for or against a lean, as a
 * chi-square. A lens or a shutter that is not as described makes a wrong one fit well. */
#define MAX_FRAME_EVIDENCE 9.0
#define MAX_STEP_EVIDENCE 25.0

/* To either side. A gyro errs less over this time than a small target's tilt does. */
#define SMOOTHING_S 0.4
#define OUTLIER_IN_MEDIANS 4.0

/* The search for symmetries is quadratic, and no checkerboard has more. */
enum { MAX_SYMMETRIC_POINTS = 2000 };

static bool maps_onto_itself(const tk_target *target, const cts_pose *motion, double tolerance) {
  for (size_t i = 0; i < target->point_count; i++) {
    if (isnan(target->points[i][0])) continue;
    double moved[3];
    pose_apply(motion, target->points[i], moved);
    size_t k = 0;
    while (k < target->point_count && !(vector_distance(moved, target->points[k]) <= tolerance))
      k++;
    if (k == target->point_count) return false;
  }
  return true;
}

tk_symmetries target_symmetries(const tk_target *target) {
  /* Those of a square in the plane z = 0. The last four turn it over, and so mirror its numbering.
   */
  static const double h = 0.7071067811865476;
  const double turns[7][4] = {{0, 0, 1, 0}, {0, 0, h, h}, {0, 0, -h, h}, {1, 0, 0, 0},
                              {0, 1, 0, 0}, {h, h, 0, 0}, {h, -h, 0, 0}};
  tk_symmetries found = {1, {{.q[3] = 1}}};
  if (target->grid.columns || target->point_count > MAX_SYMMETRIC_POINTS) return found;
  double low[3];
  double high[3];
  target_extent(target, low, high);
  const double centre[3] = {(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2};
  for (int i = 0; i < 7; i++) {
    const cts_pose motion = pose_about(turns[i], centre);
    if (maps_onto_itself(target, &motion, SYMMETRY_TOLERANCE * vector_distance(low, high))) {
      found.motions[found.count++] = motion;
    }
  }
  return found;
}

void views_free(tk_views *views) {
  track_free(&views->track);
  free(views->items);
  views->items = NULL;
}

static cts_pose pose_of(const tk_views *views, const tk_view *view, int symmetry, int lean) {
  return pose_compose(&views->symmetries.motions[symmetry], &view->found.T_target_cam[lean]);
}

/* The camera's attitude by the gyro alone, which is off by a rotation that changes slowly. */
static void attitude_by_gyro(const tk_camera_gyro *gyro, int64_t t_ns, double q[4]) {
  memcpy(q, (double[4]){0, 0, 0, 1}, sizeof(double[4]));
  if (!gyro->integral) return;
  quaternion_multiply(gyro_state_at(gyro->integral, t_ns + gyro->offset_ns).q, gyro->q_imu_cam, q);
}

/* That rotation, were the attitude this one. */
static void drift_of(const double q[4], const double by_gyro[4], double drift[4]) {
  double back[4];
  quaternion_invert(by_gyro, back);
  quaternion_multiply(q, back, drift);
}

/* One view in the search for the best sequence of leans. */
typedef struct node {
  double drifts[2][4];
  double steps[2][2]; /* The angle to each lean from each of the view before. */
  int best_before[2];
} node;

/* Takes the symmetry that brings a view nearest to the one before, which `at` follows. */
static double link_view(const tk_views *views, tk_view *view, const double by_gyro[4], node *at,
                        bool is_first) {
  double least = INFINITY;
  for (int symmetry = 0; symmetry < (is_first ? 1 : views->symmetries.count); symmetry++) {
    node tried = {0};
    double nearest = is_first ? 0 : INFINITY;
    for (int lean = 0; lean < 2; lean++) {
      drift_of(pose_of(views, view, symmetry, lean).q, by_gyro, tried.drifts[lean]);
      for (int before = 0; !is_first && before < 2; before++) {
        tried.steps[lean][before] =
            quaternion_angle_between(at[-1].drifts[before], tried.drifts[lean]);
        /* A lean that fits far worse must not stand in for another numbering. */
        if (lean == 0 ||
            view->found.excess < MAX_STEP_EVIDENCE * views->noise_px * views->noise_px) {
          nearest = fmin(nearest, tried.steps[lean][before]);
        }
      }
    }
    if (!(nearest < least)) continue;
    least = nearest;
    *at = tried;
    view->symmetry = symmetry;
  }
  return least;
}

/* Viterbi's algorithm. `usual_step` is the angle by which the drifts of two views mostly differ. */
static void choose_leans(tk_views *views, node *nodes, double usual_step) {
  double costs[2] = {0};
  for (size_t i = 0; i < views->track.count; i++) {
    const double evidence = views->items[i].found.excess / (views->noise_px * views->noise_px);
    double next[2] = {INFINITY, INFINITY};
    for (int k = 0; k < 4; k++) {
      const int lean = k / 2;
      const double cost = costs[k % 2] + lean * fmin(evidence, MAX_FRAME_EVIDENCE) +
                          fmin(pow(nodes[i].steps[lean][k % 2] / usual_step, 2), MAX_STEP_EVIDENCE);
      if (!(cost < next[lean])) continue;
      next[lean] = cost;
      nodes[i].best_before[lean] = k % 2;
    }
    memcpy(costs, next, sizeof costs);
  }
  int lean = costs[1] < costs[0];
  for (size_t i = views->track.count; i-- > 0; lean = nodes[i].best_before[lean])
    views->items[i].lean = lean;
}

/* The symmetry that is nearest to a rotation. */
static int nearest_symmetry(const tk_symmetries *all, const double q[4]) {
  int best = 0;
  for (int k = 1; k < all->count; k++) {
    if (quaternion_angle_between(q, all->motions[k].q) <
        quaternion_angle_between(q, all->motions[best].q))
      best = k;
  }
  return best;
}

/* Numbers all views anew, so that those which had this symmetry have none. */
static void undo_symmetry(tk_views *views, int symmetry) {
  const cts_pose back = pose_inverse(&views->symmetries.motions[symmetry]);
  for (size_t i = 0; i < views->track.count; i++) {
    tk_view *view = &views->items[i];
    view->symmetry = nearest_symmetry(
        &views->symmetries, pose_compose(&back, &views->symmetries.motions[view->symmetry]).q);
    views->track.poses[i].pose = pose_compose(&back, &views->track.poses[i].pose);
  }
}

/* So far, all are numbered as the first view is. This numbers them as most views are. */
static void follow_majority(tk_views *views) {
  size_t counts[8] = {0};
  int usual = 0;
  for (size_t i = 0; i < views->track.count; i++) {
    const int symmetry = views->items[i].symmetry;
    if (++counts[symmetry] > counts[usual]) usual = symmetry;
  }
  if (usual) undo_symmetry(views, usual);
}

bool views_resolve(tk_views *views, const tk_camera_gyro *gyro) {
  const size_t count = views->track.count;
  node *nodes = calloc(count, sizeof *nodes);
  double *steps = malloc(count * sizeof *steps);
  const bool ok = nodes && steps;
  for (size_t i = 0; ok && i < count; i++) {
    double by_gyro[4];
    attitude_by_gyro(gyro, views->track.poses[i].t_ns, by_gyro);
    steps[i] = link_view(views, &views->items[i], by_gyro, &nodes[i], i == 0);
  }
  if (ok) {
    choose_leans(views, nodes, fmax(quantile_of(steps, count, 0.7), 1e-6));
    follow_majority(views);
  }
  for (size_t i = 0; ok && i < count; i++) {
    const tk_view *view = &views->items[i];
    views->track.poses[i].pose = pose_of(views, view, view->symmetry, view->lean);
  }
  free(nodes);
  free(steps);
  return ok;
}

/* Of the drifts around one pose, under a triangular window. Returns false if all are outliers. */
static bool mean_drift(const tk_track *track, size_t index, double mean[4]) {
  const tk_track_pose *middle = &track->poses[index];
  const tk_track_pose *at = middle;
  while (at > track->poses && to_seconds(middle->t_ns - at[-1].t_ns) < SMOOTHING_S) at--;
  memset(mean, 0, sizeof(double[4]));
  for (; at < track->poses + track->count && to_seconds(at->t_ns - middle->t_ns) < SMOOTHING_S;
       at++) {
    if (at->is_outlier || fabs(at->blind_s - middle->blind_s) > 1e-3) continue;
    const double weight = SMOOTHING_S - fabs(to_seconds(at->t_ns - middle->t_ns));
    const double side =
        vector_dot(at->q_drift, middle->q_drift) + at->q_drift[3] * middle->q_drift[3];
    for (int k = 0; k < 4; k++) mean[k] += copysign(weight, side) * at->q_drift[k];
  }
  return normalize(mean, 4) > 0;
}

static void mark_far_drifts(tk_track *track, double *angles, double *scratch) {
  for (size_t i = 0; i < track->count; i++) {
    double mean[4];
    mean_drift(track, i, mean);
    scratch[i] = angles[i] = quaternion_angle_between(mean, track->poses[i].q_drift);
  }
  const double limit = OUTLIER_IN_MEDIANS * quantile_of(scratch, track->count, 0.5);
  for (size_t i = 0; i < track->count; i++) track->poses[i].is_outlier = angles[i] > limit;
}

bool views_smooth(tk_views *views, const tk_camera_gyro *gyro) {
  tk_track *track = &views->track;
  double *angles = malloc(2 * track->count * sizeof *angles);
  if (!angles) return false;
  for (tk_track_pose *at = track->poses; at < track->poses + track->count; at++) {
    attitude_by_gyro(gyro, at->t_ns, at->q_drift);
    drift_of(at->pose.q, at->q_drift, at->q_drift);
    const int64_t seen_ns = gyro_state_at(gyro->integral, at->t_ns + gyro->offset_ns).seen_ns;
    at->blind_s = to_seconds(at->t_ns - track->poses->t_ns - seen_ns);
  }
  mark_far_drifts(track, angles, angles + track->count);
  free(angles);
  for (size_t i = 0; i < track->count; i++) {
    double turn[4];
    if (!mean_drift(track, i, turn)) continue;
    drift_of(turn, track->poses[i].q_drift, turn);
    double centre[3];
    pose_apply(&views->symmetries.motions[views->items[i].symmetry], views->items[i].found.centre,
               centre);
    const cts_pose correction = pose_about(turn, centre);
    track->poses[i].pose = pose_compose(&correction, &track->poses[i].pose);
  }
  for (size_t i = 0; i < track->count; i++) track->poses[i].is_outlier = false;
  return true;
}

void views_agree_with(tk_views *views, const tk_track *other) {
  size_t counts[8] = {0};
  int usual = 0;
  for (const tk_track_pose *at = views->track.poses; at < views->track.poses + views->track.count;
       at++) {
    const size_t next = stamps_seek(STAMPS(other->poses, other->count), at->t_ns);
    if (next == other->count || to_seconds(other->poses[next].t_ns - at->t_ns) > SMOOTHING_S)
      continue;
    double difference[4];
    drift_of(at->pose.q, other->poses[next].pose.q, difference);
    const int symmetry = nearest_symmetry(&views->symmetries, difference);
    if (++counts[symmetry] > counts[usual]) usual = symmetry;
  }
  if (usual) undo_symmetry(views, usual);
}

size_t views_renumber(const tk_views *views, tk_frame_series *frames) {
  size_t count = 0;
  for (const tk_view *view = views->items; view < views->items + views->track.count; view++) {
    if (view->symmetry == 0) continue;
    const tk_frame *frame = &frames->frames[view->frame];
    cts_corner *corners = frames->corners + (frame->corners - frames->corners);
    for (size_t i = 0; i < frame->corner_count; i++) {
      pose_apply(&views->symmetries.motions[view->symmetry], corners[i].point, corners[i].point);
    }
    count++;
  }
  return count;
}
