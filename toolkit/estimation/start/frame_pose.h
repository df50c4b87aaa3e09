/* A camera's pose from the corners of one frame, with no guess. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_START_FRAME_POSE_H
#define CTSPLINE_TOOLKIT_ESTIMATION_START_FRAME_POSE_H

#include "toolkit/data/rig.h"
#include "toolkit/data/series.h"

/** Two tags. Four corners fit some pose whatever their numbering. */
enum { FRAME_POSE_MIN_CORNERS = 8 };

/** A pose whose misfit is larger explains nothing: no noise, lens or shutter comes near it, and a
 *  wrong numbering is ten times as far off. */
#define FRAME_POSE_MAX_MISFIT 0.05

typedef struct tk_frame_pose {
  /** From afar, a plane looks much the same if it leans the other way about the line of sight. The
   *  second pose is that one. It is the first again where the two cannot be confused. */
  cts_pose T_target_cam[2];
  double excess;    /**< What the second adds to the sum of the squared errors [px^2]. */
  double centre[3]; /**< Of the corners. Unlike the tilt, its place in the view is well known. */
  double error_px;  /**< The median reprojection error; infinite if the corners give no pose. */
  double misfit; /**< The same, over the corners' median distance from their middle in the image. */
} tk_frame_pose;

/** Outliers among the corners do no harm. False when out of memory. */
bool frame_pose_find(const tk_camera *camera, const tk_frame *frame, tk_frame_pose *pose);

/** The same for many frames. Each error is raised by what its pose has taken up. */
bool frame_poses_find(const tk_camera *camera, const tk_frame *frames, size_t count, int threads,
                      tk_frame_pose *poses);

/** The medians of the errors and misfits of those that have a pose, or else infinities. False when
 *  out of memory. */
bool frame_poses_usual(const tk_frame_pose *poses, size_t count, tk_frame_pose *usual);

#endif
