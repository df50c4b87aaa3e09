/* Files differ in what they mean: a pose may be inverted, and an IMU's axes swapped or negated.
 * There are few such ways, so each is tried against the other sensor. The files are taken as they
 * are unless another way fits far better. */
#include <stdlib.h>

#include "toolkit/estimation/fusion/axes.h"
#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"

/* A way is ruled out by so many times the least misfit, and equals the best up to the second. */
#define RULED_OUT 2.5
#define AS_GOOD 1.2

/* Up to this, halfway to being ruled out, a simpler fix is preferred. */
#define NOT_MUCH_WORSE 1.6

/* Added to each misfit, for what the models leave out. For the gyro it is what a mount that is 10
 * degrees off gives, and for the accelerometer a noise of 0.02 m/s^2. */
#define GYRO_SLACK 0.01
#define ACCEL_SLACK 4e-4

typedef enum pose_reading {
  POSES_AS_READ,
  POSES_INVERTED,
  POSES_CONJUGATED, /* The rotation alone is inverted. */
  POSES_W_EARLIER,  /* What was taken for x is w. */
  POSES_W_LATER,    /* What was taken for z is w. */
  POSE_READING_COUNT
} pose_reading;

/* How well the IMU fits the poses under one reading of them, and what that takes. */
typedef struct verdict {
  tk_rate_alignment rates;
  double gyro_misfit;
  double accel_misfit;
  double half_s;    /* Of the windows that gave that. 0 on entry leaves the choice open. */
  tk_axes fixes[2]; /* By GYRO and ACCEL. */
  bool is_turned;   /* Against the poses, both sensors alike. */
  bool is_mirrored; /* The gyro, in a way that no fix mends. */
} verdict;

/* Misfits by tk_axes, and the least. */
typedef struct ranking {
  double misfits[AXES_COUNT];
  double least;
} ranking;

static cts_pose read_as(pose_reading reading, cts_pose pose) {
  const double *q = pose.q;
  if (reading == POSES_INVERTED) return pose_inverse(&pose);
  if (reading == POSES_CONJUGATED) quaternion_invert(q, pose.q);
  if (reading == POSES_W_EARLIER)
    memcpy(pose.q, (double[4]){q[1], q[2], q[3], q[0]}, sizeof pose.q);
  if (reading == POSES_W_LATER) memcpy(pose.q, (double[4]){q[3], q[0], q[1], q[2]}, sizeof pose.q);
  return pose;
}

static void fix_imu(tk_imu_series *imu, int channel, tk_axes axes) {
  for (size_t i = 0; axes != AXES_AS_READ && i < imu->count; i++) {
    axes_apply(axes, channel == GYRO ? imu->samples[i].gyro : imu->samples[i].accel);
  }
}

static bool fits(const ranking *r, tk_axes axes, double factor) {
  return r->misfits[axes] <= factor * r->least;
}

static tk_axes simplest(const ranking *r) {
  tk_axes best = -1;
  for (tk_axes axes = 0; axes < AXES_COUNT; axes++) {
    if (fits(r, axes, NOT_MUCH_WORSE) && (best < 0 || axes_changes(axes) < axes_changes(best)))
      best = axes;
  }
  return best < 0 || fits(r, AXES_AS_READ, RULED_OUT) ? AXES_AS_READ : best;
}

/* A mirrored IMU is one fault, and a car shows each sensor only a part of it. */
static tk_axes simplest_for_both(const ranking *gyro, const ranking *accel) {
  tk_axes best = AXES_AS_READ;
  for (tk_axes axes = 1; axes < AXES_COUNT && !fits(gyro, AXES_AS_READ, AS_GOOD); axes++) {
    if (fits(gyro, axes, AS_GOOD) && fits(accel, axes, NOT_MUCH_WORSE) &&
        (best == AXES_AS_READ || axes_changes(axes) < axes_changes(best))) {
      best = axes;
    }
  }
  return best;
}

static ranking rank_gyro(const tk_rate_alignment *rates) {
  ranking r = {.least = INFINITY};
  for (tk_axes axes = 0; axes < AXES_COUNT; axes++) {
    r.misfits[axes] = GYRO_SLACK + 1;
    for (int k = 0; k < 3; k++)
      r.misfits[axes] -= axes_sign(axes, k) * rates->correlations[k][axes_source(axes, k)];
    r.least = fmin(r.least, r.misfits[axes]);
  }
  return r;
}

