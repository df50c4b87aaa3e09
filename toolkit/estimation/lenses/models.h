/* What a search for a lens must know of each camera model. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_LENSES_MODELS_H
#define CTSPLINE_TOOLKIT_ESTIMATION_LENSES_MODELS_H

#include "toolkit/data/rig.h"

enum { FIRST_OWN_INTRINSIC = 4, MAX_LENS_STARTS = 5 };

/** Some models have an intrinsic, their first own one, for which the others can nearly make up. The
 *  fit then has a long curved valley or several minima, and needs several starts along it. */
int lens_start_count(cts_camera_model model);

/** A usual lens of a model, with the principal point of `like` and the same scale there. */
tk_camera lens_start(cts_camera_model model, int start, const tk_camera *like);

/** About its start. It is far wider than real lenses differ. */
double lens_prior_sigma(const tk_camera *start, int intrinsic);

/** The least and the greatest value for which the model is defined; NULL if any will do. */
const double *lens_range(cts_camera_model model, int intrinsic);

#endif
