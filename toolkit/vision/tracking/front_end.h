/* From grey, depth and mask images to tracks of features on rigid objects. After section IV-D of
 * Tirado and Civera, "Jacobian Computation for Cumulative B-Splines on SE(3) and Application to
 * Continuous-Time Object Tracking". */
#ifndef CTSPLINE_TOOLKIT_VISION_TRACKING_FRONT_END_H
#define CTSPLINE_TOOLKIT_VISION_TRACKING_FRONT_END_H

#include "toolkit/vision/tracking/object.h"

/** An object that is not found is looked for in so many frames, and is then lost for good. */
enum { MAX_MISSED_FRAMES = 10, KEPT_FRAMES = MAX_MISSED_FRAMES + 1 };

typedef struct tk_followed {
  /** From 1, in order of appearance and then of size. 0 until it is found in a second frame. */
  size_t number;
  size_t first_frame;
  int label; /**< Of the mask that most of its features are on in this frame; 0 if there is none. */
  tk_object object;
} tk_followed;

/** Starts zeroed, but for its first three members. */
typedef struct tk_front_end {
  tk_rgbd_camera camera;
  bool has_masks;       /**< Otherwise the whole view is one object. */
  size_t feature_count; /**< Wanted on each object: FIRST_FEATURES to MAX_FEATURES. */

  size_t frame_count;
  size_t numbers_given;
  size_t count;
  tk_followed *followed; /**< The objects that are not lost. */
  struct {
    int64_t t_ns;
    tk_pyramid pyramid;
  } kept[KEPT_FRAMES];
} tk_front_end;

/** Takes the next frame, which is later than the last, of the same size, and at least KLT_WINDOW
 *  pixels each way. An object was found in it if its `frame` is frame_count - 1. A mask that no
 *  object is on begins a new one. False when out of memory. */
bool front_end_take(tk_front_end *front_end, const tk_rgbd_frame *frame);

void front_end_free(tk_front_end *front_end);

#endif
