#include <stdlib.h>

#include "toolkit/base/array.h"
#include "toolkit/estimation/calibration/steps.h"
#include "toolkit/estimation/start/alignment.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

/* Clocks are first taken to be close. Only if the rates then leave a doubt does the search go far.
 */
#define NEAR_SEARCH_S 1.0
#define FAR_SEARCH_S 30.0
#define SURE_CORRELATION 0.97

/* No gyro's scale is off by more, unless it is in another unit. */
#define MAX_SCALE_RATIO 1.25

#define STANDARD_GRAVITY 9.80665

/* Longer turns stand out better from the noise of a small or distant target, and shorter ones tell
 * the offset better. */
static const double turn_lengths_s[] = {0.09, 0.24, 0.49};
enum { MIN_LONG_TURNS = 20 }; /* Fewer would correlate by chance at some offset. */

typedef struct linking {
  tk_findings *findings;
  tk_views *views;
  tk_track *track;
  tk_imu_series *imu;
  tk_source source;
  int64_t known_offset_ns;
  tk_gyro_integral gyro;
  tk_rate_alignment rates;
} linking;

static bool is_sure(const tk_rate_alignment *found) {
  return fmax(found->correlation, found->mirrored_correlation) >= SURE_CORRELATION;
}

/* False when out of memory, as are the others that call it. */
static bool align(linking *l, double reach_s, tk_rate_alignment *found) {
  if (!gyro_integrate(l->imu, NULL, &l->gyro)) return false;
  *found = (tk_rate_alignment){0};
  for (size_t i = 0; i < COUNT_OF(turn_lengths_s) && !is_sure(found); i++) {
    tk_rate_alignment tried;
    l->track->turn_s = turn_lengths_s[i];
    if (!rates_align(&l->gyro, l->track, l->known_offset_ns, reach_s, &tried)) return false;
    if (i > 0 && tried.turn_count < MIN_LONG_TURNS) continue;
    if (i == 0 || rate_alignment_merit(&tried) > rate_alignment_merit(found)) *found = tried;
  }
  return true;
}

static void swap_columns(tk_imu_series *imu) {
  for (size_t i = 0; i < imu->count; i++) {
    const tk_imu_sample sample = imu->samples[i];
    memcpy(imu->samples[i].gyro, sample.accel, sizeof sample.accel);
    memcpy(imu->samples[i].accel, sample.gyro, sizeof sample.gyro);
  }
}

static void scale_readings(tk_imu_series *imu, int channel, double factor) {
  for (tk_imu_sample *sample = imu->samples; sample < imu->samples + imu->count; sample++) {
    for (int k = 0; k < 3; k++) (channel == GYRO ? sample->gyro : sample->accel)[k] *= factor;
  }
}

/* Noise in the camera's turns lowers the slope of the gyro on them, and raises its inverse. */
static bool may_have_scale(const tk_rate_alignment *found, double scale) {
  return scale > found->scale / MAX_SCALE_RATIO &&
         scale < MAX_SCALE_RATIO * found->scale / pow(found->correlation, 2);
}

static double distance_searched_s(const linking *l) {
  return fabs(to_seconds(l->rates.offset_ns - l->known_offset_ns));
}

static bool try_swapped_columns(linking *l) {
  tk_rate_alignment swapped;
  swap_columns(l->imu);
  if (!align(l, NEAR_SEARCH_S, &swapped)) return false;
  if (swapped.correlation > fmax(MIN_CORRELATION, l->rates.correlation)) {
    WARN(l->findings, FOUND_COLUMNS_SWAPPED, l->source);
    l->rates = swapped;
  } else {
    swap_columns(l->imu);
  }
  return true;
}

static bool search_offset(linking *l, bool may_correct) {
  if (!align(l, NEAR_SEARCH_S, &l->rates)) return false;
  if (may_correct && !is_sure(&l->rates) && !try_swapped_columns(l)) return false;
  if (is_sure(&l->rates) && distance_searched_s(l) < 0.99 * NEAR_SEARCH_S) return true;
  tk_rate_alignment far;
  if (!align(l, FAR_SEARCH_S, &far)) return false;
  if (far.correlation > l->rates.correlation && 3 * far.turn_count > l->rates.turn_count)
    l->rates = far;
  return true;
}

static bool correct_gyro_unit(linking *l) {
  if (l->rates.correlation < MIN_CORRELATION || !may_have_scale(&l->rates, DEGREES_PER_RADIAN))
    return true;
  WARN(l->findings, FOUND_GYRO_IN_DEGREES, l->source);
  scale_readings(l->imu, GYRO, 1 / DEGREES_PER_RADIAN);
  return align(l, distance_searched_s(l) + 0.1, &l->rates);
}

static tk_camera_gyro camera_gyro(const linking *l) {
  tk_camera_gyro gyro = {&l->gyro, .offset_ns = l->rates.offset_ns};
  memcpy(gyro.q_imu_cam, l->rates.q_imu_sensor, sizeof gyro.q_imu_cam);
  return gyro;
}

