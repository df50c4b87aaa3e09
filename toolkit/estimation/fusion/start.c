#include <stdlib.h>

#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/estimation/start/alignment.h"
#include "toolkit/math/geometry.h"

#define MAX_OFFSET_S 1.0

/* Under this spread of the gyro [rad/s], the body hardly turns, and rates tell nothing. With the
 * second axis under this share of the first, it turns about one. */
#define MIN_RATE_SPREAD 0.02
#define ONE_AXIS_SHARE 0.3

/* Beyond these, the gyro is in another unit, or the poses are of another frame. */
#define MAX_SCALE_ERROR 1.5
#define MAX_IGNORED_DEGREES 20.0

/* Wide enough for any bias and a poor start [m/s^2]. */
#define MIN_GRAVITY 8.0
#define MAX_GRAVITY 12.0

/* The fit is smoothed until the poses' scatter gives no more than this acceleration [m/s^2]. */
#define FIT_ACCELERATION 5.0

/* Beside an IMU, a start that is smooth saves more iterations than one that is close to every pose.
 * It is smoothed until this acceleration [m/s^2] would put it one sigma off the poses, and its
 * attitude is tied to poses this far apart [s], whose noise would otherwise pass for turning. */
#define HARDEST_ACCELERATION 50.0
#define ANCHOR_SPACING_S 0.3

/* A sigma starts wide, so that the robust loss gives up no good pose for a poor start. */
static const double least_first_sigmas[] = {[CHANNEL_POSITION] = 0.05, [CHANNEL_ROTATION] = 0.02};

/* Replaces the poses with those of the recording, moved to the body. The outliers stay marked. */
static void load_poses(const tk_fusion *f, const cts_pose *T_body_sensor, int64_t offset_ns,
                       tk_track *track) {
  for (size_t i = 0; i < track->count; i++) {
    track->poses[i].t_ns = f->recording->poses.samples[i].t_ns;
    track->poses[i].pose = f->recording->poses.samples[i].pose;
  }
  if (T_body_sensor) track_move_to_body(track, T_body_sensor, offset_ns);
}

/* The sensor's own track, with the outliers in position marked. Free it also if this fails. */
static bool create_track(tk_fusion *f, tk_track *track) {
  const size_t count = f->recording->poses.count;
  *track = (tk_track){f->poses->source, count, calloc(count, sizeof *track->poses),
                      .period_s = f->pose_period};
  if (track->poses) load_poses(f, NULL, 0, track);
  return (track->poses && track_mark_outliers(track, CHANNEL_POSITION)) ||
         NO_MEMORY(&f->estimator.findings);
}

/* Makes it the body's, and marks the outliers in rotation too. */
static bool finish_track(tk_fusion *f, const tk_gyro_integral *gyro, tk_track *track) {
  const cts_pose T_body_sensor = sensor_mount(f->poses);
  load_poses(f, &T_body_sensor, sensor_offset_ns(f->poses), track);
  track_subtract_gyro(track, gyro);
  if (!track_mark_outliers(track, CHANNEL_ROTATION)) return NO_MEMORY(&f->estimator.findings);
  return track_after(track, 0, 0) < track->count ||
         GIVE_UP(&f->estimator.findings, FOUND_NO_POSE_FOLLOWS);
}

/* Where accelerations say nothing, it takes the angle that makes the whole rotation smallest. */
static void turn_about_main_axis(const tk_fusion *f, const tk_gyro_integral *gyro, tk_track *track,
                                 tk_rate_alignment *found) {
  const double *axis = found->main_axis;
  cts_pose rotation = {0};
  memcpy(rotation.q, found->q_imu_sensor, sizeof rotation.q);
  load_poses(f, &rotation, found->offset_ns, track);
  track_subtract_gyro(track, gyro);
  double angle = accels_find_angle(gyro, track, axis);
  if (isnan(angle)) angle = 2 * atan2(-vector_dot(axis, rotation.q), rotation.q[3]);
  double twist[4] = {angle * axis[0], angle * axis[1], angle * axis[2]};
  quaternion_from_rotation_vector(twist, twist);
  quaternion_multiply(twist, rotation.q, found->q_imu_sensor);
}

/* Starts the extrinsic and the time offset where they are estimated. Fails where the gyro plainly
 * has another unit than it should, or other axes than poses that are taken to be its own. */
