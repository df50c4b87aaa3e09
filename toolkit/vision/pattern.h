/* The black and white of an AprilGrid, for printing or rendering it. */
#ifndef CTSPLINE_TOOLKIT_VISION_PATTERN_H
#define CTSPLINE_TOOLKIT_VISION_PATTERN_H

#include "toolkit/vision/tag_family.h"

/** A table of cells in the target's frame. Along each axis come a gap, a tag's bits, a gap, and so
 *  on. */
typedef struct tk_pattern {
  int counts[2];    /**< Of cells, along x and y. */
  double *edges[2]; /**< One more than cells, rising [m]. */
  bool *is_black;   /**< Row by row. */
} tk_pattern;

/** `border` is in bits. `has_squares` puts a square where two gaps cross. The grid's ids must be in
 *  its family, and its spacing above 0. False when out of memory; free the pattern also then. */
bool pattern_create(const tk_aprilgrid *grid, int border, bool has_squares, tk_pattern *pattern);

void pattern_free(tk_pattern *pattern);

/** The length of so many tags in a row, with the squares at both ends, in units of a tag's side. */
static inline double pattern_extent(int tags, double spacing) {
  return tags * (1 + spacing) + spacing;
}

#endif
