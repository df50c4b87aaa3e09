/* Finding the poses that jump away from their neighbours, before there is a trajectory. */
#include <stdlib.h>

#include "toolkit/base/seconds.h"
#include "toolkit/estimation/start/track.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

/* On either side of a pose, for its usual rate. The median then survives two outliers among them.
 */
enum { NEIGHBOURS = 5 };

/* One outlier spoils three distances, so the scatter takes less than their median. */
#define SCATTER_SHARE 0.4

/* A pose may miss its prediction by so many scatters, which Gaussian noise never does, and by what
 * real motion can add. */
#define NOISE_IN_SCATTERS 6.0
#define POSITION_JITTER_M 0.01   /* Motion capture jumps so far as markers come and go. */
#define MAX_ACCELERATION 20.0    /* [m/s^2], of a brisk hand. */
#define ROTATION_JITTER_RAD 0.1  /* Also a clock or a mount that is not yet known. */
#define MAX_GYRO_BIAS 0.1        /* [rad/s] */
#define MAX_UNSEEN_TURN_RATE 4.0 /* [rad/s], where no gyro measures. */

typedef struct screening {
  const tk_track *track;
  tk_channel_kind channel;
  double scatter;
} screening;

/* The mean velocity from one to the other, linear or angular, in the world frame. */
static void rate_between(tk_channel_kind channel, const tk_track_pose *a, const tk_track_pose *b,
                         double rate[3]) {
  for (int k = 0; k < 3; k++) rate[k] = b->pose.p[k] - a->pose.p[k];
  if (channel == CHANNEL_ROTATION) {
    double turn[4];
    quaternion_invert(a->q_drift, turn);
    quaternion_multiply(b->q_drift, turn, turn);
    quaternion_to_rotation_vector(turn, rate);
  }
  for (int k = 0; k < 3; k++) rate[k] /= to_seconds(b->t_ns - a->t_ns);
}

double track_scatter(const tk_track *track, tk_channel_kind channel) {
  double *distances = malloc(track->count * sizeof *distances);
  if (!distances) return -1;
  for (size_t i = 0; i + 2 < track->count; i++) {
    const tk_track_pose *three = &track->poses[i];
    double to_next[3];
    double across[3];
    rate_between(channel, three, three + 1, to_next);
    rate_between(channel, three, three + 2, across);
    distances[i] = vector_distance(to_next, across) * to_seconds(three[1].t_ns - three->t_ns);
  }
  const double scatter = quantile_of(distances, track->count - 2, SCATTER_SHARE);
  free(distances);
  return scatter;
}

static void median_rate(const screening *s, size_t index, double rate[3]) {
  double rates[3][2 * NEIGHBOURS];
  size_t count = 0;
  for (size_t i = index > NEIGHBOURS ? index - NEIGHBOURS : 0;
       i < index + NEIGHBOURS && i + 1 < s->track->count; i++, count++) {
    rate_between(s->channel, &s->track->poses[i], &s->track->poses[i + 1], rate);
    for (int k = 0; k < 3; k++) rates[k][count] = rate[k];
  }
  for (int k = 0; k < 3; k++) rate[k] = quantile_of(rates[k], count, 0.5);
}

/* The allowance grows with the time between the two, so a lasting jump is accepted in the end. */
static bool follows(const screening *s, size_t trusted, size_t index) {
  const tk_track_pose *a = &s->track->poses[trusted];
  const tk_track_pose *b = &s->track->poses[index];
  const double dt = fabs(to_seconds(b->t_ns - a->t_ns));
  const double allowance = s->channel == CHANNEL_POSITION
                               ? POSITION_JITTER_M + MAX_ACCELERATION * dt * dt / 2
                               : ROTATION_JITTER_RAD + MAX_GYRO_BIAS * dt +
                                     MAX_UNSEEN_TURN_RATE * fabs(b->blind_s - a->blind_s);
  double rate[3];
  double usual[3];
  rate_between(s->channel, a, b, rate);
  median_rate(s, index, usual);
  return vector_distance(rate, usual) * dt <= allowance + NOISE_IN_SCATTERS * s->scatter;
}

/* The middle of the longest stretch without a jump. */
static size_t most_trusted(const screening *s) {
  size_t best = 0;
  size_t longest = 0;
  size_t length = 0;
  for (size_t i = 1; i < s->track->count; i++) {
    length = follows(s, i - 1, i) ? length + 1 : 0;
    if (length <= longest) continue;
    longest = length;
    best = i - length / 2;
  }
  return best;
}

static void visit(const screening *s, size_t index, size_t *trusted) {
  if (follows(s, *trusted, index)) {
    *trusted = index;
  } else {
    s->track->poses[index].is_outlier = true;
  }
}

bool track_mark_outliers(tk_track *track, tk_channel_kind channel) {
  const screening s = {track, channel, track_scatter(track, channel)};
  if (s.scatter < 0) return false;
  const size_t seed = most_trusted(&s);
  size_t trusted = seed;
  for (size_t i = seed + 1; i < track->count; i++) visit(&s, i, &trusted);
  trusted = seed;
  for (size_t i = seed; i-- > 0;) visit(&s, i, &trusted);
  return true;
}
