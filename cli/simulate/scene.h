/* What is simulated: a stereo fisheye rig with an IMU, waved in front of an AprilGrid. */
#ifndef CTSPLINE_CLI_SIMULATE_SCENE_H
#define CTSPLINE_CLI_SIMULATE_SCENE_H

#include "formats/calibration.h"
#include "formats/target.h"
#include "simulate/motion.h"

/** Each use of random numbers has a stream of its own. Camera i's is STREAM_CAMERAS + i. */
enum { STREAM_SCENE, STREAM_IMU, STREAM_CAMERAS };

typedef struct cli_scene {
  int seed;
  int64_t duration_ns;
  cli_aprilgrid grid;
  cli_target target;
  cli_motion motion;
  cli_calibration truth;
  cli_rig rough_rig; /**< The truth with its extrinsics moved, for a calibration to start from. */
} cli_scene;

bool scene_create(int seed, double seconds, cli_scene *scene, cli_diagnostics *d);

void scene_free(cli_scene *scene);

#endif
