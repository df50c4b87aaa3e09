/* After a loop closure or a reset, poses go on in another world frame. No smooth path fits that,
 * and no IMU agrees with it. So the poses after a jump are moved to continue those before, and the
 * result is moved back. An error in the jump's size thus stays out of the output. */
#include <stdlib.h>

#include "toolkit/base/array.h"
#include "toolkit/estimation/fusion/step_fit.h"
#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

/* The steps on one side of a jump that must be calm, and those that give the usual surprise. */
enum { CALM_STEPS = 3, USUAL_STEPS = 12 };

/* A jump is so many times the surprise that this share of the steps on either side stay under. Once
 * the position jumps, the rotation does so from a lower multiple on. */
#define JUMP_IN_SURPRISES 8.0
#define ALSO_IN_SURPRISES 3.0
#define USUAL_SHARE 0.6

/* Most jumps keep the world level, and a false tilt would turn gravity. So a turn about one of its
 * axes counts from this multiple on. */
#define AXIS_IN_SURPRISES 1.5

/* It is also more than motion capture's glitches [m, rad]. Where no IMU measures, it is more than a
 * body moves from rest to rest within the step at a brisk acceleration [m/s^2, rad/s^2]. */
static const double least_jumps[] = {[CHANNEL_POSITION] = 0.03, [CHANNEL_ROTATION] = 0.05};
static const double accelerations[] = {[CHANNEL_POSITION] = 10, [CHANNEL_ROTATION] = 20};

/* One that shows only over many poses must be so many times that, which jittering stamps and
 * drifting poses do not reach. */
#define IN_NOISE_MARGIN 2.0

/* Once it is taken out, the steps beside it surprise by under this share of it. Outliers, or a blow
 * that changes the velocity at once, leave a sixth at least. */
#define LEFT_SHARE 0.15

/* Later steps under this share of it are motion and noise. */
#define MINOR_SHARE 0.33

/* It stays for most of this time or so many steps, whichever is longer. Else it leads to a run of
 * outliers, or back from one. */
#define LASTING_S 4.0
enum { LASTING_STEPS = 16 };

typedef struct search {
  const tk_track *track;
  const tk_gyro_integral *gyro; /* May be NULL. */
} search;

/* Step i goes from pose i to the next. It needs CALM_STEPS others on either side. */
static bool is_inner(const tk_track *track, ptrdiff_t step) {
  return step >= CALM_STEPS && step + CALM_STEPS + 1 < (ptrdiff_t)track->count;
}

static double step_seconds(const tk_track_pose *from) {
  return to_seconds(from[1].t_ns - from->t_ns);
}

/* The rate during a step lies this share of the way from that of the step before to the next's. */
static double share_of_next(const tk_track_pose *from) {
  const double before = step_seconds(from - 1) + step_seconds(from);
  return before / (before + step_seconds(from) + step_seconds(from + 1));
}

/* The windows about a step's two poses. False if the IMU does not cover them. */
static bool find_windows(const search *s, ptrdiff_t step, tk_accel_window windows[2]) {
  const double to_next_pose_s = 1e-9;
  return s->gyro &&
         accels_window_at(s->gyro, s->track, (size_t)step - 1, to_next_pose_s, &windows[0]) &&
         accels_window_at(s->gyro, s->track, (size_t)step, to_next_pose_s, &windows[1]);
}

/* Gravity is in both windows, and cancels. */
static void position_surprise(const search *s, ptrdiff_t step, double surprise[3]) {
  const tk_track_pose *from = &s->track->poses[step];
  const double share = share_of_next(from);
  double rates[3][3];
  for (int i = 0; i < 3; i++) track_rate(CHANNEL_POSITION, from + i - 1, from + i, rates[i]);
  tk_accel_window w[2];
  const bool is_measured = find_windows(s, step, w);
  const double reach_s = (1 - share) * (step_seconds(from - 1) + step_seconds(from)) / 2;
  for (int k = 0; k < 3; k++) {
    const double measured = is_measured ? reach_s * (w[0].force[k] - w[1].force[k]) : 0;
    const double expected = (1 - share) * rates[0][k] + share * rates[2][k] + measured;
    surprise[k] = (rates[1][k] - expected) * step_seconds(from);
  }
}

