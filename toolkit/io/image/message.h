/* The brightness of an image in a bag. */
#ifndef CTSPLINE_TOOLKIT_IO_IMAGE_MESSAGE_H
#define CTSPLINE_TOOLKIT_IO_IMAGE_MESSAGE_H

#include "toolkit/data/image.h"
#include "toolkit/io/bag/camera.h"

/** Takes ROS' grey, colour, Bayer and YUV encodings, and what image_decode takes. `name` is for
 *  messages. A failure leaves a zeroed image. */
bool image_of_message(const char *name, const tk_bag_image *message, tk_image *image,
                      tk_diagnostics *d);

#endif
