/* A camera's pose from the corners of one frame, with no guess. */
#ifndef CTSPLINE_CLI_CALIBRATE_FRAME_POSE_H
#define CTSPLINE_CLI_CALIBRATE_FRAME_POSE_H

#include "formats/corner_file.h"
#include "formats/rig.h"

/** Two tags. Four corners fit some pose whatever their numbering. */
enum { FRAME_POSE_MIN_CORNERS = 8 };

typedef struct cli_frame_pose {
  cts_pose T_target_cam;
  double error_px; /**< The mean reprojection error; infinite if the corners give no pose. */
} cli_frame_pose;

/** The target must lie in its plane z = 0. A frame that gives no pose is not a failure. */
bool frame_pose_find(const cli_camera *camera, const cli_frame *frame, cli_frame_pose *pose,
                     cli_diagnostics *d);

/** The library's view of a camera, with a pixel sigma of 1; its extrinsic is the parameter. */
cts_camera sensor_of_camera(cli_camera *camera);

#endif
