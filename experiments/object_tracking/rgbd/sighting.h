/* The residual of a point that a depth camera sees: its pixel and its inverse depth. Unlike a
 * distance in space, that weighs each direction by its own noise. */
#ifndef CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_SIGHTING_H
#define CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_SIGHTING_H

#include "ctspline/ctspline.h"
#include "toolkit/vision/tracking/rgbd.h"

/** What a camera's four pinhole numbers leave out, as one parameter block. All are 0 for an ideal
 *  camera. A point at the radius r, in focal lengths, is seen at r (1 + FOCAL + K1 r^2 + K2 r^4).
 */
enum {
  FLAW_READOUT, /**< [s] From the top row to the bottom one. A stamp is the middle row's. */
  FLAW_FOCAL,
  FLAW_K1,
  FLAW_K2,
  FLAWS
};

typedef struct sighting {
  const tk_rgbd_camera *camera;
  bool follows_camera;     /**< The spline is T_object_camera, and not T_world_object. */
  cts_pose T_camera_world; /**< Only read otherwise. */
  tk_rgbd_point seen;

  /* Under a rolling shutter, the point is seen `row * readout` after its frame's stamp. The spline
   * is read `delay` after the stamp, and `flow` makes up the difference. */
  double row;     /**< From -0.5 at the top of the image to 0.5 at the bottom. */
  double delay;   /**< [s] */
  double flow[2]; /**< [px/s] */
} sighting;

/** 3 rows: those of rgbd_error, under a loss. Its own blocks are the point, in the object's frame,
 *  and the flaws. */
cts_status sighting_cost(const cts_spline *spline, const sighting *s, int64_t t_ns, double point[3],
                         double flaws[FLAWS], cts_loss loss, cts_cost **cost, cts_error *error);

#endif
