/* What is simulated: a stereo fisheye rig with an IMU, waved in front of an AprilGrid. */
#ifndef CTSPLINE_TOOLKIT_SIMULATION_SCENE_H
#define CTSPLINE_TOOLKIT_SIMULATION_SCENE_H

#include "toolkit/data/rig.h"
#include "toolkit/data/target.h"
#include "toolkit/simulation/motion.h"

/** Each use of random numbers has a stream of its own. Camera i's is STREAM_CAMERAS + i, and
 *  each image has one from STREAM_IMAGES on. */
enum {
  STREAM_SCENE,
  STREAM_IMU,
  STREAM_CAMERAS,
  STREAM_SECOND_IMU = STREAM_CAMERAS + 2,
  STREAM_IMAGES
};

typedef struct tk_scene_settings {
  double seconds;
  int seed;
  int motion; /**< tk_motion_kind */
  double line_delay_s;
  double imu_scale_error;
  double intrinsics_error;
  bool second_imu;
  bool images;
} tk_scene_settings;

typedef struct tk_scene {
  int seed;
  int64_t duration_ns;
  bool has_images;
  tk_aprilgrid grid;
  tk_target target;
  tk_motion motion;
  tk_calibration truth;
  tk_rig rough_rig; /**< What is known of the rig before a calibration. */
} tk_scene;

/** False when out of memory. Free the scene also then. */
bool scene_create(const tk_scene_settings *settings, tk_scene *scene);

void scene_free(tk_scene *scene);

#endif
