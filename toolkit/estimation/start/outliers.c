/* Finding the poses that jump away from their neighbours, before there is a trajectory. */
#include <stdlib.h>
#include <string.h>

#include "toolkit/base/seconds.h"
#include "toolkit/estimation/start/track.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

/* On either side of a pose, for its usual rate. The median then survives two outliers among them.
 */
enum { NEIGHBOURS = 5 };

/* One outlier spoils three distances, so the scatter takes less than their median. */
#define SCATTER_SHARE 0.4

/* In quick motion, no rate near a pose differs from their median by so many times what this share
 * of them stay under. The share is low enough for most of the rates to be outliers'. */
#define MOTION_IN_SPREADS 8.0
#define SPREAD_SHARE 0.15

/* Successive steps of real motion correlate by more, if a swing takes five poses or more. Those to
 * and from outliers do not, or negatively. */
#define MOTION_CORRELATION 0.3

/* A pose may miss its prediction by so many scatters, which Gaussian noise never does, and by what
 * real motion can add. */
#define NOISE_IN_SCATTERS 6.0
#define POSITION_JITTER_M 0.01   /* Motion capture jumps so far as markers come and go. */
#define MAX_ACCELERATION 20.0    /* [m/s^2], of a brisk hand. */
#define ROTATION_JITTER_RAD 0.1  /* Also a clock or a mount that is not yet known. */
#define MAX_GYRO_BIAS 0.1        /* [rad/s] */
#define MAX_UNSEEN_TURN_RATE 4.0 /* [rad/s], where no gyro measures. */

#define GAP_IN_PERIODS 4.5

typedef struct screening {
  const tk_track *track;
  tk_channel_kind channel;
  double scatter;
} screening;

void track_rate(tk_channel_kind channel, const tk_track_pose *a, const tk_track_pose *b,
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
    track_rate(channel, three, three + 1, to_next);
    track_rate(channel, three, three + 2, across);
    distances[i] = vector_distance(to_next, across) * to_seconds(three[1].t_ns - three->t_ns);
  }
  const double scatter = quantile_of(distances, track->count - 2, SCATTER_SHARE);
  free(distances);
  return scatter;
}

void track_median_rate(const tk_track *track, tk_channel_kind channel, size_t index,
                       double rate[3]) {
  double rates[3][2 * NEIGHBOURS];
  size_t count = 0;
  for (size_t i = index > NEIGHBOURS ? index - NEIGHBOURS : 0;
       i < index + NEIGHBOURS && i + 1 < track->count; i++, count++) {
    track_rate(channel, &track->poses[i], &track->poses[i + 1], rate);
    for (int k = 0; k < 3; k++) rates[k][count] = rate[k];
  }
  for (int k = 0; k < 3; k++) rate[k] = quantile_of(rates[k], count, 0.5);
}

