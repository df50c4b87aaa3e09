/* What links the poses to the IMU: a clock offset, a mount and a scale. Linear fits find each
 * roughly, for a solve to start from. Whether one is really there is for the solve to say. */
#include <stdlib.h>

#include "toolkit/base/array.h"
#include "toolkit/estimation/fusion/axes.h"
#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"

/* Offsets are searched up to the first, and up to the second if the rates then still correlate
 * poorly. That one must leave this share of the misfit, or less. */
#define NEAR_OFFSET_S 1.0
#define FAR_OFFSET_S 10.0
#define GOOD_CORRELATION 0.97
#define FAR_MISFIT_SHARE 0.2

/* Longer turns stand out better from the poses' noise, but too few would correlate by chance. */
static const double turn_lengths_s[] = {0, 0.29, 0.59};
enum { MIN_LONG_TURNS = 15 };

/* Under this spread of the gyro [rad/s], the body hardly turns, and rates tell nothing. With the
 * second axis under this share of the first, it turns about one. */
#define MIN_RATE_SPREAD 0.01
#define ONE_AXIS_SHARE 0.3

/* Beyond this factor, the gyro is in another unit. */
#define MAX_SCALE_ERROR 1.5

/* Accelerations give the angle about a single axis of turning no better than this [rad]. */
#define ROUGH_ANGLE 0.2

/* A suspect lowers a fit's misfit by this factor, which the fit's own errors do not, and by this
 * chi-square, which chance does not. */
#define SUSPECT_MISFIT_RATIO 1.15
#define SUSPECT_CHI_SQUARE 25.0

/* A scale this far off would do so much harm that fewer sigmas make it worth a solve. */
#define GROSS_SCALE_ERROR 0.25
#define GROSS_IN_SIGMAS 2.0

static double best_correlation(const tk_rate_alignment *rates) {
  return fmax(rates->correlation, rates->mirrored_correlation);
}

bool link_body_turns(const tk_rate_alignment *rates) { return rates->spread[0] >= MIN_RATE_SPREAD; }

bool link_rates_agree(const tk_rate_alignment *rates) {
  return best_correlation(rates) >= MIN_CORRELATION && link_body_turns(rates);
}

static double gyro_scale(const tk_rate_alignment *rates) {
  return rates->scale * best_correlation(rates) / rates->correlation;
}

/* Noise in the poses' rates lowers the slope by the square of the correlation. */
bool link_gyro_is_in_radians(const tk_rate_alignment *rates) {
  return gyro_scale(rates) <= MAX_SCALE_ERROR &&
         gyro_scale(rates) >= pow(best_correlation(rates), 2) / MAX_SCALE_ERROR;
}

static bool align_within(const tk_gyro_integral *gyro, tk_track *track, double reach_s,
                         tk_rate_alignment *rates) {
  double best_s = 0;
  for (size_t i = 0; i < COUNT_OF(turn_lengths_s); i++) {
    if (i > 0 && (best_correlation(rates) >= GOOD_CORRELATION || !link_body_turns(rates))) break;
    tk_rate_alignment tried;
    track->turn_s = turn_lengths_s[i];
    if (!rates_align(gyro, track, 0, reach_s, &tried)) return false;
    if (i > 0 && (tried.turn_count < MIN_LONG_TURNS ||
                  rate_alignment_merit(&tried) <= rate_alignment_merit(rates))) {
      continue;
    }
    *rates = tried;
    best_s = track->turn_s;
  }
  track->turn_s = best_s;
  return true;
}

bool link_align_rates(const tk_gyro_integral *gyro, tk_track *track, tk_rate_alignment *rates) {
  if (!align_within(gyro, track, NEAR_OFFSET_S, rates)) return false;
  if (best_correlation(rates) >= GOOD_CORRELATION || !link_body_turns(rates)) return true;
  tk_rate_alignment far;
  if (!rates_align(gyro, track, 0, FAR_OFFSET_S, &far)) return false;
  if (2 * far.turn_count >= rates->turn_count &&
      1 - best_correlation(&far) < FAR_MISFIT_SHARE * (1 - best_correlation(rates))) {
    *rates = far;
  }
  return true;
}

static bool turns_about_one_axis(const tk_rate_alignment *rates) {
  return rates->spread[1] < ONE_AXIS_SHARE * rates->spread[0];
}

/* Where accelerations say nothing either, it takes the angle that makes the rotation smallest. */
void link_find_rotation(const tk_gyro_integral *gyro, tk_track *track,
                        const tk_rate_alignment *rates, double q_imu_sensor[4]) {
  cts_pose rotation = {0};
  memcpy(rotation.q, rates->q_imu_sensor, sizeof rotation.q);
  double angle = 0;
  const double *axis = rates->main_axis;
  if (turns_about_one_axis(rates)) {
    const cts_pose back = pose_inverse(&rotation);
    track_move_to_body(track, &rotation, rates->offset_ns);
    track_subtract_gyro(track, gyro);
    angle = accels_find_angle(gyro, track, axis);
    track_move_to_body(track, &back, -rates->offset_ns);
    if (isnan(angle)) angle = 2 * atan2(-vector_dot(axis, rotation.q), rotation.q[3]);
  }
  double twist[4] = {angle * axis[0], angle * axis[1], angle * axis[2]};
  quaternion_from_rotation_vector(twist, twist);
  quaternion_multiply(twist, rotation.q, q_imu_sensor);
}

