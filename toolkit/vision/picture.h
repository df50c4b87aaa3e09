/* An image with what was found drawn on it. A small one is enlarged, so that the marks are clear.
 * Each call is false when out of memory. */
#ifndef CTSPLINE_TOOLKIT_VISION_PICTURE_H
#define CTSPLINE_TOOLKIT_VISION_PICTURE_H

#include "toolkit/vision/detector.h"
#include "toolkit/vision/survey.h"

/** A green cross on each corner, and its tag's id in yellow. */
bool picture_of_view(const tk_image *image, const tk_aprilgrid *grid, const tk_view *view,
                     tk_colour_image *picture);

/** Each tag outlined in orange, with its id. A square with no readable code is red. */
bool picture_of_survey(const tk_image *image, const tk_survey *survey, tk_colour_image *picture);

#endif
