#include "toolkit/data/image.h"

#include <stdlib.h>

bool image_allocate(int width, int height, tk_image *image) {
  *image = (tk_image){.width = width, .height = height};
  image->pixels = calloc(PIXEL_COUNT(image), sizeof *image->pixels);
  return image->pixels;
}

bool image16_allocate(int width, int height, tk_image16 *image) {
  *image = (tk_image16){.width = width, .height = height};
  image->pixels = calloc(PIXEL_COUNT(image), sizeof *image->pixels);
  return image->pixels;
}

bool image_from_16_bits(const tk_image16 *values, tk_image *image) {
  if (!image_allocate(values->width, values->height, image)) return false;
  const size_t count = PIXEL_COUNT(values);
  uint16_t least = UINT16_MAX;
  uint16_t greatest = 0;
  for (size_t i = 0; i < count; i++) {
    least = values->pixels[i] < least ? values->pixels[i] : least;
    greatest = values->pixels[i] > greatest ? values->pixels[i] : greatest;
  }
  const uint32_t gain = greatest > least ? (255U << 16) / (uint32_t)(greatest - least) : 0;
  for (size_t i = 0; i < count; i++) {
    image->pixels[i] = (uint8_t)((gain * (uint32_t)(values->pixels[i] - least) + 0xffff) >> 16);
  }
  return true;
}

void image_free(tk_image *image) {
  free(image->pixels);
  *image = (tk_image){0};
}

void image16_free(tk_image16 *image) {
  free(image->pixels);
  *image = (tk_image16){0};
}

void colour_image_free(tk_colour_image *image) {
  free(image->pixels);
  *image = (tk_colour_image){0};
}
