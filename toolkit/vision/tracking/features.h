/* Shi and Tomasi's features. They are chosen among the cells of a grid, since a tracked patch
 * needs texture but no exact centre. */
#ifndef CTSPLINE_TOOLKIT_VISION_TRACKING_FEATURES_H
#define CTSPLINE_TOOLKIT_VISION_TRACKING_FEATURES_H

#include "toolkit/vision/tracking/pyramid.h"

/** The side of a cell [px]. A *region* is an image with a pixel for each cell: 1 inside, else 0. */
enum { CELL_SIDE = 4 };

typedef struct tk_candidate {
  double pixel[2];
  double strength; /**< The root mean square of the gradient in its weakest direction. */
} tk_candidate;

typedef struct tk_candidates {
  size_t count;
  size_t
      peaks; /**< So many come first, from the strongest down: those above their four neighbours. */
  tk_candidate *items; /**< The caller frees them. */
} tk_candidates;

/** Every cell that is stronger than noise. False when out of memory. */
bool features_find(const tk_level *image, tk_candidates *candidates);

bool region_holds(const tk_image *region, const double pixel[2]);

/** Takes out the cells within `radius` [px] of a pixel, which keeps features apart. */
void region_clear_around(tk_image *region, const double pixel[2], double radius);

#endif
