/* From a segmentation's masks to the regions in which features may be chosen. */
#ifndef CTSPLINE_TOOLKIT_VISION_TRACKING_MASKS_H
#define CTSPLINE_TOOLKIT_VISION_TRACKING_MASKS_H

#include "toolkit/vision/tracking/features.h"
#include "toolkit/vision/tracking/rgbd.h"

/** In place of a label: the mask that covers the image. */
enum { WHOLE_VIEW = -1 };

/** The label at a pixel. 0 outside the image, and if there are no labels. */
int label_at(const tk_image16 *labels, const double pixel[2]);

/** The region of a mask, in a frame that has a depth image. Except for the whole view, it leaves
 * out what is far from the mask's median depth, by the median absolute deviation, and then a rim in
 *  which a patch would hold something else. The caller frees it. False when out of memory. */
bool mask_region(const tk_rgbd_camera *camera, const tk_rgbd_frame *frame, int label,
                 tk_image *region);

/** Keeps the cells whose eight neighbours are inside. */
void region_erode(tk_image *region);

#endif
