#include "toolkit/vision/tracking/pyramid.h"

#include <stdlib.h>
#include <string.h>

static size_t level_bytes(const tk_level *level) {
  return (size_t)level->stride * (size_t)(level->height + 2 * PYRAMID_BORDER);
}

static bool allocate_levels(int width, int height, tk_pyramid *pyramid) {
  size_t bytes = 0;
  for (int i = 0; i < PYRAMID_LEVELS; i++, width = (width + 1) / 2, height = (height + 1) / 2) {
    pyramid->levels[i] = (tk_level){width, height, .stride = width + 2 * PYRAMID_BORDER};
    bytes += level_bytes(&pyramid->levels[i]);
  }
  uint8_t *next = realloc(pyramid->memory, bytes);
  if (!next) return false;
  pyramid->memory = next;
  for (tk_level *level = pyramid->levels; level < pyramid->levels + PYRAMID_LEVELS; level++) {
    level->origin = next + PYRAMID_BORDER * (level->stride + 1);
    next += level_bytes(level);
  }
  return true;
}

static void fill_border(const tk_level *level) {
  for (int y = 0; y < level->height; y++) {
    uint8_t *row = level->origin + y * level->stride;
    memset(row - PYRAMID_BORDER, row[0], PYRAMID_BORDER);
    memset(row + level->width, row[level->width - 1], PYRAMID_BORDER);
  }
  uint8_t *top = level->origin - PYRAMID_BORDER;
  uint8_t *bottom = top + (level->height - 1) * level->stride;
  for (int y = 1; y <= PYRAMID_BORDER; y++) {
    memcpy(top - y * level->stride, top, (size_t)level->stride);
    memcpy(bottom + y * level->stride, bottom, (size_t)level->stride);
  }
}

#define BINOMIAL(p, step) \
  ((p)[-2 * (step)] + 4 * ((p)[-(step)] + (p)[step]) + 6 * (p)[0] + (p)[2 * (step)])

/* Smooths down the columns into `sums`, which starts two pixels left of the image, and then along
 * the row. */
static void halve(const tk_level *from, const tk_level *to, uint16_t *restrict sums) {
  const ptrdiff_t stride = from->stride, count = from->width + 4, width = to->width;
  for (int y = 0; y < to->height; y++) {
    const uint8_t *restrict source = from->origin + 2 * y * stride - 2;
    uint8_t *restrict row = to->origin + y * to->stride;
    for (ptrdiff_t x = 0; x < count; x++) sums[x] = (uint16_t)BINOMIAL(source + x, stride);
    for (ptrdiff_t x = 0; x < width; x++)
      row[x] = (uint8_t)((uint16_t)(BINOMIAL(sums + 2 * x + 2, 1) + 128) >> 8);
  }
}

bool pyramid_build(const tk_image *image, tk_pyramid *pyramid) {
  uint16_t *sums = calloc((size_t)image->width + 4, sizeof *sums);
  const bool has_memory = sums && allocate_levels(image->width, image->height, pyramid);
  const tk_level *levels = pyramid->levels;
  for (ptrdiff_t y = 0; has_memory && y < image->height; y++) {
    memcpy(levels->origin + y * levels->stride, image->pixels + y * image->width,
           (size_t)image->width);
  }
  for (int i = 0; has_memory && i < PYRAMID_LEVELS; i++) {
    if (i > 0) halve(&levels[i - 1], &levels[i], sums);
    fill_border(&levels[i]);
  }
  free(sums);
  return has_memory;
}

void pyramid_free(tk_pyramid *pyramid) {
  free(pyramid->memory);
  *pyramid = (tk_pyramid){0};
}
