#include "toolkit/vision/tag_family.h"

#include <apriltag/apriltag.h>
#include <apriltag/tag16h5.h>
#include <apriltag/tag25h9.h>
#include <apriltag/tag36h10.h>
#include <apriltag/tag36h11.h>
#include <stdlib.h>

static const struct {
  apriltag_family_t *(*create)(void);
  void (*destroy)(apriltag_family_t *);
} makers[FAMILY_COUNT] = {[FAMILY_36H11] = {tag36h11_create, tag36h11_destroy},
                          [FAMILY_36H10] = {tag36h10_create, tag36h10_destroy},
                          [FAMILY_25H9] = {tag25h9_create, tag25h9_destroy},
                          [FAMILY_16H5] = {tag16h5_create, tag16h5_destroy}};

bool tag_family_create(tk_family_name name, tk_tag_family *family) {
  apriltag_family_t *source = makers[name].create();
  const int side = source->width_at_border - 2;
  *family = (tk_tag_family){side, (int)source->ncodes, calloc(source->ncodes, sizeof(uint64_t))};
  for (uint32_t i = 0; family->codes && i < source->nbits; i++) {
    /* libapriltag counts from the border's top left. On a grid, y points up. */
    const int x = (int)source->bit_x[i] - 1;
    const int y = side - (int)source->bit_y[i];
    for (int id = 0; id < family->count; id++) {
      family->codes[id] |= (source->codes[id] >> (source->nbits - 1 - i) & 1) << (y * side + x);
    }
  }
  makers[name].destroy(source);
  return family->codes;
}

void tag_family_free(tk_tag_family *family) {
  free(family->codes);
  *family = (tk_tag_family){0};
}

int tag_family_size(tk_family_name name) {
  apriltag_family_t *source = makers[name].create();
  const int count = (int)source->ncodes;
  makers[name].destroy(source);
  return count;
}
