/* Resizing and filtering images. Those that make an image are false when out of memory. */
#ifndef CTSPLINE_TOOLKIT_VISION_FILTERS_H
#define CTSPLINE_TOOLKIT_VISION_FILTERS_H

#include "toolkit/data/image.h"

/** Each pixel is the mean of a square of `factor` pixels a side. A factor of 1 makes a copy. */
bool image_shrink(const tk_image *image, int factor, tk_image *smaller);

/** Interpolates bilinearly. */
bool image_enlarge(const tk_image *image, int factor, tk_image *larger);

/** Gives each pixel the greatest value of the 2 x 2 that begin at it. So black shapes become a
 *  pixel narrower, and move by half a pixel up and to the left. */
void image_grow_white(tk_image *image);

/** Convolves with [1 2 1] / 4 along both axes, which adds 0.5 px^2 to the variance of the blur. */
bool image_smooth(tk_image *image);

#endif
