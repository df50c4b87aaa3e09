/* How well a lens is known across its image. Everything here is taken within the ellipse that fits
 * in the image, and for a fisheye within 100 degrees of its axis, since the rest may be dark.
 * Pixels count from the principal point, whose own error is much like a turn of the camera. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_LENSES_QUALITY_H
#define CTSPLINE_TOOLKIT_ESTIMATION_LENSES_QUALITY_H

#include "toolkit/data/rig.h"
#include "toolkit/data/series.h"

/** A lens that may be off by more, as a share of the image's diagonal, gets a warning. */
#define DOUBTFUL_EDGE_ERROR 0.015

/** A pixel's sigma is that of where the lens images a fixed direction. */
typedef struct tk_lens_quality {
  double coverage;
  double usual_sigma_px;
  double worst_sigma_px; /**< Infinite if the lens folds back. */
  bool is_ambiguous; /**< Quite other intrinsics give the same lens, and the sigmas span both. */
} tk_lens_quality;

/** The share in which corners were seen. */
double lens_coverage(const tk_camera *camera, const tk_frame_series *frames);

/** `covariance` is that of the intrinsics, or NULL if they are undetermined. */
tk_lens_quality lens_quality(const tk_camera *camera, const tk_frame_series *frames,
                             const double *covariance);

/** The furthest that a lens images a direction from where another one does [px]. */
double lens_disagreement(const tk_camera *camera, const tk_camera *other);

#endif
