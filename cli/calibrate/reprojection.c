#include "calibrate/reprojection.h"

#include <math.h>

#include "math/geometry.h"

void reprojection_add_frame(cli_reprojection *sum, const cli_camera *camera, const cli_frame *frame,
                            const cts_pose *T_target_cam) {
  const cts_pose T_cam_target = pose_inverse(T_target_cam);
  sum->corners += frame->corner_count;
  for (size_t i = 0; i < frame->corner_count; i++) {
    const cts_corner *corner = &frame->corners[i];
    double point[3];
    double pixel[2];
    pose_apply(&T_cam_target, corner->point, point);
    if (cts_camera_project(camera->model, camera->intrinsics, point, pixel, NULL) != CTS_OK) {
      continue;
    }
    sum->projected++;
    sum->distance_sum += hypot(pixel[0] - corner->pixel[0], pixel[1] - corner->pixel[1]);
  }
}

double reprojection_mean(const cli_reprojection *sum) {
  return sum->projected ? sum->distance_sum / (double)sum->projected : (double)NAN;
}

bool reprojection_is_representative(const cli_reprojection *sum) {
  return 2 * sum->projected >= sum->corners;
}