static double rate_spread(const screening *s, size_t index, const double usual[3]) {
  double distances[2 * NEIGHBOURS];
  size_t count = 0;
  for (size_t i = index > NEIGHBOURS ? index - NEIGHBOURS : 0;
       i < index + NEIGHBOURS && i + 1 < s->track->count; i++) {
    double rate[3];
    track_rate(s->channel, &s->track->poses[i], &s->track->poses[i + 1], rate);
    distances[count++] = vector_distance(rate, usual);
  }
  return quantile_of(distances, count, SPREAD_SHARE);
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
  track_rate(s->channel, a, b, rate);
  track_median_rate(s->track, s->channel, index, usual);
  const double excess = vector_distance(rate, usual) * dt - allowance;
  return excess <= NOISE_IN_SCATTERS * s->scatter ||
         excess <= MOTION_IN_SPREADS * rate_spread(s, index, usual) * fmin(dt, s->track->period_s);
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

/* Whether the poses from `first` to `last` are one smooth movement, however quick. */
static bool is_movement(const screening *s, size_t first, size_t last) {
  enum { MARGIN = 2 }; /* Steps on either side, in which it begins and ends. */
  double usual[2][3];
  track_median_rate(s->track, s->channel, first > NEIGHBOURS ? first - NEIGHBOURS : 0, usual[0]);
  track_median_rate(s->track, s->channel,
                    last + NEIGHBOURS < s->track->count ? last + NEIGHBOURS : last, usual[1]);
  double before[3] = {0};
  double products = 0;
  double squares = 0;
  for (size_t i = first > MARGIN ? first - MARGIN : 0; i < last + MARGIN && i + 1 < s->track->count;
       i++) {
    double rate[3];
    track_rate(s->channel, &s->track->poses[i], &s->track->poses[i + 1], rate);
    for (int k = 0; k < 3; k++) rate[k] -= (usual[0][k] + usual[1][k]) / 2;
    products += vector_dot(rate, before);
    squares += vector_dot(rate, rate);
    memcpy(before, rate, sizeof before);
  }
  return products > MOTION_CORRELATION * squares;
}

/* After a gap anything follows, so the first pose must agree with one of the next two. */
static bool is_stranded(const screening *s, ptrdiff_t index, ptrdiff_t side) {
  const tk_track_pose *at = &s->track->poses[index];
  const ptrdiff_t last = index + 2 * side;
  return last >= 0 && last < (ptrdiff_t)s->track->count &&
         fabs(to_seconds(at->t_ns - at[-side].t_ns)) > GAP_IN_PERIODS * s->track->period_s &&
         !follows(s, (size_t)index, (size_t)(index + side)) &&
         !follows(s, (size_t)index, (size_t)last);
}

/* At an end, the median rate is that of earlier poses. So the last step is also compared with what
 * the two before it lead to, and may miss that by as much as they change. */
static bool ends_smoothly(const screening *s, ptrdiff_t index, ptrdiff_t side) {
  enum { STEPS = 4 };
  if (s->track->count <= STEPS || index != (side < 0 ? 0 : (ptrdiff_t)s->track->count - 1))
    return false;
  const tk_track_pose *at = &s->track->poses[index];
  double rates[STEPS][3];
  for (int i = 0; i < STEPS; i++, at -= side) {
    if (at[-side].is_outlier) return false;
    track_rate(s->channel, at - side, at, rates[i]);
  }
  double expected[3];
  for (int k = 0; k < 3; k++) expected[k] = 2 * rates[1][k] - rates[2][k];
  return vector_distance(rates[0], expected) <
         vector_distance(rates[1], rates[2]) + vector_distance(rates[2], rates[3]);
}

/* From a trusted pose to one end of the track. `side` is -1 or 1. Poses that lead smoothly to the
 * next trusted one stay: it is the one before them that was wrong. */
static void walk(const screening *s, ptrdiff_t trusted, ptrdiff_t side) {
  const ptrdiff_t end = side < 0 ? -1 : (ptrdiff_t)s->track->count;
  for (ptrdiff_t i = trusted + side; i != end + side; i += side) {
    const bool is_next = i == trusted + side;
    if (i != end && !(is_next && ends_smoothly(s, i, side)) &&
        (!follows(s, (size_t)trusted, (size_t)i) || is_stranded(s, i, side))) {
      continue;
    }
    const ptrdiff_t reached = i == end ? i - side : i;
    if (!is_next && !is_movement(s, (size_t)(side < 0 ? reached : trusted),
                                 (size_t)(side < 0 ? trusted : reached))) {
      ptrdiff_t kept = i;
      while (i != end && kept != trusted + side &&
             follows(s, (size_t)kept, (size_t)(kept - side)) && !is_stranded(s, kept - side, side))
        kept -= side;
      for (ptrdiff_t k = trusted + side; k != kept; k += side) s->track->poses[k].is_outlier = true;
    }
    trusted = i;
  }
}

bool track_mark_outliers(tk_track *track, tk_channel_kind channel) {
  const screening s = {track, channel, track_scatter(track, channel)};
  if (s.scatter < 0) return false;
  const ptrdiff_t seed = (ptrdiff_t)most_trusted(&s);
  walk(&s, seed, 1);
  walk(&s, seed, -1);
  return true;
}
