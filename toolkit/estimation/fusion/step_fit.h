/* A jump that is small against the poses' noise hides in the steps beside it, but shows in the many
 * poses to either side. This fits those with a cubic in time and a step. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_FUSION_STEP_FIT_H
#define CTSPLINE_TOOLKIT_ESTIMATION_FUSION_STEP_FIT_H

#include "toolkit/estimation/fusion/fusion.h"
#include "toolkit/estimation/start/track.h"
#include "toolkit/math/geometry.h"

/** Takes a pose to another world frame. */
static inline void track_pose_move(const cts_pose *T_new_old, tk_track_pose *at) {
  at->pose = pose_compose(T_new_old, &at->pose);
  quaternion_multiply(T_new_old->q, at->q_drift, at->q_drift);
}

/** Finds jumps in a track that has been through track_subtract_gyro. */
typedef struct tk_step_search {
  const tk_track *track;
  /** The accelerometer's double integral at each pose, in the frame of the gyro's integral. NULL
   *  without an IMU. */
  double (*travels)[3];
} tk_step_search;

/** `gyro` may be NULL. False when out of memory. */
bool step_search_create(const tk_track *track, const tk_gyro_integral *gyro, tk_step_search *s);

void step_search_free(tk_step_search *s);

/** Whether the poses jump from this one to the next, by at least the size that is given for either
 *  channel, and do not come back within so many steps. */
bool step_search_finds_jump(const tk_step_search *s, ptrdiff_t step, const double least[2],
                            ptrdiff_t lasting_steps, tk_jump *jump);

#endif
