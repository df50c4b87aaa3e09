// Linked into an example in front of its solves. It holds the frontal solver against Ceres and a
// dense inverse on the example's first few problems, and then ends the program.
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "shim/problem.h"
#include "tests/solver/reference.h"

namespace {

constexpr int kProblems = 2, kIterations = 4, kMostForDense = 1000;

// Rounding sets the two apart in proportion to the problem's condition, which under an IMU is 1e10.
constexpr double kTolerance = 1e-5;

void Compare(ceres::Solver::Options options, ceres::Problem *problem) {
  static int count = 0;
  static bool comparing = false;  // The comparison's own solves come by here too.
  if (std::exchange(comparing, true)) return;
  options.max_num_iterations = std::min(options.max_num_iterations, kIterations);
  const std::vector<double> start = test::ValuesOf(*problem);
  size_t sigmas = 0;
  ceres::Solver::Summary summary;
  std::string differences = test::CompareSolvers(options, problem, kTolerance, &summary);
  if (summary.num_effective_parameters_reduced <= kMostForDense)
    differences += test::CompareSigmas(problem, kTolerance, &sigmas);
  test::SetValues(start, problem);
  std::printf("Compared %zu iterations on %d unknowns, and %zu sigmas. %s\n",
              summary.iterations.size(), summary.num_effective_parameters_reduced, sigmas,
              differences.empty() ? "They agree." : differences.c_str());
  comparing = false;
  if (differences.empty() && ++count < kProblems) return;
  std::fflush(stdout);
  std::_Exit(differences.empty() ? EXIT_SUCCESS : EXIT_FAILURE);
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names.
#define CERES_SOLVE(prefix) prefix##_ZN5ceres5SolveERKNS_6Solver7OptionsEPNS_7ProblemEPNS0_7SummaryE
extern "C" {
decltype(cts_problem_solve) __real_cts_problem_solve;
decltype(ceres::Solve) CERES_SOLVE(__real_);

cts_status __wrap_cts_problem_solve(cts_problem *problem, const cts_solver_options *given,
                                    cts_summary *summary, cts_error *error) {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  ctspline::Refresh(&problem->ceres(), nullptr);
  Compare(options, &problem->ceres());
  return __real_cts_problem_solve(problem, given, summary, error);
}

void CERES_SOLVE(__wrap_)(const ceres::Solver::Options &options, ceres::Problem *problem,
                          ceres::Solver::Summary *summary) {
  Compare(options, problem);
  CERES_SOLVE(__real_)(options, problem, summary);
}
}
// NOLINTEND(bugprone-reserved-identifier)
