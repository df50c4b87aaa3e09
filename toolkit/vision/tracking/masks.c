#include "toolkit/vision/tracking/masks.h"

#include <math.h>
#include <stdlib.h>

#include "toolkit/math/statistics.h"

#define MAX_DEVIATIONS 4.5 /* Median absolute deviations: three sigmas of a Gaussian. */
/* Of an object's width. One that is seen face on has almost no deviation, but its sides belong to
 * it too. */
#define LEAST_DEPTH_RANGE 0.5

int label_at(const tk_image16 *labels, const double pixel[2]) {
  const double x = pixel[0] + 0.5, y = pixel[1] + 0.5;
  if (!labels->pixels || !(x >= 0 && y >= 0 && x < labels->width && y < labels->height)) return 0;
  return labels->pixels[(ptrdiff_t)y * labels->width + (ptrdiff_t)x];
}

/* The value in the middle of a cell. */
static uint16_t cell_value(const tk_image16 *image, const tk_image *region, size_t cell) {
  const size_t x = cell % (size_t)region->width, y = cell / (size_t)region->width;
  return image->pixels[(CELL_SIDE * y + CELL_SIDE / 2) * (size_t)image->width + CELL_SIDE * x +
                       CELL_SIDE / 2];
}

static bool keep_near_median(const tk_rgbd_camera *camera, const tk_image16 *depth,
                             tk_image *region) {
  double *values = malloc(PIXEL_COUNT(region) * sizeof *values);
  if (!values) return false;
  size_t count = 0;
  for (size_t i = 0; i < PIXEL_COUNT(region); i++) {
    if (region->pixels[i] && cell_value(depth, region, i))
      values[count++] = cell_value(depth, region, i);
  }
  const double median = quantile_of(values, count, 0.5);
  for (size_t i = 0; i < count; i++) values[i] = fabs(values[i] - median);
  const double width = CELL_SIDE * sqrt((double)count) / camera->fx * median;
  const double range =
      fmax(MAX_DEVIATIONS * quantile_of(values, count, 0.5), LEAST_DEPTH_RANGE * width);
  for (size_t i = 0; i < PIXEL_COUNT(region); i++) {
    const uint16_t value = region->pixels[i] ? cell_value(depth, region, i) : 0;
    if (value != 0 && fabs(value - median) > range) region->pixels[i] = 0;
  }
  free(values);
  return true;
}

/* Bit 1 holds the result until all is read. */
void region_erode(tk_image *region) {
  const ptrdiff_t width = region->width;
  for (ptrdiff_t y = 1; y < region->height - 1; y++) {
    for (uint8_t *p = region->pixels + y * width + 1; p < region->pixels + (y + 1) * width - 1;
         p++) {
      int inside = *p & 1;
      for (int i = 0; inside && i < 9; i++) inside &= p[(i / 3 - 1) * width + i % 3 - 1];
      if (inside) *p |= 2;
    }
  }
  for (size_t i = 0; i < PIXEL_COUNT(region); i++) region->pixels[i] >>= 1;
}

bool mask_region(const tk_rgbd_camera *camera, const tk_rgbd_frame *frame, int label,
                 tk_image *region) {
  const tk_image16 *depth = &frame->depth;
  if (!image_allocate(depth->width / CELL_SIDE, depth->height / CELL_SIDE, region)) return false;
  for (size_t i = 0; i < PIXEL_COUNT(region); i++) {
    region->pixels[i] = (label == WHOLE_VIEW || cell_value(&frame->labels, region, i) == label);
  }
  if (label == WHOLE_VIEW) return true;
  if (!keep_near_median(camera, depth, region)) return false;
  region_erode(region);
  return true;
}
