// The frontal solver's headers, for C++.
#ifndef CTS_SHIM_SOLVER_API_H
#define CTS_SHIM_SOLVER_API_H

#include "ctspline/ctspline.h"

extern "C" {
#include "solver/covariance.h"
#include "solver/marginal.h"
#include "solver/minimize.h"
#include "solver/prior.h"
}

#endif
