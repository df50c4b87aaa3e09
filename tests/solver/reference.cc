#include "tests/solver/reference.h"

#include <ceres/crs_matrix.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <sstream>

namespace test {
namespace {

std::vector<double *> BlocksOf(const ceres::Problem &problem) {
  std::vector<double *> blocks;
  problem.GetParameterBlocks(&blocks);
  std::sort(blocks.begin(), blocks.end());
  return blocks;
}

class Differences {
 public:
  void Check(const char *what, size_t index, double found, double expected, double allowed) {
    if (found == expected || std::abs(found - expected) <= allowed || count_++ >= 5) return;
    text_.precision(12);
    text_ << what << ' ' << index << " is " << found << ", not " << expected << "; ";
  }
  std::string Text() const { return text_.str(); }

 private:
  std::ostringstream text_;
  int count_ = 0;
};

// The factor of a dense J^T J, scaled to a unit diagonal, which is then raised by kDamping.
class DenseFactor {
 public:
  explicit DenseFactor(const ceres::CRSMatrix &J) {
    Matrix H = Matrix::Zero(J.num_cols, J.num_cols);
    for (size_t row = 0; row < size_t(J.num_rows); ++row) {
      for (auto a = size_t(J.rows[row]); a < size_t(J.rows[row + 1]); ++a) {
        for (auto b = size_t(J.rows[row]); b < size_t(J.rows[row + 1]); ++b)
          H(J.cols[a], J.cols[b]) += static_cast<long double>(J.values[a]) * J.values[b];
      }
    }
    scales_ = H.diagonal().unaryExpr([](long double h) { return h > 0 ? 1 / std::sqrt(h) : 1; });
    H = scales_.asDiagonal() * H * scales_.asDiagonal();
    H.diagonal().array() += kDamping;
    factor_.compute(H);
  }

  // A column's variance, and the share of it that is due to the damping.
  std::pair<double, double> Variance(Eigen::Index column) const {
    const Vector x = factor_.solve(scales_[column] * Vector::Unit(scales_.size(), column));
    const long double variance = scales_[column] * x[column], damped = kDamping * x.squaredNorm();
    return {static_cast<double>(variance), static_cast<double>(damped / variance)};
  }

 private:
  using Matrix = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;
  using Vector = Eigen::Matrix<long double, Eigen::Dynamic, 1>;
  static constexpr long double kDamping = 1e-14L;

