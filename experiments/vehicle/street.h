/* A simulated car that weaves past a building on an uneven road, and its sensors. */
#ifndef CTSPLINE_EXPERIMENTS_VEHICLE_STREET_H
#define CTSPLINE_EXPERIMENTS_VEHICLE_STREET_H

#include "toolkit/data/series.h"

#define RANGE_SIGMA 0.01 /* [m] */

/** Two walls of the building can be seen. Wall k is where coordinate k is that of their corner, and
 *  the other coordinate is greater. */
enum { WALLS = 2 };
extern const double building_corner[2];

typedef struct wall_point {
  cts_timed_point seen; /**< In the frame of the IMU. */
  int wall;
} wall_point;

typedef struct street_drive {
  double phases[4];
  tk_pose_series poses; /**< At 10 Hz, with the noise of a visual localisation. */
  tk_imu_series imu;    /**< At 100 Hz, with noise and biases. */
  size_t point_count;
  wall_point
      *points; /**< Of a lidar with 16 rings, which turns at 10 Hz in 750 packets a second. */
} street_drive;

street_drive street_simulate(int seed);
void street_free(street_drive *drive);

/** The true T_world_imu. */
cts_pose street_pose(const street_drive *drive, int64_t t_ns);

#endif
