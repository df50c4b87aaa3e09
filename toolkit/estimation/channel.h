/* A channel is the part of a sensor's readings that has one sigma: a pose's position, say. Here are
 * its errors against the trajectory, and the sigma that follows from them. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_CHANNEL_H
#define CTSPLINE_TOOLKIT_ESTIMATION_CHANNEL_H

#include <stdbool.h>
#include <stddef.h>

typedef enum tk_channel_kind {
  CHANNEL_POSITION,
  CHANNEL_ROTATION,
  CHANNEL_GYRO,
  CHANNEL_ACCEL,
  CHANNEL_YAW_RATE,
  CHANNEL_SPEED,
  CHANNEL_LATERAL,
  CHANNEL_VERTICAL,
  CHANNEL_PIXEL,
  CHANNEL_KIND_COUNT
} tk_channel_kind;

/** How a sigma follows the errors. */
typedef struct tk_weighting {
  /** The noise is the length that `share` of the errors are under, over what that length is for
   *  Gaussians of sigma 1. If `share` is 0, it is the RMS without the outliers. */
  double share;
  double length_at_share;
  double outlier_sigmas; /**< An error is an outlier beyond so many sigmas, and `least_outlier`. */
  double least_outlier;
  double sigma_over_noise;
  double max_noise_over_stated; /**< Up to this, a stated sigma stands. */
  double settled_ratio;         /**< A change by less is not worth another solve. */
} tk_weighting;

/** How well the trajectory explains a channel. */
typedef struct tk_fit {
  /** Model less measurement, `rows` numbers for each of the sensor's readings. They are NaN for one
   *  that was not used, and infinite for a corner that does not project. */
  double *errors;
  size_t reading_count;
  size_t used;
  size_t lost; /**< Of those, the infinite ones. */
  size_t outliers;
  double outlier_length;
  double rms;         /**< Of one row, and like the next without the lost and the outliers. */
  double mean_length; /**< NaN if none is left. */
  double noise;
} tk_fit;

typedef struct tk_channel {
  tk_channel_kind kind;
  int rows;
  double sigma;          /**< Of one row of one reading. */
  double *sigma_factors; /**< For poses: each sample's sigma over that. NULL if all are 1. */
  bool sigma_is_free;
  double stated_sigma; /**< By the sensor's description; 0 if there is none. */
  double least_sigma;
  const tk_weighting *weighting;
  tk_fit fit;
} tk_channel;

static inline const double *channel_error(const tk_channel *channel, size_t reading) {
  return channel->fit.errors + reading * (size_t)channel->rows;
}

static inline double channel_sample_sigma(const tk_channel *channel, size_t sample) {
  return channel->sigma * (channel->sigma_factors ? channel->sigma_factors[sample] : 1);
}

double channel_error_length(const tk_channel *channel, size_t reading);

static inline bool channel_is_outlier(const tk_channel *channel, size_t reading) {
  return channel_error_length(channel, reading) > channel->fit.outlier_length;
}

/** Replaces the fit with one in which no reading is used. False when out of memory, as is the next.
 */
bool channel_begin_fit(tk_channel *channel, size_t reading_count);

/** Fills in the rest of the fit from its errors. */
bool channel_finish_fit(tk_channel *channel);

void channel_free_fit(tk_channel *channel);

/** The factor, from 1 on, by which the errors' correlation in time widens the sigma of their mean.
 */
double channel_sigma_widening(const tk_channel *channel);

/** The sigma that the fit asks for. */
double channel_next_sigma(const tk_channel *channel);

#endif