  Vector scales_;
  Eigen::LLT<Matrix> factor_;
};

}  // namespace

std::vector<double> ValuesOf(const ceres::Problem &problem) {
  std::vector<double> values;
  for (const double *block : BlocksOf(problem))
    values.insert(values.end(), block, block + problem.ParameterBlockSize(block));
  return values;
}

void SetValues(const std::vector<double> &values, ceres::Problem *problem) {
  const double *next = values.data();
  for (double *block : BlocksOf(*problem)) {
    std::copy_n(next, problem->ParameterBlockSize(block), block);
    next += problem->ParameterBlockSize(block);
  }
}

static std::string Compare(ceres::Solver::Options options, bool frontal, ceres::Problem *problem,
                           double tolerance, ceres::Solver::Summary *summary) {
  options.logging_type = ceres::SILENT;
  const std::vector<double> start = ValuesOf(*problem);
  ceres::Solver::Summary theirs, ours;
  ceres::Solve(options, problem, &theirs);
  const std::vector<double> their_end = ValuesOf(*problem);
  SetValues(start, problem);
  options.linear_solver_type = frontal ? options.linear_solver_type : ceres::DENSE_NORMAL_CHOLESKY;
  if (!frontal) ceres::Solve(options, problem, &ours);
  if (frontal && ctspline::Solve(options, problem, &ours) != CTS_SOLVER_FRONTAL)
    return ours.message;
  if (summary != nullptr) *summary = ours;

  Differences d;
  const auto same = [&](const char *what, auto member) {
    d.Check(what, 0, ours.*member, theirs.*member, 0);
  };
  using Summary = ceres::Solver::Summary;
  same("termination", &Summary::termination_type);
  same("successful steps", &Summary::num_successful_steps);
  same("unsuccessful steps", &Summary::num_unsuccessful_steps);
  same("line search steps", &Summary::num_line_search_steps);
  same("residuals", &Summary::num_residuals_reduced);
  same("parameters", &Summary::num_effective_parameters_reduced);
  const double floor = 1e-12 * std::abs(theirs.initial_cost);
  // Ceres' final cost is the least of any step, even of one that it did not take.
  double final_cost = theirs.final_cost;
  for (const ceres::IterationSummary &step : theirs.iterations)
    final_cost = step.step_is_successful ? step.cost : final_cost;
  d.Check("final cost", 0, ours.final_cost, final_cost, tolerance * final_cost + floor);
  for (size_t i = 0; i < std::min(ours.iterations.size(), theirs.iterations.size()); ++i) {
    const ceres::IterationSummary &a = ours.iterations[i], &b = theirs.iterations[i];
    d.Check("cost", i, a.cost, b.cost, tolerance * b.cost + floor);
    // From 2.2 on, Ceres records no step's norm until one has succeeded.
    if (b.step_norm != 0)
      d.Check("step", i, a.step_norm, b.step_norm, tolerance * (1 + b.step_norm));
    d.Check("radius", i, a.trust_region_radius, b.trust_region_radius,
            0.01 * b.trust_region_radius);
  }
  const std::vector<double> our_end = ValuesOf(*problem);
  for (size_t i = 0; i < our_end.size(); ++i)
    d.Check("value", i, our_end[i], their_end[i], tolerance * (1 + std::abs(their_end[i])));
  return d.Text();
}

std::string CompareSolvers(const ceres::Solver::Options &options, ceres::Problem *problem,
                           double tolerance, ceres::Solver::Summary *summary) {
  return Compare(options, true, problem, tolerance, summary);
}

std::string CompareCeresWithItself(const ceres::Solver::Options &options, ceres::Problem *problem,
                                   double tolerance) {
  return Compare(options, false, problem, tolerance, nullptr);
}

std::string CompareSigmas(ceres::Problem *problem, double tolerance, size_t *compared) {
  ceres::Problem::EvaluateOptions free;
  std::vector<double *> plain;
  std::vector<int> columns;
  int column = 0;
  for (double *block : BlocksOf(*problem)) {
    if (problem->IsParameterBlockConstant(block)) continue;
    free.parameter_blocks.push_back(block);
    if (problem->GetManifold(block) == nullptr) plain.push_back(block);
    for (int i = 0; i < problem->ParameterBlockTangentSize(block); ++i, ++column) {
      if (problem->GetManifold(block) == nullptr) columns.push_back(column);
    }
  }
  if (plain.empty()) return "";
  ceres::CRSMatrix J;
  ctspline::Problem handle;
  cts_error error = {CTS_FAILED, "the problem cannot be evaluated"};
  std::vector<double> all(columns.size()), first(size_t(problem->ParameterBlockSize(plain[0])));
  if (!problem->Evaluate(free, nullptr, nullptr, nullptr, &J) ||
      ctspline::Attach(problem, &handle, &error) != CTS_OK ||
      cts_problem_sigmas(handle.get(), plain.data(), plain.size(), all.size(), all.data(),
                         &error) != CTS_OK ||
      cts_problem_sigmas(handle.get(), plain.data(), 1, first.size(), first.data(), &error) !=
          CTS_OK) {
    return error.message;
  }
  const DenseFactor dense(J);
  Differences d;
  for (size_t i = 0; i < all.size(); i += 1 + i / 64) {
    const auto [variance, share] = dense.Variance(columns[i]);
    if (share > 1e-4 && share < 0.5) continue;  // Too near the contract's line, at 0.01.
    const double sigma = share < 0.01 ? std::sqrt(variance) : INFINITY;
    // The recursion leaves out pivots that owe a tenth or more to the damping.
    const double allowed = std::isfinite(sigma) ? (tolerance + 10 * share) * sigma : 0;
    d.Check("sigma among all", i, all[i], sigma, allowed);
    if (i < first.size()) d.Check("sigma by itself", i, first[i], sigma, allowed);
    *compared += std::isfinite(sigma) ? 1 : 0;
  }
  return d.Text();
}

}  // namespace test
