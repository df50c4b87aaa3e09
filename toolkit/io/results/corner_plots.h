/* The plots of one camera's corners: where they lie in the image, and how they fit. */
#ifndef CTSPLINE_TOOLKIT_IO_RESULTS_CORNER_PLOTS_H
#define CTSPLINE_TOOLKIT_IO_RESULTS_CORNER_PLOTS_H

#include <stdio.h>

#include "toolkit/estimation/sensor.h"

/** The first plot has the frames' stamps in seconds from `start_ns`, under `stamp_label`. False
 * when out of memory. */
bool plot_corners(FILE *stream, const tk_camera *camera, const tk_frame_series *frames,
                  const tk_channel *channel, int64_t start_ns, const char *stamp_label);

#endif
