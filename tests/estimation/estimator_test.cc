// The estimator's own parts.
#include <gtest/gtest.h>

#include <memory>
#include <vector>

extern "C" {
#include "toolkit/base/parallel.h"
#include "toolkit/estimation/estimator.h"
}

namespace {

constexpr int kFrontal = 1 + CTS_SOLVER_FRONTAL;
constexpr int kCeres = 1 + CTS_SOLVER_CERES;

std::unique_ptr<tk_estimator> Estimator(int solver, int threads, cts_jacobians jacobians,
                                        bool is_baseline) {
  tk_estimator_settings settings = {};
  settings.solver = solver;
  settings.threads = threads;
  settings.jacobians = jacobians;
  auto estimator = std::make_unique<tk_estimator>();
  estimator_init(estimator.get(), &settings, is_baseline);
  return estimator;
}

TEST(Estimator, TakesASecondThreadOnlyForTheFrontalSolverOutsideABaseline) {
  EXPECT_EQ(Estimator(0, 0, CTS_JACOBIANS_ANALYTIC, false)->threads, 2);
  EXPECT_EQ(Estimator(kCeres, 0, CTS_JACOBIANS_ANALYTIC, false)->threads, 1);
  EXPECT_EQ(Estimator(0, 0, CTS_JACOBIANS_AUTODIFF, false)->threads, 1);
  EXPECT_EQ(Estimator(kFrontal, 0, CTS_JACOBIANS_ANALYTIC, true)->threads, 1);
  EXPECT_EQ(Estimator(0, 1, CTS_JACOBIANS_ANALYTIC, false)->threads, 1);
  EXPECT_EQ(Estimator(kCeres, 3, CTS_JACOBIANS_ANALYTIC, true)->threads, 3);
}

// One block of this many numbers is wider than any front may be. Its one row is x[0] - 1.
TEST(Estimator, WarnsOnceIfCeresHasToSolve) {
  constexpr int kSize = 1000;
  std::vector<double> x(kSize);
  const cts_block block = {x.data(), kSize, CTS_MANIFOLD_EUCLIDEAN, nullptr, nullptr};
  cts_cost cost = {};
  cost.residual_count = cost.block_count = 1;
  cost.blocks = &block;
  cost.evaluate = [](const cts_cost *, const double *const *values, double *row, double **slopes) {
    *row = values[0][0] - 1;
    for (int i = 0; slopes && slopes[0] && i < kSize; i++) slopes[0][i] = i == 0;
    return true;
  };
  const auto e = Estimator(0, 0, CTS_JACOBIANS_ANALYTIC, false);
  ASSERT_EQ(cts_problem_create(nullptr, &e->problem, nullptr), CTS_OK);
  EXPECT_EQ(cts_add_cost(e->problem, &cost, nullptr), CTS_OK);
  cts_solver_options options = {};
  options.max_iterations = 1;
  for (int i = 0; i < 2; i++) {
    EXPECT_TRUE(estimator_solve(e.get(), options));
    EXPECT_EQ(e->summary.solver, CTS_SOLVER_CERES);
  }
  estimator_free(e.get());
  EXPECT_NEAR(x[0], 1, 1e-6);
  EXPECT_EQ(e->threads, 1);
  ASSERT_EQ(e->findings.count, 1U);
  EXPECT_EQ(e->findings.items[0].kind, FOUND_CERES_TAKES_OVER);
}

TEST(ParallelFor, RunsEachJobOnceAndReportsTheFirstFailure) {
  tk_job *const count = [](const void *runs, size_t index, cts_error *error) {
    ++(*static_cast<int *const *>(runs))[index];
    snprintf(error->message, sizeof error->message, "job %zu", index);
    return index != 20 && index != 90;
  };
  for (const int threads : {1, 2, 7, CTS_MAX_THREADS + 0}) {
    std::vector<int> runs(100);
    int *const first = runs.data();
    cts_error error;
    EXPECT_TRUE(parallel_for(threads, 0, count, &first, &error));
    EXPECT_TRUE(parallel_for(threads, 5, count, &first, &error));
    EXPECT_EQ(std::vector<int>(first, first + 6), (std::vector<int>{1, 1, 1, 1, 1, 0}));
    EXPECT_FALSE(parallel_for(threads, runs.size(), count, &first, &error));
    EXPECT_STREQ(error.message, "job 20");
  }
}

}  // namespace
