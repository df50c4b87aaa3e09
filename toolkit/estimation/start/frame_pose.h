/* A camera's pose from the corners of one frame, with no guess. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_START_FRAME_POSE_H
#define CTSPLINE_TOOLKIT_ESTIMATION_START_FRAME_POSE_H

#include "toolkit/data/rig.h"
#include "toolkit/data/series.h"

/** Two tags. Four corners fit some pose whatever their numbering. */
enum { FRAME_POSE_MIN_CORNERS = 8 };

/** The most that a frame's error may be, under intrinsics that are held. */
#define FRAME_POSE_MAX_ERROR_PX 3.0

typedef struct tk_frame_pose {
  cts_pose T_target_cam;
  double error_px; /**< The median reprojection error; infinite if the corners give no pose. */
} tk_frame_pose;

/** Outliers among the corners do no harm. False when out of memory. */
bool frame_pose_find(const tk_camera *camera, const tk_frame *frame, tk_frame_pose *pose);

#endif
