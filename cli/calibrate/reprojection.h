/* How far the corners lie from where a camera's pose puts them. */
#ifndef CTSPLINE_CLI_CALIBRATE_REPROJECTION_H
#define CTSPLINE_CLI_CALIBRATE_REPROJECTION_H

#include "formats/corner_file.h"
#include "formats/rig.h"

/** Starts zeroed. */
typedef struct cli_reprojection {
  size_t corners;
  size_t projected; /**< Those in the model's valid region, which alone have a distance. */
  double distance_sum;
} cli_reprojection;

void reprojection_add_frame(cli_reprojection *sum, const cli_camera *camera, const cli_frame *frame,
                            const cts_pose *T_target_cam);

/** [px]; NaN if no corner projects. */
double reprojection_mean(const cli_reprojection *sum);

/** Whether half the corners or more project. */
bool reprojection_is_representative(const cli_reprojection *sum);

#endif