/* Even a rough alignment tells ambiguous views apart better than none, and they then give a better
 * one. Only a rough one is searched for afresh. */
static bool resolve_views(linking *l) {
  enum { ROUNDS = 2 };
  for (int round = 0; round < ROUNDS && l->rates.correlation > l->rates.mirrored_correlation;
       round++) {
    const tk_camera_gyro gyro = camera_gyro(l);
    if (!gyro_integrate(l->imu, l->rates.bias, &l->gyro) || !views_resolve(l->views, &gyro))
      return false;
    if (l->rates.correlation > SURE_CORRELATION) break;
    if (!align(l, fmax(distance_searched_s(l) + 0.1, NEAR_SEARCH_S), &l->rates)) return false;
  }
  return true;
}

static bool check_rates(const linking *l) {
  const tk_rate_alignment *found = &l->rates;
  const tk_source camera = l->track->source;
  if (found->turn_count == 0)
    return REFUSE(l->findings, FOUND_SHORT_OVERLAP, l->source, .other = camera);
  if (found->mirrored_correlation > fmax(MIN_CORRELATION, found->correlation + 0.02)) {
    return GIVE_UP(l->findings, FOUND_GYRO_MIRRORED, l->source, .other = camera);
  }
  if (!(found->correlation >= MIN_CORRELATION)) {
    return GIVE_UP(l->findings, FOUND_GYRO_UNRELATED, l->source, {FAR_SEARCH_S, found->correlation},
                   camera);
  }
  const double scale = found->scale / found->correlation;
  return may_have_scale(found, 1) ||
         GIVE_UP(l->findings, FOUND_GYRO_UNIT, l->source, {scale}, camera);
}

/* Under any motion that keeps a target in view, the usual reading is close to gravity. */
static bool correct_accel_unit(const linking *l) {
  enum { TRIAL_SAMPLES = 501 };
  double lengths[TRIAL_SAMPLES];
  for (size_t i = 0; i < TRIAL_SAMPLES; i++) {
    lengths[i] = vector_norm(l->imu->samples[i * l->imu->count / TRIAL_SAMPLES].accel);
  }
  const double usual = quantile_of(lengths, TRIAL_SAMPLES, 0.5);
  if (usual > 0.7 * STANDARD_GRAVITY && usual < 2 * STANDARD_GRAVITY) return true;
  if (usual < 0.85 || usual > 1.3)
    return GIVE_UP(l->findings, FOUND_ACCEL_UNIT, l->source, {usual});
  WARN(l->findings, FOUND_ACCEL_IN_G, l->source);
  scale_readings(l->imu, ACCEL, STANDARD_GRAVITY);
  return true;
}

static bool align_accels(linking *l, bool smooths, tk_accel_alignment *found) {
  const tk_camera_gyro gyro = camera_gyro(l);
  tk_track turned = *l->track;
  turned.poses = malloc(turned.count * sizeof *turned.poses);
  const bool ok = turned.poses && gyro_integrate(l->imu, l->rates.bias, &l->gyro) &&
                  (!smooths || views_smooth(l->views, &gyro));
  if (ok) {
    cts_pose rotation = {0};
    memcpy(rotation.q, l->rates.q_imu_sensor, sizeof rotation.q);
    memcpy(turned.poses, l->track->poses, turned.count * sizeof *turned.poses);
    track_move_to_body(&turned, &rotation, l->rates.offset_ns);
    track_subtract_gyro(&turned, &l->gyro);
    *found = accels_align(&l->gyro, &turned);
  }
  track_free(&turned);
  return ok || NO_MEMORY(l->findings);
}

bool link_find(tk_calibrator *c, tk_views *views, size_t imu, bool is_first, tk_link *link) {
  linking l = {&c->estimator.findings, views,
               &views->track,          &c->recording->imus[imu],
               imu_source(c, imu),     .known_offset_ns = link->offset_ns};
  tk_accel_alignment accels;
  const bool ok = ((search_offset(&l, is_first) && (!is_first || correct_gyro_unit(&l)) &&
                    (imu > 0 || resolve_views(&l))) ||
                   NO_MEMORY(l.findings)) &&
                  check_rates(&l) && (!is_first || correct_accel_unit(&l)) &&
                  align_accels(&l, imu == 0, &accels);
  gyro_integral_free(&l.gyro);
  if (!ok) return false;
  const bool is_negated = is_first && accels.factor < 0;
  if (is_negated) {
    WARN(l.findings, FOUND_ACCEL_NEGATED, l.source);
    scale_readings(l.imu, ACCEL, -1);
  }
  link->offset_ns = l.rates.offset_ns;
  memcpy(link->T_imu_cam.q, l.rates.q_imu_sensor, sizeof link->T_imu_cam.q);
  memcpy(link->T_imu_cam.p, accels.position, sizeof accels.position);
  memcpy(link->gyro_bias, l.rates.bias, sizeof link->gyro_bias);
  for (int k = 0; k < 3; k++) link->down[k] = is_negated ? accels.up[k] : -accels.up[k];
  return true;
}
