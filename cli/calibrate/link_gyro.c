#include <stdlib.h>
#include <string.h>

#include "cli/calibrate/link.h"
#include "toolkit/estimation/rate_alignment.h"
#include "toolkit/math/geometry.h"

/* A turn lasts long enough to stand out from the poses' noise. */
#define TURN_S 0.095
#define NEAR_SEARCH_S 1.0
#define FAR_SEARCH_S 30.0
#define SURE_CORRELATION 0.97
#define MIN_CORRELATION 0.8
#define MAX_SCALE_RATIO 1.25
#define MAX_STEP_S 0.15

typedef struct turn_list {
  tk_turn *items;
  size_t count;
} turn_list;

static bool list_turns(const tk_track *track, int64_t offset_ns, turn_list *turns) {
  *turns = (turn_list){.items = malloc(track->count * sizeof *turns->items)};
  for (size_t i = 0; turns->items && i < track->count; i++) {
    const size_t next = track_after(track, i, TURN_S);
    if (next == track->count) break;
    const tk_track_pose *from = &track->poses[i];
    const tk_track_pose *to = &track->poses[next];
    if (to_seconds(to->t_ns - from->t_ns) > 2 * fmax(TURN_S, track->period_s)) continue;
    turns->items[turns->count++] =
        turn_between(from->t_ns + offset_ns, &from->pose, to->t_ns + offset_ns, &to->pose);
  }
  return turns->items != NULL;
}

static void swap_columns(tk_imu_series *imu) {
  for (size_t i = 0; i < imu->count; i++) {
    const tk_imu_sample sample = imu->samples[i];
    memcpy(imu->samples[i].gyro, sample.accel, sizeof sample.accel);
    memcpy(imu->samples[i].accel, sample.gyro, sizeof sample.gyro);
  }
}

static bool is_sure(const tk_rate_alignment *found) {
  return fmax(found->correlation, found->mirrored_correlation) >= SURE_CORRELATION;
}

/* False when out of memory, as is the next. */
static bool try_swapped(tk_imu_series *imu, turn_list turns, tk_rate_alignment *found,
                        tk_diagnostics *d) {
  tk_rate_alignment swapped;
  swap_columns(imu);
  if (!rates_align(imu, turns.items, turns.count, NEAR_SEARCH_S, &swapped)) return false;
  if (swapped.correlation > fmax(MIN_CORRELATION, found->correlation)) {
    diagnostics_warn(d, "%s: the gyro and accelerometer columns are swapped, and were read so",
                     imu->path);
    *found = swapped;
  } else {
    swap_columns(imu);
  }
  return true;
}

static bool search(tk_imu_series *imu, turn_list turns, bool mend, tk_rate_alignment *found,
                   tk_diagnostics *d) {
  if (!rates_align(imu, turns.items, turns.count, NEAR_SEARCH_S, found)) return false;
  if (mend && !is_sure(found) && !try_swapped(imu, turns, found, d)) return false;
  if (is_sure(found) && fabs(found->offset_s) < 0.99 * NEAR_SEARCH_S) return true;
  tk_rate_alignment far;
  if (!rates_align(imu, turns.items, turns.count, FAR_SEARCH_S, &far)) return false;
  if (far.correlation > found->correlation && 3 * far.turn_count > found->turn_count) *found = far;
  return true;
}

static bool is_near(double value, double expected) {
  return fabs(log(value / expected)) < log(MAX_SCALE_RATIO);
}

static bool mend_unit(tk_imu_series *imu, turn_list turns, tk_rate_alignment *found,
                      tk_diagnostics *d) {
  if (!is_near(found->scale / found->correlation, DEGREES_PER_RADIAN)) return true;
  diagnostics_warn(d, "%s: the gyro is in deg/s, and was converted; name the unit in the header",
                   imu->path);
  for (size_t i = 0; i < imu->count; i++) {
    for (int k = 0; k < 3; k++) imu->samples[i].gyro[k] /= DEGREES_PER_RADIAN;
  }
  return rates_align(imu, turns.items, turns.count, fabs(found->offset_s) + 0.1, found);
}

static bool check(const tk_track *track, const tk_imu_series *imu, const tk_rate_alignment *found,
                  tk_diagnostics *d) {
  if (found->turn_count == 0) {
    return FAIL_INPUT(
        d, "%s and %s do not overlap in time for long, or the poses there are too far apart",
        imu->path, track->path);
  }
  if (found->mirrored_correlation > fmax(MIN_CORRELATION, found->correlation + 0.02)) {
    return FAIL_RESULT(d,
                       "the gyro in %s turns as the mirror image of the camera in %s; is an axis "
                       "negated, or are two axes, or u and v, swapped?",
                       imu->path, track->path);
  }
  if (!(found->correlation >= MIN_CORRELATION)) {
    return FAIL_RESULT(d,
                       "the gyro in %s does not turn with the camera in %s at any time offset up "
                       "to %g s (the best correlation is %.2f); check the stamps, and that the "
                       "files are of one recording",
                       imu->path, track->path, FAR_SEARCH_S, found->correlation);
  }
  const double scale = found->scale / found->correlation;
  return is_near(scale, 1) ||
         FAIL_RESULT(d, "%s: the gyro reads %.3g times the camera's rate in rad/s; check its unit",
                     imu->path, scale);
}

bool link_by_gyro(const tk_track *track, tk_imu_series *imu, bool mend, tk_link *link,
                  tk_diagnostics *d) {
  turn_list turns;
  tk_rate_alignment found;
  const bool ok =
      list_turns(track, link->offset_ns, &turns) && search(imu, turns, mend, &found, d) &&
      (!mend || found.correlation < MIN_CORRELATION || mend_unit(imu, turns, &found, d));
  free(turns.items);
  if (!ok) return FAIL_MEMORY(d);
  link->offset_ns += to_ns(found.offset_s);
  memcpy(link->T_imu_cam.q, found.q_imu_sensor, sizeof found.q_imu_sensor);
  memcpy(link->gyro_bias, found.bias, sizeof found.bias);
  return check(track, imu, &found, d);
}

void link_follow_gyro(const tk_imu_series *imu, const double bias[3], int64_t from_ns,
                      int64_t to_ns, double q[4]) {
  for (size_t i = imu_seek(imu, from_ns + 1); i > 0 && i < imu->count; i++) {
    const tk_imu_sample *before = &imu->samples[i - 1];
    const tk_imu_sample *after = &imu->samples[i];
    if (before->t_ns >= to_ns) break;
    if (to_seconds(after->t_ns - before->t_ns) > MAX_STEP_S) continue;
    const double dt = to_seconds(earlier(after->t_ns, to_ns) - later(before->t_ns, from_ns));
    double turn[4];
    for (int k = 0; k < 3; k++) turn[k] = dt * ((before->gyro[k] + after->gyro[k]) / 2 - bias[k]);
    quaternion_from_rotation_vector(turn, turn);
    quaternion_multiply(q, turn, q);
  }
}
