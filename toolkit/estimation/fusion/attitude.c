/* Attitudes for poses that have only a position, for the solve to start from. */
#include <stdlib.h>

#include "toolkit/estimation/fusion/axes.h"
#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

/* A gyro with a usual bias keeps an attitude to some degrees for this long. */
#define MEMORY_S 8.0

/* Changes of acceleration show all of an attitude if they correlate so well, and their second
 * direction has this share of the first. */
#define GOOD_CORRELATION 0.7
#define SECOND_DIRECTION 0.15

/* A vehicle's heading is that of the way it goes over this distance to either side [m]. */
#define HEADING_DISTANCE 1.0

/* A window's forces are in the frame of the gyro's integral. Their changes, unlike they, are free
 * of gravity. */
typedef struct evidence {
  int64_t t_ns;
  double acceleration[3];
  double force[3];
  double changes[9]; /* That of the acceleration, times that of the force transposed. */
  double squares[2]; /* Of the two. */
  double q_drift[4];
} evidence;

static size_t gather(const tk_gyro_integral *gyro, const tk_track *track, double half_s,
                     evidence *list) {
  size_t count = 0;
  for (size_t i = track_after(track, 0, 0); i < track->count; i = track_after(track, i, half_s)) {
    tk_accel_window w;
    if (!accels_window_at(gyro, track, i, half_s, &w)) continue;
    evidence *added = &list[count];
    *added = (evidence){.t_ns = w.middle->t_ns};
    memcpy(added->acceleration, w.acceleration, sizeof w.acceleration);
    memcpy(added->force, w.force, sizeof w.force);
    if (count++ == 0) continue;
    for (int k = 0; k < 9; k++) {
      added->changes[k] = (w.acceleration[k / 3] - added[-1].acceleration[k / 3]) *
                          (w.force[k % 3] - added[-1].force[k % 3]);
    }
    added->squares[0] = pow(vector_distance(w.acceleration, added[-1].acceleration), 2);
    added->squares[1] = pow(vector_distance(w.force, added[-1].force), 2);
  }
  return count;
}

static void add_evidence(evidence *sum, const evidence *more) {
  for (int k = 0; k < 3; k++) {
    sum->acceleration[k] += more->acceleration[k];
    sum->force[k] += more->force[k];
  }
  for (int k = 0; k < 9; k++) sum->changes[k] += more->changes[k];
  for (int k = 0; k < 2; k++) sum->squares[k] += more->squares[k];
}

static bool shows_attitude(const evidence *sum) {
  double square[9];
  for (int k = 0; k < 9; k++)
    square[k] = vector_dot(&sum->changes[k / 3 * 3], &sum->changes[k % 3 * 3]);
  double values[3];
  double vectors[9];
  dense_symmetric_eigen(3, square, values, vectors);
  for (int k = 0; k < 3; k++) values[k] = sqrt(fmax(values[k], 0));
  return values[1] > SECOND_DIRECTION * values[0] &&
         values[0] + values[1] + values[2] >
             GOOD_CORRELATION * sqrt(sum->squares[0] * sum->squares[1]);
}

/* Replaces it where some stretches show it. */
static void find_up(const evidence *list, size_t count, double up[3]) {
  double found[3] = {0};
  for (size_t first = 0, end = 0; first < count; first = end) {
    evidence sum = {0};
    while (end < count && to_seconds(list[end].t_ns - list[first].t_ns) < MEMORY_S)
      add_evidence(&sum, &list[end++]);
    if (2 * to_seconds(list[end - 1].t_ns - list[first].t_ns) < MEMORY_S || !shows_attitude(&sum))
      continue;
    dense_nearest_rotation(sum.changes, sum.q_drift);
    quaternion_rotate(sum.q_drift, sum.force, sum.force);
    for (int k = 0; k < 3; k++) found[k] += sum.force[k] - sum.acceleration[k];
  }
  if (normalize(found, 3) > 0) memcpy(up, found, sizeof found);
}

/* Adds to each of `sums` what came before it, or with a `side` of -1 after. Changes are forgotten
 * only as new ones come, so that a heading outlasts a stop. */
static void add_memories(const evidence *list, size_t count, ptrdiff_t side, evidence *sums) {
  double usual = 0;
  for (size_t i = 0; i < count; i++) usual += list[i].squares[1] / (double)count;
  evidence memory = side > 0 ? list[0] : list[count - 1];
  for (ptrdiff_t i = side > 0 ? 0 : (ptrdiff_t)count - 1; i >= 0 && i < (ptrdiff_t)count;
       i += side) {
    const double age = fabs(to_seconds(list[i].t_ns - memory.t_ns)) / MEMORY_S;
    for (int k = 0; k < 3; k++) memory.force[k] *= exp(-age);
    for (int k = 0; k < 9; k++)
      memory.changes[k] *= exp(-age * fmin(list[i].squares[1] / usual, 1));
    memory.t_ns = list[i].t_ns;
    add_evidence(&memory, &list[i]);
    add_evidence(&sums[i], &memory);
  }
}

