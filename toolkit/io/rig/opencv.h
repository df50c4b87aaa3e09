/* The files of OpenCV's calibration programs, and ROS's camera_info. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_OPENCV_H
#define CTSPLINE_TOOLKIT_IO_RIG_OPENCV_H

#include "toolkit/data/rig.h"
#include "toolkit/io/json_input.h"

bool opencv_has_cameras(tk_json root);

/** Into a zeroed rig. */
bool opencv_read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d);

#endif
