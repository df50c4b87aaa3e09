#include "toolkit/io/rig/camera_info.h"

#include <string.h>
#include <strings.h>

#include "toolkit/base/array.h"
#include "toolkit/io/rig/kalibr.h"

/* A skew that moves no pixel of a 90 degree view by more than this is left out in silence. */
#define NEGLIGIBLE_SKEW_PX 0.01

static const struct {
  const char *name;
  cts_camera_model model;
} models[] = {{"", CTS_CAMERA_RADTAN},
              {"plumb_bob", CTS_CAMERA_RADTAN},
              {"rational_polynomial", CTS_CAMERA_RADTAN},
              {"radtan", CTS_CAMERA_RADTAN},
              {"radial-tangential", CTS_CAMERA_RADTAN},
              {"brown_conrady", CTS_CAMERA_RADTAN},
              {"equidistant", CTS_CAMERA_EQUIDISTANT},
              {"fisheye", CTS_CAMERA_EQUIDISTANT},
              {"kannala_brandt", CTS_CAMERA_EQUIDISTANT},
              {"fov", CTS_CAMERA_FOV},
              {"none", CTS_CAMERA_PINHOLE}};

static bool find_model(const char *source, const char *name, cts_camera_model *model,
                       tk_diagnostics *d) {
  for (size_t i = 0; i < COUNT_OF(models); i++) {
    *model = models[i].model;
    if (strcasecmp(models[i].name, name) == 0) return true;
  }
  return FAIL_INPUT(d,
                    "%s: the distortion model must be plumb_bob, rational_polynomial or "
                    "equidistant, not '%.60s'",
                    source, name);
}

static bool check_matrix(const char *source, const double k[9], tk_diagnostics *d) {
  if (k[0] == 0 && k[4] == 0) {
    return FAIL_INPUT(d, "%s: the focal lengths are 0, so the camera was never calibrated", source);
  }
  if (k[3] != 0 || k[6] != 0 || k[7] != 0 || k[8] != 1) {
    return FAIL_INPUT(
        d, "%s: the camera matrix must be [fx 0 cx, 0 fy cy, 0 0 1]; is it transposed?", source);
  }
  if (fabs(k[1]) > NEGLIGIBLE_SKEW_PX) {
    diagnostics_warn(d, "%s: the camera matrix has a skew of %g, which is left out", source, k[1]);
  }
  return true;
}

void lens_drop_unused_denominator(tk_camera *camera) {
  const double *k4 = camera->intrinsics + cts_camera_intrinsic_count(CTS_CAMERA_RADTAN);
  if (camera->model == CTS_CAMERA_RATIONAL && k4[0] == 0 && k4[1] == 0 && k4[2] == 0) {
    camera->model = CTS_CAMERA_RADTAN;
  }
}

bool lens_take_coefficients(const char *source, const double *coefficients, size_t count,
                            tk_camera *camera, tk_diagnostics *d) {
  if (camera->model == CTS_CAMERA_RADTAN) camera->model = CTS_CAMERA_RATIONAL;
  const size_t first = 4 + (size_t)kalibr_models[camera->model].leading;
  const size_t room = (size_t)cts_camera_intrinsic_count(camera->model) - first;
  /* Drivers pad the list with zeros. */
  while (count > 0 && coefficients[count - 1] == 0) count--;
  if (count > room) {
    return FAIL_INPUT(
        d, "%s: distortion coefficient %zu is not 0, but the model has only %zu%s", source, count,
        room,
        camera->model == CTS_CAMERA_RATIONAL ? "; a thin prism or a tilt is not supported" : "");
  }
  for (size_t i = 0; first + i < CTS_MAX_INTRINSICS; i++)
    camera->intrinsics[first + i] = i < count ? coefficients[i] : 0;
  lens_drop_unused_denominator(camera);
  return true;
}

bool lens_from_camera_info(const char *source, const tk_camera_info *info, tk_camera *camera,
                           tk_diagnostics *d) {
  const double *k = info->matrix;
  if (!check_matrix(source, k, d) ||
      !find_model(source, info->distortion_model, &camera->model, d)) {
    return false;
  }
  if (info->coefficient_count == 0) camera->model = CTS_CAMERA_PINHOLE;
  memcpy(camera->intrinsics, (double[4]){k[0], k[4], k[2], k[5]}, sizeof(double[4]));
  if (!lens_take_coefficients(source, info->coefficients, info->coefficient_count, camera, d))
    return false;
  double pixel[2];
  cts_error error;
  return cts_camera_project(camera->model, camera->intrinsics, (double[3]){0, 0, 1}, pixel,
                            &error) == CTS_OK ||
         FAIL_INPUT(d, "%s: %s", source, error.message);
}
