#include "toolkit/io/rig/lens_fit.h"

#include <string.h>

#include "toolkit/io/rig/camera_info.h"
#include "toolkit/io/rig/rig_values.h"
#include "toolkit/math/linear.h"

/* The fit is over a grid of pixels, with so many steps each way. */
enum { GRID_STEPS = 24, GRID_POINTS = (GRID_STEPS + 1) * (GRID_STEPS + 1), FITTED = 4, K3 = 8 };

/* It settles coefficients that a narrow view leaves open, and is too weak to move the others. */
#define RIDGE_PX 1e-3

/* Users expect a lens to keep its kind, so the equidistant fit must be better by this much. */
#define MIN_FISHEYE_GAIN_PX 2.0

/* False for a pixel that sees nothing in front of the camera. */
static bool grid_point(const tk_camera *camera, int index, double pixel[2], double direction[3]) {
  const int row = index / (GRID_STEPS + 1);
  pixel[0] = (camera->width - 1.0) * (index % (GRID_STEPS + 1)) / GRID_STEPS;
  pixel[1] = (camera->height - 1.0) * row / GRID_STEPS;
  return cts_camera_unproject(camera->model, camera->intrinsics, pixel, direction, NULL) ==
             CTS_OK &&
         direction[2] > 0;
}

static bool project(const tk_camera *camera, const double direction[3], double pixel[2]) {
  return cts_camera_project(camera->model, camera->intrinsics, direction, pixel, NULL) == CTS_OK;
}

static bool is_radial_tangential(cts_camera_model model) {
  return model == CTS_CAMERA_RADTAN || model == CTS_CAMERA_RATIONAL;
}

static tk_camera without_distortion(const tk_camera *camera, cts_camera_model model) {
  tk_camera plain = *camera;
  plain.model = model;
  memset(plain.intrinsics + 4, 0, sizeof plain.intrinsics - 4 * sizeof(double));
  if (!is_radial_tangential(camera->model)) camera_magnification(camera, plain.intrinsics);
  return plain;
}

/* Both models are linear in their coefficients, so a step in each gives its column exactly. */
static void add_point(const tk_camera *plain, const double direction[3], const double pixel[2],
                      tk_equations *equations) {
  double start[2];
  double rows[2][FITTED];
  if (!project(plain, direction, start)) return;
  for (int i = 0; i < FITTED; i++) {
    tk_camera stepped = *plain;
    double moved[2];
    stepped.intrinsics[4 + i] = 1;
    if (!project(&stepped, direction, moved)) return;
    for (int k = 0; k < 2; k++) rows[k][i] = moved[k] - start[k];
  }
  for (int k = 0; k < 2; k++) equations_add_row(equations, rows[k], pixel[k] - start[k]);
}

static tk_held_camera fit(const tk_camera *camera, cts_camera_model model) {
  tk_held_camera held = {without_distortion(camera, model), .is_fitted = true};
  tk_equations equations = {.size = FITTED};
  double pixel[2];
  double direction[3];
  for (int i = 0; i < FITTED; i++) equations.matrix[i * FITTED + i] = RIDGE_PX * RIDGE_PX;
  for (int i = 0; i < GRID_POINTS; i++) {
    if (grid_point(camera, i, pixel, direction))
      add_point(&held.camera, direction, pixel, &equations);
  }
  double coefficients[FITTED];
  if (equations_solve(&equations, 0, coefficients)) {
    memcpy(held.camera.intrinsics + 4, coefficients, sizeof coefficients);
  }
  for (int i = 0; i < GRID_POINTS; i++) {
    double fitted[2];
    if (!grid_point(camera, i, pixel, direction)) continue;
    const bool sees = project(&held.camera, direction, fitted);
    held.error_px =
        fmax(held.error_px, sees ? hypot(fitted[0] - pixel[0], fitted[1] - pixel[1]) : INFINITY);
  }
  return held;
}

/* A model that is another with some coefficients at 0 needs no fit. */
static void choose_equal_model(tk_camera *camera, unsigned models) {
  if (models & MODEL_BIT(camera->model)) return;
  lens_drop_unused_denominator(camera);
  if (camera->model == CTS_CAMERA_PINHOLE) camera->model = CTS_CAMERA_RADTAN;
  if (camera->model == CTS_CAMERA_OMNI) camera->model = CTS_CAMERA_OMNI_RADTAN;
}

tk_held_camera camera_held_by(const tk_camera *camera, tk_lens_repertoire repertoire) {
  tk_held_camera held = {.camera = camera_with_size(camera)};
  tk_camera *own = &held.camera;
  for (int i = cts_camera_intrinsic_count(own->model); i < CTS_MAX_INTRINSICS; i++)
    own->intrinsics[i] = 0;
  choose_equal_model(own, repertoire.models);
  const bool lacks_k3 =
      own->model == CTS_CAMERA_RADTAN && own->intrinsics[K3] != 0 && !repertoire.has_k3;
  if (lacks_k3 || !(repertoire.models & MODEL_BIT(own->model))) {
    const tk_held_camera radtan = fit(own, CTS_CAMERA_RADTAN);
    const tk_held_camera equidistant = fit(own, CTS_CAMERA_EQUIDISTANT);
    const bool has_radtan = repertoire.models & MODEL_BIT(CTS_CAMERA_RADTAN);
    const double allowance = is_radial_tangential(own->model) ? MIN_FISHEYE_GAIN_PX : 0;
    held = has_radtan && radtan.error_px <= equidistant.error_px + allowance ? radtan : equidistant;
  }
  held.size_is_guessed = camera->width <= 0 || camera->height <= 0;
  return held;
}
