// The autodiff twins: each residual again, on Ceres' Jets and Eigen.
//
// They are the reference that the analytic Jacobians are tested and timed against, so they read a
// cts_residual's data but have their own formulas, even for the basis. Only the summing and
// stacking of terms, in composite.c, is shared with the C.
#ifndef CTS_AUTODIFF_TWINS_H
#define CTS_AUTODIFF_TWINS_H

#include <ceres/cost_function.h>

#include <memory>

#include "cost_functions/residual.h"

namespace ctspline::autodiff {

struct Request {
  std::shared_ptr<const cts_residual> residual;
  bool product_rule;
};

std::unique_ptr<ceres::CostFunction> MakeTwin(const Request &request);

}  // namespace ctspline::autodiff

#endif
