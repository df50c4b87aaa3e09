#include "toolkit/vision/tag.h"

#include <math.h>
#include <string.h>

#include "toolkit/math/geometry.h"
#include "toolkit/vision/corner.h"

enum { MAX_BITS = MAX_CODE_SIDE * MAX_CODE_SIDE, RING_SIDE = MAX_CODE_SIDE + 2 };

/* The share of its four neighbours that is taken off each bit, to undo what blur has added. */
#define SHARPENING 0.125

/* The bits, less their mean and scaled to unit length. False if they are not all in the image. */
static bool sample_bits(const tk_image *image, const tk_warp *warp, int side, int border,
                        double bits[MAX_BITS]) {
  double values[RING_SIDE][RING_SIDE] = {{0}}; /* With the innermost ring of the border. */
  const double width = side + 2 * border;
  for (int y = 0; y < side + 2; y++) {
    for (int x = 0; x < side + 2; x++) {
      double pixel[2];
      warp_apply(warp, (border + x - 0.5) / width, (border + y - 0.5) / width, pixel);
      if (!image_holds(image, pixel[0], pixel[1], 0)) return false;
      values[y][x] = image_sample(image, pixel[0], pixel[1]);
    }
  }
  const int count = side * side;
  double mean = 0;
  for (int i = 0; i < count; i++) {
    const int x = i % side + 1;
    const int y = i / side + 1;
    const double around = values[y][x - 1] + values[y][x + 1] + values[y - 1][x] + values[y + 1][x];
    bits[i] = values[y][x] - SHARPENING * around;
    mean += bits[i] / count;
  }
  for (int i = 0; i < count; i++) bits[i] -= mean;
  return normalize(bits, count) > 1;
}

/* Puts the code that the bits are most like into `tag`, if it is likelier than what that has. */
static bool match_codes(const tk_tag_family *family, const double *bits, tk_tag *tag) {
  const int count = family->side * family->side;
  uint64_t word = 0;
  for (int i = 0; i < count; i++) word |= (uint64_t)(bits[i] > 0) << i;
  bool is_better = false;
  for (int id = 0; id < family->count; id++) {
    const uint64_t code = family->codes[id];
    if (__builtin_popcountll(code ^ word) > count / 4) continue;
    const double whites = __builtin_popcountll(code);
    double sum = 0;
    for (int i = 0; i < count; i++) sum += code >> i & 1 ? bits[i] : 0;
    const double correlation = sum / sqrt(whites * (1 - whites / count));
    if (correlation <= tag->correlation) continue;
    tag->id = id;
    tag->correlation = correlation;
    is_better = true;
  }
  return is_better;
}

tk_tag tag_read(const tk_image *image, const tk_tag_family *family, const tk_quad *quad,
                int border) {
  tk_tag tag = {*quad, border, .id = -1};
  tk_warp warp;
  double bits[MAX_BITS] = {0};
  if (warp_of_quad(quad, &warp) && sample_bits(image, &warp, family->side, border, bits)) {
    match_codes(family, bits, &tag);
  }
  return tag;
}

/* To the bits that a quad has when it begins at its next corner. */
static void turn(int side, double bits[MAX_BITS]) {
  double before[MAX_BITS];
  memcpy(before, bits, sizeof before);
  for (int i = 0; i < side * side; i++) bits[i] = before[i % side * side + side - 1 - i / side];
}

tk_tag tag_identify(const tk_image *image, const tk_tag_family *family, const tk_quad *quad) {
  tk_tag tag = {*quad, .id = -1};
  tk_warp warp;
  if (!warp_of_quad(quad, &warp)) return tag;
  for (int border = 1; border <= MAX_BORDER; border++) {
    double bits[MAX_BITS] = {0};
    if (!sample_bits(image, &warp, family->side, border, bits)) continue;
    for (int first = 0; first < 4; first++, turn(family->side, bits)) {
      if (!match_codes(family, bits, &tag)) continue;
      tag.border = border;
      for (int k = 0; k < 4; k++) {
        memcpy(tag.quad.corners[k], quad->corners[(first + k) % 4], sizeof quad->corners[0]);
      }
    }
  }
  return tag;
}

void tag_sharpen_quad(const tk_image *image, double gap, tk_quad *quad) {
  const tk_corner_shape shape = {true, gap, KALIBR_BORDER / (MAX_CODE_SIDE + 2.0 * KALIBR_BORDER)};
  tk_warp warp;
  if (!warp_of_quad(quad, &warp)) return;
  for (int k = 0; k < 4; k++) {
    const tk_warp guess = warp_moved(&warp, tag_corner_x(k), tag_corner_y(k));
    double pixel[2];
    double asymmetry;
    if (corner_locate(image, &shape, k, &guess, pixel, &asymmetry))
      memcpy(quad->corners[k], pixel, sizeof pixel);
  }
}
