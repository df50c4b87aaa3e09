#include "toolkit/vision/filters.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool image_shrink(const tk_image *image, int factor, tk_image *smaller) {
  if (!image_allocate(image->width / factor, image->height / factor, smaller)) return false;
  if (factor == 1) {
    memcpy(smaller->pixels, image->pixels, PIXEL_COUNT(image));
    return true;
  }
  const size_t width = (size_t)image->width;
  uint16_t *columns = malloc(width * sizeof *columns);
  if (!columns) {
    image_free(smaller);
    return false;
  }
  const float share = 1.0F / (float)(factor * factor);
  const uint8_t *in = image->pixels;
  uint8_t *out = smaller->pixels;
  for (int y = 0; y < smaller->height; y++) {
    memset(columns, 0, width * sizeof *columns);
    for (int row = 0; row < factor; row++, in += width) {
      for (size_t x = 0; x < width; x++) columns[x] = (uint16_t)(columns[x] + in[x]);
    }
    for (int x = 0; x < smaller->width; x++) {
      int sum = 0;
      for (int column = 0; column < factor; column++) sum += columns[factor * x + column];
      *out++ = grey_level(share * (float)sum);
    }
  }
  free(columns);
  return true;
}

/* Where a pixel of the larger image lies in the original, and inside what that holds. */
static double source_of(int position, int factor, int size) {
  const double source = (position + 0.5) / factor - 0.5;
  const double last = size - 1.001;
  return source < 0 ? 0 : source > last ? last : source;
}

bool image_enlarge(const tk_image *image, int factor, tk_image *larger) {
  if (!image_allocate(factor * image->width, factor * image->height, larger)) return false;
  if (image->width < 2 || image->height < 2) return true;
  uint8_t *out = larger->pixels;
  for (int y = 0; y < larger->height; y++) {
    const double row = source_of(y, factor, image->height);
    for (int x = 0; x < larger->width; x++) {
      *out++ = grey_level(image_sample(image, source_of(x, factor, image->width), row));
    }
  }
  return true;
}

static uint8_t greater(uint8_t a, uint8_t b) { return a > b ? a : b; }

void image_grow_white(tk_image *image) {
  const size_t width = (size_t)image->width;
  const size_t count = PIXEL_COUNT(image);
  uint8_t *pixels = image->pixels;
  for (size_t i = 0; i + width < count; i++) pixels[i] = greater(pixels[i], pixels[i + width]);
  for (uint8_t *row = pixels; row < pixels + count; row += width) {
    for (size_t x = 0; x + 1 < width; x++) row[x] = greater(row[x], row[x + 1]);
  }
}

bool image_smooth(tk_image *image) {
  const int width = image->width;
  const int height = image->height;
  if (width < 2 || height < 2) return true;
  uint16_t *sums = malloc(PIXEL_COUNT(image) * sizeof *sums);
  if (!sums) return false;
  /* The image is mirrored about its outermost pixels, which continues a Bayer mosaic too. */
  for (ptrdiff_t y = 0; y < height; y++) {
    const uint8_t *in = image->pixels + y * width;
    uint16_t *out = sums + y * width;
    out[0] = (uint16_t)(2 * (in[0] + in[1]));
    for (int x = 1; x < width - 1; x++) out[x] = (uint16_t)(in[x - 1] + 2 * in[x] + in[x + 1]);
    out[width - 1] = (uint16_t)(2 * (in[width - 2] + in[width - 1]));
  }
  for (ptrdiff_t y = 0; y < height; y++) {
    const uint16_t *in = sums + y * width;
    const uint16_t *above = y > 0 ? in - width : in + width;
    const uint16_t *below = y < height - 1 ? in + width : in - width;
    uint8_t *out = image->pixels + y * width;
    for (int x = 0; x < width; x++) out[x] = (uint8_t)((above[x] + 2 * in[x] + below[x] + 8) / 16);
  }
  free(sums);
  return true;
}
