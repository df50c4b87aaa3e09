// Between cts_cost and ceres::CostFunction.
#ifndef CTS_SHIM_COST_FUNCTION_H
#define CTS_SHIM_COST_FUNCTION_H

#include <ceres/cost_function.h>
#include <ceres/loss_function.h>

#include <memory>

#include "ctspline/problem.h"

namespace ctspline::shim {

struct CostDeleter {
  void operator()(cts_cost *cost) const { cts_cost_destroy(cost); }
};
using OwnedCost = std::unique_ptr<cts_cost, CostDeleter>;

// The result keeps the cost alive, so pointers into the cost stay good for as long as it lives.
std::unique_ptr<ceres::CostFunction> MakeCostFunction(OwnedCost cost, cts_jacobians jacobians);

// Null for CTS_LOSS_NONE.
std::unique_ptr<ceres::LossFunction> MakeLossFunction(cts_loss loss);

}  // namespace ctspline::shim

#endif
