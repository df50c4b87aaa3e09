/* Reading residuals off the library's costs, so that the command repeats no sensor's formula. */
#ifndef CTSPLINE_CLI_CALIBRATE_RESIDUALS_H
#define CTSPLINE_CLI_CALIBRATE_RESIDUALS_H

#include <math.h>

#include "toolkit/io/sensors/corner_file.h"

/** The median length of a vector of two, and of three, Gaussians of sigma 1. */
#define MEDIAN_LENGTH_2D 1.1774
#define MEDIAN_LENGTH_3D 1.5382

static inline double pixel_distance(const double error[2]) {
  return sqrt(error[0] * error[0] + error[1] * error[1]);
}

/** Each corner's projection less its pixel; infinite for one that does not project. */
bool residuals_of_frame(const cts_spline *spline, cts_camera camera, int64_t t_ns,
                        const tk_frame *frame, double (*errors)[2], cts_error *error);

#endif
