/* What is simulated: a stereo fisheye rig with an IMU, waved in front of an AprilGrid. */
#ifndef CTSPLINE_CLI_SIMULATE_SCENE_H
#define CTSPLINE_CLI_SIMULATE_SCENE_H

#include "formats/calibration.h"
#include "formats/target.h"
#include "simulate/motion.h"

/** Each use of random numbers has a stream of its own. Camera i's is STREAM_CAMERAS + i. */
enum { STREAM_SCENE, STREAM_IMU, STREAM_CAMERAS, STREAM_SECOND_IMU = STREAM_CAMERAS + 2 };

typedef struct cli_scene_settings {
  double seconds;
  int seed;
  int motion; /**< cli_motion_kind */
  double line_delay_s;
  double imu_scale_error;
  double intrinsics_error;
  bool second_imu;
} cli_scene_settings;

typedef struct cli_scene {
  int seed;
  int64_t duration_ns;
  cli_aprilgrid grid;
  cli_target target;
  cli_motion motion;
  cli_calibration truth;
  cli_rig rough_rig; /**< What is known of the rig before a calibration. */
} cli_scene;

bool scene_create(const cli_scene_settings *settings, cli_scene *scene, cli_diagnostics *d);

void scene_free(cli_scene *scene);

#endif
