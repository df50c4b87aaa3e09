// Between cts_cost and ceres::CostFunction.
#ifndef CTS_SHIM_COST_FUNCTION_H
#define CTS_SHIM_COST_FUNCTION_H

#include <memory>

#include "ctspline/ceres.hpp"

namespace ctspline::shim {

// The result keeps the cost alive, so pointers into the cost stay good for as long as it lives.
std::unique_ptr<ceres::CostFunction> MakeCostFunction(Cost cost, cts_jacobians jacobians);

// Null for CTS_LOSS_NONE.
std::unique_ptr<ceres::LossFunction> MakeLossFunction(cts_loss loss);

}  // namespace ctspline::shim

#endif
