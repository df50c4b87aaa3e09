/* The poses that a camera's frames give, each on its own. */
#ifndef CTSPLINE_CLI_CALIBRATE_TRACK_H
#define CTSPLINE_CLI_CALIBRATE_TRACK_H

#include "calibrate/recording.h"

typedef struct cli_track_pose {
  int64_t t_ns;
  cts_pose pose;
} cli_track_pose;

/** At non-decreasing times. For a camera, T_target_cam on the camera's clock. */
typedef struct cli_track {
  const char *path;
  size_t count;
  cli_track_pose *poses;
  double period_s; /**< The usual time from one pose to the next. */
  double noise_px; /**< The sigma of one coordinate of a corner. */
} cli_track;

/** Changes an AprilGrid's numbering to the other, with a warning, if the corners fit that one. */
bool track_settle_numbering(cli_recording *recording, cli_diagnostics *d);

/** Leaves out frames that fit badly. Fails if most do, or if the camera does not turn about two
 *  axes. Free the track also when this fails. */
bool track_find(const cli_camera *camera, const cli_corner_file *file, double max_error_px,
                int threads, cli_track *track, cli_diagnostics *d);

void track_free(cli_track *track);

/** The first pose that is at least `seconds` after another; `count` if there is none. */
size_t track_after(const cli_track *track, size_t index, double seconds);

#endif
