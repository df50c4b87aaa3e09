#include "cli/fuse/alignment.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/estimation/rate_alignment.h"
#include "toolkit/math/geometry.h"

#define MAX_OFFSET_S 1.0
#define SHORTEST_TURN_S 0.09
#define LONGEST_TURN_S 1.1
#define BEND_S 0.45
#define MIN_SPREAD 0.02
#define MIN_CORRELATION 0.8
#define MAX_SCALE_ERROR 1.5
#define MAX_IGNORED_DEGREES 20.0

typedef struct sensor_pair {
  const tk_imu_series *imu;
  const fuse_waypoint *waypoints;
  size_t count;
} sensor_pair;

/* The first pose that is no stray and at least so much later; `count` if there is none. */
static size_t next_after(const sensor_pair *pair, size_t from, double seconds) {
  size_t i = from;
  while (i < pair->count &&
         (pair->waypoints[i].stray ||
          pair->waypoints[i].t_ns - pair->waypoints[from].t_ns < to_ns(seconds))) {
    i++;
  }
  return i;
}

static bool align_rates(const sensor_pair *pair, double max_offset_s, tk_rate_alignment *found) {
  tk_turn *turns = malloc(pair->count * sizeof *turns);
  if (!turns) return false;
  size_t count = 0;
  size_t from = next_after(pair, 0, 0);
  for (size_t to = 0; (to = next_after(pair, from, SHORTEST_TURN_S)) < pair->count; from = to) {
    const fuse_waypoint *a = &pair->waypoints[from];
    const fuse_waypoint *b = &pair->waypoints[to];
    if (to_seconds(b->t_ns - a->t_ns) > LONGEST_TURN_S) continue;
    turns[count++] = turn_between(a->t_ns, &a->pose, b->t_ns, &b->pose);
  }
  const bool ok = rates_align(pair->imu, turns, count, max_offset_s, found);
  free(turns);
  return ok;
}

/* The acceleration about the second of three poses, as they give it and as the accelerometer does,
 * both across the main axis and in the IMU's frame as far as that is known. */
static bool bend_at(const sensor_pair *pair, const tk_rate_alignment *found, const size_t three[3],
                    double by_poses[3], double by_imu[3]) {
  const fuse_waypoint *a = &pair->waypoints[three[0]];
  const fuse_waypoint *b = &pair->waypoints[three[1]];
  const fuse_waypoint *c = &pair->waypoints[three[2]];
  const double before = to_seconds(b->t_ns - a->t_ns);
  const double after = to_seconds(c->t_ns - b->t_ns);
  const size_t first = imu_seek(pair->imu, b->t_ns + to_ns(found->offset_s - before / 2));
  const size_t end = imu_seek(pair->imu, b->t_ns + to_ns(found->offset_s + after / 2));
  if (first == end || fmax(before, after) > LONGEST_TURN_S) return false;
  for (int k = 0; k < 3; k++) {
    by_poses[k] = ((c->pose.p[k] - b->pose.p[k]) / after - (b->pose.p[k] - a->pose.p[k]) / before) *
                  2 / (before + after);
    by_imu[k] = 0;
    for (size_t i = first; i < end; i++) by_imu[k] += pair->imu->samples[i].accel[k];
    by_imu[k] /= (double)(end - first);
  }
  quaternion_rotate_back(b->pose.q, by_poses, by_poses);
  quaternion_rotate(found->q_imu_sensor, by_poses, by_poses);
  vector_cross(found->main_axis, by_poses, by_poses);
  vector_cross(found->main_axis, by_imu, by_imu);
  return true;
}

/* A car turns about one axis, and rates leave the angle about that open. Changes of acceleration
 * give it; where they say nothing, it is the angle that makes the whole rotation smallest. */
static double angle_about_main_axis(const sensor_pair *pair, const tk_rate_alignment *found) {
  double last[2][3] = {{0}};
  double cosine = 0;
  double sine = 0;
  double squares[2] = {0};
  size_t seen = 0;
  size_t three[3] = {next_after(pair, 0, 0)};
  for (; (three[1] = next_after(pair, three[0], BEND_S)) < pair->count; three[0] = three[1]) {
    double now[2][3];
    three[2] = next_after(pair, three[1], BEND_S);
    if (three[2] == pair->count || !bend_at(pair, found, three, now[0], now[1])) continue;
    double change[2][3];
    for (int k = 0; k < 6; k++) change[k / 3][k % 3] = now[k / 3][k % 3] - last[k / 3][k % 3];
    memcpy(last, now, sizeof last);
    if (seen++ == 0) continue;
    double cross[3];
    vector_cross(change[0], change[1], cross);
    sine += vector_dot(found->main_axis, cross);
    cosine += vector_dot(change[0], change[1]);
    for (int k = 0; k < 2; k++) squares[k] += vector_dot(change[k], change[k]);
  }
  /* Chance alone gives a correlation of about 1 / sqrt(seen). */
  const double needed = fmin(3 / sqrt((double)seen), MIN_CORRELATION);
  if (seen > 10 && hypot(sine, cosine) > needed * sqrt(squares[0] * squares[1])) {
    return atan2(sine, cosine);
  }
  return 2 * atan2(-vector_dot(found->main_axis, found->q_imu_sensor), found->q_imu_sensor[3]);
}

static void start_at(fuse_parameter *parameter, const double *values) {
  for (int i = 0; parameter->estimated && i < parameter->size; i++) {
    parameter->values[i] = parameter->start[i] = values[i];
  }
}

bool fuse_align(const tk_imu_series *imu, const fuse_waypoint *waypoints, size_t count,
                fuse_model *model, tk_diagnostics *d) {
  const sensor_pair pair = {imu, waypoints, count};
  fuse_parameter *offset = &model->parameters[TIME_OFFSET];
  fuse_parameter *rotation = &model->parameters[SENSOR_ROTATION];
  tk_rate_alignment found;
  if (!align_rates(&pair, offset->estimated ? MAX_OFFSET_S : 0, &found)) return FAIL_MEMORY(d);
  if (found.correlation < MIN_CORRELATION || found.spread[0] < MIN_SPREAD) return true;
  if (found.scale > MAX_SCALE_ERROR || found.scale < 1 / MAX_SCALE_ERROR) {
    return FAIL_INPUT(d,
                      "%s: the gyro reads %.3g times what the poses turn; if it is not in rad/s, "
                      "name its unit in the header, as in 'gyro_x [deg/s]'",
                      imu->path, found.scale);
  }
  if (found.spread[1] < 0.3 * found.spread[0]) {
    const double angle = angle_about_main_axis(&pair, &found);
    const double *axis = found.main_axis;
    double twist[4];
    quaternion_from_rotation_vector((double[3]){angle * axis[0], angle * axis[1], angle * axis[2]},
                                    twist);
    quaternion_multiply(twist, found.q_imu_sensor, found.q_imu_sensor);
  }
  start_at(offset, &found.offset_s);
  start_at(rotation, found.q_imu_sensor);
  const double degrees =
      DEGREES_PER_RADIAN * quaternion_angle_between(rotation->values, found.q_imu_sensor);
  return degrees <= MAX_IGNORED_DEGREES ||
         FAIL_INPUT(
             d,
             "the axes of the poses are turned by about %.0f degrees against the IMU's; give "
             "--estimate-extrinsic, or check the order of the quaternion",
             degrees);
}
