/* The one rigid motion that most features share between two frames. */
#ifndef CTSPLINE_TOOLKIT_VISION_TRACKING_RIGID_MOTION_H
#define CTSPLINE_TOOLKIT_VISION_TRACKING_RIGID_MOTION_H

#include "toolkit/vision/tracking/rgbd.h"

enum { MAX_FEATURES = 400 };

typedef struct tk_match {
  tk_rgbd_point before;
  tk_rgbd_point now;
} tk_match;

typedef struct tk_rigid_fit {
  cts_pose motion; /**< It takes a point in the camera's frame from before to now. */
  /** [px] Under a rolling shutter, a change of speed moves each row a little further than the one
   *  above it. This is how much further, one focal length below the centre. */
  double shear[2];
  double max_error; /**< Of an inlier, in its sigmas. It follows the noise. */
  size_t inliers;
  /** [1/m] The median change in inverse depth that the motion does not explain, on smooth surfaces.
   *  0 if too few inliers are on those. */
  double depth_scatter;
} tk_rigid_fit;

/** Finds it among at most MAX_FEATURES matches by RANSAC, from a guess that is good to some tens of
 *  degrees. The same matches always give the same result. */
tk_rigid_fit rigid_motion_fit(const tk_rgbd_camera *camera, const tk_match *matches, size_t count,
                              const tk_rigid_fit *guess);

/** Where a point will be seen. False as for rgbd_project. */
bool rigid_motion_predict(const tk_rgbd_camera *camera, const tk_rigid_fit *fit,
                          const double uvw[3], double moved[3]);

/** Whether a match is an inlier, in its pixel and in its depth if it has one. */
bool rigid_motion_explains(const tk_rgbd_camera *camera, const tk_rigid_fit *fit,
                           const tk_match *match);

#endif
