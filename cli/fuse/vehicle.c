#include "cli/fuse/vehicle.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/math/geometry.h"

#define MAX_POSE_GAP_S 2.1
#define MOVING_SPEED 0.5
#define TURNING_RATE 0.03
#define MAX_SPEED_ERROR 1.25
#define MAX_STEERING_ERROR 2.5
#define MAX_WHEEL_ANGLE 1.3
#define MAX_SPEED 150.0

/* A reading, and the motion at its time in the body frame. */
typedef struct evidence {
  cts_odometry reading;
  double velocity[3];
  double angular_velocity[3];
  double up[3]; /* Against gravity; without an IMU, the world's z. */
} evidence;

static bool evidence_at(const fuse_model *model, const fuse_odometry *sample, evidence *found) {
  cts_state state;
  if (cts_spline_state(model->spline, sample->t_ns, &state, NULL) != CTS_OK) return false;
  found->reading = sample->reading;
  quaternion_rotate_back(state.pose.q, state.velocity, found->velocity);
  memcpy(found->angular_velocity, state.angular_velocity, sizeof state.angular_velocity);
  double up[3] = {0, 0, 1};
  for (int k = 0; model->gyro_bias && k < 3; k++) up[k] = -model->gravity[k];
  quaternion_rotate_back(state.pose.q, up, found->up);
  return true;
}

/* Outages are left out, since the trajectory is only a guess in them. */
static size_t gather(const fuse_recording *recording, const fuse_model *model, evidence *list) {
  const tk_pose_sample *before = recording->poses.samples;
  const tk_pose_sample *last = before + recording->poses.count - 1;
  const int64_t max_gap_ns = to_ns(fmax(MAX_POSE_GAP_S, 1.5 * recording->pose_period));
  size_t count = 0;
  for (size_t i = 0; i < recording->odometry_count; i++) {
    const fuse_odometry *sample = &recording->odometry[i];
    if (sample->t_ns < pose_time(model, before) || sample->t_ns > pose_time(model, last)) continue;
    while (pose_time(model, before + 1) < sample->t_ns) before++;
    if (before[1].t_ns - before->t_ns > max_gap_ns) continue;
    if (evidence_at(model, sample, &list[count])) count++;
  }
  return count;
}

static double wheel_angle(const fuse_model *model, cts_odometry reading) {
  return reading.steering / model->parameters[STEERING_RATIO].start[0];
}

static bool is_possible(const fuse_model *model, cts_odometry reading) {
  return fabs(wheel_angle(model, reading)) <= MAX_WHEEL_ANGLE && fabs(reading.speed) <= MAX_SPEED;
}

