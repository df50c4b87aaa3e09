#include "toolkit/data/rig.h"

/* A point this near the axis [rad] shows the focal length alone. */
#define PARAXIAL_ANGLE 1e-5

tk_camera camera_with_size(const tk_camera *camera) {
  tk_camera sized = *camera;
  if (sized.width > 0 && sized.height > 0) return sized;
  sized.width = (int)fmin(fmax(round(2 * camera->intrinsics[2]), 1), MAX_IMAGE_SIDE);
  sized.height = (int)fmin(fmax(round(2 * camera->intrinsics[3]), 1), MAX_IMAGE_SIDE);
  return sized;
}

void camera_magnification(const tk_camera *camera, double magnification[2]) {
  const double point[3] = {PARAXIAL_ANGLE, PARAXIAL_ANGLE, 1};
  double pixel[2];
  const bool sees =
      cts_camera_project(camera->model, camera->intrinsics, point, pixel, NULL) == CTS_OK;
  for (int k = 0; k < 2; k++)
    magnification[k] =
        sees ? (pixel[k] - camera->intrinsics[2 + k]) / PARAXIAL_ANGLE : camera->intrinsics[k];
}
