/* A camera's images one at a time, from a folder or from a bag. They are decoded in a second step,
 * which any thread can take. */
#ifndef CTSPLINE_TOOLKIT_IO_IMAGE_SOURCE_H
#define CTSPLINE_TOOLKIT_IO_IMAGE_SOURCE_H

#include "toolkit/data/image.h"
#include "toolkit/io/bag/camera.h"

typedef enum tk_timing {
  TIMING_STAMP,
  TIMING_ARRIVAL, /**< In a bag, for want of a stamp. Forget these if a stamped image follows. */
  TIMING_NUMBER   /**< A still, with its number as a time in seconds. */
} tk_timing;

typedef struct tk_source_image {
  char *name; /**< Its file, or its bag and its place there. */
  int64_t t_ns;
  tk_timing timing;
  size_t total;         /**< Of the source's images; 0 if that is not known. */
  tk_bag_image message; /**< Zeroed for a file. */
  char *storage;        /**< Holds what the pointers above point to. */
} tk_source_image;

/** It owns the image, also when it fails. */
typedef bool tk_source_visitor(tk_source_image image, void *context, tk_diagnostics *d);

/** `source` is what image_list_read takes, or BAG:TOPIC, or a BAG with one topic of images. They
 *  need not come in order of time. */
bool image_source_read(const char *source, tk_source_visitor *visit, void *context,
                       tk_diagnostics *d);

bool source_image_decode(const tk_source_image *source, tk_image *image, tk_diagnostics *d);

void source_image_free(tk_source_image *image);

#endif
