/* What is known of the splines without any sample: the motion is smooth, and biases drift slowly.
 */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_PRIORS_H
#define CTSPLINE_TOOLKIT_ESTIMATION_PRIORS_H

#include "toolkit/estimation/estimator.h"

/** Adds the scope's priors to the estimator's problem, and holds a window's past. */
bool priors_add(tk_estimator *e, const tk_scope *scope, cts_error *error);

#endif
