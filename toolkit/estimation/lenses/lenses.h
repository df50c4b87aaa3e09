/* Calibrating cameras alone: their lenses from no guess, and their poses relative to the first.
 * docs/lenses.md has the method. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_LENSES_LENSES_H
#define CTSPLINE_TOOLKIT_ESTIMATION_LENSES_LENSES_H

#include "toolkit/estimation/calibration/calibration.h"
#include "toolkit/estimation/lenses/bundle.h"
#include "toolkit/estimation/lenses/quality.h"

typedef struct tk_lens_settings {
  tk_estimator_settings estimator; /**< What concerns the spline is not read. */
  /** The rig has just each camera's model, and perhaps its size. Otherwise its intrinsics are held,
   *  and the next two act as in tk_calibration_settings. */
  bool lenses_are_unknown;
  bool estimate_intrinsics;
  bool keep_model_fixed;
} tk_lens_settings;

typedef struct tk_lens_calibrator {
  tk_lens_settings settings;
  tk_target_recording *recording;
  tk_findings findings;
  tk_bundle bundle; /**< Of all cameras. Its estimator's sensors have the sigmas and the errors. */
  double inflation; /**< Of the variances, for errors that are correlated between views. */
  double
      target_error_m; /**< The RMS by which the target's points were moved; 0 if they were not. */
  /** The corners' noise on the rig, over that in single frames. */
  double joined_noises[TK_MAX_CAMERAS];
  bool keeps_lone_lenses; /**< The rig fits so badly that each lens is that of its camera alone. */
  tk_lens_quality qualities[TK_MAX_CAMERAS];

  bool is_solved; /**< There is a result to show, whether or not to trust. */
  /** It has no IMU, and T_imu_cam is T_cam0_cam. A camera that shares no view with the first, not
   *  even through others, has no extrinsic. */
  tk_rig rig;
} tk_lens_calibrator;

/** As calibrate, for a recording without IMUs. */
bool lenses_calibrate(const tk_lens_settings *settings, tk_target_recording *recording,
                      tk_lens_calibrator *calibrator);

void lens_calibrator_free(tk_lens_calibrator *calibrator);

/** Gives each camera of the recording's rig its intrinsics from some of its views, as a start for a
 *  calibration with an IMU. Like lenses_calibrate, it corrects the corners' points. */
bool lenses_guess(const tk_lens_settings *settings, tk_target_recording *recording,
                  tk_lens_doubt *doubts, tk_findings *findings);

#endif
