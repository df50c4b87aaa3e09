/* Locating a tag's corner to a fraction of a pixel. */
#ifndef CTSPLINE_TOOLKIT_VISION_CORNER_H
#define CTSPLINE_TOOLKIT_VISION_CORNER_H

#include "toolkit/data/image.h"
#include "toolkit/vision/warp.h"

/** What lies around a corner. Widths are in units of a tag's side. */
typedef struct tk_corner_shape {
  bool has_square; /**< A black square touches the corner, as on Kalibr's grids. */
  double gap;      /**< To the next tag. */
  double border;
} tk_corner_shape;

/** Looks for corner k of a tag near the origin of `guess`. False if the image has no such corner
 *  there, or something covers a part of it. `asymmetry` is the share of the image around it
 *  that changes under half a turn, in RMS; it is 0 for a corner without a square. */
bool corner_locate(const tk_image *image, const tk_corner_shape *shape, int k, const tk_warp *guess,
                   double pixel[2], double *asymmetry);

#endif
