/* A folder of grey, depth and mask images in the layout of the TUM RGB-D benchmark. */
#ifndef CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_RECORDING_H
#define CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_RECORDING_H

#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"
#include "toolkit/vision/tracking/rgbd.h"

typedef struct listed_image {
  int64_t t_ns;
  char *path;
} listed_image;

/** At increasing times. */
typedef struct image_list {
  size_t count;
  size_t capacity;
  listed_image *items;
} image_list;

/** Starts zeroed. */
typedef struct rgbd_recording {
  tk_rgbd_camera camera;
  image_list colour;
  image_list depth;
  image_list masks;     /**< It may be empty, as may the truth. */
  tk_pose_series truth; /**< T_world_camera */
  tk_times stamps;      /**< Of the colour images; at least two. */
  int64_t period_ns;    /**< The median time between those. */
  int width;            /**< Of every image, once a frame has been read. */
  int height;
} rgbd_recording;

/** Reads everything but the images. Free the recording after a failure too. */
bool recording_open(const char *folder, rgbd_recording *recording, tk_diagnostics *d);

/** Reads a colour image, with the depth and mask images nearest to it, if they are near enough.
 *  Free the frame after a failure too. */
bool recording_read_frame(rgbd_recording *recording, size_t index, tk_rgbd_frame *frame,
                          tk_diagnostics *d);

void recording_free(rgbd_recording *recording);

#endif
