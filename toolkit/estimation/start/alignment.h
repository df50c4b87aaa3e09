/* How a sensor with a track sits on an IMU, roughly and with no guess: its rotation and clock from
 * the gyro, and then its position and the way down from the accelerometer. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_START_ALIGNMENT_H
#define CTSPLINE_TOOLKIT_ESTIMATION_START_ALIGNMENT_H

#include "toolkit/estimation/start/track.h"

/** Under this correlation of two signals, the rest of an alignment means little. */
#define MIN_CORRELATION 0.8

/** The best fit of gyro(t + offset) = scale R_imu_sensor rate(t) + a constant. */
typedef struct tk_rate_alignment {
  size_t turn_count; /**< That the fit rests on. If 0, too few lie within the gyro's time. */
  int64_t offset_ns; /**< t_imu = t_sensor + offset. */
  double q_imu_sensor[4];
  double scale;                /**< Near 1 if the gyro is in rad/s. */
  double bias[3];              /**< The constant, for a scale of 1. */
  double correlation;          /**< 1 if the rates agree. */
  double mirrored_correlation; /**< The same, were one of the two frames left-handed. */
  double correlations[3]
                     [3]; /**< By the sensor's axis and the gyro's. Unturned, their trace counts. */
  /** The gyro's standard deviation about its principal axes, largest first. If the second is near
   *  the noise, the rotation about the first axis is arbitrary. */
  double spread[3];
  double main_axis[3]; /**< That first axis, in the IMU's frame. */
} tk_rate_alignment;

/** Searches offsets up to `reach_s`, which may be 0, to either side of `offset_ns`. Turns that fit
 *  badly, and those in a gap of the gyro, are left out. False when out of memory. */
bool rates_align(const tk_gyro_integral *gyro, const tk_track *track, int64_t offset_ns,
                 double reach_s, tk_rate_alignment *alignment);

/** For comparing two. A few turns correlate well by chance, so one that has few counts for less. */
double rate_alignment_merit(const tk_rate_alignment *fit);

/* The next two take the sensor's positions with the IMU's attitudes and clock, as
 * track_move_to_body and track_subtract_gyro give them. */

typedef struct tk_accel_alignment {
  /** The track's accelerations over the accelerometer's: 1 where both are as described, and where
   *  the motion does not tell. Then the sigma is infinite. */
  double factor;
  double factor_sigma;
  double position[3]; /**< The sensor's, in the IMU's frame. */
  double up[3];       /**< The direction of the mean specific force, in the track's world. */
} tk_accel_alignment;

tk_accel_alignment accels_align(const tk_gyro_integral *gyro, const tk_track *track);

/** A car turns about one axis, and rates leave the angle about that open. This is the angle by
 * which changes of acceleration turn q_imu_sensor about it; NaN if they say nothing. */
double accels_find_angle(const tk_gyro_integral *gyro, const tk_track *track, const double axis[3]);

/** The terms of the equation in accel_alignment.c. */
typedef struct tk_accel_window {
  const tk_track_pose *middle;
  double acceleration[3];
  double force[3];
  double attitude[9];
  double attitude_acceleration[9];
  double attitude_by_reading[3]
                            [9]; /**< The mean of the attitude times each of the three readings. */
} tk_accel_window;

/** The window that starts at a pose. False if there is none. */
bool accels_window_at(const tk_gyro_integral *gyro, const tk_track *track, size_t first,
                      double half_s, tk_accel_window *w);

#endif