static bool align_with_imu(tk_fusion *f, const tk_gyro_integral *gyro, tk_track *track) {
  tk_findings *findings = &f->estimator.findings;
  tk_rate_alignment found;
  if (!rates_align(gyro, track, 0, f->settings.estimate_time_offset ? MAX_OFFSET_S : 0, &found)) {
    return NO_MEMORY(findings);
  }
  if (found.correlation < MIN_CORRELATION || found.spread[0] < MIN_RATE_SPREAD) return true;
  if (found.scale > MAX_SCALE_ERROR || found.scale < 1 / MAX_SCALE_ERROR) {
    return REFUSE(findings, FOUND_GYRO_UNIT, f->imu->source, {found.scale}, track->source);
  }
  if (found.spread[1] < ONE_AXIS_SHARE * found.spread[0])
    turn_about_main_axis(f, gyro, track, &found);
  tk_parameter *rotation = &f->poses->parameters[PARAMETER_ROTATION];
  parameter_start(&f->poses->parameters[PARAMETER_TIME_OFFSET],
                  &(double){to_seconds(found.offset_ns)}, 1);
  if (f->settings.estimate_extrinsic) parameter_start(rotation, found.q_imu_sensor, 4);
  const double angle = quaternion_angle_between(rotation->values, found.q_imu_sensor);
  return DEGREES_PER_RADIAN * angle <= MAX_IGNORED_DEGREES ||
         REFUSE(findings, FOUND_POSES_TURNED, track->source, {angle});
}

static bool start_gravity(tk_fusion *f) {
  tk_estimator *e = &f->estimator;
  const tk_imu_series *imu = &f->recording->imu;
  const size_t first = imu_seek(imu, f->span.start_ns);
  const size_t end = imu_seek(imu, f->span.end_ns + 1);
  for (size_t i = first; i < end; i++) {
    cts_state state;
    cts_error error;
    if (cts_spline_state(e->trajectory, imu->samples[i].t_ns, &state, &error) != CTS_OK) {
      return CALL_FAILED(&e->findings, &error);
    }
    double force[3];
    quaternion_rotate(state.pose.q, imu->samples[i].accel, force);
    for (int k = 0; k < 3; k++)
      e->gravity.values[k] += (state.acceleration[k] - force[k]) / (double)(end - first);
  }
  const double length = vector_norm(e->gravity.values);
  return (length >= MIN_GRAVITY && length <= MAX_GRAVITY) ||
         REFUSE(&e->findings, FOUND_GRAVITY_AT_START, f->imu->source, {length});
}

static bool start_trajectory(tk_fusion *f, const tk_gyro_integral *gyro, const tk_track *track) {
  tk_estimator *e = &f->estimator;
  tk_channel *channels = f->poses->channels;
  double scatters[2];
  for (tk_channel_kind i = CHANNEL_POSITION; i <= CHANNEL_ROTATION; i++) {
    scatters[i] = track_scatter(track, i);
    if (scatters[i] < 0) return NO_MEMORY(&e->findings);
    if (channels[i].sigma_is_free) channels[i].sigma = fmax(scatters[i], least_first_sigmas[i]);
  }
  const double beside_imu = gyro ? channels[CHANNEL_POSITION].sigma / HARDEST_ACCELERATION : 0;
  const double smoothing_s = sqrt(fmax(scatters[CHANNEL_POSITION] / FIT_ACCELERATION, beside_imu));
  if (!model_create_splines(f)) return false;
  cts_error error;
  return (trajectory_fit_track(e->trajectory, track, fmax(smoothing_s, f->pose_period / 10),
                               &error) &&
          (!gyro ||
           trajectory_follow_gyro(e->trajectory, track, gyro, ANCHOR_SPACING_S, &error))) ||
         CALL_FAILED(&e->findings, &error);
}

bool fusion_start(tk_fusion *f) {
  tk_gyro_integral integral = {0};
  const tk_gyro_integral *gyro = f->imu ? &integral : NULL;
  tk_track track;
  bool ok = create_track(f, &track);
  if (ok && gyro) {
    ok = (gyro_integrate(&f->recording->imu, NULL, &integral) ||
          NO_MEMORY(&f->estimator.findings)) &&
         align_with_imu(f, gyro, &track);
  }
  ok = ok && finish_track(f, gyro, &track) && start_trajectory(f, gyro, &track) &&
       (!gyro || start_gravity(f));
  gyro_integral_free(&integral);
  track_free(&track);
  return ok;
}

bool fusion_start_turns_from_odometry(tk_fusion *f) {
  tk_findings *findings = &f->estimator.findings;
  tk_imu_series rates = {.count = f->odometry_count,
                         .samples = calloc(f->odometry_count, sizeof *rates.samples)};
  if (!rates.samples) return NO_MEMORY(findings);
  for (size_t i = 0; i < rates.count; i++) {
    const double turn[3] = {0, 0, vehicle_yaw_rate(f, f->odometry[i].reading)};
    rates.samples[i].t_ns = f->odometry[i].t_ns;
    quaternion_rotate(f->vehicle->parameters[PARAMETER_ROTATION].values, turn,
                      rates.samples[i].gyro);
  }
  tk_gyro_integral gyro = {0};
  tk_track track;
  cts_error error;
  const bool ok = create_track(f, &track) &&
                  (gyro_integrate(&rates, NULL, &gyro) || NO_MEMORY(findings)) &&
                  finish_track(f, &gyro, &track) &&
                  (trajectory_follow_gyro(f->estimator.trajectory, &track, &gyro, 0, &error) ||
                   CALL_FAILED(findings, &error));
  gyro_integral_free(&gyro);
  track_free(&track);
  imu_series_free(&rates);
  return ok;
}
