/* The time offset and the rotation between a gyro and another sensor on the same body, from their
 * angular rates alone. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_RATE_ALIGNMENT_H
#define CTSPLINE_TOOLKIT_ESTIMATION_RATE_ALIGNMENT_H

#include "toolkit/io/sensors/imu_file.h"

/** A sensor's mean angular rate over an interval, on its own clock and in its own frame. */
typedef struct tk_turn {
  int64_t from_ns;
  int64_t to_ns;
  double rate[3];
} tk_turn;

/** From two of its poses, T_world_sensor, at increasing times and under half a revolution apart. */
tk_turn turn_between(int64_t from_ns, const cts_pose *from, int64_t to_ns, const cts_pose *to);

/** The best fit of gyro(t + offset) = scale R_imu_sensor rate(t) + a constant. */
typedef struct tk_rate_alignment {
  size_t turn_count; /**< That the fit rests on. If 0, too few lie within the gyro's time. */
  double offset_s;   /**< t_imu = t_sensor + offset. */
  double q_imu_sensor[4];
  double scale;                /**< Near 1 if the gyro is in rad/s. */
  double bias[3];              /**< The constant, for a scale of 1. */
  double correlation;          /**< 1 if the rates agree; under about 0.8 the rest means little. */
  double mirrored_correlation; /**< The same, were one of the two frames left-handed. */
  /** The gyro's standard deviation about its principal axes, largest first. If the second is near
   *  the noise, the rotation about the first axis is arbitrary. */
  double spread[3];
  double main_axis[3]; /**< That first axis, in the IMU's frame. */
} tk_rate_alignment;

/** Searches offsets up to max_offset_s either way, which may be 0. Turns come in order of time.
 *  Stray ones, and those in a gap of the gyro, are left out. False when out of memory. */
bool rates_align(const tk_imu_series *imu, const tk_turn *turns, size_t count, double max_offset_s,
                 tk_rate_alignment *alignment);

#endif
