/* Where one camera sits on one IMU, roughly, and with no guess. */
#ifndef CTSPLINE_CLI_CALIBRATE_LINK_H
#define CTSPLINE_CLI_CALIBRATE_LINK_H

#include "calibrate/track.h"

typedef struct cli_link {
  cts_pose T_imu_cam;
  int64_t offset_ns; /**< t_imu = t_cam + offset. */
  double gyro_bias[3];
  double down[3]; /**< Of unit length, in the target's frame. */
} cli_link;

/** What to do about an IMU that disagrees with the camera. */
typedef struct cli_link_checks {
  /** Mends its units, its sign and the order of its columns, each with a warning, and checks the
   *  target's size against it. For the first link of each IMU. */
  bool mend;
  double size_tolerance; /**< The share by which that size may be off with no warning. */
} cli_link_checks;

/** Finds the rotation, the bias and the offset, whose search is centred on link->offset_ns. */
bool link_by_gyro(const cli_track *track, cli_imu_file *imu, bool mend, cli_link *link,
                  cli_diagnostics *d);

/** Then finds the position and the way down. */
bool link_by_accel(const cli_track *track, cli_imu_file *imu, cli_link_checks checks,
                   cli_link *link, cli_diagnostics *d);

/** Turns q_target_imu on from one time to another by the gyro. It stands still in the gyro's gaps.
 */
void link_follow_gyro(const cli_imu_file *imu, const double bias[3], int64_t from_ns, int64_t to_ns,
                      double q[4]);

#endif
