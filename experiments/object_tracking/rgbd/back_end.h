/* A window for each object that a front end follows. */
#ifndef CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_BACK_END_H
#define CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_BACK_END_H

#include "experiments/object_tracking/rgbd/object_window.h"
#include "toolkit/vision/tracking/front_end.h"

/** For a front end: the paper's number on a masked object, and half as many again on the whole
 * view. */
enum { OBJECT_FEATURES = 100, VIEW_FEATURES = 150 };

typedef struct tracked_object {
  object_window *window; /**< NULL once the object is lost, or the recording is over. */
  object_track track;    /**< Set from then on. */
} tracked_object;

/** Starts zeroed, but for `options`. */
typedef struct back_end {
  window_options options;
  size_t count;
  size_t capacity;
  tracked_object *objects; /**< In order of their numbers. */
} back_end;

/** Call it after each frame that the front end takes. */
void back_end_take(back_end *back, const tk_front_end *front);

/** Ends every track. */
void back_end_finish(back_end *back);

void back_end_free(back_end *back);

/** NULL unless the object was found in that frame. */
const object_state *track_state(const object_track *track, size_t frame);

#endif
