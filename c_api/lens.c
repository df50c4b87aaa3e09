/* The camera models, apart from any trajectory. */
#include "c_api/lens.h"

#include <math.h>

#include "cost_functions/kernels.h"

static const int INTRINSIC_COUNTS[] = {
    [CTS_CAMERA_PINHOLE] = 4,       [CTS_CAMERA_RADTAN] = 9, [CTS_CAMERA_EQUIDISTANT] = 8,
    [CTS_CAMERA_DOUBLE_SPHERE] = 6, [CTS_CAMERA_EUCM] = 6,   [CTS_CAMERA_OMNI] = 5,
    [CTS_CAMERA_OMNI_RADTAN] = 9,   [CTS_CAMERA_FOV] = 5,    [CTS_CAMERA_RATIONAL] = 12,
};

/* The intrinsics, besides the focal lengths, that not every number suits. */
static const struct {
  cts_camera_model model;
  int index;
  const char *name;
  double low, high;
} RANGES[] = {
    {CTS_CAMERA_DOUBLE_SPHERE, 4, "xi", -0.999999, INFINITY},
    {CTS_CAMERA_DOUBLE_SPHERE, 5, "alpha", 0, 1},
    {CTS_CAMERA_EUCM, 4, "alpha", 0, 1},
    {CTS_CAMERA_EUCM, 5, "beta", 1e-6, INFINITY},
    {CTS_CAMERA_OMNI, 4, "xi", -0.999999, INFINITY},
    {CTS_CAMERA_OMNI_RADTAN, 4, "xi", -0.999999, INFINITY},
    {CTS_CAMERA_FOV, 4, "w", 1e-6, 3.14159},
};

int cts_camera_intrinsic_count(cts_camera_model model) {
  const bool known = (size_t)model < sizeof INTRINSIC_COUNTS / sizeof *INTRINSIC_COUNTS;
  return known ? INTRINSIC_COUNTS[model] : 0;
}

cts_status cts_check_intrinsics(cts_camera_model model, const double *intrinsics,
                                cts_error *error) {
  const int count = cts_camera_intrinsic_count(model);
  if (count == 0) return CTS_INVALID(error, "%d is no camera model", (int)model);
  CTS_TRY(cts_check_finite(intrinsics, (size_t)count, "the list of intrinsics", error));
  CTS_TRY(cts_check_positive(intrinsics[0], "the focal length fx", error));
  CTS_TRY(cts_check_positive(intrinsics[1], "the focal length fy", error));
  for (size_t i = 0; i < sizeof RANGES / sizeof *RANGES; ++i) {
    if (RANGES[i].model != model) continue;
    const double value = intrinsics[RANGES[i].index];
    if (value >= RANGES[i].low && value <= RANGES[i].high) continue;
    return CTS_INVALID(error, "the camera's %s, intrinsic %d, is %g; it must be from %g to %g",
                       RANGES[i].name, RANGES[i].index, value, RANGES[i].low, RANGES[i].high);
  }
  return CTS_OK;
}

cts_status cts_camera_project(cts_camera_model model, const double *intrinsics,
                              const double point[3], double pixel[2], cts_error *error) {
  CTS_TRY(cts_check_intrinsics(model, intrinsics, error));
  CTS_TRY(cts_check_finite(point, 3, "the point", error));
  CTS_TRY(cts_check_given(pixel, "the place for the pixel", error));
  if (cts_kernels_for(CTS_ISA_BEST)->project(model, intrinsics, point, pixel)) return CTS_OK;
  return CTS_FAIL(error, CTS_OUT_OF_RANGE,
                  "the point (%g, %g, %g) is outside the camera's valid "
                  "region",
                  point[0], point[1], point[2]);
}

cts_status cts_camera_unproject(cts_camera_model model, const double *intrinsics,
                                const double pixel[2], double direction[3], cts_error *error) {
  CTS_TRY(cts_check_intrinsics(model, intrinsics, error));
  CTS_TRY(cts_check_finite(pixel, 2, "the pixel", error));
  CTS_TRY(cts_check_given(direction, "the place for the direction", error));
  if (cts_kernels_for(CTS_ISA_BEST)->unproject(model, intrinsics, pixel, direction)) return CTS_OK;
  return CTS_FAIL(error, CTS_OUT_OF_RANGE,
                  "no direction in the camera's valid region projects to "
                  "the pixel (%g, %g)",
                  pixel[0], pixel[1]);
}
