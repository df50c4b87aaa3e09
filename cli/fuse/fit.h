/* How far the samples lie from the trajectory, and the sigmas that follow from that. */
#ifndef CTSPLINE_CLI_FUSE_FIT_H
#define CTSPLINE_CLI_FUSE_FIT_H

#include "cli/fuse/stacks.h"

typedef struct fuse_errors {
  size_t count;    /**< Samples on the spline. */
  double *seconds; /**< Since the start of the model's span. */
  double *errors;  /**< Model less measurement; for three rows, the length of that. */
  double rms;      /**< Of one row, without the outliers. */
  size_t outliers;
  double noise; /**< The sigma that the errors suggest. */
} fuse_errors;

/** Starts zeroed. */
typedef struct fuse_fit {
  fuse_errors channels[CHANNEL_COUNT];
  size_t stray_poses;      /**< Outliers in position, rotation or both. */
  size_t first_stray_line; /**< In their file. */
} fuse_fit;

/** Replaces an earlier measurement with that of the stacks, which hold all the samples. Costs that
 *  they have must be weighted by the model's sigmas. */
bool fuse_fit_measure(const fuse_recording *recording, fuse_model *model, const fuse_stacks *stacks,
                      fuse_fit *fit, cts_error *error);

void fuse_fit_free(fuse_fit *fit);

/** Whether the sample of this index in the channel's errors is one. */
bool fuse_fit_is_outlier(const fuse_fit *fit, const fuse_model *model, fuse_channel channel,
                         size_t index);

/** Moves the free sigmas to what the errors show, unless all are close to it: then it is false. */
bool fuse_fit_update_sigmas(const fuse_fit *fit, const fuse_recording *recording,
                            fuse_model *model);

#endif
