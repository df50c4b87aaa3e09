/* Tracking an object in a sliding window, on a cubic SE(3) spline with a knot at every frame. */
#ifndef CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_WINDOW_H
#define CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_WINDOW_H

#include "experiments/object_tracking/scene.h"

/** A segment's shape depends on the times of this many later frames, so tracking lags by them. */
enum { LOOK_AHEAD = 2 };

typedef struct tracking_options {
  bool free_points; /**< Otherwise each stays where its first observation put it. */
  cts_loss loss;
} tracking_options;

/** Writes the object's state at each frame but the last LOOK_AHEAD, as it was on leaving the
 *  window. The pose at the first frame defines the object's own frame. */
void track_object(const scene *s, const cts_pose *first_pose, const tracking_options *options,
                  cts_state *states);

#endif
