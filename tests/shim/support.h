// What the tests on a user's ceres::Problem share.
#ifndef CTSPLINE_TESTS_SHIM_SUPPORT_H
#define CTSPLINE_TESTS_SHIM_SUPPORT_H

#include <ceres/crs_matrix.h>
#include <ceres/solver.h>

#include <algorithm>

#include "ctspline/ceres.hpp"
#include "tests/support/fixtures.h"

namespace test {

inline Problem Attach(ceres::Problem *problem, const ceres::Problem::Options &options = {},
                      cts_jacobians jacobians = CTS_JACOBIANS_ANALYTIC) {
  ctspline::Problem handle;
  const cts_problem_options ours = {jacobians};
  Must([&](cts_error *error) { return ctspline::Attach(problem, options, &ours, &handle, error); });
  return Problem(handle.release());
}

inline ctspline::Residual MakeResidual(Cost cost,
                                       cts_jacobians jacobians = CTS_JACOBIANS_ANALYTIC) {
  ctspline::Residual made;
  Must([&](cts_error *e) { return ctspline::MakeResidual(cost.release(), jacobians, &made, e); });
  return made;
}

inline ceres::Solver::Options TightOptions(int threads = 1) {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.logging_type = ceres::SILENT;
  options.num_threads = threads;
  options.function_tolerance = options.parameter_tolerance = 1e-15;
  return options;
}

inline ceres::Solver::Summary SolveInCeres(ceres::Problem *problem,
                                           const ceres::Solver::Options &options = TightOptions()) {
  ceres::Solver::Summary summary;
  ceres::Solve(options, problem, &summary);
  if (!summary.IsSolutionUsable()) throw std::runtime_error(summary.message);
  return summary;
}

// Dense and row-major, by the tangents of the blocks given, or else of all in order of address.
inline std::vector<double> TangentJacobian(ceres::Problem *problem,
                                           const std::vector<double *> &blocks = {}) {
  ceres::Problem::EvaluateOptions options;
  options.parameter_blocks = blocks;
  if (blocks.empty()) {
    problem->GetParameterBlocks(&options.parameter_blocks);
    std::sort(options.parameter_blocks.begin(), options.parameter_blocks.end());
  }
  ceres::CRSMatrix J;
  if (!problem->Evaluate(options, nullptr, nullptr, nullptr, &J))
    throw std::runtime_error("the problem cannot be evaluated");
  std::vector<double> dense(size_t(J.num_rows) * size_t(J.num_cols));
  for (size_t row = 0; row < size_t(J.num_rows); ++row) {
    for (auto i = size_t(J.rows[row]); i < size_t(J.rows[row + 1]); ++i)
      dense[row * size_t(J.num_cols) + size_t(J.cols[i])] = J.values[i];
  }
  return dense;
}

}  // namespace test

#endif
