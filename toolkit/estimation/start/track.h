/* A track is the poses that a sensor gives, each on its own: those of a camera's frames, or those
 * of a file. An estimator starts from it. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_START_TRACK_H
#define CTSPLINE_TOOLKIT_ESTIMATION_START_TRACK_H

#include "toolkit/estimation/finding.h"
#include "toolkit/estimation/start/gyro_integral.h"

typedef struct tk_track_pose {
  int64_t t_ns;
  cts_pose pose;
  bool is_outlier;

  /* For a track of the body, by track_subtract_gyro. */
  double q_drift[4]; /**< pose.q = q_drift * the gyro's integral. It changes slowly. */
  double blind_s;    /**< Of the time up to here, how much no gyro has accounted for. */
} tk_track_pose;

/** At non-decreasing times. */
typedef struct tk_track {
  tk_source source;
  size_t count;
  tk_track_pose *poses;
  double period_s; /**< The usual time from one pose to the next. */
  double
      turn_s; /**< If not 0, the least time between poses for their turn to be more than noise. */
} tk_track;

void track_free(tk_track *track);

/** The first pose from `index` on that is no outlier and at least `seconds` after that one;
 *  `count` if there is none. */
size_t track_after(const tk_track *track, size_t index, double seconds);

/** Makes a sensor's track the body's, with `offset_ns` added to its times. */
void track_move_to_body(tk_track *track, const cts_pose *T_body_sensor, int64_t offset_ns);

/** Fills in q_drift and blind_s. `gyro` may be NULL. */
void track_subtract_gyro(tk_track *track, const tk_gyro_integral *gyro);

/* In outliers.c. A channel is CHANNEL_POSITION, or CHANNEL_ROTATION for q_drift. */

/** The mean velocity from one pose to the other, linear or angular, in the world frame. */
void track_rate(tk_channel_kind channel, const tk_track_pose *a, const tk_track_pose *b,
                double rate[3]);

/** The median, by axis, of the rates of the steps about a pose. */
void track_median_rate(const tk_track *track, tk_channel_kind channel, size_t index,
                       double rate[3]);

/** How far most poses lie from halfway between their neighbours: more than their noise. There are
 *  at least two. Negative when out of memory. */
double track_scatter(const tk_track *track, tk_channel_kind channel);

/** Marks the poses that do not follow from the others. False when out of memory. */
bool track_mark_outliers(tk_track *track, tk_channel_kind channel);

/* In trajectory.c. Each takes a track of the body in which some pose is no outlier. */

/** Fits a spline to the poses, as cts_spline_fit does. */
bool trajectory_fit_track(cts_spline *spline, const tk_track *track, double smoothing_s,
                          cts_error *error);

/** Puts the knots on the straight lines and the shortest turns from each pose to the next. */
bool trajectory_join_poses(cts_spline *spline, const tk_track *track, cts_error *error);

/** Between two poses the body may turn any distance, and only the gyro knows which way. This gives
 *  the knots its attitudes, tied to poses at least `anchor_spacing_s` apart. */
bool trajectory_follow_gyro(cts_spline *spline, const tk_track *track, const tk_gyro_integral *gyro,
                            double anchor_spacing_s, cts_error *error);

#endif