/* The poses' scale is left open where the motion shows it. */
static ranking rank_accel(const tk_accel_sums *sums) {
  ranking open = {.least = INFINITY};
  ranking metric = open;
  tk_accel_fit best = {INFINITY, .factor_sigma = INFINITY};
  for (tk_axes axes = 0; axes < AXES_COUNT; axes++) {
    const tk_accel_fit fit = accels_fit(sums, axes, FIT_FACTOR | FIT_LEVER);
    open.misfits[axes] = fit.factor > 0 ? fit.misfit : INFINITY;
    if (open.misfits[axes] < best.misfit) best = fit;
    metric.misfits[axes] = ACCEL_SLACK + accels_fit(sums, axes, FIT_LEVER).misfit;
    metric.least = fmin(metric.least, metric.misfits[axes]);
  }
  if (!accel_fit_has_factor(&best)) return metric;
  const double slack = ACCEL_SLACK * best.factor * best.factor;
  for (tk_axes axes = 0; axes < AXES_COUNT; axes++) open.misfits[axes] += slack;
  open.least = best.misfit + slack;
  return open;
}

/* Both rankings are of the way to the poses' axes. One turn for both sensors is no fault, but a
 * mount. On level ground, though, that also fits a negated accelerometer or gyro, with gravity
 * upwards. Most worlds have z up, so that comes last. */
static void choose_fixes(const ranking *gyro, const ranking *accel, bool is_upside_down,
                         verdict *v) {
  if (fits(gyro, AXES_AS_READ, RULED_OUT) && fits(accel, AXES_AS_READ, RULED_OUT)) return;
  if (is_upside_down && fits(gyro, AXES_AS_READ, AS_GOOD) &&
      fits(accel, AXES_NEGATED, NOT_MUCH_WORSE)) {
    v->fixes[ACCEL] = AXES_NEGATED;
    return;
  }
  if (!is_upside_down && fits(accel, AXES_AS_READ, NOT_MUCH_WORSE)) {
    v->fixes[GYRO] = simplest(gyro);
    return;
  }
  for (tk_axes axes = 0; axes < AXES_COUNT; axes++) {
    v->is_turned |=
        axes_are_turned(axes) && fits(gyro, axes, RULED_OUT) && fits(accel, axes, NOT_MUCH_WORSE);
  }
  if (v->is_turned) return;
  v->fixes[GYRO] = v->fixes[ACCEL] = simplest_for_both(gyro, accel);
  if (v->fixes[GYRO] != AXES_AS_READ) return;
  const tk_axes ways[2] = {simplest(gyro), simplest(accel)};
  tk_axes mount = AXES_AS_READ;
  if (ways[ACCEL] != AXES_AS_READ && axes_are_turned(ways[ACCEL])) mount = ways[ACCEL];
  if (ways[ACCEL] != AXES_AS_READ && axes_are_turned(ways[GYRO])) mount = ways[GYRO];
  for (int i = GYRO; i <= ACCEL; i++) v->fixes[i] = axes_before(mount, ways[i]);
}

/* With the gyro's axes changed for the while. */
static bool sum_accels(tk_fusion *f, const tk_gyro_integral *gyro, tk_axes way, tk_track *track,
                       double half_s, tk_accel_sums *sums) {
  tk_gyro_integral changed = {0};
  fix_imu(&f->recording->imu, GYRO, way);
  const bool ok = (way == AXES_AS_READ || gyro_integrate(gyro->imu, NULL, &changed)) &&
                  accels_sum(changed.states ? &changed : gyro, track, half_s, sums);
  fix_imu(&f->recording->imu, GYRO, axes_before(way, AXES_AS_READ));
  gyro_integral_free(&changed);
  return ok;
}

/* Where no swap of axes brings the gyro near the poses, their mount comes first. False when out of
 * memory. */
static bool judge(tk_fusion *f, const tk_gyro_integral *gyro, tk_track *track, verdict *v) {
  if (!link_align_rates(gyro, track, &v->rates)) return false;
  const bool agree = link_rates_agree(&v->rates);
  v->gyro_misfit = GYRO_SLACK + 1 - fmax(v->rates.correlation, v->rates.mirrored_correlation);
  v->accel_misfit = INFINITY;
  if (agree && !link_gyro_is_in_radians(&v->rates)) return true;
  ranking of_gyro = agree ? rank_gyro(&v->rates) : (ranking){0};
  cts_pose mount = {.q[3] = 1};
  if (agree && of_gyro.least > RULED_OUT * v->gyro_misfit) {
    v->is_mirrored = GYRO_SLACK + 1 - v->rates.correlation > RULED_OUT * v->gyro_misfit;
    if (v->is_mirrored) return true;
    v->is_turned = true;
    link_find_rotation(gyro, track, &v->rates, mount.q);
    for (tk_axes axes = 0; axes < AXES_COUNT; axes++)
      of_gyro.misfits[axes] = axes == AXES_AS_READ ? 0 : INFINITY;
  }
  track_move_to_body(track, &mount, agree ? v->rates.offset_ns : 0);
  tk_accel_sums sums;
  if (!sum_accels(f, gyro, simplest(&of_gyro), track, v->half_s, &sums)) return false;
  v->half_s = sums.half_s;
  const ranking of_accel = rank_accel(&sums);
  v->accel_misfit = of_accel.least;
  const bool was_turned = v->is_turned;
  v->is_turned = false;
  choose_fixes(&of_gyro, &of_accel, sums.upward_force < 0, v);
  v->is_turned |= was_turned;
  return true;
}

