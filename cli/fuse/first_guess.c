#include "cli/fuse/first_guess.h"

#include <stdlib.h>
#include <string.h>

#include "cli/fuse/alignment.h"
#include "cli/fuse/vehicle.h"
#include "toolkit/math/geometry.h"

#define IMU_GAP_PERIODS 20
#define MIN_GRAVITY 8.0
#define MAX_GRAVITY 12.0
/* The fit is smoothed until the poses' scatter gives no more than this acceleration [m/s^2]. */
#define FIT_ACCELERATION 5.0

/* Beside an IMU, a start that is smooth saves more iterations than one that is close to every pose.
 * It is smoothed until this acceleration [m/s^2] would put it one sigma off the poses, and its
 * attitude is tied to poses this far apart [s], whose noise would otherwise pass for turning. */
#define HARDEST_ACCELERATION 50.0
#define ANCHOR_SPACING_S 0.3

/* A sigma starts wide, so that the robust loss gives up no good pose for a poor first guess. */
static const double least_first_sigmas[] = {[CHANNEL_POSITION] = 0.05, [CHANNEL_ROTATION] = 0.02};

/* The gyro's integral up to a sample. */
typedef struct attitude {
  cts_pose turned;
  double seen_s; /* The time so far, less the gaps. */
} attitude;

typedef struct guess {
  const fuse_recording *recording;
  fuse_model *model;
  const tk_imu_series *imu; /* May have no samples. */
  double imu_period;
  fuse_waypoint *waypoints;
  size_t count;
  attitude *attitudes; /* One an IMU sample. */
} guess;

static void integrate_gyro(const guess *g) {
  const tk_imu_series *imu = g->imu;
  g->attitudes[0] = (attitude){.turned.q[3] = 1};
  for (size_t i = 1; i < imu->count; i++) {
    const tk_imu_sample *pair = &imu->samples[i - 1];
    const double dt = to_seconds(pair[1].t_ns - pair->t_ns);
    attitude *next = &g->attitudes[i];
    *next = next[-1];
    if (dt > IMU_GAP_PERIODS * g->imu_period) continue;
    double turn[3];
    double step[4];
    for (int k = 0; k < 3; k++) turn[k] = dt * (pair->gyro[k] + pair[1].gyro[k]) / 2;
    quaternion_from_rotation_vector(turn, step);
    quaternion_multiply(next->turned.q, step, next->turned.q);
    next->seen_s += dt;
  }
}

/* The rotation between two others, in proportion to the time; beyond them, the nearer one. */
static void rotation_at(int64_t t_ns, int64_t a_ns, const cts_pose *a, int64_t b_ns,
                        const cts_pose *b, double q[4]) {
  const double share = a_ns < b_ns ? (double)(t_ns - a_ns) / (double)(b_ns - a_ns) : 0;
  const cts_pose back = pose_inverse(a);
  double turn[3];
  quaternion_to_rotation_vector(pose_compose(&back, b).q, turn);
  for (int k = 0; k < 3; k++) turn[k] *= fmin(fmax(share, 0), 1);
  quaternion_from_rotation_vector(turn, q);
  quaternion_multiply(a->q, q, q);
}

static attitude attitude_at(const guess *g, int64_t t_ns) {
  const tk_imu_series *imu = g->imu;
  if (!g->attitudes) return (attitude){.turned.q[3] = 1};
  const size_t next = imu_seek(imu, t_ns);
  if (next == 0 || next == imu->count) return g->attitudes[next ? next - 1 : 0];
  attitude found = g->attitudes[next];
  rotation_at(t_ns, imu->samples[next - 1].t_ns, &g->attitudes[next - 1].turned,
              imu->samples[next].t_ns, &g->attitudes[next].turned, found.turned.q);
  return found;
}

static cts_pose body_pose(const guess *g, size_t index) {
  const cts_pose T_body_sensor = fuse_model_mount(g->model, SENSOR_POSITION);
  const cts_pose T_sensor_body = pose_inverse(&T_body_sensor);
  return pose_compose(&g->recording->poses.samples[index].pose, &T_sensor_body);
}

/* Leaves in each waypoint the rotation that the gyro does not explain, which changes slowly, and
 * marks those where it does not. */
