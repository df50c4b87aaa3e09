/* The attitude of an IMU over a whole recording, from its gyro, its accelerometer and any
 * magnetometer. docs/experiments/attitude.md describes the model. */
#ifndef CTSPLINE_EXPERIMENTS_ATTITUDE_IMU_ESTIMATE_H
#define CTSPLINE_EXPERIMENTS_ATTITUDE_IMU_ESTIMATE_H

#include "experiments/common/experiment.h"

#define NOMINAL_GRAVITY 9.81 /* m/s^2 */

typedef struct imu_reading {
  int64_t t_ns;
  double gyro[3];  /**< [rad/s] */
  double accel[3]; /**< [m/s^2] */
  double field[3]; /**< In any unit. NaN where there is none. */
} imu_reading;

/** What an estimate found besides the attitude. */
typedef struct imu_findings {
  size_t knots;
  double gyro_bias[3]; /**< In the middle of the recording [rad/s]. */
  double rest_s;       /**< How long the sensor lay still. */
  double clipped_s;    /**< How long the gyro was at the end of its range. */
  /** Gravity does not turn in the accelerometer as the gyro says that it should. */
  bool vertical_in_doubt;
  bool has_north;      /**< Otherwise the heading is arbitrary, and the rest is zero. */
  bool north_in_doubt; /**< The field was rarely steady while the sensor moved. */
  double field_lag_s;
  double undisturbed_s; /**< How long the magnetometer saw the Earth's field. */
  int magnets;          /**< Offsets of the magnetometer, as a magnet on the sensor causes. */
} imu_findings;

enum { IMU_MIN_READINGS = 8 };

/** Takes IMU_MIN_READINGS or more, with no long gap, and gives the rotation from the sensor to
 *  east-north-up at delay_ns after each stamp. */
imu_findings imu_estimate(const imu_reading *readings, size_t count, int64_t delay_ns,
                          double (*attitudes)[4]);

#endif
