/* The poses that a camera's frames give, each on its own. */
#ifndef CTSPLINE_CLI_CALIBRATE_TRACK_H
#define CTSPLINE_CLI_CALIBRATE_TRACK_H

#include "cli/calibrate/recording.h"

typedef struct tk_track_pose {
  int64_t t_ns;
  cts_pose pose;
} tk_track_pose;

/** At non-decreasing times. For a camera, T_target_cam on the camera's clock. */
typedef struct tk_track {
  const char *path;
  size_t count;
  tk_track_pose *poses;
  double period_s; /**< The usual time from one pose to the next. */
  double noise_px; /**< The sigma of one coordinate of a corner. */
} tk_track;

/** Changes an AprilGrid's numbering to the other, with a warning, if the corners fit that one. */
bool track_settle_numbering(tk_recording *recording, tk_diagnostics *d);

/** Leaves out frames that fit badly. Fails if most do, or if the camera does not turn about two
 *  axes. Free the track also when this fails. */
bool track_find(const tk_camera *camera, const tk_frame_series *file, double max_error_px,
                int threads, tk_track *track, tk_diagnostics *d);

void track_free(tk_track *track);

/** The first pose that is at least `seconds` after another; `count` if there is none. */
size_t track_after(const tk_track *track, size_t index, double seconds);

#endif
