/* An image at several sizes, each half of the one before. Pixel (x, y) of a level is centred on
 * pixel (2 x, 2 y) of the level below it. */
#ifndef CTSPLINE_TOOLKIT_VISION_TRACKING_PYRAMID_H
#define CTSPLINE_TOOLKIT_VISION_TRACKING_PYRAMID_H

#include "toolkit/data/image.h"

/** Each level repeats its outermost pixels PYRAMID_BORDER times, so that a patch which is centred
 *  in the image can be read without a test for each pixel. */
enum { PYRAMID_LEVELS = 5, PYRAMID_BORDER = 24 };

typedef struct tk_level {
  int width; /**< Without the border, as is the height. */
  int height;
  ptrdiff_t stride;
  uint8_t *origin; /**< Pixel (0, 0). */
} tk_level;

/** Starts zeroed. */
typedef struct tk_pyramid {
  tk_level levels[PYRAMID_LEVELS];
  uint8_t *memory;
} tk_pyramid;

/** Replaces what the pyramid held. False when out of memory. */
bool pyramid_build(const tk_image *image, tk_pyramid *pyramid);

void pyramid_free(tk_pyramid *pyramid);

#endif