double vehicle_yaw_rate(const fuse_model *model, cts_odometry reading) {
  return reading.speed * wheel_angle(model, reading) / model->wheelbase_m;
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

static void find_axes(const fuse_model *model, const evidence *list, size_t count,
                      double forward[3], double up[3]) {
  for (int k = 0; k < 3; k++) forward[k] = up[k] = 0;
  for (size_t i = 0; i < count; i++) {
    const evidence *item = &list[i];
    /* Without gravity, up is the axis of left turns, if there are any to speak of. */
    const double turn = model->gyro_bias ? 0 : vehicle_yaw_rate(model, item->reading);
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

static void give_signs(fuse_recording *recording, const fuse_model *model,
                       const double forward[3]) {
  for (size_t i = 0; i < recording->odometry_count; i++) {
    fuse_odometry *sample = &recording->odometry[i];
    evidence item;
    if (evidence_at(model, sample, &item) && vector_dot(item.velocity, forward) < 0) {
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

static bool check_readings(const fuse_settings *settings, const fuse_model *model,
                           const evidence *list, size_t count, const double axes[3][3],
                           tk_diagnostics *d) {
  const double ratio = model->parameters[STEERING_RATIO].start[0];
  products speed = {0};
  products turn = {0};

  for (size_t i = 0; i < count; i++) {
    products_add(&speed, list[i].reading.speed, vector_dot(list[i].velocity, axes[0]));
    products_add(&turn, vehicle_yaw_rate(model, list[i].reading),
                 vector_dot(list[i].angular_velocity, axes[2]));
  }
  const double scale =
      speed.xx > MOVING_SPEED * MOVING_SPEED * (double)count ? speed.xy / speed.xx : 1;
  if (!(scale < MAX_SPEED_ERROR && scale > 1 / MAX_SPEED_ERROR)) {
    return FAIL_INPUT(d,
                      "%s: the poses move at %.3g times this speed; if it is not in m/s, name its "
                      "unit in the header, as in 'speed [km/h]'",
                      settings->speed_path, scale);
  }
  const double gain = turn.xy / turn.xx;
  const bool steered = turn.yy > TURNING_RATE * TURNING_RATE * (double)count &&
                       turn.xy * turn.xy > 0.5 * turn.xx * turn.yy;
  if (steered && gain < 0) {
    return FAIL_INPUT(d,
                      "%s: the vehicle turns against its steering, which must be positive to "
                      "the left",
                      settings->steering_path);
  }
  if (steered && fmax(gain, 1 / gain) > MAX_STEERING_ERROR) {
    return FAIL_INPUT(d,
                      "%s: the turns suggest a steering ratio near %.3g, not %g; check "
                      "--steering-ratio and --wheelbase, and if the angle is not in rad, name its "
                      "unit in the header, as in 'steering [deg]'",
                      settings->steering_path, ratio / gain, ratio);
  }
  return true;
}

/* A few are glitches of the bus, and many a wrong unit. */
static bool drop_impossible(const fuse_settings *settings, fuse_recording *recording,
                            const fuse_model *model, tk_diagnostics *d) {
  const size_t count = recording->odometry_count;
  size_t kept = 0;
  for (size_t i = 0; i < count; i++) {
    if (is_possible(model, recording->odometry[i].reading))
      recording->odometry[kept++] = recording->odometry[i];
  }
  recording->odometry_count = kept;
  if (kept == count) return true;
  if (count - kept > count / 50) {
    return FAIL_INPUT(d,
                      "%s and %s: %zu of %zu readings give over %g m/s, or over %g rad at the "
                      "wheels; check --steering-ratio, and name a unit other than m/s or rad in "
                      "the header, as in 'steering [deg]'",
                      settings->speed_path, settings->steering_path, count - kept, count, MAX_SPEED,
                      MAX_WHEEL_ANGLE);
  }
  diagnostics_warn(d, "%zu odometry readings that no vehicle can have are left out", count - kept);
  return true;
}

bool vehicle_start(const fuse_settings *settings, fuse_recording *recording, fuse_model *model,
                   tk_diagnostics *d) {
  if (!drop_impossible(settings, recording, model, d)) return false;
  evidence *list = malloc((recording->odometry_count + 1) * sizeof *list);
  if (!list) return FAIL_MEMORY(d);
  size_t count = gather(recording, model, list);
  double axes[3][3];
  find_axes(model, list, count, axes[0], axes[2]);
  if (speeds_lack_sign(list, count, axes[0])) {
    diagnostics_warn(d, "%s: the speed stays positive in reverse; its sign is taken from the poses",
                     settings->speed_path);
    give_signs(recording, model, axes[0]);
    count = gather(recording, model, list);
    find_axes(model, list, count, axes[0], axes[2]);
  }
  vector_cross(axes[2], axes[0], axes[1]);
  const bool ok = check_readings(settings, model, list, count, (const double(*)[3])axes, d);
  free(list);
  fuse_parameter *rotation = &model->parameters[VEHICLE_ROTATION];
  quaternion_from_axes(axes[0], axes[1], axes[2], rotation->start);
  memcpy(rotation->values, rotation->start, sizeof rotation->start);
  for (int i = VEHICLE_POSITION; i < PARAMETER_COUNT; i++) model->parameters[i].estimated = true;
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
