/* Finding an AprilGrid's corners in an image. docs/detect.md describes the method. */
#ifndef CTSPLINE_TOOLKIT_VISION_DETECTOR_H
#define CTSPLINE_TOOLKIT_VISION_DETECTOR_H

#include "toolkit/data/image.h"
#include "toolkit/vision/tag_family.h"

typedef enum tk_view_outcome {
  VIEW_NO_GRID = 0,
  VIEW_FOUND,
  VIEW_OTHER_LAYOUT, /**< The grid's ids were seen, but not in the grid's order. */
  VIEW_TWINS,        /**< Two boards of about one size have the same ids. */
  VIEW_OUTCOMES
} tk_view_outcome;

typedef struct tk_found_corner {
  int index; /**< 4 * tag + k, with the tags counted from the grid's first. */
  double pixel[2];
} tk_found_corner;

/** What one image shows. It has corners only if the grid was found. */
typedef struct tk_view {
  tk_view_outcome outcome;
  int corner_count;
  tk_found_corner *corners; /**< In order of index. */
  double spacing;           /**< The grid's, as it is seen; 0 if that cannot be measured. */
  bool has_squares;         /**< At its tags' corners. Without them, exposure shifts the corners. */
} tk_view;

/** `family` is the grid's. The result depends on this image alone, and several threads may call it
 *  at once. False when out of memory. */
bool grid_detect(const tk_image *image, const tk_aprilgrid *grid, const tk_tag_family *family,
                 tk_view *view);

void view_free(tk_view *view);

#endif
