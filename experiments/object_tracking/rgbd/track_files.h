/* Writing the objects' poses and velocities. */
#ifndef CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_TRACK_FILES_H
#define CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_TRACK_FILES_H

#include "experiments/object_tracking/rgbd/back_end.h"
#include "toolkit/io/diagnostics.h"

/** T_camera_object in TUM's format, with a comment for each frame in which it is lost. Object 1
 * goes to `path`, and object N to the same with _N before its extension. */
bool write_poses(const char *path, const back_end *back, tk_diagnostics *d);

/** One table for all objects. */
bool write_velocities(const char *path, const back_end *back, tk_diagnostics *d);

#endif
