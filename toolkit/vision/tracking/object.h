/* The features of one rigid object, from frame to frame. */
#ifndef CTSPLINE_TOOLKIT_VISION_TRACKING_OBJECT_H
#define CTSPLINE_TOOLKIT_VISION_TRACKING_OBJECT_H

#include "toolkit/vision/tracking/features.h"
#include "toolkit/vision/tracking/rigid_motion.h"

/** Fewer features might agree on a motion by chance. An object begins with some more, so that it
 *  does not come and go. */
enum { LEAST_FEATURES = 10, FIRST_FEATURES = 15 };

typedef enum tk_feature_state {
  FEATURE_NONE = 0,
  FEATURE_SEEDED, /**< It has been seen once, so only `now` is set. */
  FEATURE_NEW,    /**< `before` is its first sighting. */
  FEATURE_OLD
} tk_feature_state;

typedef struct tk_feature {
  tk_feature_state state;
  tk_match seen;
} tk_feature;

/** "Now" is the last frame in which it was found, and "before" the one before that. */
typedef struct tk_object {
  size_t frame;
  size_t frame_before;
  double seconds; /**< From before to now. 0 if it has been seen once. */
  tk_rigid_fit fit;
  double most_cells;                 /**< Of any region that it has had. */
  tk_feature features[MAX_FEATURES]; /**< Each keeps its place for as long as it is tracked. */
} tk_object;

/** The images that an object is followed between. */
typedef struct tk_step {
  const tk_rgbd_camera *camera;
  const tk_rgbd_frame *frame;
  size_t index; /**< Of that frame. */
  const tk_pyramid *now;
  const tk_pyramid *before; /**< Of the last earlier frame in which the object was found. */
  double seconds;           /**< Since then. */
} tk_step;

size_t object_feature_count(const tk_object *object);

/** [px] The width (axis 0) or the height (1) that its features span. */
double object_extent(const tk_object *object, int axis);

/** Its motion over some seconds from now, at constant velocity. */
cts_pose object_predict(const tk_object *object, double seconds);

/** Follows its features into a frame, and drops those that do not move with the others. If too few
 *  would be left, it is false and the object stays as it was. */
bool object_follow(tk_object *object, const tk_step *step);

/** Drops the features outside a region. */
void object_keep_features(tk_object *object, const tk_image *region);

/** Adds the strongest candidates in a region, which it uses up, until there are `wanted` features.
 *  Unless the object is new, each is followed backwards and must have moved with the others. */
void object_add_features(tk_object *object, const tk_step *step, const tk_candidates *candidates,
                         tk_image *region, size_t wanted);

#endif
