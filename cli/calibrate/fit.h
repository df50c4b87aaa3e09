/* How well a model fits the measurements that it uses. */
#ifndef CTSPLINE_CLI_CALIBRATE_FIT_H
#define CTSPLINE_CLI_CALIBRATE_FIT_H

#include "cli/calibrate/model.h"

typedef struct tk_sample_fit {
  double t; /**< Seconds into the interval. */
  double measured[2][3];
  double predicted[2][3];
  double errors[2][3]; /**< Predicted less measured. */
} tk_sample_fit;

/** Each pair is of the gyro and the accelerometer, on one axis. */
typedef struct tk_imu_fit {
  size_t count;
  tk_sample_fit *samples;
  double rms[2];
  double noise[2];  /**< The same from the median error, which strays do not move. */
  double spread[2]; /**< The standard deviation of the readings themselves. */
} tk_imu_fit;

typedef struct tk_corner_counts {
  size_t corners;
  size_t lost;         /**< They do not project. */
  size_t outliers;     /**< Under the preset there are none. */
  double distance_sum; /**< Over the rest. */
} tk_corner_counts;

typedef struct tk_camera_fit {
  size_t frames;
  tk_corner_counts counts;
  double noise_px;   /**< The sigma of one coordinate, from the median distance. */
  double outlier_px; /**< The distance that an outlier is beyond. */
  /** For each corner of the file: infinite if it is lost, and NaN if its frame is not used. */
  double (*errors)[2];
} tk_camera_fit;

/** Starts zeroed. */
typedef struct tk_fit {
  tk_imu_fit imus[TK_MAX_IMUS];
  tk_camera_fit cameras[TK_MAX_CAMERAS];
  size_t imu_samples;
  size_t frames;
  tk_corner_counts counts; /**< Of all cameras. */
} tk_fit;

/** Replaces what the fit held. Free it also when this fails. */
bool fit_measure(const tk_recording *recording, tk_model *model, tk_fit *fit, tk_diagnostics *d);

void fit_free(tk_fit *fit);

/** [px]; NaN if every corner is lost or an outlier. */
static inline double mean_reprojection(const tk_corner_counts *counts) {
  const size_t kept = counts->corners - counts->lost - counts->outliers;
  return kept ? counts->distance_sum / (double)kept : (double)NAN;
}

#endif
