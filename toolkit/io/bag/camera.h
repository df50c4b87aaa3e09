/* A camera in a bag: its lens, and its images one at a time. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_CAMERA_H
#define CTSPLINE_TOOLKIT_IO_BAG_CAMERA_H

#include "toolkit/data/rig.h"
#include "toolkit/io/bag/files.h"

/** The lens and the image's size, from a topic of CameraInfo. */
bool bag_read_camera(const tk_bag_address *bag, tk_camera *camera, tk_diagnostics *d);

/** An Image or a CompressedImage. Its pointers last for one visit. */
typedef struct tk_bag_image {
  size_t number; /**< On its topic, from 1. */
  int64_t t_ns;
  bool unstamped;       /**< `t_ns` is its time of arrival. */
  bool compressed;      /**< `bytes` are then a file, such as a JPEG, and the sizes are 0. */
  const char *encoding; /**< Such as "mono8", or "bgr8; jpeg compressed bgr8". */
  size_t width;
  size_t height;
  size_t row_bytes; /**< As the message claims: `size` may fall short of it. */
  bool big_endian;
  const uint8_t *bytes;
  size_t size;
} tk_bag_image;

typedef bool tk_image_visitor(const tk_bag_image *image, void *context, tk_diagnostics *d);

/** Visits a topic's images in the bag's order, which need not be that of their stamps, until that
 *  fails. Any that are `unstamped` come first, and are to be forgotten if another follows. */
bool bag_read_images(const tk_bag_address *bag, tk_image_visitor *visit, void *context,
                     tk_diagnostics *d);

#endif