/* The turns beside the step are taken in a frame that moves with the body, which no jump turns. */
static void rotation_surprise(const search *s, ptrdiff_t step, double surprise[3]) {
  const tk_track_pose *from = &s->track->poses[step];
  const double share = share_of_next(from);
  tk_accel_window windows[2];
  const bool is_measured = find_windows(s, step, windows);
  const double *q[4];
  for (int i = 0; i < 4; i++) q[i] = is_measured ? from[i - 1].q_drift : from[i - 1].pose.q;
  double expected[4] = {0};
  for (int side = -1; side <= 1; side += 2) {
    double turn[4];
    quaternion_between(q[1 + side], q[2 + side], turn);
    quaternion_to_rotation_vector(turn, turn);
    const double weight = (side < 0 ? 1 - share : share) / step_seconds(from + side);
    for (int k = 0; k < 3; k++) expected[k] += weight * step_seconds(from) * turn[k];
  }
  quaternion_from_rotation_vector(expected, expected);
  quaternion_multiply(q[1], expected, expected);
  quaternion_invert(expected, expected);
  quaternion_multiply(q[2], expected, expected);
  quaternion_to_rotation_vector(expected, surprise);
}

/* How far a step goes beyond what the steps beside it and the IMU give, in the world frame. Returns
 * the length of that. */
static double surprise_at(const search *s, tk_channel_kind channel, ptrdiff_t step,
                          double surprise[3]) {
  (channel == CHANNEL_POSITION ? position_surprise : rotation_surprise)(s, step, surprise);
  return vector_norm(surprise);
}

/* On the rougher side. Over a longer step than the others, the motion can stray further. */
static double usual_surprise(const search *s, tk_channel_kind channel, ptrdiff_t step) {
  const tk_track_pose *poses = s->track->poses;
  double largest = 0;
  for (ptrdiff_t side = -1; side <= 1; side += 2) {
    double lengths[USUAL_STEPS];
    size_t count = 0;
    for (ptrdiff_t i = step + 2 * side; count < USUAL_STEPS && is_inner(s->track, i); i += side) {
      double surprise[3];
      const double longer = fmax(step_seconds(poses + step) / step_seconds(poses + i), 1);
      lengths[count++] = longer * longer * surprise_at(s, channel, i, surprise);
    }
    largest = fmax(largest, quantile_of(lengths, count, USUAL_SHARE));
  }
  return largest;
}

static double lasting_steps(const tk_track *track) {
  return fmax(LASTING_STEPS, LASTING_S / track->period_s);
}

/* Each sudden step is measured against the median rate, which outliers nearby do not move. The very
 * next step always seems sudden, and is passed over. */
static bool lasts(const search *s, tk_channel_kind channel, ptrdiff_t step, ptrdiff_t side,
                  const double jump[3]) {
  const tk_track *track = s->track;
  const double size = vector_norm(jump);
  const double steps = lasting_steps(track);
  double left = 1; /* Of the jump, after the steps so far. */
  int votes = 0;
  int seen = 0;
  for (ptrdiff_t i = step + side; seen < steps && is_inner(track, i); i += side, seen++) {
    const tk_track_pose *from = &track->poses[i];
    double usual[3];
    double excess[3];
    track_median_rate(track, channel, (size_t)i, usual);
    track_rate(channel, from, from + 1, excess);
    for (int k = 0; k < 3; k++) excess[k] = (excess[k] - usual[k]) * step_seconds(from);
    double surprise[3];
    const double sudden = fmin(vector_norm(excess), surprise_at(s, channel, i, surprise));
    if (sudden > MINOR_SHARE * size && seen > 0) {
      left += vector_dot(excess, jump) / (size * size);
    }
    votes += left > 0.5;
    if (seen >= 2 * CALM_STEPS && 2 * votes <= seen) return false;
  }
  return seen >= CALM_STEPS && 2 * votes > seen;
}

static void undo(const cts_pose *T_after_before, tk_track *track, size_t first) {
  const cts_pose back = pose_inverse(T_after_before);
  for (size_t i = first; i < track->count; i++) track_pose_move(&back, &track->poses[i]);
}

/* Takes a jump out of a copy of the poses about a step, and gives the largest surprise that is left
 * beside it in one channel. */
