// A cost's autodiff twin, as a cost again.
#ifndef CTS_SHIM_TWIN_COST_H
#define CTS_SHIM_TWIN_COST_H

#include <memory>

#include "ctspline/ceres.hpp"

namespace ctspline::shim {

// The cost itself, or its twin, which keeps it alive.
Cost WithJacobians(Cost cost, cts_jacobians jacobians);

// `original` gives the blocks and the loss, and must live as long as the function.
Cost AsCost(std::unique_ptr<ceres::CostFunction> function, const cts_cost &original);

}  // namespace ctspline::shim

#endif
