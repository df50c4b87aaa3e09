/* A car on an elliptic track, in closed form, which owes nothing to the library's splines. */
#ifndef CTSPLINE_TESTS_SUPPORT_DRIVE_H
#define CTSPLINE_TESTS_SUPPORT_DRIVE_H

#include "ctspline/base.h"

#define DRIVE_WHEELBASE 2.7
#define DRIVE_GRAVITY 9.81

/** From standstill to standstill. */
typedef struct drive_leg {
  double seconds;
  double laps; /**< Negative in reverse. */
} drive_leg;

typedef struct drive_plan {
  drive_leg legs[8]; /**< Those left zeroed take no time. */
  double size_m;     /**< The track's larger half-axis. */
  double start_lap;  /**< At 0 the car heads along x. */
  cts_pose T_vehicle_imu;
} drive_plan;

typedef struct drive_state {
  cts_pose T_world_imu;
  double gyro[3];
  double accel[3];
  double speed;
  double wheel_angle;
} drive_state;

drive_state drive_at(const drive_plan *plan, double t);

#endif
