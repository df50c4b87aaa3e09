/* Reading a rig from the files that docs/rig-files.md describes. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_RIG_FILE_H
#define CTSPLINE_TOOLKIT_IO_RIG_RIG_FILE_H

#include "toolkit/data/rig.h"
#include "toolkit/io/diagnostics.h"

/** Adds a file's cameras to those that the rig has, and its IMU if the rig has none. */
bool rig_read_cameras(const char *path, tk_rig *rig, tk_diagnostics *d);

/** Adds the cameras of another rig, which came from `path`. */
bool rig_append_cameras(const char *path, const tk_rig *more, tk_rig *rig, tk_diagnostics *d);

/** Adds a file's IMUs to those that the rig has. */
bool rig_read_imus(const char *path, tk_rig *rig, tk_diagnostics *d);

#endif
