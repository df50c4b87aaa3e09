// cts_problem_solve: its options in, and its summary out.
#include <ceres/iteration_callback.h>
#include <ceres/solver.h>

#include <algorithm>
#include <string>
#include <thread>

#include "shim/frontal_solve.h"
#include "shim/guard.h"
#include "shim/problem.h"
#include "shim/shim.h"

namespace {

class Progress final : public ceres::IterationCallback {
 public:
  explicit Progress(const cts_solver_options &options) : options_(options) {}

  ceres::CallbackReturnType operator()(const ceres::IterationSummary &summary) override {
    // After a rejected step Ceres reports the cost of that step, not of the point it keeps.
    const bool accepted = summary.iteration == 0 || summary.step_is_successful;
    if (accepted) cost_ = summary.cost;
    const cts_progress progress = {summary.iteration, accepted, cost_, summary.gradient_max_norm,
                                   summary.cumulative_time_in_seconds};
    return options_.progress(&progress, options_.context) ? ceres::SOLVER_CONTINUE
                                                          : ceres::SOLVER_TERMINATE_SUCCESSFULLY;
  }

 private:
  const cts_solver_options &options_;
  double cost_ = 0;
};

template <typename T>
void SetUnlessZero(T given, T *option) {
  if (given != 0) *option = given;
}

// By name, since Ceres 2.2 has no CXSparse. Eigen's solver is no stand-in: it keeps several copies
// of the normal equations.
void PreferCxSparse(ceres::SparseLinearAlgebraLibraryType *library) {
  ceres::SparseLinearAlgebraLibraryType type = *library;
  if (ceres::StringToSparseLinearAlgebraLibraryType("CX_SPARSE", &type) &&
      ceres::IsSparseLinearAlgebraLibraryTypeAvailable(type)) {
    *library = type;
  }
}

ceres::Solver::Options Translate(const cts_solver_options &given) {
  static constexpr ceres::LinearSolverType kSolvers[] = {ceres::SPARSE_NORMAL_CHOLESKY,
                                                         ceres::SPARSE_NORMAL_CHOLESKY,
                                                         ceres::SPARSE_SCHUR, ceres::DENSE_QR};
  ceres::Solver::Options options;
  options.logging_type = ceres::SILENT;
  // Levenberg-Marquardt damps each column by its own norm, so scaling them would change no step.
  options.jacobi_scaling = false;
  options.linear_solver_type = kSolvers[given.linear_solver];
  if (given.linear_solver == CTS_LINEAR_SOLVER_SPARSE_CHOLESKY) {
    PreferCxSparse(&options.sparse_linear_algebra_library_type);
  }
  SetUnlessZero(given.max_iterations, &options.max_num_iterations);
  SetUnlessZero(given.max_seconds, &options.max_solver_time_in_seconds);
  SetUnlessZero(given.function_tolerance, &options.function_tolerance);
  SetUnlessZero(given.gradient_tolerance, &options.gradient_tolerance);
  SetUnlessZero(given.parameter_tolerance, &options.parameter_tolerance);
  SetUnlessZero(given.initial_trust_region, &options.initial_trust_region_radius);
  // Ceres caps the threads in the same way, but prints a warning when it has to.
  const int processors = static_cast<int>(std::thread::hardware_concurrency());
  options.num_threads = std::max(1, std::min(given.threads, processors));
  return options;
}

cts_termination Translate(ceres::TerminationType termination) {
  if (termination == ceres::CONVERGENCE) return CTS_TERMINATION_CONVERGED;
  if (termination == ceres::NO_CONVERGENCE) return CTS_TERMINATION_LIMIT;
  if (termination == ceres::USER_SUCCESS) return CTS_TERMINATION_STOPPED;
  return CTS_TERMINATION_FAILED;
}

cts_summary Translate(const ceres::Solver::Summary &from) {
  cts_summary summary = {};
  summary.termination = Translate(from.termination_type);
  summary.iterations = static_cast<int>(from.iterations.size());
  summary.initial_cost = from.initial_cost;
  summary.final_cost = from.final_cost;
  summary.solve_seconds = from.total_time_in_seconds;
  summary.jacobian_seconds = std::max(0.0, from.jacobian_evaluation_time_in_seconds);
  summary.linear_solver_seconds = std::max(0.0, from.linear_solver_time_in_seconds);
  from.message.copy(summary.message, sizeof summary.message - 1);
  return summary;
}

}  // namespace

cts_status cts_shim_solve(cts_problem *problem, const cts_solver_options *options,
                          cts_summary *summary, cts_error *error) {
  return ctspline::shim::Guard(error, [&] {
    const ctspline::shim::Stopwatch since_start;
    ctspline::shim::Inventory inventory(&problem->ceres());
    CTS_TRY(inventory.Refresh(error));
    ceres::Solver::Options ceres_options = Translate(*options);
    Progress progress(*options);
    if (options->progress != nullptr) ceres_options.callbacks.push_back(&progress);
    std::string reason;
    if (!ceres_options.IsValid(&reason)) {
      return CTS_FAIL(error, CTS_UNSUPPORTED, "Ceres refuses the options: %s", reason.c_str());
    }

    ceres::Solver::Summary ceres_summary;
    const auto lower = [](bool *flag) { *flag = false; };
    const std::unique_ptr<bool, decltype(lower)> until_return(&problem->solving, lower);
    problem->solving = true;
    if (options->solver == CTS_SOLVER_FRONTAL) {
      reason = SolveFrontally(ceres_options, inventory, problem->may_have_bounds, since_start,
                              &ceres_summary);
    }
    const bool needs_ceres = options->solver == CTS_SOLVER_CERES || !reason.empty();
    if (needs_ceres) ceres::Solve(ceres_options, &problem->ceres(), &ceres_summary);
    *summary = Translate(ceres_summary);
    summary->solver = needs_ceres ? CTS_SOLVER_CERES : CTS_SOLVER_FRONTAL;
    reason.copy(summary->why_ceres, sizeof summary->why_ceres - 1);
    summary->offset_at_limit = inventory.AnyAtLimit();
    if (summary->termination != CTS_TERMINATION_FAILED) return CTS_OK;
    return CTS_FAIL(error, CTS_FAILED, "the solve failed: %s", summary->message);
  });
}
