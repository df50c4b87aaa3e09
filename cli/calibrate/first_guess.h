/* Where the solve starts. */
#ifndef CTSPLINE_CLI_CALIBRATE_FIRST_GUESS_H
#define CTSPLINE_CLI_CALIBRATE_FIRST_GUESS_H

#include "calibrate/model.h"

/** The paper's start: every knot at the pose of the first frame that gives one, and gravity from
 *  the first accelerometer sample from that frame on. */
bool first_guess_from_first_frame(const cli_recording *recording, cli_model *model,
                                  cli_diagnostics *d);

#endif
