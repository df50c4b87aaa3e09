#include "toolkit/estimation/channel.h"

#include <math.h>
#include <stdlib.h>

#include "toolkit/math/statistics.h"

double channel_error_length(const tk_channel *channel, size_t reading) {
  const double *error = channel_error(channel, reading);
  double squares = 0;
  for (int k = 0; k < channel->rows; k++) squares += error[k] * error[k];
  return sqrt(squares);
}

bool channel_begin_fit(tk_channel *channel, size_t reading_count) {
  channel_free_fit(channel);
  const size_t count = reading_count * (size_t)channel->rows;
  double *errors = malloc((count + 1) * sizeof *errors);
  if (!errors) return false;
  for (size_t i = 0; i < count; i++) errors[i] = NAN;
  channel->fit = (tk_fit){.errors = errors, .reading_count = reading_count};
  return true;
}

bool channel_finish_fit(tk_channel *channel) {
  const tk_weighting *rule = channel->weighting;
  tk_fit *fit = &channel->fit;
  double *lengths = rule->share > 0 ? malloc((fit->reading_count + 1) * sizeof *lengths) : NULL;
  if (rule->share > 0 && !lengths) return false;
  fit->outlier_length = fmax(rule->outlier_sigmas * channel->sigma, rule->least_outlier);
  double sum = 0;
  double squares = 0;
  for (size_t i = 0; i < fit->reading_count; i++) {
    const double length = channel_error_length(channel, i);
    if (isnan(length)) continue;
    if (lengths) lengths[fit->used] = length;
    fit->used++;
    if (isinf(length)) {
      fit->lost++;
    } else if (length > fit->outlier_length) {
      fit->outliers++;
    } else {
      sum += length;
      squares += length * length;
    }
  }
  const double inliers = (double)(fit->used - fit->lost - fit->outliers);
  fit->mean_length = inliers > 0 ? sum / inliers : NAN;
  fit->rms = inliers > 0 ? sqrt(squares / (inliers * channel->rows)) : 0;
  if (lengths) {
    fit->noise = quantile_of(lengths, fit->used, rule->share) / rule->length_at_share;
  } else {
    fit->noise = 2 * fit->outliers > fit->used ? fit->outlier_length : fit->rms;
  }
  free(lengths);
  return true;
}

void channel_free_fit(tk_channel *channel) {
  free(channel->fit.errors);
  channel->fit = (tk_fit){0};
}

static bool is_inlier(const tk_channel *channel, size_t reading) {
  return channel_error_length(channel, reading) <= channel->fit.outlier_length;
}

/* Of each error with the one so many readings later. A long recording is sampled. */
static double sum_products(const tk_channel *channel, size_t lag) {
  enum { ENOUGH_PAIRS = 10000 };
  const size_t count = channel->fit.reading_count;
  double sum = 0;
  for (size_t i = 0; i + lag < count; i += 1 + count / ENOUGH_PAIRS) {
    if (!is_inlier(channel, i) || !is_inlier(channel, i + lag)) continue;
    for (int k = 0; k < channel->rows; k++) {
      sum += channel_error(channel, i)[k] * channel_error(channel, i + lag)[k];
    }
  }
  return sum;
}

/* The root of the integrated autocorrelation, up to where that first vanishes. */
double channel_sigma_widening(const tk_channel *channel) {
  enum { MAX_LAG = 1000 };
  const double squares = sum_products(channel, 0);
  double sum = 1;
  for (size_t lag = 1; lag <= MAX_LAG; lag++) {
    const double correlation = sum_products(channel, lag) / squares;
    if (!(correlation > 0)) break;
    sum += 2 * correlation;
  }
  return sqrt(sum);
}

double channel_next_sigma(const tk_channel *channel) {
  const tk_weighting *rule = channel->weighting;
  const double noise = channel->fit.noise;
  if (!channel->sigma_is_free || channel->fit.used == 0 || !isfinite(noise)) return channel->sigma;
  if (noise < rule->max_noise_over_stated * channel->stated_sigma) return channel->stated_sigma;
  return fmax(rule->sigma_over_noise * noise, channel->least_sigma);
}
