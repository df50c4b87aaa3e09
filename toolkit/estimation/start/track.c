#include "toolkit/estimation/start/track.h"

#include <stdlib.h>

#include "toolkit/base/seconds.h"
#include "toolkit/math/geometry.h"

void track_free(tk_track *track) {
  free(track->poses);
  *track = (tk_track){0};
}

size_t track_after(const tk_track *track, size_t index, double seconds) {
  if (index == track->count) return index;
  const int64_t t_ns = track->poses[index].t_ns + to_ns(seconds);
  const tk_track_pose *poses = track->poses;
  while (index < track->count && (poses[index].is_outlier || poses[index].t_ns < t_ns)) index++;
  return index;
}

void track_move_to_body(tk_track *track, const cts_pose *T_body_sensor, int64_t offset_ns) {
  const cts_pose T_sensor_body = pose_inverse(T_body_sensor);
  for (tk_track_pose *at = track->poses; at < track->poses + track->count; at++) {
    at->t_ns += offset_ns;
    at->pose = pose_compose(&at->pose, &T_sensor_body);
  }
}

void track_subtract_gyro(tk_track *track, const tk_gyro_integral *gyro) {
  for (tk_track_pose *at = track->poses; at < track->poses + track->count; at++) {
    tk_gyro_state state = gyro ? gyro_state_at(gyro, at->t_ns) : (tk_gyro_state){.q[3] = 1};
    quaternion_invert(state.q, state.q);
    quaternion_multiply(at->pose.q, state.q, at->q_drift);
    at->blind_s = to_seconds(at->t_ns - track->poses->t_ns - state.seen_ns);
  }
}
