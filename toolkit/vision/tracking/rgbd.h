/* A depth camera: a pinhole, whose depth image has the pixels of its grey one. */
#ifndef CTSPLINE_TOOLKIT_VISION_TRACKING_RGBD_H
#define CTSPLINE_TOOLKIT_VISION_TRACKING_RGBD_H

#include "ctspline/base.h"
#include "toolkit/data/image.h"

/* The noise of a sharp point on a smooth surface. A camera that triangulates has the same noise in
 * inverse depth at any range: this is 2 cm at 2 m, which covers a Kinect's steps and its bias. */
#define RGBD_PIXEL_SIGMA 0.5   /* [px] */
#define RGBD_DEPTH_SIGMA 0.005 /* [1/m] */
#define RGBD_ROUGH_SIGMA                                                  \
  0.1 /* [1/m] Beside an edge or a hole, where it may be another surface. \
       */

typedef struct tk_rgbd_camera {
  double fx, fy, cx, cy;
  double depth_units_per_metre;
} tk_rgbd_camera;

/** The images have one size. `depth` and `labels` have no pixels if the frame lacks them. */
typedef struct tk_rgbd_frame {
  int64_t t_ns;
  int64_t depth_t_ns;
  tk_image grey;
  tk_image16 depth;  /**< Along the optical axis; 0 where it is unknown. */
  tk_image16 labels; /**< Each value but 0 is one mask, and means nothing in the next frame. */
} tk_rgbd_frame;

void rgbd_frame_free(tk_rgbd_frame *frame);

/** A point as the camera sees it. */
typedef struct tk_rgbd_point {
  double uvw[3]; /**< The pixel, and the inverse depth [1/m]. */
  double pixel_sigma;
  double depth_sigma; /**< Of the inverse depth. */
  bool has_depth;     /**< Otherwise the depth was not measured, but carried from another frame. */
  double slope[2];    /**< Of the inverse depth, along u and v. 0 where it is unknown. */
} tk_rgbd_point;

/** Whether its depth was measured on a smooth surface. */
static inline bool rgbd_is_smooth(const tk_rgbd_point *point) {
  return point->has_depth && point->depth_sigma == RGBD_DEPTH_SIGMA;
}

/** False if the point is not in front of the camera. */
bool rgbd_project(const tk_rgbd_camera *camera, const double point[3], double uvw[3]);

void rgbd_unproject(const tk_rgbd_camera *camera, const double uvw[3], double point[3]);

/** Where a point is seen after a motion in the camera's frame. False as for rgbd_project. */
bool rgbd_move(const tk_rgbd_camera *camera, const cts_pose *motion, const double uvw[3],
               double moved[3]);

/** The error of a point in the camera's frame against what is seen of it, in sigmas, and its
 *  derivative. The last row is zero without a depth. False as for rgbd_project. */
bool rgbd_error(const tk_rgbd_camera *camera, const double point[3], const tk_rgbd_point *seen,
                double error[3], double derror_dpoint[3][3]);

/** Reads the inverse depth around a pixel. Beside an edge it takes the nearer surface, whose
 * outline the edge is, with RGBD_ROUGH_SIGMA. `has_depth` is false if there is none nearby. */
tk_rgbd_point rgbd_measure(const tk_rgbd_camera *camera, const tk_image16 *depth, double u,
                           double v);

#endif
