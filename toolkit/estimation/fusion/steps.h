/* The steps of a fusion, in order. Each that fails leaves the cause among the findings. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_FUSION_STEPS_H
#define CTSPLINE_TOOLKIT_ESTIMATION_FUSION_STEPS_H

#include "toolkit/estimation/fusion/fusion.h"
#include "toolkit/estimation/start/alignment.h"

/* What is not asked for is estimated if it is so many sigmas from none. For the poses' scale it
 * must also be more than the error of a cheap accelerometer's own. */
#define CERTAIN_SIGMAS 4.0
#define LEAST_SCALE_ERROR 0.04

#define MAX_GRAVITY_ERROR 0.7 /* [m/s^2] */

static inline bool gravity_is_earths(double length) {
  return fabs(length - EARTH_GRAVITY) <= MAX_GRAVITY_ERROR;
}

/** What a good calibration leaves, of GYRO or ACCEL. */
static inline double least_imu_scale_error(int channel) { return channel == GYRO ? 0.004 : 0.01; }

static inline bool fusion_has_poses_alone(const tk_fusion *f) {
  return !f->imu && !f->odometry_count;
}

/* recording.c */

/** Checks that the series belong together, and finds the odometry and the periods. */
bool recording_prepare(tk_fusion *f);

/** Of the IMU and the odometry, once the time offset is roughly known. */
void recording_warn_of_gaps(tk_fusion *f);

/** Finds the origin, and takes it off the poses. */
bool recording_centre(tk_fusion *f);

/** Multiplies every position that is in the poses' unit, the trajectory's too if there is one. */
void fusion_rescale(tk_fusion *f, double factor);

/** The recording's poses as they are now. Free the track also if this fails. */
bool fusion_load_track(tk_fusion *f, tk_track *track);

/** Finds the span: from the first pose to the last, on the IMU's clock, and on to any wanted times
 *  nearby that the other sensors reach. */
bool recording_find_span(tk_fusion *f);

static inline tk_source speed_source(const tk_fusion *f) {
  return (tk_source){f->recording->speed.path, SENSOR_VEHICLE, 0};
}

static inline tk_source steering_source(const tk_fusion *f) {
  return (tk_source){f->recording->steering.path, SENSOR_VEHICLE, 0};
}

/* model.c */

/** Gives the estimator the pose sensor and any IMU. */
void model_add_sensors(tk_fusion *f);

/** Frees the pose sensor's mount and clock, and the IMU's scales, as far as they are chosen. */
void model_choose_link(tk_fusion *f);

double model_knot_spacing_s(const tk_fusion *f);

/** Makes the splines, once the time offset is roughly known. */
bool model_create_splines(tk_fusion *f);

/** Lets each solve move the time offset further, at some cost in speed. */
void model_widen_offset_reach(tk_fusion *f);

void model_add_vehicle(tk_fusion *f, const double q_body_vehicle[4]);

/* conventions.c */

/** Corrects inverted poses and an IMU's wrong axes, in the recording and in the gyro's integral. */
bool conventions_settle(tk_fusion *f, tk_gyro_integral *gyro);

/* jumps.c */

/** Lists the jumps, and moves the poses after each to continue those before. Unless `gyro` is NULL,
 *  the track has the IMU's attitudes and clock. False when out of memory. */
bool jumps_remove(tk_track *track, const tk_gyro_integral *gyro, tk_jumps *jumps);

/** The same for the recording's poses. */
bool fusion_remove_jumps(tk_fusion *f, const tk_gyro_integral *gyro);

/** Takes the trajectory's world frame to the one that the poses have at a time. */
cts_pose fusion_frame_at(const tk_fusion *f, int64_t t_ns);

/* link.c */

/** Searches the time offset as far as need be, and leaves the track the length of turn that served
 *  best. False when out of memory. */
bool link_align_rates(const tk_gyro_integral *gyro, tk_track *track, tk_rate_alignment *rates);

bool link_body_turns(const tk_rate_alignment *rates);