static double try_jump(const search *s, tk_channel_kind channel, ptrdiff_t step, tk_jump *jump) {
  enum { FIRST_AFTER = CALM_STEPS + 1, COUNT = 2 * FIRST_AFTER };
  tk_track_pose poses[COUNT];
  memcpy(poses, &s->track->poses[step - CALM_STEPS], sizeof poses);
  tk_track part = {.count = COUNT, .poses = poses, .period_s = s->track->period_s};
  const search near = {&part, s->gyro};
  *jump = (tk_jump){(size_t)step + 1, .T_after_before.q[3] = 1};
  double surprise[4];
  const double usual = usual_surprise(s, CHANNEL_ROTATION, step);
  if (surprise_at(s, CHANNEL_ROTATION, step, surprise) > ALSO_IN_SURPRISES * usual) {
    for (int k = 0; k < 3; k++) surprise[k] *= fabs(surprise[k]) > AXIS_IN_SURPRISES * usual;
    jump->angle = vector_norm(surprise);
    quaternion_from_rotation_vector(surprise, surprise);
    jump->T_after_before = pose_about(surprise, poses[FIRST_AFTER].pose.p);

    undo(&jump->T_after_before, &part, FIRST_AFTER);
  }
  cts_pose shift = {.q[3] = 1};
  jump->distance = surprise_at(&near, CHANNEL_POSITION, CALM_STEPS, shift.p);
  undo(&shift, &part, FIRST_AFTER);
  jump->T_after_before = pose_compose(&jump->T_after_before, &shift);
  double largest = 0;
  for (ptrdiff_t i = 1; i + 2 < COUNT; i++) {
    largest = fmax(largest, surprise_at(&near, channel, i, surprise));
  }
  return largest;
}

/* Infinite where the step is plainly none, as nearly all of clean poses are. */
static double least_jump(const search *s, tk_channel_kind channel, ptrdiff_t step) {
  double surprise[3];
  const search without_imu = {s->track, NULL}; /* Which is quicker. */
  if (!(surprise_at(&without_imu, channel, step, surprise) > least_jumps[channel] / 2))
    return INFINITY;
  tk_accel_window windows[2];
  const double unseen_s = find_windows(s, step, windows) ? 0 : step_seconds(&s->track->poses[step]);
  return least_jumps[channel] + accelerations[channel] * unseen_s * unseen_s / 4;
}

static bool is_sudden(const search *s, tk_channel_kind channel, ptrdiff_t step,
                      double surprise[3]) {
  const double least = least_jump(s, channel, step);
  if (isinf(least)) return false;
  const double size = surprise_at(s, channel, step, surprise);
  return size > least && size > JUMP_IN_SURPRISES * usual_surprise(s, channel, step);
}

/* Poses that come back in either channel were outliers. But a turned world bends the path of a
 * quick body, and that bend, unlike a shift, says nothing of it. */
static bool is_jump(const search *s, ptrdiff_t step, tk_jump *jump) {
  bool is_clean = false;
  for (tk_channel_kind channel = CHANNEL_POSITION; channel <= CHANNEL_ROTATION; channel++) {
    double surprise[3];
    if (!is_sudden(s, channel, step, surprise)) continue;
    const double left = try_jump(s, channel, step, jump);
    const tk_track_pose *from = &s->track->poses[step];
    const double bend = jump->angle * vector_distance(from[-1].pose.p, from->pose.p);
    double turn[3];
    if (channel == CHANNEL_POSITION && bend > MINOR_SHARE * vector_norm(surprise) &&
        is_sudden(s, CHANNEL_ROTATION, step, turn)) {
      continue;
    }
    if (!lasts(s, channel, step, -1, surprise) || !lasts(s, channel, step, 1, surprise))
      return false;
    is_clean |= left < LEFT_SHARE * vector_norm(surprise);
  }
  return is_clean;
}

/* A quick move fits a step too, but is not made within one. */
static bool is_jump_in_noise(const search *s, const tk_step_search *fits, ptrdiff_t step,
                             tk_jump *jump) {
  const double least[2] = {IN_NOISE_MARGIN * least_jump(s, CHANNEL_POSITION, step),
                           IN_NOISE_MARGIN * least_jump(s, CHANNEL_ROTATION, step)};
  if (!step_search_finds_jump(fits, step, least, (ptrdiff_t)lasting_steps(s->track), jump))
    return false;
  double surprise[3];
  const tk_channel_kind channel =
      jump->distance > least[CHANNEL_POSITION] ? CHANNEL_POSITION : CHANNEL_ROTATION;
  return surprise_at(s, channel, step, surprise) >
         (channel == CHANNEL_POSITION ? jump->distance : jump->angle) / 2;
}

