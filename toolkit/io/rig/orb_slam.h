/* The settings of ORB-SLAM3, in the form of its version 1.0 and in the older one of ORB-SLAM2. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_ORB_SLAM_H
#define CTSPLINE_TOOLKIT_IO_RIG_ORB_SLAM_H

#include <stdio.h>

#include "toolkit/data/rig.h"
#include "toolkit/io/json_input.h"

bool orb_slam_has_cameras(tk_json root);

/** Into a zeroed rig. */
bool orb_slam_read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d);

/** The keys of version 1.0 that a calibration determines, for the first two cameras. */
void orb_slam_write(FILE *stream, const tk_rig *rig);

#endif
