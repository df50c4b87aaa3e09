#include <stdlib.h>

#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"

/* In a longer gap of the poses, the trajectory is only a guess. */
#define MAX_POSE_GAP_S 2.1

/* Under these [m/s, rad/s], the readings are too small to be checked against the poses. */
#define MOVING_SPEED 0.5
#define TURNING_RATE 0.03

/* No tyre and no stated ratio is off by these factors; a unit is. */
#define MAX_SPEED_ERROR 1.25
#define MAX_STEERING_ERROR 2.5

/* No vehicle has more [rad, m/s]. Up to this share of the readings may, as glitches of its bus. */
#define MAX_WHEEL_ANGLE 1.3
#define MAX_SPEED 150.0
#define MAX_GLITCH_SHARE 0.02

/* A reading, and the motion at its time in the body frame. */
typedef struct evidence {
  cts_odometry reading;
  double velocity[3];
  double angular_velocity[3];
  double up[3]; /* Against gravity; without an IMU, the world's z. */
} evidence;

static bool evidence_at(const tk_fusion *f, const tk_odometry_sample *sample, evidence *found) {
  cts_state state;
  if (cts_spline_state(f->estimator.trajectory, sample->t_ns, &state, NULL) != CTS_OK) return false;
  found->reading = sample->reading;
  quaternion_rotate_back(state.pose.q, state.velocity, found->velocity);
  memcpy(found->angular_velocity, state.angular_velocity, sizeof state.angular_velocity);
  double up[3] = {0, 0, 1};
  for (int k = 0; f->imu && k < 3; k++) up[k] = -f->estimator.gravity.values[k];
  quaternion_rotate_back(state.pose.q, up, found->up);
  return true;
}

static size_t gather(const tk_fusion *f, evidence *list) {
  const tk_pose_sample *before = f->recording->poses.samples;
  const tk_pose_sample *last = before + f->recording->poses.count - 1;
  const int64_t max_gap_ns = to_ns(fmax(MAX_POSE_GAP_S, 1.5 * f->pose_period));
  size_t count = 0;
  for (size_t i = 0; i < f->odometry_count; i++) {
    const tk_odometry_sample *sample = &f->odometry[i];
    const int64_t stamp_ns = sample->t_ns - sensor_offset_ns(f->poses);
    if (stamp_ns < before->t_ns || stamp_ns > last->t_ns) continue;
    while (before[1].t_ns < stamp_ns) before++;
    if (before[1].t_ns - before->t_ns > max_gap_ns) continue;
    if (evidence_at(f, sample, &list[count])) count++;
  }
  return count;
}

static double wheel_angle(const tk_fusion *f, cts_odometry reading) {
  return reading.steering / f->settings.steering_ratio;
}

static bool is_possible(const tk_fusion *f, cts_odometry reading) {
  return fabs(wheel_angle(f, reading)) <= MAX_WHEEL_ANGLE && fabs(reading.speed) <= MAX_SPEED;
}

double vehicle_yaw_rate(const tk_fusion *f, cts_odometry reading) {
  return reading.speed * wheel_angle(f, reading) / f->settings.wheelbase_m;
}

/* The unit vector across `fixed` that is nearest to `wanted`, or any if that lies along it. */
static void make_square(const double fixed[3], double wanted[3]) {
  normalize(wanted, 3);
  for (int fallback = 0; fallback < 3; fallback++) {
    const double along = vector_dot(fixed, wanted);
    for (int k = 0; k < 3; k++) wanted[k] -= along * fixed[k];
    if (normalize(wanted, 3) > 0.1) return;
    for (int k = 0; k < 3; k++) wanted[k] = k == fallback;
  }
}

static void find_axes(const tk_fusion *f, const evidence *list, size_t count, double forward[3],
                      double up[3]) {
  for (int k = 0; k < 3; k++) forward[k] = up[k] = 0;
  for (size_t i = 0; i < count; i++) {
    const evidence *item = &list[i];
    /* Without gravity, up is the axis of left turns, if there are any to speak of. */
    const double turn = f->imu ? 0 : vehicle_yaw_rate(f, item->reading);
    for (int k = 0; k < 3; k++) {
      forward[k] += item->reading.speed * item->velocity[k];
      up[k] += 1e-5 * item->up[k] + turn * item->angular_velocity[k];
    }
  }
  if (normalize(forward, 3) > 0.01 * (double)count) {
    make_square(forward, up);
    return;
  }
  if (normalize(up, 3) == 0) up[2] = 1;
  memset(forward, 0, sizeof(double[3]));
  make_square(up, forward);
}

/* Many vehicles report their speed without a sign. */
static bool speeds_lack_sign(const evidence *list, size_t count, const double forward[3]) {
  size_t backwards = 0;
  for (size_t i = 0; i < count; i++) {
    const double speed = list[i].reading.speed;
    if (speed < 0) return false;
    if (speed > MOVING_SPEED && vector_dot(list[i].velocity, forward) < -speed / 2) backwards++;
  }
  return backwards >= 5;
}

