/* A hand-held motion in closed form, which owes nothing to the library's splines. */
#ifndef CTSPLINE_CLI_SIMULATE_MOTION_H
#define CTSPLINE_CLI_SIMULATE_MOTION_H

#include "ctspline/base.h"

/** Three coordinates and three Euler angles, each the sum of a slow sine and a quick one. */
enum { MOTION_AXES = 6, MOTION_WAVES = 2 };

typedef enum cli_motion_kind {
  MOTION_FULL = 0,
  MOTION_ONE_AXIS, /**< It moves in every direction, but turns about the body's z alone. */
  MOTION_NONE
} cli_motion_kind;

typedef struct cli_motion {
  cts_pose centre; /**< The pose that it swings about. */
  double phases[MOTION_AXES][MOTION_WAVES];
  cli_motion_kind kind;
} cli_motion;

typedef struct cli_motion_state {
  cts_pose pose;              /**< T_world_body */
  double acceleration[3];     /**< In the world frame. */
  double angular_velocity[3]; /**< In the body frame, as is the next. */
  double angular_acceleration[3];
} cli_motion_state;

cli_motion_state motion_at(const cli_motion *motion, double t);

#endif
