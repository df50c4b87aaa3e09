/* A first guess at how the pose sensor sits on the IMU, and at its clock. */
#ifndef CTSPLINE_CLI_FUSE_ALIGNMENT_H
#define CTSPLINE_CLI_FUSE_ALIGNMENT_H

#include "cli/fuse/model.h"
#include "cli/fuse/strays.h"

/** Starts the extrinsic and the time offset where they are estimated. Fails where the gyro plainly
 *  has another unit than it should, or other axes than poses that are taken to be its own. */
bool fuse_align(const tk_imu_series *imu, const fuse_waypoint *waypoints, size_t count,
                fuse_model *model, tk_diagnostics *d);

#endif
