#include "toolkit/vision/picture.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A picture's longer side is at least the first, and a pen's width goes with the second [px]. */
enum { MIN_SIDE = 1000, SIDE_FOR_A_PEN = 900, CROSS_PENS = 4 };

static const uint8_t green[3] = {0, 255, 0};
static const uint8_t yellow[3] = {255, 230, 0};
static const uint8_t orange[3] = {255, 140, 0};
static const uint8_t red[3] = {255, 0, 0};
static const uint8_t black[3] = {0, 0, 0};

/* Three dots wide and five high. Each octal digit is a row, from the top. */
static const unsigned digit_shapes[10] = {075557, 026227, 071747, 071717, 055711,
                                          074717, 074757, 071111, 075757, 075717};

typedef struct canvas {
  tk_colour_image *picture;
  int zoom;
  int pen;
} canvas;

static bool begin(const tk_image *image, tk_colour_image *picture, canvas *c) {
  const int side = image->width > image->height ? image->width : image->height;
  const int zoom = (MIN_SIDE + side - 1) / side;
  *c = (canvas){picture, zoom, zoom * side / SIDE_FOR_A_PEN};
  *picture = (tk_colour_image){zoom * image->width, zoom * image->height, NULL};
  picture->pixels = malloc(PIXEL_COUNT(picture) * sizeof *picture->pixels);
  if (!picture->pixels) return false;
  for (ptrdiff_t y = 0; y < picture->height; y++) {
    const uint8_t *row = image->pixels + y / zoom * image->width;
    for (int x = 0; x < picture->width; x++) {
      memset(picture->pixels[y * picture->width + x], row[x / zoom], sizeof *picture->pixels);
    }
  }
  return true;
}

/* A rectangle whose centre is `offset` from a pixel of the image. Offset and size are in pens. */
static void fill(const canvas *c, const double pixel[2], const double offset[2], int width,
                 int height, const uint8_t colour[3]) {
  const double left = round((pixel[0] + 0.5) * c->zoom + (offset[0] - width / 2.0) * c->pen);
  const double top = round((pixel[1] + 0.5) * c->zoom + (offset[1] - height / 2.0) * c->pen);
  for (int i = 0; i < width * height * c->pen * c->pen; i++) {
    const div_t dot = div(i, width * c->pen);
    const double x = left + dot.rem;
    const double y = top + dot.quot;
    if (!(x >= 0 && x < c->picture->width && y >= 0 && y < c->picture->height)) continue;
    memcpy(c->picture->pixels[(ptrdiff_t)y * c->picture->width + (ptrdiff_t)x], colour, 3);
  }
}

static void draw_line(const canvas *c, const double from[2], const double to[2],
                      const uint8_t colour[3]) {
  const int steps = 1 + (int)(c->zoom * hypot(to[0] - from[0], to[1] - from[1]));
  for (int i = 0; i <= steps; i++) {
    const double pixel[2] = {from[0] + (to[0] - from[0]) * i / steps,
                             from[1] + (to[1] - from[1]) * i / steps};
    fill(c, pixel, (double[2]){0}, 2, 2, colour);
  }
}

static void draw_number(const canvas *c, const double pixel[2], int number) {
  int length = 1;
  for (int rest = number; rest >= 10; rest /= 10) length++;
  fill(c, pixel, (double[2]){0}, 8 * length + 2, 14, black);
  for (int place = 0; place < length; place++, number /= 10) {
    for (int dot = 0; dot < 15; dot++) {
      const div_t at = div(dot, 3); /* From the bottom right. */
      const double offset[2] = {4 * length - 8 * place - 2 * at.rem - 2, 4 - 2 * at.quot};
      if (digit_shapes[number % 10] >> dot & 1) fill(c, pixel, offset, 2, 2, yellow);
    }
  }
}

bool picture_of_view(const tk_image *image, const tk_aprilgrid *grid, const tk_view *view,
                     tk_colour_image *picture) {
  canvas c;
  if (!begin(image, picture, &c)) return false;
  const tk_found_corner *corners = view->corners;
  int named = -1; /* The last tag that has got its id. */
  for (int i = 0; i < view->corner_count; i++) {
    for (int k = i + 1; k < view->corner_count && k <= i + 2; k++) {
      if ((corners[i].index ^ corners[k].index) != 2) continue; /* Not opposite in one tag. */
      if (corners[i].index / 4 == named) continue;
      named = corners[i].index / 4;
      const double centre[2] = {(corners[i].pixel[0] + corners[k].pixel[0]) / 2,
                                (corners[i].pixel[1] + corners[k].pixel[1]) / 2};
      draw_number(&c, centre, grid->first_id + named);
    }
    fill(&c, corners[i].pixel, (double[2]){0}, 2 * CROSS_PENS + 1, 1, green);
    fill(&c, corners[i].pixel, (double[2]){0}, 1, 2 * CROSS_PENS + 1, green);
  }
  return true;
}

bool picture_of_survey(const tk_image *image, const tk_survey *survey, tk_colour_image *picture) {
  canvas c;
  if (!begin(image, picture, &c)) return false;
  for (int i = 0; i < survey->tag_count; i++) {
    const tk_tag *tag = &survey->tags[i];
    for (int k = 0; k < 4; k++) {
      draw_line(&c, tag->quad.corners[k], tag->quad.corners[(k + 1) % 4],
                tag->id < 0 ? red : orange);
    }
    double centre[2];
    quad_centre(&tag->quad, centre);
    if (tag->id >= 0) draw_number(&c, centre, tag->id);
  }
  return true;
}
