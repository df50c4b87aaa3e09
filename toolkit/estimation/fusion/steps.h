/* The steps of a fusion, in order. Each that fails leaves the cause among the findings. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_FUSION_STEPS_H
#define CTSPLINE_TOOLKIT_ESTIMATION_FUSION_STEPS_H

#include "toolkit/estimation/fusion/fusion.h"

/* recording.c */

/** Checks that the series belong together, and finds the origin, the odometry and the periods. */
bool recording_prepare(tk_fusion *f);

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

/** Makes the splines, once the time offset is roughly known. */
bool model_create_splines(tk_fusion *f);

void model_add_vehicle(tk_fusion *f, const double q_body_vehicle[4]);

/* start.c */

/** Starts the trajectory, gravity, the pose sensor's mount and clock, and its sigmas. */
bool fusion_start(tk_fusion *f);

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

/** All of the recording, if that fits one window. */
tk_scope windows_survey(const tk_fusion *f);

/** The window that starts at `*start_ns`, which becomes the next one's start, or the spline's end.
 */
tk_scope windows_next(const tk_fusion *f, int64_t *start_ns);

/* assessment.c */

/** Fails if the result is not to be trusted, and warns if it is doubtful. */
bool fusion_assess(tk_fusion *f);

#endif
