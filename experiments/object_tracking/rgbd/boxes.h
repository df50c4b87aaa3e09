/* Rendered images of textured boxes that swing, spin and hide each other in a room, as a moving
 * depth camera and an imperfect segmentation would give them. */
#ifndef CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_BOXES_H
#define CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_RGBD_BOXES_H

#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"
#include "toolkit/simulation/motion.h"
#include "toolkit/vision/tracking/rgbd.h"

enum { BOXES = 4, SCENE_WIDTH = 640, SCENE_HEIGHT = 480, TEXTURE_SIDE = 512 };

typedef struct box {
  double half_sides[3];
  tk_motion sway;
  double swing_hz;
  double swing_phase;
  double spin; /**< [rad/s] */
} box;

typedef struct box_scene {
  int seed;
  size_t box_count; /**< BOXES, or 0 for an empty room in which the camera turns quickly. */
  double readout;   /**< [s] Of a rolling shutter. Only the empty room has one. */
  tk_rgbd_camera camera;
  tk_motion camera_motion;
  box boxes[BOXES];
  tk_times stamps;             /**< At 30 Hz, with jitter. */
  tk_pose_series camera_poses; /**< T_world_camera at those. */
  uint8_t texture[TEXTURE_SIDE][TEXTURE_SIDE];
} box_scene;

box_scene *box_scene_create(int seed, bool has_boxes, size_t frame_count);
void box_scene_destroy(box_scene *scene);

/** T_world_box, at its centre. */
cts_pose box_pose(const box *b, int64_t t_ns);

/** The caller frees it. The empty room has no labels. */
tk_rgbd_frame box_scene_render(const box_scene *scene, size_t index);

/** Writes a recording, with the camera's poses as groundtruth.txt. In boxes_folder.c. */
bool box_scene_write(const box_scene *scene, const char *folder, tk_diagnostics *d);

#endif