static bool judge_reading(tk_fusion *f, const tk_gyro_integral *gyro, pose_reading reading,
                          double half_s, verdict *v) {
  *v = (verdict){.half_s = half_s};
  tk_track track;
  tk_jumps jumps = {0};
  bool ok = fusion_load_track(f, &track);
  for (size_t i = 0; ok && i < track.count; i++)
    track.poses[i].pose = read_as(reading, track.poses[i].pose);
  ok = ok && ((jumps_remove(&track, NULL, &jumps) &&
               track_mark_outliers(&track, CHANNEL_POSITION) && judge(f, gyro, &track, v)) ||
              NO_MEMORY(&f->estimator.findings));
  free(jumps.items);
  track_free(&track);
  return ok;
}

static int faults_of(const verdict *v) {
  return v->is_mirrored + (v->fixes[GYRO] != AXES_AS_READ) + (v->fixes[ACCEL] != AXES_AS_READ);
}

/* Where both fit, it is the one that needs fewer fixes. Where the rates tell nothing, it needs no
 * fix, and the accelerometer fits it far better. */
static bool is_better(const verdict *v, const verdict *best) {
  if (isinf(v->accel_misfit)) return false;
  if (!link_rates_agree(&v->rates)) {
    return !link_rates_agree(&best->rates) && !faults_of(v) && !v->is_turned &&
           best->accel_misfit > RULED_OUT * RULED_OUT * v->accel_misfit;
  }
  const double gyro = best->gyro_misfit / v->gyro_misfit;
  const double accel =
      link_rates_agree(&best->rates) ? best->accel_misfit / v->accel_misfit : INFINITY;
  if (fmin(gyro, accel) < 1 / AS_GOOD) return false;
  return faults_of(v) < faults_of(best) || (isinf(accel) ? gyro : gyro * accel) > RULED_OUT;
}

static bool apply(tk_fusion *f, pose_reading reading, const verdict *v) {
  static const tk_finding_kind kinds[] = {[POSES_INVERTED] = FOUND_POSES_INVERTED,
                                          [POSES_CONJUGATED] = FOUND_POSES_CONJUGATED,
                                          [POSES_W_EARLIER] = FOUND_QUATERNION_ORDER,
                                          [POSES_W_LATER] = FOUND_QUATERNION_ORDER};
  tk_findings *findings = &f->estimator.findings;
  if (v->is_mirrored)
    return REFUSE(findings, FOUND_AXES_MIRRORED, f->imu->source, .other = f->poses->source);
  tk_pose_series *poses = &f->recording->poses;
  for (size_t i = 0; i < poses->count; i++)
    poses->samples[i].pose = read_as(reading, poses->samples[i].pose);
  if (reading != POSES_AS_READ) WARN(findings, kinds[reading], f->poses->source);
  for (int i = GYRO; i <= ACCEL; i++) {
    if (v->fixes[i] == AXES_AS_READ) continue;
    fix_imu(&f->recording->imu, i, v->fixes[i]);
    tk_finding found = {
        FOUND_AXES_CHANGED, f->imu->source, {1, 2, 3}, .channel = f->imu->channels[i].kind};
    axes_apply(v->fixes[i], found.numbers);
    if (i == ACCEL && v->fixes[i] == AXES_NEGATED) found.kind = FOUND_ACCEL_NEGATED;
    findings_add(findings, SEVERITY_WARNING, NULL, &found);
  }
  return true;
}

bool conventions_settle(tk_fusion *f, tk_gyro_integral *gyro) {
  verdict best;
  pose_reading chosen = POSES_AS_READ;
  if (!judge_reading(f, gyro, chosen, 0, &best)) return false;
  const bool is_doubtful = faults_of(&best) || best.is_turned || !link_rates_agree(&best.rates);
  if (is_doubtful) {
    for (pose_reading reading = POSES_INVERTED; reading < POSE_READING_COUNT; reading++) {
      verdict v;
      if (!judge_reading(f, gyro, reading, 0, &v)) return false;
      if (!is_better(&v, &best)) continue;

      /* Longer windows leave less misfit under any reading. */
      verdict alike = best;
      if (v.half_s != best.half_s && !judge_reading(f, gyro, chosen, v.half_s, &alike))
        return false;
      if (!is_better(&v, &alike)) continue;
      best = v;
      chosen = reading;
    }
  }
  return apply(f, chosen, &best) &&
         (best.fixes[GYRO] == AXES_AS_READ || gyro_integrate(gyro->imu, NULL, gyro) ||
          NO_MEMORY(&f->estimator.findings));
}
