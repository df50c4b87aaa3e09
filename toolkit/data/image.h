/* Images in memory. Each owns its pixels, which run row by row from the top left with no padding.
 * The point (0, 0) is the centre of the first pixel. */
#ifndef CTSPLINE_TOOLKIT_DATA_IMAGE_H
#define CTSPLINE_TOOLKIT_DATA_IMAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** No camera makes a larger image, so a file that claims one is damaged. */
enum { TK_MAX_IMAGE_SIDE = 32000, TK_MAX_IMAGE_PIXELS = 1 << 28 };

/** Brightness. */
typedef struct tk_image {
  int width;
  int height;
  uint8_t *pixels;
} tk_image;

/** Values that are kept exactly, such as depths or labels. */
typedef struct tk_image16 {
  int width;
  int height;
  uint16_t *pixels;
} tk_image16;

typedef struct tk_colour_image {
  int width;
  int height;
  uint8_t (*pixels)[3]; /**< Red, green, blue. */
} tk_colour_image;

#define PIXEL_COUNT(image) ((size_t)(image)->width * (size_t)(image)->height)

/* Each makes a black image, and is false when out of memory. */
bool image_allocate(int width, int height, tk_image *image);
bool image16_allocate(int width, int height, tk_image16 *image);

/** Maps the least value to 0 and the greatest to 255, since cameras use anything from 10 to 16 of
 *  the bits. False when out of memory. */
bool image_from_16_bits(const tk_image16 *values, tk_image *image);

void image_free(tk_image *image);
void image16_free(tk_image16 *image);
void colour_image_free(tk_colour_image *image);

/** The brightness of a colour, by the weights of ITU-R BT.601, in the units of its channels. */
static inline unsigned luma(unsigned red, unsigned green, unsigned blue) {
  return (77 * red + 150 * green + 29 * blue + 128) >> 8;
}

/** The nearest value that a pixel can have. */
static inline uint8_t grey_level(double value) {
  const double above = value + 0.5;
  return (uint8_t)(above < 0 ? 0 : above > 255 ? 255 : above);
}

/** Whether a point is at least `margin` [px] inside the centres of the outermost pixels. */
static inline bool image_holds(const tk_image *image, double x, double y, double margin) {
  return x >= margin && y >= margin && x < image->width - 1 - margin &&
         y < image->height - 1 - margin;
}

/** Interpolates bilinearly, at a point that the image holds. */
static inline double image_sample(const tk_image *image, double x, double y) {
  const int column = (int)x;
  const int row = (int)y;
  const uint8_t *above = image->pixels + (ptrdiff_t)row * image->width + column;
  const uint8_t *below = above + image->width;
  const double top = above[0] + (x - column) * (above[1] - above[0]);
  const double bottom = below[0] + (x - column) * (below[1] - below[0]);
  return top + (y - row) * (bottom - top);
}

#endif
