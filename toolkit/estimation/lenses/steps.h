/* The steps of a calibration of cameras alone. Each that fails leaves the cause among the findings.
 */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_LENSES_STEPS_H
#define CTSPLINE_TOOLKIT_ESTIMATION_LENSES_STEPS_H

#include "toolkit/estimation/calibration/corners.h"
#include "toolkit/estimation/lenses/lenses.h"
#include "toolkit/estimation/lenses/models.h"

/** One camera's part of a recording. */
typedef struct tk_lens_task {
  const tk_estimator_settings *settings;
  int threads;
  const tk_frame_series *series;
  tk_source source;
  tk_findings *findings;
} tk_lens_task;

/** As FRAME_POSE_MAX_MISFIT, for a lens of the scan, whose principal point may be far off. */
#define ROUGH_MAX_MISFIT 0.15

/* stills.c. A list that is made here has one camera, and its items are the caller's to free. */

/** Up to `most` frames that are as unlike as can be, without poses. */
bool stills_choose(const tk_lens_task *task, size_t most, tk_stills *stills);

/** Finds the pose of each of some stills, or with NULL of each frame, and lists those that fit. It
 *  fails if too few do. */
bool stills_place(const tk_lens_task *task, const tk_camera *camera, const tk_stills *some,
                  double max_misfit, tk_stills *placed);

/** Joins the frames that the cameras took at one time, from a list for each camera. It gives those
 *  cameras an extrinsic that are tied to the first, and sets their overlaps. A rig with an IMU need
 * not expose together, so none is tied. */
bool stills_join(const tk_stills *own, const tk_target_recording *recording, tk_rig *rig,
                 tk_stills *joined, tk_findings *findings);

/* search.c */

/** A lens, and how well it fits some stills. */
typedef struct tk_lens_fit {
  tk_camera camera;
  double misfit; /**< A chi-square; infinite if there is no fit. */
  double sigmas[CTS_MAX_INTRINSICS];
  double noise_px;
} tk_lens_fit;

typedef struct tk_found_lens {
  double intrinsics[CTS_MAX_INTRINSICS];
  double sigmas[CTS_MAX_INTRINSICS]; /**< From the stills of the search. */
  /** What the sigmas must be for other fits to be as few sigmas away as their misfits say. */
  double sigmas_of_others[CTS_MAX_INTRINSICS];
  /** How far an equidistant lens lies from it, if that fits a little better; or 0. */
  double edge_doubt_px;
  double misfit_rad; /**< The corners' noise as an angle, if another model does far better; or 0. */
} tk_found_lens;

/** The lens, among some that span all fields of view, under which single frames fit best. Its
 *  misfit is their usual one, as in tk_frame_pose. */
bool lens_scan(const tk_lens_task *task, const tk_camera *camera, tk_lens_fit *best);

/** From that lens to one of the camera's model. It warns if another model fits clearly better. */
bool lens_search(const tk_lens_task *task, const tk_camera *camera, const tk_camera *scanned,
                 tk_found_lens *found);

/* shape.c */

/** `error_m` is 0 unless the target's points were moved. */
typedef struct tk_target_shape {
  double error_m;         /**< The RMS of their moves. */
  double share_of_frames; /**< That they were found from. */
  double noise_ratio;     /**< The corners' noise, over that for the target as described. */
  /** The cameras', with sigmas for that older noise which take in those of the points. */
  tk_parameter parameters[TK_MAX_CAMERAS][PARAMETER_COUNT];
} tk_target_shape;

/** Adjusts the target's points with the rig. If that plainly fits better, it moves the points of
 * the recording's corners and updates the rig. */
bool shape_find(const tk_estimator_settings *settings, tk_target_recording *recording,
                tk_stills stills, tk_rig *rig, tk_target_shape *shape, tk_findings *findings);

/* assessment.c */

/** Finds the sigmas and the qualities. They take in the other fits that are nearly as good, and the
 * doubt about the target's shape. */
bool lenses_find_sigmas(tk_lens_calibrator *c, const tk_found_lens *found,
                        const tk_target_shape *shape);

/** Cameras whose corners fit worse by this factor on the rig do not move as one. */
#define DOUBTFUL_JOINED_NOISE 1.5

/** Fails if the result is not to be trusted, and warns if it is doubtful. */
bool lenses_assess(tk_lens_calibrator *c);

#endif
