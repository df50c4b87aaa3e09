// ctspline in a ceres::Problem of your own. C++14. docs/pipeline.md says who owns what.
#ifndef CTSPLINE_CERES_HPP
#define CTSPLINE_CERES_HPP

#include <ceres/cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/problem.h>

#include <memory>
#include <vector>

#include "ctspline/ctspline.h"

namespace ctspline {

// Owners of the C API's objects.
struct Deleter {
  void operator()(cts_cost *cost) const { cts_cost_destroy(cost); }
  void operator()(cts_spline *spline) const { cts_spline_destroy(spline); }
  void operator()(cts_problem *problem) const { cts_problem_destroy(problem); }
};
using Cost = std::unique_ptr<cts_cost, Deleter>;
using Spline = std::unique_ptr<cts_spline, Deleter>;
using Problem = std::unique_ptr<cts_problem, Deleter>;

// Gives a handle through which every call in problem.h works on your problem. Manifolds that you
// have set stay; set them before adding residuals, so that they are checked.
//
// Ceres cannot be asked who owns a problem's objects, so pass the options that you made it with.
// If it owns costs, losses and manifolds, as it does by default, the handle may go at any time.
// Otherwise the handle owns those that it makes, and must live as long as the problem is used.
CTS_API cts_status Attach(ceres::Problem *problem, const ceres::Problem::Options &problem_options,
                          const cts_problem_options *options, Problem *handle, cts_error *error);

// The same for a problem with default options, and analytic Jacobians.
inline cts_status Attach(ceres::Problem *problem, Problem *handle, cts_error *error) {
  return Attach(problem, ceres::Problem::Options(), nullptr, handle, error);
}

// As cts_add_cost, but under a loss of yours, unless that is null, and giving the id that
// RemoveResidualBlock takes, unless `id` is null. Once added, the loss is owned as in
// AddResidualBlock. It acts on the whole block; to soften a frame's corners, use cts_camera.loss.
CTS_API cts_status Add(cts_problem *problem, cts_cost *cost, ceres::LossFunction *loss,
                       ceres::ResidualBlockId *id, cts_error *error);

// The arguments of AddResidualBlock.
struct Residual {
  std::unique_ptr<ceres::CostFunction> function;
  std::unique_ptr<ceres::LossFunction> loss;  // Null if the cost has none.
  std::vector<double *> blocks;
};

// Turns a cost into a residual to add yourself; its blocks' manifolds are then yours to set. Takes
// ownership of the cost, also when it fails.
CTS_API cts_status MakeResidual(cts_cost *cost, cts_jacobians jacobians, Residual *residual,
                                cts_error *error);

}  // namespace ctspline

#endif
