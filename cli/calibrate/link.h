/* Where one camera sits on one IMU, roughly, and with no guess. */
#ifndef CTSPLINE_CLI_CALIBRATE_LINK_H
#define CTSPLINE_CLI_CALIBRATE_LINK_H

#include "cli/calibrate/track.h"

typedef struct tk_link {
  cts_pose T_imu_cam;
  int64_t offset_ns; /**< t_imu = t_cam + offset. */
  double gyro_bias[3];
  double down[3]; /**< Of unit length, in the target's frame. */
} tk_link;

/** What to do about an IMU that disagrees with the camera. */
typedef struct tk_link_checks {
  /** Mends its units, its sign and the order of its columns, each with a warning, and checks the
   *  target's size against it. For the first link of each IMU. */
  bool mend;
  double size_tolerance; /**< The share by which that size may be off with no warning. */
} tk_link_checks;

/** Finds the rotation, the bias and the offset, whose search is centred on link->offset_ns. */
bool link_by_gyro(const tk_track *track, tk_imu_series *imu, bool mend, tk_link *link,
                  tk_diagnostics *d);

/** Then finds the position and the way down. */
bool link_by_accel(const tk_track *track, tk_imu_series *imu, tk_link_checks checks, tk_link *link,
                   tk_diagnostics *d);

/** Turns q_target_imu on from one time to another by the gyro. It stands still in the gyro's gaps.
 */
void link_follow_gyro(const tk_imu_series *imu, const double bias[3], int64_t from_ns,
                      int64_t to_ns, double q[4]);

#endif
