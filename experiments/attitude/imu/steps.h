/* What the steps of imu_estimate share. */
#ifndef CTSPLINE_EXPERIMENTS_ATTITUDE_IMU_STEPS_H
#define CTSPLINE_EXPERIMENTS_ATTITUDE_IMU_STEPS_H

#include "experiments/attitude/imu/estimate.h"
#include "toolkit/base/span.h"

/** Short enough that the gyro's errors within it do not matter. */
#define INTERVAL_S 0.1

#define GYRO_DENSITY 3e-4 /* rad/s/sqrt(Hz), the noise of a consumer gyro */

/** The mean of a vector sensor's readings, each turned into one frame. */
typedef struct turned_mean {
  double vector[3];
  double turn[9]; /**< The mean of those turns, which is what a bias is multiplied by. */
} turned_mean;

/** The accelerometer and the magnetometer have one residual for each of these. */
typedef struct interval {
  size_t first, end; /**< Its readings. */
  int64_t middle_ns;
  double seconds;

  double rate[3];      /**< The gyro's mean. */
  double rate_squared; /**< Its mean square, smoothed over the neighbours. */
  bool at_rest;

  turned_mean force;       /**< In the sensor's frame at middle_ns, as `field` is. */
  double velocity[3];      /**< At its start, in the world. A parameter block. */
  double velocity_density; /**< Of the prior that the velocity is white noise [m/s/sqrt(Hz)]. */

  bool has_field;
  turned_mean field;
  int offset;         /**< Which of the magnetometer's offsets holds. */
  double disturbance; /**< The field's mean squared misfit around it, in tolerances. */
} interval;

enum { MAX_OFFSETS = 5 };

/** A reading is R^T (0, north, up) + offset, lag_s late. */
typedef struct field_model {
  double earth[2];                /**< North and up. */
  double offsets[MAX_OFFSETS][3]; /**< The first is that of the bare sensor, and near zero. */
  int offset_count;               /**< 0 while the magnetometer is not in use. */
  double lag_s;
} field_model;

typedef struct imu_estimator {
  const imu_reading *readings;
  size_t count;
  double period_s;
  double gyro_limit; /**< Where the gyro clips [rad/s]; infinite if it never does. */
  /** One more follows the last, for the final velocity. */
  interval *intervals;
  size_t interval_count;

  cts_spline *attitude, *gyro_bias;
  double (*rates)[3]; /**< The gyro's readings, less what the knots cannot follow. */
  double gyro_scale[9], accel_bias[3], gravity;
  field_model field;
} imu_estimator;

/* intervals.c */

/** A reading stands for the time from halfway after the one before to halfway before the next.
 *  This is where that begins; `index` may be the count. */
int64_t reading_start(const imu_estimator *e, size_t index);
double reading_seconds(const imu_estimator *e, size_t index);

/** Whether readings are missing between this one and the one before. */
bool follows_dropout(const imu_estimator *e, size_t index);

/** The nearest time that the spline has, and the attitude then. */
int64_t nearest_time(const imu_estimator *e, int64_t t_ns);
cts_pose attitude_at(const imu_estimator *e, int64_t t_ns);

/** Cuts the readings into intervals, and finds those at rest. */
void intervals_create(imu_estimator *e);

/** Averages their forces and fields along the current attitude. */
void intervals_average(imu_estimator *e);

/** Replaces one value for each interval by their mean within `radius_s`. NaNs are left out. */
void intervals_smooth(const imu_estimator *e, double radius_s, double *values);

/* start.c */

/** Makes both splines and the rates, with a first guess from the gyro and the accelerometer. */
void start_splines(imu_estimator *e);

/** Turns the attitude in the world frame, by one rotation for each interval. */
void turn_knots(imu_estimator *e, const cts_pose *turns);

/* field.c */

/** Starts the field's model from an attitude whose heading is arbitrary but steady, and turns that
 *  to the north. Leaves the model unused if there is no field. */
void field_start(imu_estimator *e);

/** Gives each interval its offset and its disturbance, by the current model and attitude. */
void field_judge(imu_estimator *e);

/* model.c */

bool is_clipped(const imu_estimator *e, const imu_reading *reading);

/** Solves a problem in which the gyro is far stiffer than all else, and destroys it. */
void solve_stiff(cts_problem *problem, const imu_estimator *e);

/** Solves with the intervals' current weights. */
void model_solve(imu_estimator *e);

#endif
