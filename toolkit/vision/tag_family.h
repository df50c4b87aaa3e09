/* The codes of AprilTags, from libapriltag, as they lie on a grid. */
#ifndef CTSPLINE_TOOLKIT_VISION_TAG_FAMILY_H
#define CTSPLINE_TOOLKIT_VISION_TAG_FAMILY_H

#include <stdint.h>

#include "toolkit/data/target.h"

/** A tag is a square of bits inside a black border, which is up to MAX_BORDER bits wide. */
enum { MAX_CODE_SIDE = 6, MAX_BORDER = 3, KALIBR_BORDER = 2 };

typedef struct tk_tag_family {
  int side; /**< Bits along an edge, without the border. */
  int count;
  uint64_t *codes; /**< By id. Bit y * side + x is set where it is white, along the grid's axes. */
} tk_tag_family;

/** False when out of memory. */
bool tag_family_create(tk_family_name name, tk_tag_family *family);

void tag_family_free(tk_tag_family *family);

/** The number of ids that a family has. */
int tag_family_size(tk_family_name name);

#endif
