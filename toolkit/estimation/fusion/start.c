#include <stdlib.h>

#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/estimation/start/alignment.h"
#include "toolkit/math/geometry.h"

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

/* Some segments, for the spline to bend in. */
#define FREED_BESIDE_JUMP_S 0.03

/* A sigma starts wide, so that the robust loss gives up no good pose for a poor start. */
static const double least_first_sigmas[] = {[CHANNEL_POSITION] = 0.05, [CHANNEL_ROTATION] = 0.02};

/* The body's track, with its outliers marked. Free it also if this fails. */
static bool create_track(tk_fusion *f, const tk_gyro_integral *gyro, tk_track *track) {
  tk_findings *findings = &f->estimator.findings;
  if (!fusion_load_track(f, track)) return false;
  if (!track_mark_outliers(track, CHANNEL_POSITION)) return NO_MEMORY(findings);
  const cts_pose T_body_sensor = sensor_mount(f->poses);
  track_move_to_body(track, &T_body_sensor, sensor_offset_ns(f->poses));
  track_subtract_gyro(track, gyro);
  if (!f->recording->poses.lacks_attitude && !track_mark_outliers(track, CHANNEL_ROTATION))
    return NO_MEMORY(findings);
  return track_after(track, 0, 0) < track->count || GIVE_UP(findings, FOUND_NO_POSE_FOLLOWS);
}

static void report_jumps(tk_fusion *f) {
  const tk_jump *first = f->jumps.items;
  if (f->jumps.count == 0) return;
  WARN(&f->estimator.findings, FOUND_POSE_JUMP, f->poses->source,
       {(double)f->recording->poses.samples[first->pose].line, first->distance, first->angle,
        (double)f->jumps.count});
}

/* A jump's size is only as good as the poses beside it. What is left of it must not be held against
 * the IMU, so its samples in those steps go. */
static bool free_jumps(tk_fusion *f, tk_gyro_integral *gyro) {
  tk_imu_series *imu = &f->recording->imu;
  for (const tk_jump *jump = f->jumps.items; jump < f->jumps.items + f->jumps.count; jump++) {
    const tk_span step = {sensor_time(f->poses, jump->pose - 1), sensor_time(f->poses, jump->pose)};
    const tk_span span = span_widened(step, FREED_BESIDE_JUMP_S);
    const size_t first = imu_seek(imu, span.start_ns);
    const size_t end = imu_seek(imu, span.end_ns);
    if (first == 0 || end == imu->count) continue;
    memmove(&imu->samples[first], &imu->samples[end], (imu->count - end) * sizeof *imu->samples);
    f->imu->stamps.count = imu->count -= end - first;
  }
  return gyro_integrate(imu, NULL, gyro) || NO_MEMORY(&f->estimator.findings);
}

bool fusion_correct(tk_fusion *f, tk_gyro_integral *gyro) {
  const bool corrects = !f->settings.keep_model_fixed;
  const bool lacks_attitude = f->recording->poses.lacks_attitude;
  const bool is_linked = gyro && !lacks_attitude;
  if (is_linked && !((!corrects || conventions_settle(f, gyro)) && link_start(f, gyro)))
    return false;
  if (corrects && !fusion_remove_jumps(f, is_linked ? gyro : NULL)) return false;
  report_jumps(f);
  recording_warn_of_gaps(f);
  if (gyro && f->jumps.count && !free_jumps(f, gyro)) return false;
  return recording_centre(f) && (!lacks_attitude || attitudes_start(f, gyro)) &&
         (!gyro || !corrects || trial_choose_model(f, gyro));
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
  f->first_gravity = length;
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

/* With no loss to give up on a pose, the start need not be close. It must only turn the right way.
 */
static bool start_from_poses_alone(tk_fusion *f, const tk_track *track) {
  cts_error error;
  return model_create_splines(f) &&
         (trajectory_join_poses(f->estimator.trajectory, track, &error) ||
          CALL_FAILED(&f->estimator.findings, &error));
}

bool fusion_start(tk_fusion *f, const tk_gyro_integral *gyro) {
  model_choose_link(f);
  tk_track track;
  const bool ok = create_track(f, gyro, &track) && motion_learn(f, &track) &&
                  (f->poses->loss.type == CTS_LOSS_NONE ? start_from_poses_alone(f, &track)
                                                        : start_trajectory(f, gyro, &track)) &&
                  (!gyro || start_gravity(f));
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
  tk_track track = {0};
  cts_error error;
  const bool ok = (gyro_integrate(&rates, NULL, &gyro) || NO_MEMORY(findings)) &&
                  create_track(f, &gyro, &track) &&
                  (trajectory_follow_gyro(f->estimator.trajectory, &track, &gyro, 0, &error) ||
                   CALL_FAILED(findings, &error));
  gyro_integral_free(&gyro);
  track_free(&track);
  imu_series_free(&rates);
  return ok;
}
