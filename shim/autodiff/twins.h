// The autodiff twins: each residual again, on Ceres' Jets and Eigen.
//
// They are the reference that the analytic Jacobians are tested and timed against, so they read a
// cts_residual's data but share none of its mathematics, not even the basis.
#ifndef CTS_AUTODIFF_TWINS_H
#define CTS_AUTODIFF_TWINS_H

#include <ceres/cost_function.h>

#include <memory>

#include "cost_functions/residual.h"

namespace ctspline::autodiff {

using SharedResidual = std::shared_ptr<const cts_residual>;
using TwinFactory = std::unique_ptr<ceres::CostFunction>(const SharedResidual &residual);

#define CTS_DECLARE_TWIN(NAME, name) TwinFactory name;
CTS_RESIDUALS(CTS_DECLARE_TWIN)

inline std::unique_ptr<ceres::CostFunction> MakeTwin(const SharedResidual &residual) {
#define CTS_LIST_TWIN(NAME, name) name,
  static constexpr TwinFactory *kFactories[] = {CTS_RESIDUALS(CTS_LIST_TWIN)};
  return kFactories[residual->type](residual);
}

}  // namespace ctspline::autodiff

#endif
