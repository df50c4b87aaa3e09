#include "cost_functions/camera/project.h"

#include "cost_functions/camera/models.h"
#include "cost_functions/kernels.h"

/* Each model gets its own copy of the loop, with nothing left in it to decide. */
void CTS_KERNEL(cts_project)(cts_camera_model model, const double *intrinsics, double weight,
                             const vec3 *points, int count, bool with_intrinsics,
                             cts_pixels *pixels) {
#pragma GCC unroll 9
  for (cts_camera_model each = CTS_CAMERA_PINHOLE; each <= CTS_CAMERA_RATIONAL; ++each) {
    if (model == each)
      project_with_model(each, intrinsics, weight, points, count, with_intrinsics, pixels);
  }
}

void CTS_KERNEL(cts_project_values)(cts_camera_model model, const double *intrinsics, double weight,
                                    const vec3 *points, int count, cts_pixels *pixels) {
#pragma GCC unroll 9
  for (cts_camera_model each = CTS_CAMERA_PINHOLE; each <= CTS_CAMERA_RATIONAL; ++each) {
    if (model != each) continue;
    for (int i = 0; i < count; ++i) {
      cts_pixels all; /* The compiler drops the work on what is not copied from here. */
      project_with_model(each, intrinsics, weight, &points[i], 1, false, &all);
      pixels[i].u.value = all.u.value;
      pixels[i].v.value = all.v.value;
      pixels[i].valid = all.valid;
    }
  }
}

bool CTS_KERNEL(cts_project_point)(cts_camera_model model, const double *intrinsics,
                                   const double *from, double *to) {
  const vec3 point = vec3_splat(from);
  cts_pixels pixels = {0};
  CTS_KERNEL(cts_project_values)(model, intrinsics, 1, &point, 1, &pixels);
  if (!pixels.valid[0]) return false;
  to[0] = pixels.u.value[0];
  to[1] = pixels.v.value[0];
  return true;
}
