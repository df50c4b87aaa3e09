/* What calibrations with an IMU and without one both ask of a recording's corners. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_CORNERS_H
#define CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_CORNERS_H

#include "toolkit/estimation/calibration/calibration.h"

/** A mean reprojection error over this share of the image's diagonal gets a warning. */
#define DOUBTFUL_REPROJECTION 0.002

/** A carefully calibrated lens misplaces corners by less [rad]. */
#define NOTABLE_LENS_ERROR 0.003

static inline tk_source corners_source(const tk_target_recording *recording, size_t camera) {
  const tk_source source = {recording->cameras[camera].path, SENSOR_CAMERA, camera};
  return source;
}

/** Warns of corners outside the camera's image. */
void corners_check_size(const tk_target_recording *recording, size_t index, tk_findings *findings);

/** Gives an AprilGrid its other numbering. False when out of memory. */
bool corners_switch_numbering(tk_target_recording *recording);

/** Warns that the numbering was switched to the present one. */
void corners_name_numbering(const tk_target_recording *recording, tk_findings *findings);

/** Switches the numbering if the corners fit that one, under the rig's lenses. */
bool corners_settle_numbering(tk_target_recording *recording, tk_findings *findings);

/** The RMS angle between the corners' directions under a lens and under other intrinsics [rad]. */
double corners_lens_error(const tk_frame_series *frames, const tk_camera *camera,
                          const double *intrinsics);

/** Judges a camera's fit by its lost corners, its outliers and, with the finding `misfit`, its mean
 *  error. */
bool corners_judge(const tk_sensor *camera, double diagonal_px, tk_finding_kind misfit,
                   tk_findings *findings);

/** Sums over all cameras. */
typedef struct tk_corner_totals {
  size_t frames;
  size_t corners;
  size_t outliers;
  double mean_reprojection_px;
} tk_corner_totals;

tk_corner_totals corner_totals(const tk_estimator *estimator);

#endif
