/* Reading a rig from the files of Kalibr, OpenVINS, EuRoC or Basalt. */
#ifndef CTSPLINE_CLI_FORMATS_RIG_FILE_H
#define CTSPLINE_CLI_FORMATS_RIG_FILE_H

#include "core/diagnostics.h"
#include "formats/rig.h"

/** Adds a file's cameras to those that the rig has, and its IMU if the rig has none. */
bool rig_read_cameras(const char *path, cli_rig *rig, cli_diagnostics *d);

/** Adds a file's IMUs to those that the rig has. */
bool rig_read_imus(const char *path, cli_rig *rig, cli_diagnostics *d);

#endif
