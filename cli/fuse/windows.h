/* Dividing a recording that is too long to solve at once.
 *
 * A survey, of stretches from all over it, finds the constants. With those held, overlapping
 * windows then find the trajectory and the biases, each going on from where the last one is
 * settled. */
#ifndef CTSPLINE_CLI_FUSE_WINDOWS_H
#define CTSPLINE_CLI_FUSE_WINDOWS_H

#include "cli/fuse/model.h"

enum { SURVEY_STRETCHES = 8 };

/** The part of the recording that one problem holds. Its spans are whole segments, in order. */
typedef struct fuse_scope {
  fuse_span spans[SURVEY_STRETCHES];
  int span_count;
  bool is_window;
} fuse_scope;

/** All of the recording, if that fits one window. */
fuse_scope fuse_survey(const fuse_recording *recording, const fuse_model *model);

/** The window that starts at `*start_ns`, which becomes the next one's start, or the spline's end.
 */
fuse_scope fuse_next_window(const fuse_recording *recording, const fuse_model *model,
                            int64_t *start_ns);

bool fuse_needs_windows(const fuse_model *model);

#endif
