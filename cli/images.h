/* From a camera's images to its corners: what `detect` and `calibrate --images` share. */
#ifndef CTSPLINE_CLI_IMAGES_H
#define CTSPLINE_CLI_IMAGES_H

#include "toolkit/data/image.h"
#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"

/** Zero is each one's default. */
typedef struct cli_detect_settings {
  int threads;              /**< 0 for one on each core. The result does not depend on it. */
  bool sizes_may_differ;    /**< Images of several sizes are then a warning, and no failure. */
  const char *picture_path; /**< Gets the best image with its corners, or what was seen instead. */
  const char *picture_folder; /**< Gets every image with its corners. */
} cli_detect_settings;

typedef struct cli_detection {
  tk_frame_series series; /**< As corner_file_read gives it for the table that `detect` writes. */
  int resolution[2];      /**< Of the first image. */
  size_t image_count;     /**< Of those that could be read. */
  size_t damaged_count;
  bool has_stamps; /**< If not, they are stills, and each has its number as a time in seconds. */
} cli_detection;

/** Finds an AprilGrid in the images of a folder or a bag, and shows its progress. Skips damaged
 *  images with a warning. If it finds no grid, it fails and says why. `source` must outlive the
 *  series, which the caller frees. */
bool cli_detect_corners(const char *source, const tk_target *target,
                        const cli_detect_settings *settings, cli_detection *detection,
                        tk_diagnostics *d);

#endif
