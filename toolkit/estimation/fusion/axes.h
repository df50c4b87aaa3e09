/* The 48 ways to swap and negate three axes, and how well an accelerometer fits a track under each.
 */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_FUSION_AXES_H
#define CTSPLINE_TOOLKIT_ESTIMATION_FUSION_AXES_H

#include "toolkit/estimation/start/alignment.h"

typedef int tk_axes;

enum { AXES_AS_READ = 0, AXES_NEGATED = 7, AXES_COUNT = 48 };

/** The right axis k is this one of those that were read, times the next. */
int axes_source(tk_axes axes, int k);
double axes_sign(tk_axes axes, int k);

void axes_apply(tk_axes axes, double v[3]);

/** The one that, followed by `first`, gives `both`. */
tk_axes axes_before(tk_axes first, tk_axes both);

/** Whether a rigid turn does the same. */
bool axes_are_turned(tk_axes axes);

/** For choosing the simplest: the axes that are moved or negated. To negate all counts as one. */
int axes_changes(tk_axes axes);

/* In accel_fit.c. */

enum { ACCEL_TERMS = 19 };

/** The sums of products of the terms in accel_alignment.c's equation, with a term for each way that
 *  an axis that was read can stand for an axis of the IMU. */
typedef struct tk_accel_sums {
  double products[ACCEL_TERMS][ACCEL_TERMS];
  double rows;
  double half_s;       /**< Half the length of their windows. */
  double upward_force; /**< The sum of the specific force along the world's z. */
} tk_accel_sums;

/** Half the length of a window in which the track's acceleration stands out from its white noise.
 *  Negative when out of memory. */
double accels_half_window_s(const tk_track *track);

/** For a track with the IMU's attitudes and clock, and windows of twice `half_s`. If that is 0,
 *  they have the length in which its accelerations stand out best. False when out of memory. */
bool accels_sum(const tk_gyro_integral *gyro, tk_track *track, double half_s, tk_accel_sums *sums);

/** For such a track of a body that hardly turns: roughly the time to add to its stamps, up to
 *  `reach_s`. It is 0 unless another fits far better. */
int64_t accels_find_offset(const tk_gyro_integral *gyro, tk_track *track, double reach_s);

enum { FIT_FACTOR = 1, FIT_LEVER = 2 };

typedef struct tk_accel_fit {
  double misfit; /**< The mean square of the errors; infinite if there are too few. */
  double factor; /**< The track's accelerations over the accelerometer's. */
  double factor_sigma;
} tk_accel_fit;

/** `freed` is a sum of the above. Otherwise the factor is 1, and the lever arm 0. */
tk_accel_fit accels_fit(const tk_accel_sums *sums, tk_axes axes, int freed);

/** For a body that hardly turns: whether a turn of the axes fits far better than none. Of those
 * that do, it gives the one with the world's z most nearly up. */
bool accels_find_turn(const tk_accel_sums *sums, double q_imu_sensor[4]);

/** Whether the track moves enough to show the factor. */
bool accel_fit_has_factor(const tk_accel_fit *fit);

#endif