static bool is_suspect(double misfit_without, double misfit_with, double rows) {
  const double ratio = misfit_without / misfit_with;
  return ratio > SUSPECT_MISFIT_RATIO && rows * log(ratio) > SUSPECT_CHI_SQUARE;
}

/* Each has a start from then on, whether or not it stays. */
static void suspect(const tk_fusion *f, bool *is_estimated, bool *is_suspected) {
  if (f->settings.keep_model_fixed || *is_estimated) return;
  *is_suspected = *is_estimated = true;
}

/* Where the turns are lost in the poses' noise, as on a highway, changes of speed still tell. */
static bool start_from_accels(tk_fusion *f, const tk_gyro_integral *gyro, tk_track *track,
                              double q_imu_sensor[4]) {
  tk_accel_sums sums;
  if (!accels_sum(gyro, track, 0, &sums)) return NO_MEMORY(&f->estimator.findings);
  double turn[4];
  if (accels_find_turn(&sums, turn)) {
    memcpy(q_imu_sensor, turn, sizeof turn);
    suspect(f, &f->settings.estimate_extrinsic, &f->suspects_mount);
    return true;
  }
  const double offset_s = to_seconds(accels_find_offset(gyro, track, FAR_OFFSET_S));
  if (offset_s != 0) suspect(f, &f->settings.estimate_time_offset, &f->suspects_offset);
  if (f->settings.estimate_time_offset)
    parameter_start(&f->poses->parameters[PARAMETER_TIME_OFFSET], &offset_s, 1);
  return true;
}

/* Also gives the rotation that the rates show, where they agree with the gyro. */
static bool start_from_rates(tk_fusion *f, const tk_gyro_integral *gyro, tk_track *track,
                             double q_imu_sensor[4]) {
  tk_findings *findings = &f->estimator.findings;
  tk_rate_alignment rates;
  tk_rate_alignment unshifted;
  if (!link_align_rates(gyro, track, &rates) || !rates_align(gyro, track, 0, 0, &unshifted)) {
    return NO_MEMORY(findings);
  }
  if (!link_rates_agree(&rates) || rates.correlation < MIN_CORRELATION)
    return start_from_accels(f, gyro, track, q_imu_sensor);
  if (!link_gyro_is_in_radians(&rates)) {
    return REFUSE(findings, FOUND_GYRO_UNIT, f->imu->source, {gyro_scale(&rates)}, track->source);
  }
  const double rows = 3 * (double)rates.turn_count;
  if (is_suspect(1 - unshifted.correlation, 1 - rates.correlation, rows)) {
    suspect(f, &f->settings.estimate_time_offset, &f->suspects_offset);
  }
  if (f->settings.estimate_time_offset) {
    parameter_start(&f->poses->parameters[PARAMETER_TIME_OFFSET],
                    &(double){to_seconds(rates.offset_ns)}, 1);
  } else {
    rates = unshifted;
  }
  link_find_rotation(gyro, track, &rates, q_imu_sensor);
  const double angle = quaternion_angle_between(q_imu_sensor, (double[4]){0, 0, 0, 1});
  const double unturned =
      rates.correlations[0][0] + rates.correlations[1][1] + rates.correlations[2][2];
  if (turns_about_one_axis(&rates) ? angle > ROUGH_ANGLE
                                   : is_suspect(1 - unturned, 1 - rates.correlation, rows)) {
    suspect(f, &f->settings.estimate_extrinsic, &f->suspects_mount);
  }
  return true;
}

static bool start_scale(tk_fusion *f, const tk_gyro_integral *gyro, tk_track *track) {
  const cts_pose mount = sensor_mount(f->poses);
  track_move_to_body(track, &mount, sensor_offset_ns(f->poses));
  tk_accel_sums sums;
  if (!accels_sum(gyro, track, 0, &sums)) return NO_MEMORY(&f->estimator.findings);
  const tk_accel_fit fit = accels_fit(&sums, AXES_AS_READ, FIT_FACTOR | FIT_LEVER);
  const tk_accel_fit metric = accels_fit(&sums, AXES_AS_READ, FIT_LEVER);
  const double error = fabs(log(fit.factor));
  const bool is_gross =
      error > GROSS_SCALE_ERROR && fabs(fit.factor - 1) > GROSS_IN_SIGMAS * fit.factor_sigma;
  f->suspects_scale = accel_fit_has_factor(&fit) && error > LEAST_SCALE_ERROR &&
                      (is_gross || is_suspect(metric.misfit, fit.misfit, sums.rows));
  if (f->suspects_scale) fusion_rescale(f, 1 / fit.factor);
  return true;
}

bool link_start(tk_fusion *f, const tk_gyro_integral *gyro) {
  cts_pose mount = {.q[3] = 1};
  tk_track track;
  tk_jumps jumps = {0};
  bool ok =
      fusion_load_track(f, &track) &&
      ((jumps_remove(&track, NULL, &jumps) && track_mark_outliers(&track, CHANNEL_POSITION)) ||
       NO_MEMORY(&f->estimator.findings)) &&
      start_from_rates(f, gyro, &track, mount.q);
  if (f->settings.estimate_extrinsic) sensor_start_mount(f->poses, &mount);
  ok = ok && (f->settings.keep_model_fixed || start_scale(f, gyro, &track));
  free(jumps.items);
  track_free(&track);
  return ok;
}