static bool take_out_gyro(const guess *g, tk_diagnostics *d) {
  if (g->attitudes) integrate_gyro(g);
  for (size_t i = 0; i < g->count; i++) {
    fuse_waypoint *waypoint = &g->waypoints[i];
    waypoint->t_ns = pose_time(g->model, &g->recording->poses.samples[i]);
    const attitude gyro = attitude_at(g, waypoint->t_ns);
    quaternion_multiply(body_pose(g, i).q, pose_inverse(&gyro.turned).q, waypoint->pose.q);
    waypoint->blind_s = to_seconds(waypoint->t_ns - g->waypoints->t_ns) - gyro.seen_s;
  }
  if (!strays_mark(g->waypoints, g->count, CHANNEL_ROTATION)) return FAIL_MEMORY(d);
  for (size_t i = 0; i < g->count; i++) {
    if (!g->waypoints[i].stray) return true;
  }
  return FAIL_RESULT(d, "no pose follows from the ones around it");
}

static bool fit_poses(const guess *g, double smoothing_s, tk_diagnostics *d) {
  int64_t *times = malloc(g->count * sizeof *times);
  cts_pose *poses = malloc(g->count * sizeof *poses);
  bool ok = (times && poses) || FAIL_MEMORY(d);
  size_t kept = 0;
  for (size_t i = 0; ok && i < g->count; i++) {
    if (g->waypoints[i].stray) continue;
    times[kept] = g->waypoints[i].t_ns;
    poses[kept++] = body_pose(g, i);
  }
  cts_error error;
  ok = ok && (cts_spline_fit(g->model->spline, times, poses, kept, smoothing_s, &error) == CTS_OK ||
              FAIL_LIBRARY(d, &error));
  free(times);
  free(poses);
  return ok;
}

/* Whether the gyro bridges a waypoint: it is soon after the last anchor, and no gap is near. */
static bool is_bridged(const guess *g, const fuse_waypoint *anchor, const fuse_waypoint *waypoint,
                       double spacing_s) {
  return waypoint + 1 < g->waypoints + g->count &&
         to_seconds(waypoint->t_ns - anchor->t_ns) < spacing_s &&
         fabs(waypoint[1].blind_s - anchor->blind_s) < 2 * g->imu_period;
}

/* Between two poses the body may turn any distance, and only the gyro knows which way. */
static bool follow_gyro(const guess *g, double anchor_spacing_s, tk_diagnostics *d) {
  cts_spline *spline = g->model->spline;
  const fuse_waypoint *next = g->waypoints;
  while (next->stray) next++;
  const fuse_waypoint *before = next;
  const fuse_waypoint *after = next++;
  const size_t knot_count = cts_spline_describe(spline).knot_count;
  for (size_t i = 0; i < knot_count; i++) {
    const int64_t t_ns = cts_spline_knot_time(spline, i);
    for (; after->t_ns < t_ns && next < g->waypoints + g->count; next++) {
      if (next->stray || is_bridged(g, after, next, anchor_spacing_s)) continue;
      before = after;
      after = next;
    }
    cts_pose knot;
    rotation_at(t_ns, before->t_ns, &before->pose, after->t_ns, &after->pose, knot.q);
    quaternion_multiply(knot.q, attitude_at(g, t_ns).turned.q, knot.q);
    memcpy(knot.p, knot_position(spline, i), sizeof knot.p);
    cts_error error;
    if (cts_spline_set_knot(spline, i, &knot, &error) != CTS_OK) return FAIL_LIBRARY(d, &error);
  }
  return true;
}

static bool guess_gravity(const tk_imu_series *imu, fuse_model *model, tk_diagnostics *d) {
  const size_t first = imu_seek(imu, model->span.start_ns);
  const size_t end = imu_seek(imu, model->span.end_ns + 1);
  for (size_t i = first; i < end; i++) {
    cts_state state;
    cts_error error;
    if (cts_spline_state(model->spline, imu->samples[i].t_ns, &state, &error) != CTS_OK) {
      return FAIL_LIBRARY(d, &error);
    }
    double force[3];
    quaternion_rotate(state.pose.q, imu->samples[i].accel, force);
    for (int k = 0; k < 3; k++) {
      model->gravity[k] += (state.acceleration[k] - force[k]) / (double)(end - first);
    }
  }
  const double length = vector_norm(model->gravity);
  return (length >= MIN_GRAVITY && length <= MAX_GRAVITY) ||
         FAIL_INPUT(
             d,
             "%s: gravity comes out as %.3g m/s^2; check that the accelerometer includes it, "
             "that its unit is m/s^2 or is named, as in 'accel_x [g]', and that the poses "
             "take the IMU's frame to the world",
             imu->path, length);
}

