#include "cli/fuse/strays.h"

#include <stdlib.h>

#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

enum { NEIGHBOURS = 5 };

typedef struct track {
  fuse_waypoint *waypoints;
  size_t count;
  fuse_channel channel;
  double scatter;
} track;

/* The mean velocity from one to the other, linear or angular, in the world frame. */
static void rate_between(fuse_channel channel, const fuse_waypoint *a, const fuse_waypoint *b,
                         double rate[3]) {
  for (int k = 0; k < 3; k++) rate[k] = b->pose.p[k] - a->pose.p[k];
  if (channel == CHANNEL_ROTATION) {
    const cts_pose back = pose_inverse(&a->pose);
    quaternion_to_rotation_vector(pose_compose(&b->pose, &back).q, rate);
  }
  for (int k = 0; k < 3; k++) rate[k] /= to_seconds(b->t_ns - a->t_ns);
}

double scatter_of(const fuse_waypoint *waypoints, size_t count, fuse_channel channel) {
  double *distances = malloc(count * sizeof *distances);
  if (!distances) return -1;
  for (size_t i = 0; i + 2 < count; i++) {
    const fuse_waypoint *three = &waypoints[i];
    double to_next[3];
    double across[3];
    rate_between(channel, three, three + 1, to_next);
    rate_between(channel, three, three + 2, across);
    distances[i] = vector_distance(to_next, across) * to_seconds(three[1].t_ns - three->t_ns);
  }
  /* One stray pose spoils three distances, so this takes less than the median. */
  const double scatter = quantile_of(distances, count - 2, 0.4);
  free(distances);
  return scatter;
}

static void median_rate(const track *path, size_t index, double rate[3]) {
  double rates[3][2 * NEIGHBOURS];
  size_t count = 0;
  for (size_t i = index > NEIGHBOURS ? index - NEIGHBOURS : 0;
       i < index + NEIGHBOURS && i + 1 < path->count; i++, count++) {
    rate_between(path->channel, &path->waypoints[i], &path->waypoints[i + 1], rate);
    for (int k = 0; k < 3; k++) rates[k][count] = rate[k];
  }
  for (int k = 0; k < 3; k++) rate[k] = quantile_of(rates[k], count, 0.5);
}

/* The allowance grows with the time between the two, so a lasting jump is accepted in the end. */
static bool follows(const track *path, size_t trusted, size_t index) {
  const fuse_waypoint *a = &path->waypoints[trusted];
  const fuse_waypoint *b = &path->waypoints[index];
  const double dt = fabs(to_seconds(b->t_ns - a->t_ns));
  const double allowance = path->channel == CHANNEL_POSITION
                               ? 0.01 + 10 * dt * dt
                               : 0.1 + 0.1 * dt + 4 * fabs(b->blind_s - a->blind_s);
  double rate[3];
  double usual[3];
  rate_between(path->channel, a, b, rate);
  median_rate(path, index, usual);
  return vector_distance(rate, usual) * dt <= allowance + 6 * path->scatter;
}

/* The middle of the longest stretch without a jump. */
static size_t most_trusted(const track *path) {
  size_t best = 0;
  size_t longest = 0;
  size_t length = 0;
  for (size_t i = 1; i < path->count; i++) {
    length = follows(path, i - 1, i) ? length + 1 : 0;
    if (length <= longest) continue;
    longest = length;
    best = i - length / 2;
  }
  return best;
}

static void visit(const track *path, size_t index, size_t *trusted) {
  if (follows(path, *trusted, index)) {
    *trusted = index;
  } else {
    path->waypoints[index].stray = true;
  }
}

bool strays_mark(fuse_waypoint *waypoints, size_t count, fuse_channel channel) {
  const track path = {waypoints, count, channel, scatter_of(waypoints, count, channel)};
  if (path.scatter < 0) return false;
  const size_t seed = most_trusted(&path);
  size_t trusted = seed;
  for (size_t i = seed + 1; i < count; i++) visit(&path, i, &trusted);
  trusted = seed;
  for (size_t i = seed; i-- > 0;) visit(&path, i, &trusted);
  return true;
}
