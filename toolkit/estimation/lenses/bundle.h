/* Still views of a target, adjusted together with the cameras that took them. To the estimator they
 * are a trajectory of order 2 with one knot for each view, and every frame lies on a knot. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_LENSES_BUNDLE_H
#define CTSPLINE_TOOLKIT_ESTIMATION_LENSES_BUNDLE_H

#include "toolkit/estimation/calibration/corners.h"

/** What a rig saw from one place. */
typedef struct tk_still {
  cts_pose T_target_rig;
  const tk_frame *frames[TK_MAX_CAMERAS]; /**< NULL for a camera that saw nothing. */
} tk_still;

typedef struct tk_stills {
  size_t count;
  tk_still *items;
  double noise_px; /**< The corners' sigma, in a list of one camera's placed frames. */
} tk_stills;

enum { STILL_SPACING_NS = 1000000000 };

static inline int64_t still_time_ns(size_t still) { return (int64_t)still * STILL_SPACING_NS; }

typedef struct tk_bundle {
  tk_estimator estimator; /**< Its sensors are the cameras. */
  size_t still_count;
  tk_camera starts[TK_MAX_CAMERAS];
  tk_frame_series frames[TK_MAX_CAMERAS]; /**< Copies, stamped with their still's number [s]. */
  tk_weighting weightings[TK_MAX_CAMERAS];
} tk_bundle;

/** Each camera is at its T_imu_cam on the rig. The lenses start out free and the mounts held. The
 *  bundle must not move, and is to be freed also when this fails. Like the calls below, it leaves
 *  the cause among the estimator's findings. */
bool bundle_create(tk_bundle *bundle, const tk_estimator_settings *settings,
                   const tk_camera *cameras, const tk_source *sources, size_t camera_count,
                   tk_stills stills);

/** The same for a recording's rig. The mounts of the cameras that have an extrinsic are free. */
bool bundle_create_for_rig(tk_bundle *bundle, const tk_estimator_settings *settings,
                           const tk_target_recording *recording, const tk_rig *rig,
                           tk_stills stills);

void bundle_free(tk_bundle *bundle);

static inline tk_parameter *bundle_lens(tk_bundle *bundle, size_t camera) {
  return &bundle->estimator.sensors[camera].parameters[PARAMETER_INTRINSICS];
}

/** A camera with its present lens and mount. */
tk_camera bundle_camera(const tk_bundle *bundle, size_t index);

/* These two are for a problem that the caller has made. */
bool bundle_constrain_lenses(tk_bundle *bundle);
bool bundle_solve(tk_bundle *bundle, int max_iterations);

/** Brings the lenses near the corners, and leaves the stills where they are. */
bool bundle_fit_lenses(tk_bundle *bundle);

/** Adjusts everything that is free, until the corners' sigmas have settled too. The problem stays.
 */
bool bundle_adjust(tk_bundle *bundle);

/** The chi-square of one camera's corners for a given sigma, under the solve's robust loss. */
double bundle_misfit(const tk_bundle *bundle, size_t camera, double sigma_px);

/** By how much errors that last over several stills multiply the variances; at least 1. It leaves
 *  the adjusted values and the problem as they were. */
bool bundle_find_inflation(tk_bundle *bundle, double *inflation);

#endif
