/* Where the solve starts. Each of these also lays the model's splines. */
#ifndef CTSPLINE_CLI_CALIBRATE_FIRST_GUESS_H
#define CTSPLINE_CLI_CALIBRATE_FIRST_GUESS_H

#include "cli/calibrate/model.h"

/** The paper's start: every knot at the pose of the first frame that gives one, and gravity from
 *  the first accelerometer sample from that frame on. */
bool first_guess_from_first_frame(const tk_recording *recording, tk_model *model,
                                  tk_diagnostics *d);

/** From the intrinsics alone: a pose for each frame, and from those everything else. Mends the
 *  IMUs' samples where they are plainly in other units, negated or swapped. */
bool first_guess_from_all_frames(tk_recording *recording, tk_model *model, tk_diagnostics *d);

#endif
