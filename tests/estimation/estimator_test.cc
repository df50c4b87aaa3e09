// The estimator's own parts.
#include <gtest/gtest.h>

#include <cmath>
#include <memory>
#include <vector>

extern "C" {
#include "toolkit/base/parallel.h"
#include "toolkit/estimation/estimator.h"
#include "toolkit/estimation/start/gyro_integral.h"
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

TEST(Estimator, DistrustsASolveThatConvergesWithAnOffsetAtItsLimit) {
  const auto e = Estimator(0, 0, CTS_JACOBIANS_ANALYTIC, false);
  e->summary.termination = CTS_TERMINATION_CONVERGED;
  EXPECT_TRUE(estimator_check_convergence(e.get()));
  e->summary.offset_at_limit = true;
  EXPECT_FALSE(estimator_check_convergence(e.get()));
  ASSERT_EQ(e->findings.count, 1U);
  EXPECT_EQ(e->findings.items[0].kind, FOUND_OFFSET_UNSETTLED);
}

// At order 4, knots 4 to 7 shape the segment before the window. The prior straightens the rest.
TEST(Estimator, AWindowHoldsJustTheKnotsThatShapeItsPast) {
  constexpr int64_t kSecond = 1'000'000'000;
  const auto e = Estimator(0, 1, CTS_JACOBIANS_ANALYTIC, false);
  e->settings.order = 4;
  e->motion_prior = {2, 1, 1};
  ASSERT_TRUE(estimator_create_trajectory(e.get(), {0, 10 * kSecond}, kSecond));
  constexpr unsigned kKnots = 13;
  for (unsigned i = 0; i < kKnots; i++) *knot_position(e->trajectory, i) = i * i;
  const tk_scope window = {{{5 * kSecond, 10 * kSecond}}, 1, true};
  EXPECT_TRUE(estimator_build(e.get(), &window) && estimator_solve(e.get(), {}));
  for (unsigned i = 0; i < kKnots; i++) {
    EXPECT_EQ(*knot_position(e->trajectory, i) == i * i, i <= 7) << "knot " << i;
  }
  estimator_free(e.get());
}

TEST(Parameter, HasThePriorsSigmaIfNothingElseIsKnown) {
  const double start[] = {0.5, -0.5, 0.5, 0.5};
  for (const bool is_rotation : {false, true}) {
    tk_parameter parameter = {};
    parameter_start(&parameter, start, is_rotation ? 4 : 3);
    parameter.role = ROLE_ESTIMATED;
    parameter.is_rotation = is_rotation;
    parameter.prior_sigma = 0.1;
    cts_problem *problem = nullptr;
    ASSERT_EQ(cts_problem_create(nullptr, &problem, nullptr), CTS_OK);
    cts_error error;
    EXPECT_TRUE(parameter_constrain(&parameter, false, problem, &error));
    double *block = parameter.values;
    EXPECT_EQ(cts_problem_sigmas(problem, &block, 1, 3, parameter.sigmas, &error), CTS_OK);
    for (int k = 0; k < 3; k++) EXPECT_NEAR(parameter.sigmas[k], 0.1, 1e-9) << is_rotation;
    cts_problem_destroy(problem);
  }
}

TEST(Channel, GivesTheRmsOfOneRowWithoutUnusedLostAndOutlyingReadings) {
  const double errors[] = {3, 4, NAN, NAN, INFINITY, INFINITY, 60, 80, -4, 3};
  tk_weighting weighting = {};
  weighting.outlier_sigmas = 10;
  tk_channel channel = {};
  channel.rows = 2;
  channel.sigma = 1;
  channel.weighting = &weighting;
  ASSERT_TRUE(channel_begin_fit(&channel, 5));
  memcpy(channel.fit.errors, errors, sizeof errors);
  EXPECT_TRUE(channel_finish_fit(&channel));
  EXPECT_EQ(channel.fit.used, 4U);
  EXPECT_DOUBLE_EQ(channel.fit.mean_length, 5);
  EXPECT_DOUBLE_EQ(channel.fit.rms, 5 / std::sqrt(2));
  channel_free_fit(&channel);
}

TEST(GyroIntegral, TakesTheBiasOut) {
  tk_imu_sample samples[] = {{0, 1, {0, 0, 0.5}, {}}, {1'000'000'000, 2, {0, 0, 0.5}, {}}};
  const tk_imu_series imu = {"", 2, samples};
  const double bias[] = {0, 0, 0.1};
  tk_gyro_integral integral = {};
  ASSERT_TRUE(gyro_integrate(&imu, bias, &integral));
  const tk_gyro_state halfway = gyro_state_at(&integral, 500'000'000);
  EXPECT_NEAR(halfway.sums[2], 0.2, 1e-12);
  EXPECT_NEAR(halfway.q[2], std::sin(0.2 / 2), 1e-12);
  gyro_integral_free(&integral);
}

TEST(Stamps, ASpanHoldsBothItsEnds) {
  const int64_t times[] = {10, 20, 30, 40};
  const tk_stamps stamps = {times, sizeof *times, 4};
  EXPECT_EQ(stamps_count_in(stamps, {20, 30}), 2U);
  EXPECT_EQ(stamps_count_in(stamps, {21, 29}), 0U);
}

TEST(Stamps, TheLongestStepMayLeadIntoOrOutOfTheSpan) {
  const int64_t times[] = {0, 50, 60, 70, 100, 200};
  const tk_stamps stamps = {times, sizeof *times, 6};
  EXPECT_EQ(stamps_longest_step(stamps, {40, 80}), 1U);
  EXPECT_EQ(stamps_longest_step(stamps, {55, 80}), 4U);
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