/** Whether it turns, and the gyro or its mirror image turns with the poses. The next two need that.
 */
bool link_rates_agree(const tk_rate_alignment *rates);

bool link_gyro_is_in_radians(const tk_rate_alignment *rates);

/** The rates' rotation, with accelerations to settle what they leave open. */
void link_find_rotation(const tk_gyro_integral *gyro, tk_track *track,
                        const tk_rate_alignment *rates, double q_imu_sensor[4]);

/** Starts the poses' clock offset, mount and scale, where they are asked for or suspected. */
bool link_start(tk_fusion *f, const tk_gyro_integral *gyro);

/* trial.c */

/** Decides whether the poses' clock offset and mount, and the IMU's scales, are estimated. */
bool trial_choose_model(tk_fusion *f, const tk_gyro_integral *gyro);

/** The trial knew the poses' scale only roughly, and a mount may have stood in for the rest. True
 * if the solve with the right scale does not bear it out, and it is no longer estimated. */
bool trial_drops_mount(tk_fusion *f);

/* attitude.c */

/** Gives poses that have none an attitude, from the IMU or else from a vehicle's way. `gyro` may be
 *  NULL. */
bool attitudes_start(tk_fusion *f, const tk_gyro_integral *gyro);

/* motion.c */

/** Fits the motion prior to a track of the body, unless other sensors measure all of the motion,
 *  and marks more outliers. For poses alone it also finds their sigmas and the knot spacing. */
bool motion_learn(tk_fusion *f, tk_track *track);

/** Whether it has vouched for a pose, which then keeps its weight whatever its error. */
bool motion_gives_weight(const tk_fusion *f, size_t pose);

/* start.c */

/** Corrects the recording, and starts the pose sensor's mount, clock and scale. Here and in the
 *  next, `gyro` is NULL without an IMU. */
bool fusion_correct(tk_fusion *f, tk_gyro_integral *gyro);

/** Starts the trajectory, gravity and the poses' sigmas. */
bool fusion_start(tk_fusion *f, const tk_gyro_integral *gyro);

/** Starts the rotations again, once the vehicle's frame is known, with the steering in place of a
 *  gyro. That carries them the right way round through an outage. */
bool fusion_start_turns_from_odometry(tk_fusion *f);

/* vehicle_start.c */

/** Adds the vehicle, in the frame that a trajectory solved without it shows. Gives speeds that lack
 *  it their sign. Fails where the readings are plainly in another unit, or have another sign. */
bool vehicle_start(tk_fusion *f);

/** Roughly what a reading gives: at the starting ratio, and for small wheel angles. */
double vehicle_yaw_rate(const tk_fusion *f, cts_odometry reading);

/* windows.c divides a recording that is too long to solve at once. A survey, of stretches from all
 * over it, finds the parameters. With those held, overlapping windows then find the trajectory and
 * the biases, each going on from where the last one is settled. */

static inline bool fusion_needs_windows(const tk_fusion *f) {
  return span_seconds(f->span) > f->window_s;
}

/** How much a span tells of the parameters. */
double windows_worth(const tk_fusion *f, tk_span span);

/** All of the recording, if that fits one window. */
tk_scope windows_survey(const tk_fusion *f);

/** The window that starts at `*start_ns`, which becomes the next one's start, or the spline's end.
 */
tk_scope windows_next(const tk_fusion *f, int64_t *start_ns);

/* fusion.c */

/** `final` also holds what the data leave weak, and unless the fusion is rough, solves to the end.
 */
bool solve_once(tk_fusion *f, bool final);

/** Solves again and again, until the sigmas agree with the errors. */
bool solve_in_rounds(tk_fusion *f);

/* clock.c */

/** After the last solve, names a clock of the poses that drifts or steps against the IMU's. */
void clock_warn_of_changes(tk_fusion *f);

/* assessment.c */

/** Fails if the result is not to be trusted, and warns if it is doubtful. */
bool fusion_assess(tk_fusion *f);

#endif