/* Wahba's problem, in which the way up counts as much as all the changes. */
static void find_drifts(evidence *list, size_t count, const double up[3], evidence *sums) {
  add_memories(list, count, 1, sums);
  add_memories(list, count, -1, sums);
  for (size_t i = 0; i < count; i++) {
    normalize(sums[i].changes, 9);
    normalize(sums[i].force, 3);
    for (int k = 0; k < 9; k++) sums[i].changes[k] += up[k / 3] * sums[i].force[k % 3];
    dense_nearest_rotation(sums[i].changes, list[i].q_drift);
  }
}

static bool follow_imu(tk_fusion *f, const tk_gyro_integral *gyro, tk_track *track, double up[3]) {
  for (tk_track_pose *at = track->poses; at < track->poses + track->count; at++) {
    memcpy(at->pose.q, gyro_state_at(gyro, at->t_ns).q, sizeof at->pose.q);
  }
  track_subtract_gyro(track, gyro);
  const double half_s = accels_half_window_s(track);
  evidence *list = half_s > 0 ? calloc(2 * track->count, sizeof *list) : NULL;
  if (!list) return NO_MEMORY(&f->estimator.findings);
  const size_t count = gather(gyro, track, half_s, list);
  if (count) {
    find_up(list, count, up);
    find_drifts(list, count, up, list + count);
  }
  for (size_t i = 0, near = 0; count && i < track->count; i++) {
    while (near + 1 < count && list[near].t_ns < track->poses[i].t_ns) near++;
    quaternion_multiply(list[near].q_drift, track->poses[i].pose.q, track->poses[i].pose.q);
  }
  free(list);
  return count || REFUSE(&f->estimator.findings, FOUND_SHORT_OVERLAP, f->poses->source,
                         .other = f->imu->source);
}

/* The body is then the vehicle itself, with x forward and z up. */
static void follow_the_way(const tk_fusion *f, tk_track *track, const double up[3]) {
  const tk_stamps odometry = STAMPS(f->odometry, f->odometry_count - 1);
  tk_track_pose *poses = track->poses;
  double forward[3] = {1, 0, 0};
  size_t unset = 0;
  for (size_t from = track_after(track, 0, 0), to = from; to < track->count;
       to = track_after(track, to + 1, 0)) {
    if (vector_distance(poses[to].pose.p, poses[from].pose.p) < 2 * HEADING_DISTANCE) continue;
    const double speed =
        f->odometry[stamps_seek(odometry, poses[(from + to) / 2].t_ns)].reading.speed;
    for (int k = 0; k < 3; k++)
      forward[k] = copysign(1, speed) * (poses[to].pose.p[k] - poses[from].pose.p[k]);
    double left[3];
    double own_up[3];
    normalize(forward, 3);
    vector_cross(up, forward, left);
    if (normalize(left, 3) == 0) continue;
    vector_cross(forward, left, own_up);
    for (; unset <= (from + to) / 2; unset++)
      quaternion_from_axes(forward, left, own_up, poses[unset].pose.q);
    while (from < to &&
           (poses[from].is_outlier ||
            vector_distance(poses[to].pose.p, poses[from].pose.p) >= 2 * HEADING_DISTANCE))
      from++;
  }
  for (; unset > 0 && unset < track->count; unset++)
    memcpy(poses[unset].pose.q, poses[unset - 1].pose.q, sizeof poses->pose.q);
}

bool attitudes_start(tk_fusion *f, const tk_gyro_integral *gyro) {
  if (fusion_has_poses_alone(f)) return true;
  tk_pose_series *poses = &f->recording->poses;
  double up[3] = {0, 0, 1};
  if (position_is_ecef(f->origin)) memcpy(up, f->origin, sizeof up);
  normalize(up, 3);
  tk_track track;
  bool ok = fusion_load_track(f, &track) &&
            (track_mark_outliers(&track, CHANNEL_POSITION) || NO_MEMORY(&f->estimator.findings)) &&
            (!gyro || follow_imu(f, gyro, &track, up));
  if (ok && !gyro) follow_the_way(f, &track, up);
  for (size_t i = 0; ok && i < poses->count; i++) poses->samples[i].pose = track.poses[i].pose;
  track_free(&track);
  return ok;
}
