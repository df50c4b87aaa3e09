/* Where the solve starts. */
#ifndef CTSPLINE_CLI_FUSE_FIRST_GUESS_H
#define CTSPLINE_CLI_FUSE_FIRST_GUESS_H

#include "cli/fuse/model.h"

/** Makes the model's splines and starts the trajectory, gravity, the pose sensor's mount and clock,
 *  and the sigmas of the poses that are not given. */
bool fuse_first_guess(const fuse_settings *settings, const fuse_recording *recording,
                      fuse_model *model, tk_diagnostics *d);

/** Starts the rotations again, once the vehicle's frame is known, with the steering in place of a
 * gyro. That carries them the right way round through an outage. */
bool fuse_guess_turns_from_odometry(const fuse_recording *recording, fuse_model *model,
                                    tk_diagnostics *d);

#endif
