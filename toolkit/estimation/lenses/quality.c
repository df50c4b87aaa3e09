#include "toolkit/estimation/lenses/quality.h"

#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

enum { CELLS = 16 };

/* The usual sigma is that which this share of the cells are under: about halfway out. */
#define USUAL_SHARE 0.3

/* A lens that has seen a corner beyond the first angle from its axis is a fisheye. Its image circle
 * may be far smaller than the sensor, and is taken to end at the second. */
#define FISHEYE_ANGLE (70 / DEGREES_PER_RADIAN)
#define RIM_ANGLE (100 / DEGREES_PER_RADIAN)

/* Infinite if the lens images no direction there. */
static double angle_at(const tk_camera *camera, const double pixel[2]) {
  double direction[3];
  const bool sees =
      cts_camera_unproject(camera->model, camera->intrinsics, pixel, direction, NULL) == CTS_OK;
  return sees ? acos(direction[2]) : INFINITY;
}

/* The angle beyond which the image is dark; infinite if it is no fisheye's. */
static double rim_of(const tk_camera *camera, const tk_frame_series *frames) {
  const double *furthest = camera->intrinsics + 2;
  double most = 0;
  for (const cts_corner *c = frames->corners; c < frames->corners + frames->corner_count; c++) {
    const double squares =
        pow(c->pixel[0] - camera->intrinsics[2], 2) + pow(c->pixel[1] - camera->intrinsics[3], 2);
    if (squares > most) furthest = c->pixel;
    most = fmax(most, squares);
  }
  return angle_at(camera, furthest) > FISHEYE_ANGLE ? RIM_ANGLE : INFINITY;
}

/* The centre of a cell of the image. False if it is outside the ellipse or the rim. */
static bool cell_centre(const tk_camera *camera, double rim, int cell, double pixel[2]) {
  const tk_camera sized = camera_with_size(camera);
  const int row = cell / CELLS;
  const double shares[2] = {(cell % CELLS + 0.5) / CELLS, (row + 0.5) / CELLS};
  pixel[0] = shares[0] * sized.width;
  pixel[1] = shares[1] * sized.height;
  return hypot(shares[0] - 0.5, shares[1] - 0.5) <= 0.5 && angle_at(camera, pixel) <= rim;
}

double lens_coverage(const tk_camera *camera, const tk_frame_series *frames) {
  const tk_camera sized = camera_with_size(camera);
  bool seen[CELLS * CELLS] = {false};
  for (const cts_corner *c = frames->corners; c < frames->corners + frames->corner_count; c++) {
    const double place[2] = {c->pixel[0] * CELLS / sized.width, c->pixel[1] * CELLS / sized.height};
    if (place[0] >= 0 && place[0] < CELLS && place[1] >= 0 && place[1] < CELLS)
      seen[(int)place[1] * CELLS + (int)place[0]] = true;
  }
  const double rim = rim_of(camera, frames);
  double covered = 0;
  double count = 0;
  for (int cell = 0; cell < CELLS * CELLS; cell++) {
    double pixel[2];
    if (!cell_centre(camera, rim, cell, pixel)) continue;
    covered += seen[cell];
    count++;
  }
  return count > 0 ? covered / count : 0;
}

/* For the direction that the lens now images at a pixel. */
static double pixel_sigma(const tk_camera *camera, const double *covariance,
                          const double pixel[2]) {
  const int size = cts_camera_intrinsic_count(camera->model);
  double direction[3];
  if (cts_camera_unproject(camera->model, camera->intrinsics, pixel, direction, NULL) != CTS_OK)
    return INFINITY;
  double dpixel_dlens[CTS_MAX_INTRINSICS][2] = {{0}};
  for (int i = 0; i < size; i++) {
    const double step = 1e-6 * fmax(fabs(camera->intrinsics[i]), 1);
    tk_camera stepped = *camera;
    stepped.intrinsics[i] += step;
    double *slope = dpixel_dlens[i];
    if (cts_camera_project(camera->model, stepped.intrinsics, direction, slope, NULL) != CTS_OK)
      return INFINITY;
    for (int k = 0; k < 2; k++) slope[k] = i == 2 + k ? 0 : (slope[k] - pixel[k]) / step;
  }
  double variance = 0;
  for (int i = 0; i < size * size; i++) {
    const double *a = dpixel_dlens[i / size];
    const double *b = dpixel_dlens[i % size];
    variance += covariance[i] * (a[0] * b[0] + a[1] * b[1]);
  }
  return sqrt(fmax(variance, 0));
}

tk_lens_quality lens_quality(const tk_camera *camera, const tk_frame_series *frames,
                             const double *covariance) {
  tk_lens_quality quality = {.coverage = lens_coverage(camera, frames)};
  const double rim = rim_of(camera, frames);
  double sigmas[CELLS * CELLS];
  size_t count = 0;
  for (int cell = 0; cell < CELLS * CELLS; cell++) {
    double pixel[2];
    if (!cell_centre(camera, rim, cell, pixel)) continue;
    sigmas[count] = covariance ? pixel_sigma(camera, covariance, pixel) : INFINITY;
    quality.worst_sigma_px = fmax(quality.worst_sigma_px, sigmas[count++]);
  }
  quality.usual_sigma_px = count ? quantile_of(sigmas, count, USUAL_SHARE) : INFINITY;
  return quality;
}

double lens_disagreement(const tk_camera *camera, const tk_camera *other) {
  enum { BEARINGS = 32, RINGS = 4 };
  const tk_camera sized = camera_with_size(other);
  double worst = 0;
  for (int i = 0; i < BEARINGS * RINGS; i++) {
    const int ring = 1 + i / BEARINGS;
    const double bearing = 2 * M_PI * i / BEARINGS;
    const double pixel[2] = {sized.width * (1 + cos(bearing) * ring / RINGS) / 2,
                             sized.height * (1 + sin(bearing) * ring / RINGS) / 2};
    double direction[3];
    double own[2];
    if (cts_camera_unproject(other->model, other->intrinsics, pixel, direction, NULL) != CTS_OK ||
        direction[2] < 0 ||
        cts_camera_project(camera->model, camera->intrinsics, direction, own, NULL) != CTS_OK) {
      continue;
    }
    for (int k = 0; k < 2; k++)
      own[k] -= camera->intrinsics[2 + k] + pixel[k] - other->intrinsics[2 + k];
    worst = fmax(worst, hypot(own[0], own[1]));
  }
  return worst;
}