bool jumps_remove(tk_track *track, const tk_gyro_integral *gyro, tk_jumps *jumps) {
  track_subtract_gyro(track, gyro);
  const search s = {track, gyro};
  size_t capacity = jumps->count = 0;
  tk_step_search fits;
  bool ok = step_search_create(track, gyro, &fits);
  for (ptrdiff_t step = CALM_STEPS; ok && is_inner(track, step); step++) {
    tk_jump jump;
    if (!is_jump(&s, step, &jump) && !is_jump_in_noise(&s, &fits, step, &jump)) continue;
    tk_jump *items = array_make_room(jumps->items, jumps->count, &capacity, sizeof *items);
    ok = items != NULL;
    if (!ok) break;
    jumps->items = items;
    items[jumps->count++] = jump;
    undo(&jump.T_after_before, track, jump.pose);
  }
  step_search_free(&fits);
  return ok;
}

bool fusion_remove_jumps(tk_fusion *f, const tk_gyro_integral *gyro) {
  cts_pose turn = sensor_mount(f->poses);
  memset(turn.p, 0, sizeof turn.p);
  tk_track track;
  bool ok = fusion_load_track(f, &track);
  if (ok) track_move_to_body(&track, &turn, sensor_offset_ns(f->poses));
  ok = ok && (jumps_remove(&track, gyro, &f->jumps) || NO_MEMORY(&f->estimator.findings));
  tk_pose_series *poses = &f->recording->poses;
  for (size_t i = ok && f->jumps.count ? f->jumps.items->pose : poses->count; i < poses->count;
       i++) {
    poses->samples[i].pose = pose_compose(&track.poses[i].pose, &turn);
  }
  track_free(&track);
  return ok;
}

cts_pose fusion_frame_at(const tk_fusion *f, int64_t t_ns) {
  cts_pose T_file_trajectory = {.q[3] = 1};
  for (const tk_jump *jump = f->jumps.items; jump < f->jumps.items + f->jumps.count; jump++) {
    const int64_t before_ns = sensor_time(f->poses, jump->pose - 1);
    if (t_ns <= before_ns + (sensor_time(f->poses, jump->pose) - before_ns) / 2) break;
    T_file_trajectory = pose_compose(&T_file_trajectory, &jump->T_after_before);
  }
  return T_file_trajectory;
}

bool fusion_state_at(const tk_fusion *f, int64_t t_ns, cts_state *state) {
  if (cts_spline_state(f->estimator.trajectory, t_ns, state, NULL) != CTS_OK) return false;
  if (!f->jumps.count) return true;
  const cts_pose frame = fusion_frame_at(f, t_ns);
  state->pose = pose_compose(&frame, &state->pose);
  quaternion_rotate(frame.q, state->velocity, state->velocity);
  quaternion_rotate(frame.q, state->acceleration, state->acceleration);
  return true;
}

void fusion_restore_jumps(tk_fusion *f) {
  cts_spline *trajectory = f->estimator.trajectory;
  for (size_t i = 0; f->jumps.count && i < cts_spline_describe(trajectory).knot_count; i++) {
    const cts_pose_blocks blocks = cts_spline_knot(trajectory, i);
    const double *rotation = blocks.pose ? blocks.pose : blocks.rotation;
    cts_pose knot;
    memcpy(knot.p, knot_position(trajectory, i), sizeof knot.p);
    if (f->settings.estimator.trajectory == CTS_KIND_AXIS_ANGLE) {
      quaternion_from_rotation_vector(rotation, knot.q);
    } else {
      memcpy(knot.q, rotation, sizeof knot.q);
    }
    const cts_pose frame = fusion_frame_at(f, cts_spline_knot_time(trajectory, i));
    knot = pose_compose(&frame, &knot);
    cts_spline_set_knot(trajectory, i, &knot, NULL);
  }
  f->jumps.count = 0;
}
