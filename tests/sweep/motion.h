/* The rig's pose and its exact rates, in the board's front frame. */
#ifndef CTSPLINE_TESTS_SWEEP_MOTION_H
#define CTSPLINE_TESTS_SWEEP_MOTION_H

#include "tests/sweep/rig.h"

/** The rates are along the moving frame's own axes. */
typedef struct sweep_state {
  sweep_transform pose;
  sweep_vector angular_velocity;
  sweep_vector angular_acceleration;
  sweep_vector acceleration;
} sweep_state;

sweep_state rig_state_at(const sweep_motion *motion, double t_s);

/** The state of a frame that is fixed to a moving one. */
sweep_state motion_of_part(sweep_state whole, sweep_transform T_whole_part);

#endif
