/* What the frames of one camera say of its pose, each on its own. A frame can be ambiguous in two
 * ways: the target may lean either way, and a symmetric one may be numbered from any of its ends.
 */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_VIEWS_H
#define CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_VIEWS_H

#include "toolkit/estimation/start/frame_pose.h"
#include "toolkit/estimation/start/track.h"

typedef struct tk_view {
  size_t frame;
  tk_frame_pose found;
  int symmetry; /**< The one that corrects the frame's numbering; 0 for none. */
  int lean;     /**< Which of the found poses is taken. */
} tk_view;

/** The rigid motions that take a target onto itself. The first is the identity. */
typedef struct tk_symmetries {
  int count;
  cts_pose motions[8];
} tk_symmetries;

tk_symmetries target_symmetries(const tk_target *target);

typedef struct tk_views {
  tk_track track; /**< T_target_cam of each view, on the camera's clock. */
  tk_view *items;
  tk_symmetries symmetries;
  double noise_px; /**< The sigma of one coordinate of a corner. */
} tk_views;

void views_free(tk_views *views);

/** A gyro beside the camera, or none if `integral` is NULL. */
typedef struct tk_camera_gyro {
  const tk_gyro_integral *integral;
  double q_imu_cam[4];
  int64_t offset_ns; /**< t_imu = t_cam + offset. */
} tk_camera_gyro;

/* The next two are false when out of memory. */

/** Chooses each view's symmetry and lean so that the track turns as the gyro does, or with none as
 *  little as it can. */
bool views_resolve(tk_views *views, const tk_camera_gyro *gyro);

/** Replaces each attitude with the mean of those around it, carried along by the gyro, and moves
 *  the camera so that the corners keep their place in its view. */
bool views_smooth(tk_views *views, const tk_camera_gyro *gyro);

/** Each camera's views follow their own majority. For tracks of the body, this numbers them as
 *  another camera's, if that sees the target at some of the same times. */
void views_agree_with(tk_views *views, const tk_track *other);

/** Renumbers the corners of the views that have a symmetry, and returns their number. */
size_t views_renumber(const tk_views *views, tk_frame_series *frames);

#endif
