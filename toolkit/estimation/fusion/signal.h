/* What poses tell by themselves: how noisy they are, and how hard the body moves between them. Both
 * change along a recording. docs/fuse.md has the method. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_FUSION_SIGNAL_H
#define CTSPLINE_TOOLKIT_ESTIMATION_FUSION_SIGNAL_H

#include <math.h>

#include "toolkit/estimation/start/track.h"

typedef struct tk_signal_point {
  size_t pose; /**< Its index in the track. */
  double t;    /**< Since the track's first pose [s]. */
  double value[3];
  double sigma;
  bool is_outlier;

  /* The motion since the point before. */
  double density;       /**< Of the acceleration, taken as white noise. */
  bool is_erratic;      /**< It turns far too quickly for the rate. */
  double persistence_s; /**< How long a velocity lasts. 0 if it is not limited. */
} tk_signal_point;

/** One channel of a track's good poses, as three plain numbers each: the position, or the sum of
 *  the turns so far. */
typedef struct tk_signal {
  tk_channel_kind channel;
  double period_s;
  size_t count;
  tk_signal_point *points;
} tk_signal;

/* In pose_noise.c. */

/** Fills in the times and values. The signal has room for all of the track's poses. */
void signal_load(const tk_track *track, tk_signal *signal);

/** Of one axis. */
typedef struct tk_pose_noise {
  double sigma;   /**< As far as it is plainly noise. */
  double scatter; /**< The sigma, were all of the quickest changes noise. */
} tk_pose_noise;

/** False when out of memory. */
bool signal_find_noise(const tk_signal *signal, tk_pose_noise *noise);

/** Raises the sigmas of points that are stamped almost at once, but lie apart. */
void signal_allow_for_bursts(tk_signal *signal);

/** In motion_density.c. Fills in the densities, and marks the points that are better explained as
 *  outliers than as motion. It needs the sigmas, and may raise them. False when out of memory. */
bool signal_find_densities(tk_signal *signal);

/** In gaps.c. Gives the steps that are gaps their persistence, and a density to match. */
void signal_bridge_gaps(tk_signal *signal);

/** Also in gaps.c. The velocity at the first point or, if `side` is 1, at the last, and its sigma.
 *  That is 0 if the motion is too rough to tell. */
double signal_end_velocity(const tk_signal *signal, int side, double velocity[3]);

/** The time over which a fit averages the poses about a point. It is under their period where the
 *  motion is far above the noise, and the fit passes through them. */
double signal_smoothing_s(const tk_signal *signal, size_t index);

#endif
