// ctspline in a ceres::Problem of your own. C++14. docs/pipeline.md says who owns what.
#ifndef CTSPLINE_CERES_HPP
#define CTSPLINE_CERES_HPP

#include <ceres/cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>
#include <ceres/version.h>

#include <memory>
#include <vector>

#include "ctspline/ctspline.h"
#if __has_include("ctspline/ceres_version.h")
#include "ctspline/ceres_version.h"
#endif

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

namespace internal {
CTS_API cts_status CheckCeres(int major, int minor, cts_error *error);
CTS_API cts_status Attach(ceres::Problem *problem, const ceres::Problem::Options &problem_options,
                          const cts_problem_options *options, Problem *handle, cts_error *error);
CTS_API cts_solver Solve(const ceres::Solver::Options &options, ceres::Problem *problem,
                         ceres::Solver::Summary *summary);
}  // namespace internal

// Gives a handle through which every call in problem.h works on your problem. Add your own blocks
// and set their manifolds first: residuals are fitted to them as they are added. A cost's block may
// lie inside a larger one of yours, and a manifold's PlusJacobian may be a padded identity.
//
// Ceres cannot be asked who owns a problem's objects, so pass the options that you made it with.
// If it owns costs, losses and manifolds, as it does by default, the handle may go at any time.
// Otherwise the handle owns those that it makes, and must live as long as the problem is used.
//
// CTS_UNSUPPORTED if your program and ctspline were built against different versions of Ceres.
inline cts_status Attach(ceres::Problem *problem, const ceres::Problem::Options &problem_options,
                         const cts_problem_options *options, Problem *handle, cts_error *error) {
  const cts_status status = internal::CheckCeres(CERES_VERSION_MAJOR, CERES_VERSION_MINOR, error);
  if (status != CTS_OK) return status;
  return internal::Attach(problem, problem_options, options, handle, error);
}

// The same for a problem with default options, and analytic Jacobians.
inline cts_status Attach(ceres::Problem *problem, Problem *handle, cts_error *error) {
  return ctspline::Attach(problem, ceres::Problem::Options(), nullptr, handle, error);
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

// Turns a cost into a residual to add yourself, fitted to the problem's blocks and manifolds and
// with the handle's Jacobians. It changes nothing in the problem, so new blocks' manifolds are
// yours to set. Takes ownership of the cost, also when it fails.
CTS_API cts_status MakeResidual(cts_problem *problem, cts_cost *cost, Residual *residual,
                                cts_error *error);

// The same without a problem. Its Jacobians are by the stored numbers, which is right for any
// correct manifold. If one is not, add the residual and call Refresh.
CTS_API cts_status MakeResidual(cts_cost *cost, cts_jacobians jacobians, Residual *residual,
                                cts_error *error);

// Fits all of ctspline's residuals in a problem to its manifolds as they are now. Call it before
// ceres::Solve or ceres::Covariance if you have set a manifold after adding a residual on its
// block. ctspline's own solves and covariances do so themselves.
CTS_API cts_status Refresh(ceres::Problem *problem, cts_error *error);

// The rows of a residual in the problem under no loss at all, as cts_cost_raw_residuals gives them.
// Ceres' apply_loss_function = false cannot reach the losses inside a frame, a sweep or a stack.
CTS_API cts_status RawResiduals(const ceres::Problem &problem, ceres::ResidualBlockId id,
                                std::vector<double> *residuals, cts_error *error);

// Makes options->linear_solver_ordering list exactly the problem's blocks, as Ceres demands. Those
// that it lacks, such as knots, go last. Set linear_solver_type first: for a Schur solver the first
// group stays one that can be eliminated. Without an ordering, it does nothing.
CTS_API cts_status CompleteOrdering(ceres::Problem *problem, ceres::Solver::Options *options,
                                    cts_error *error);

// In place of ceres::Solve: the same steps by the frontal solver, on any problem. It reads the
// options and fills the summary as far as they apply; the linear solver's do not. Where the front
// would be too wide, or an option is not supported, Ceres solves, with the ordering completed. It
// returns which did, and the summary's message ends with that and why. What your own code throws
// passes through. docs/solver.md has the details.
//
// It is a template only so that an unqualified Solve still finds Ceres'.
template <typename = void>
cts_solver Solve(const ceres::Solver::Options &options, ceres::Problem *problem,
                 ceres::Solver::Summary *summary) {
  cts_error error;
  if (internal::CheckCeres(CERES_VERSION_MAJOR, CERES_VERSION_MINOR, &error) == CTS_OK) {
    return internal::Solve(options, problem, summary);
  }
  *summary = ceres::Solver::Summary();
  summary->message = error.message;
  return CTS_SOLVER_FRONTAL;
}

}  // namespace ctspline

#endif