static void give_signs(tk_fusion *f, const double forward[3]) {
  for (size_t i = 0; i < f->odometry_count; i++) {
    tk_odometry_sample *sample = &f->odometry[i];
    evidence item;
    if (evidence_at(f, sample, &item) && vector_dot(item.velocity, forward) < 0) {
      sample->reading.speed = -sample->reading.speed;
    }
  }
}

/* Sums of products, for the slope of a line through the origin. */
typedef struct products {
  double xx;
  double xy;
  double yy;
} products;

static void products_add(products *sums, double x, double y) {
  sums->xx += x * x;
  sums->xy += x * y;
  sums->yy += y * y;
}

static bool check_readings(tk_fusion *f, const evidence *list, size_t count,
                           const double axes[3][3]) {
  tk_findings *findings = &f->estimator.findings;
  const double ratio = f->settings.steering_ratio;
  products speed = {0};
  products turn = {0};

  for (size_t i = 0; i < count; i++) {
    products_add(&speed, list[i].reading.speed, vector_dot(list[i].velocity, axes[0]));
    products_add(&turn, vehicle_yaw_rate(f, list[i].reading),
                 vector_dot(list[i].angular_velocity, axes[2]));
  }
  const double scale =
      speed.xx > MOVING_SPEED * MOVING_SPEED * (double)count ? speed.xy / speed.xx : 1;
  if (!(scale < MAX_SPEED_ERROR && scale > 1 / MAX_SPEED_ERROR)) {
    return REFUSE(findings, FOUND_SPEED_UNIT, speed_source(f), {scale});
  }
  const double gain = turn.xy / turn.xx;
  const bool steered = turn.yy > TURNING_RATE * TURNING_RATE * (double)count &&
                       turn.xy * turn.xy > 0.5 * turn.xx * turn.yy;
  if (steered && gain < 0) return REFUSE(findings, FOUND_STEERING_NEGATED, steering_source(f));
  return !steered || fmax(gain, 1 / gain) <= MAX_STEERING_ERROR ||
         REFUSE(findings, FOUND_STEERING_RATIO, steering_source(f), {ratio / gain, ratio});
}

static bool drop_impossible(tk_fusion *f) {
  const size_t count = f->odometry_count;
  f->odometry_count = 0;
  for (size_t i = 0; i < count; i++) {
    if (is_possible(f, f->odometry[i].reading)) f->odometry[f->odometry_count++] = f->odometry[i];
  }
  const double dropped = (double)(count - f->odometry_count);
  if (dropped > MAX_GLITCH_SHARE * (double)count) {
    return REFUSE(&f->estimator.findings, FOUND_IMPOSSIBLE_ODOMETRY, speed_source(f),
                  {dropped, (double)count, MAX_SPEED, MAX_WHEEL_ANGLE}, steering_source(f));
  }
  if (dropped > 0)
    WARN(&f->estimator.findings, FOUND_ODOMETRY_GLITCHES, speed_source(f), {dropped});
  return true;
}

bool vehicle_start(tk_fusion *f) {
  if (!drop_impossible(f)) return false;
  evidence *list = malloc((f->odometry_count + 1) * sizeof *list);
  if (!list) return NO_MEMORY(&f->estimator.findings);
  size_t count = gather(f, list);
  double axes[3][3];
  find_axes(f, list, count, axes[0], axes[2]);
  if (speeds_lack_sign(list, count, axes[0])) {
    WARN(&f->estimator.findings, FOUND_SPEED_UNSIGNED, speed_source(f));
    give_signs(f, axes[0]);
    count = gather(f, list);
    find_axes(f, list, count, axes[0], axes[2]);
  }
  vector_cross(axes[2], axes[0], axes[1]);
  const bool ok = check_readings(f, list, count, (const double(*)[3])axes);
  free(list);
  double q_body_vehicle[4];
  quaternion_from_axes(axes[0], axes[1], axes[2], q_body_vehicle);
  model_add_vehicle(f, q_body_vehicle);
  return ok;
}

/* Of the body's axes, other than `taken`, the one that points most nearly along one of the
 * vehicle's: its number, and its direction in the vehicle's frame. */
static int nearest_axis(const double q_body_vehicle[4], int vehicle_axis, int taken,
                        double direction[3]) {
  int best = -1;
  for (int i = 0; i < 3; i++) {
    double axis[3] = {i == 0, i == 1, i == 2};
    quaternion_rotate_back(q_body_vehicle, axis, axis);
    if (i == taken || (best >= 0 && fabs(axis[vehicle_axis]) <= direction[vehicle_axis])) continue;
    best = i;
    for (int k = 0; k < 3; k++) direction[k] = axis[vehicle_axis] < 0 ? -axis[k] : axis[k];
  }
  return best;
}

void vehicle_mount_angles(const double q_body_vehicle[4], double angles[3]) {
  double x[3] = {0};
  double y[3];
  double z[3] = {0};
  nearest_axis(q_body_vehicle, 2, nearest_axis(q_body_vehicle, 0, -1, x), z);
  vector_cross(z, x, y);
  angles[0] = atan2(y[2], z[2]);
  angles[1] = atan2(-x[2], hypot(x[0], x[1]));
  angles[2] = atan2(x[1], x[0]);
}
