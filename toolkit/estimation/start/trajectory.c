#include <stdlib.h>
#include <string.h>

#include "toolkit/base/error.h"
#include "toolkit/estimation/estimator.h"
#include "toolkit/estimation/start/track.h"
#include "toolkit/math/geometry.h"

bool trajectory_fit_track(cts_spline *spline, const tk_track *track, double smoothing_s,
                          cts_error *error) {
  int64_t *times = malloc(track->count * sizeof *times);
  cts_pose *poses = malloc(track->count * sizeof *poses);
  bool ok = (times && poses) || out_of_memory(error);
  size_t kept = 0;
  for (size_t i = 0; ok && i < track->count; i++) {
    if (track->poses[i].is_outlier) continue;
    times[kept] = track->poses[i].t_ns;
    poses[kept++] = track->poses[i].pose;
  }
  ok = ok && cts_spline_fit(spline, times, poses, kept, smoothing_s, error) == CTS_OK;
  free(times);
  free(poses);
  return ok;
}

/* How far a time lies from one pose to the other, from 0 to 1. */
static double share_between(const tk_track_pose *before, const tk_track_pose *after, int64_t t_ns) {
  const double length = (double)(after->t_ns - before->t_ns);
  return length > 0 ? fmin(fmax((double)(t_ns - before->t_ns) / length, 0), 1) : 0;
}

bool trajectory_join_poses(cts_spline *spline, const tk_track *track, cts_error *error) {
  const tk_track_pose *before = &track->poses[track_after(track, 0, 0)];
  const tk_track_pose *after = before;
  const tk_track_pose *next = after + 1;
  for (size_t i = 0, count = cts_spline_describe(spline).knot_count; i < count; i++) {
    const int64_t t_ns = cts_spline_knot_time(spline, i);
    for (; after->t_ns < t_ns && next < track->poses + track->count; next++) {
      if (next->is_outlier) continue;
      before = after;
      after = next;
    }
    const double share = share_between(before, after, t_ns);
    cts_pose knot;
    quaternion_slerp(before->pose.q, after->pose.q, share, knot.q);
    for (int k = 0; k < 3; k++)
      knot.p[k] = (1 - share) * before->pose.p[k] + share * after->pose.p[k];
    if (cts_spline_set_knot(spline, i, &knot, error) != CTS_OK) return false;
  }
  return true;
}

/* Whether the gyro bridges a pose: it is soon after the last anchor, and no gap is near. */
static bool is_bridged(const tk_track_pose *anchor, const tk_track_pose *pose, double spacing_s,
                       const tk_gyro_integral *gyro) {
  return to_seconds(pose->t_ns - anchor->t_ns) < spacing_s &&
         fabs(pose[1].blind_s - anchor->blind_s) < 2 * gyro->period_s;
}

bool trajectory_follow_gyro(cts_spline *spline, const tk_track *track, const tk_gyro_integral *gyro,
                            double anchor_spacing_s, cts_error *error) {
  const tk_track_pose *end = track->poses + track->count;
  const tk_track_pose *before = &track->poses[track_after(track, 0, 0)];
  const tk_track_pose *after = before;
  const tk_track_pose *next = after + 1;
  const size_t knot_count = cts_spline_describe(spline).knot_count;
  for (size_t i = 0; i < knot_count; i++) {
    const int64_t t_ns = cts_spline_knot_time(spline, i);
    for (; after->t_ns < t_ns && next < end; next++) {
      if (next->is_outlier || (next + 1 < end && is_bridged(after, next, anchor_spacing_s, gyro))) {
        continue;
      }
      before = after;
      after = next;
    }
    cts_pose knot;
    quaternion_slerp(before->q_drift, after->q_drift, share_between(before, after, t_ns), knot.q);
    quaternion_multiply(knot.q, gyro_state_at(gyro, t_ns).q, knot.q);
    memcpy(knot.p, knot_position(spline, i), sizeof knot.p);
    if (cts_spline_set_knot(spline, i, &knot, error) != CTS_OK) return false;
  }
  return true;
}