static bool make_guess(const fuse_settings *settings, const guess *g, tk_diagnostics *d) {
  const tk_imu_series *imu = g->imu;
  if (g->attitudes && !fuse_align(imu, g->waypoints, g->count, g->model, d)) return false;
  if (!take_out_gyro(g, d)) return false;
  const double scatters[] = {
      [CHANNEL_POSITION] = scatter_of(g->waypoints, g->count, CHANNEL_POSITION),
      [CHANNEL_ROTATION] = scatter_of(g->waypoints, g->count, CHANNEL_ROTATION)};
  if (fmin(scatters[0], scatters[1]) < 0) return FAIL_MEMORY(d);
  for (int i = CHANNEL_POSITION; i <= CHANNEL_ROTATION; i++) {
    if (g->model->sigma_is_free[i]) g->model->sigmas[i] = fmax(scatters[i], least_first_sigmas[i]);
  }
  const double beside_imu =
      g->attitudes ? g->model->sigmas[CHANNEL_POSITION] / HARDEST_ACCELERATION : 0;
  const double smoothing_s = sqrt(fmax(scatters[CHANNEL_POSITION] / FIT_ACCELERATION, beside_imu));
  return fuse_model_create_splines(settings, g->recording, g->model, d) &&
         fit_poses(g, fmax(smoothing_s, g->recording->pose_period / 10), d) &&
         (!g->attitudes ||
          (follow_gyro(g, ANCHOR_SPACING_S, d) && guess_gravity(imu, g->model, d)));
}

/* Fills in the rest of a guess; call guess_end also if this fails. */
static bool guess_begin(guess *g, tk_diagnostics *d) {
  const tk_pose_series *poses = &g->recording->poses;
  g->count = poses->count;
  g->waypoints = calloc(g->count, sizeof *g->waypoints);
  g->attitudes = g->imu->count ? calloc(g->imu->count, sizeof *g->attitudes) : NULL;
  if (!g->waypoints || (g->imu->count && !g->attitudes)) return FAIL_MEMORY(d);
  for (size_t i = 0; i < g->count; i++) {
    g->waypoints[i] =
        (fuse_waypoint){.t_ns = poses->samples[i].t_ns, .pose = poses->samples[i].pose};
  }
  return strays_mark(g->waypoints, g->count, CHANNEL_POSITION) || FAIL_MEMORY(d);
}

static void guess_end(guess *g) {
  free(g->waypoints);
  free(g->attitudes);
}

bool fuse_first_guess(const fuse_settings *settings, const fuse_recording *recording,
                      fuse_model *model, tk_diagnostics *d) {
  guess g = {recording, model, &recording->imu, .imu_period = recording->imu_period};
  const bool ok = guess_begin(&g, d) && make_guess(settings, &g, d);
  guess_end(&g);
  return ok;
}

bool fuse_guess_turns_from_odometry(const fuse_recording *recording, fuse_model *model,
                                    tk_diagnostics *d) {
  tk_imu_series gyro = {.count = recording->odometry_count,
                        .samples = calloc(recording->odometry_count, sizeof *gyro.samples)};
  if (!gyro.samples) return FAIL_MEMORY(d);
  for (size_t i = 0; i < gyro.count; i++) {
    const fuse_odometry *sample = &recording->odometry[i];
    const double turn[3] = {0, 0, vehicle_yaw_rate(model, sample->reading)};
    gyro.samples[i].t_ns = sample->t_ns;
    quaternion_rotate(model->parameters[VEHICLE_ROTATION].values, turn, gyro.samples[i].gyro);
  }
  guess g = {recording, model, &gyro, .imu_period = recording->odometry_period};
  const bool ok = guess_begin(&g, d) && take_out_gyro(&g, d) && follow_gyro(&g, 0, d);
  guess_end(&g);
  free(gyro.samples);
  return ok;
}
