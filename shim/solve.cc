// ctspline::Solve: the frontal solver in place of ceres::Solve, and Ceres where that is better.
#include <ceres/ordered_groups.h>

#include "shim/frontal_solve.h"

namespace ctspline {

cts_solver internal::Solve(const ceres::Solver::Options &options, ceres::Problem *problem,
                           ceres::Solver::Summary *summary) {
  const shim::Stopwatch since_start;
  cts_error error = {CTS_INVALID_ARGUMENT, "the problem is NULL"};
  std::string reason;
  if (summary == nullptr) return CTS_SOLVER_FRONTAL;
  if (problem != nullptr) {
    shim::Inventory inventory(problem);
    if (inventory.Refresh(&error) == CTS_OK) {
      reason = shim::SolveFrontally(options, inventory, true, since_start, summary);
      error.status = CTS_OK;
    }
  }

  ceres::Solver::Options for_ceres = options;
  if (!reason.empty() && options.linear_solver_ordering) {
    for_ceres.linear_solver_ordering =
        std::make_shared<ceres::ParameterBlockOrdering>(*options.linear_solver_ordering);
    CompleteOrdering(problem, &for_ceres, &error);
  }
  if (error.status != CTS_OK) {
    *summary = ceres::Solver::Summary();
    summary->message = error.message;
  } else if (reason.empty()) {
    summary->message += " Solved by ctspline's frontal solver.";
  } else {
    ceres::Solve(for_ceres, problem, summary);
    summary->message += " Solved by Ceres, since " + reason + ".";
    return CTS_SOLVER_CERES;
  }
  return CTS_SOLVER_FRONTAL;
}

}  // namespace ctspline
