/* Finding the vehicle frame on a trajectory. */
#ifndef CTSPLINE_CLI_FUSE_VEHICLE_H
#define CTSPLINE_CLI_FUSE_VEHICLE_H

#include "cli/fuse/model.h"

/** Starts the vehicle's frame from a trajectory solved without odometry, and marks its parameters
 * as estimated. Gives speeds that lack it their sign. Fails where the readings are plainly in
 * another unit, or have another sign, than they should. */
bool vehicle_start(const fuse_settings *settings, fuse_recording *recording, fuse_model *model,
                   tk_diagnostics *d);

/** Roughly what a reading gives: at the starting ratio, and for small wheel angles. */
double vehicle_yaw_rate(const fuse_model *model, cts_odometry reading);

/** Roll, pitch and yaw of the body in the vehicle's frame, once its axes are renamed to those that
 *  point most nearly forward, left and up. A positive pitch is nose down. */
void vehicle_mount_angles(const double q_body_vehicle[4], double angles[3]);

#endif
