/* A camera's pose from the corners of one frame, with no guess. */
#ifndef CTSPLINE_CLI_CALIBRATE_FRAME_POSE_H
#define CTSPLINE_CLI_CALIBRATE_FRAME_POSE_H

#include "toolkit/data/rig.h"
#include "toolkit/io/sensors/corner_file.h"

/** Two tags. Four corners fit some pose whatever their numbering. */
enum { FRAME_POSE_MIN_CORNERS = 8 };

/** The most that a frame's error may be, under intrinsics that are held. */
#define FRAME_POSE_MAX_ERROR_PX 3.0

typedef struct tk_frame_pose {
  cts_pose T_target_cam;
  double error_px; /**< The median reprojection error; infinite if the corners give no pose. */
} tk_frame_pose;

/** Stray corners do no harm. A frame that gives no pose is not a failure. */
bool frame_pose_find(const tk_camera *camera, const tk_frame *frame, tk_frame_pose *pose,
                     tk_diagnostics *d);

/** Fails, and says why, for frames whose usual error is this, which may be infinite. */
bool frame_pose_refuse(const char *path, double error_px, tk_diagnostics *d);

#endif
