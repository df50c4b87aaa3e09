/* One object's trajectory from its features: a cubic SE(3) spline with a knot at every frame, in a
 * marginalised window. */
#ifndef CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_OBJECT_WINDOW_H
#define CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_OBJECT_WINDOW_H

#include "experiments/object_tracking/rgbd/sighting.h"
#include "toolkit/data/series.h"
#include "toolkit/vision/tracking/object.h"

typedef struct window_options {
  tk_rgbd_camera camera;
  int image_height;
  /** Of all frames, at least two. A segment's shape depends on those of the next three. */
  const tk_times *stamps;
  /** T_world_camera. If NULL, the camera's frame is the world's. */
  const tk_pose_series *camera_poses;
  /** The object is the camera's surroundings, and its frame is the camera's at the start. Otherwise
   *  that frame is moved to the centroid of the first features. */
  bool is_whole_view;

  /** As FLAW_READOUT, or NaN if it is unknown. Unknown flaws are estimated from the free points of
   *  an object that fills the view, and are otherwise 0. */
  double readout;

  /* The paper's choices, for comparison. */
  bool fixed_points;     /**< Each stays where its first sighting put it. */
  bool spatial_residual; /**< The distance in space, in place of pixel and inverse depth. */
} window_options;

typedef struct object_state {
  bool found; /**< Otherwise the rest is not set. */
  cts_pose T_camera_object;
  double velocity[3]; /**< Of the object's origin. Both are in the world's frame. */
  double angular_velocity[3];
} object_state;

/** From the first frame in which an object was found to the last. The caller frees `states`. */
typedef struct object_track {
  size_t first_frame;
  size_t count;
  object_state *states;
  double flaws[FLAWS];
} object_track;

typedef struct object_window object_window;

/** For an object that has just been found in its second frame. Take that frame next. */
object_window *window_create(const window_options *options, const tk_object *object);

/** Call it for each frame in which the object is found. */
void window_take(object_window *window, const tk_object *object);

/** Frees the window. Each state is as it was on leaving it. */
object_track window_finish(object_window *window);

#endif
