/* A hand-held motion in closed form, which owes nothing to the library's splines. */
#ifndef CTSPLINE_TOOLKIT_SIMULATION_MOTION_H
#define CTSPLINE_TOOLKIT_SIMULATION_MOTION_H

#include "ctspline/base.h"

/** Three coordinates and three Euler angles, each the sum of a slow sine and a quick one. */
enum { MOTION_AXES = 6, MOTION_WAVES = 2 };

typedef enum tk_motion_kind {
  MOTION_FULL = 0,
  MOTION_ONE_AXIS, /**< It moves in every direction, but turns about the body's z alone. */
  MOTION_NONE
} tk_motion_kind;

typedef struct tk_motion {
  cts_pose centre; /**< The pose that it swings about. */
  double phases[MOTION_AXES][MOTION_WAVES];
  tk_motion_kind kind;
} tk_motion;

typedef struct tk_motion_state {
  cts_pose pose;              /**< T_world_body */
  double acceleration[3];     /**< In the world frame. */
  double angular_velocity[3]; /**< In the body frame, as is the next. */
  double angular_acceleration[3];
} tk_motion_state;

tk_motion_state motion_at(const tk_motion *motion, double t);

#endif
