/* Where the solve starts. */
#ifndef CTSPLINE_CLI_FUSE_FIRST_GUESS_H
#define CTSPLINE_CLI_FUSE_FIRST_GUESS_H

#include "fuse/model.h"

/** Makes the model's splines and starts the trajectory, gravity, the pose sensor's mount and clock,
 *  and the sigmas of the poses that are not given. */
bool fuse_first_guess(const fuse_settings *settings, const fuse_recording *recording,
                      fuse_model *model, cli_diagnostics *d);

#endif
