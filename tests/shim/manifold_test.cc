// Other people's manifolds: correct ones anywhere, and those whose PlusJacobian is not true.

#include <ceres/ceres.h>

#include <cstring>

#include "tests/shim/habits.h"

namespace test {
namespace {

Habit HabitOf(int bits) {
  Habit habit;
  bool *const flags[] = {&habit.layout.wxyz, &habit.left, &habit.half_angle,
                         &habit.whole,       &habit.se3,  &habit.layout.position_first,
                         &habit.turn_first};
  for (int i = 0; i < 7; ++i) *flags[i] = (bits >> i & 1) != 0;
  return habit;
}

enum class Way { kAdd, kAddAtTheIdentity, kTwin, kMakeResidual, kRefreshLater };

// A pose sensor with an extrinsic, with one manifold on the knots and the extrinsic.
struct Trial {
  Trial(const Habit &habit, Way way = Way::kAdd, double east = 0)
      : bed(Options(habit)), size(habit.whole ? 7 : 4) {
    for (double *knot : bed.knots) knot[habit.whole && habit.layout.position_first ? 0 : 4] += east;
    const auto jacobians = way == Way::kTwin ? CTS_JACOBIANS_AUTODIFF : CTS_JACOBIANS_ANALYTIC;
    handle = Attach(&problem, {}, jacobians);
    Cost cost = bed.MakeCost("pose", bed.Time());
    std::vector<double *> turning;
    for (int b = 0; b < cost->block_count; ++b) {
      if (cost->blocks[b].size == size) turning.push_back(cost->blocks[b].values);
    }
    const auto set_manifolds = [&] {
      for (double *block : turning) problem.AddParameterBlock(block, size, new Step(habit));
    };
    if (way != Way::kRefreshLater) set_manifolds();
    if (way == Way::kAddAtTheIdentity) {
      const Testbed before(Options(habit));
      for (double *block : turning) {
        std::fill_n(block, size, 0.0);
        block[(habit.whole && habit.layout.position_first ? 3 : 0) + (habit.layout.wxyz ? 0 : 3)] =
            1;
      }
      Must(cts_add_cost, handle.get(), cost.release());
      std::memcpy(bed.knots, before.knots, sizeof bed.knots);
      std::memcpy(bed.extrinsic, before.extrinsic, sizeof bed.extrinsic);
      return;
    }
    if (way == Way::kAdd || way == Way::kTwin) {
      Must(cts_add_cost, handle.get(), cost.release());
      return;
    }
    ctspline::Residual residual;
    Must([&](cts_error *error) {
      return way == Way::kMakeResidual
                 ? ctspline::MakeResidual(handle.get(), cost.release(), &residual, error)
                 : ctspline::MakeResidual(cost.release(), jacobians, &residual, error);
    });
    problem.AddResidualBlock(residual.function.release(), nullptr, residual.blocks);
    if (way != Way::kRefreshLater) return;
    set_manifolds();
    Must(ctspline::Refresh, &problem);
  }

  static testbed_options Options(const Habit &habit) {
    testbed_options options = TestbedOptions(4);
    options.layout = habit.layout;
    options.whole_poses = habit.whole;
    return options;
  }

  Testbed bed;
  int size;
  ceres::Problem problem;
  Problem handle;
};

// How far the Jacobian by the tangent is from that under the same Plus with its true PlusJacobian.
double TangentError(const Habit &habit, Way way = Way::kAdd, double east = 0) {
  Habit honest = habit;
  honest.claim = Claim::kTrue;
  Trial trial(habit, way, east), reference(honest, Way::kAdd, east);
  const std::vector<double> found = TangentJacobian(&trial.problem),
                            right = TangentJacobian(&reference.problem);
  double difference2 = 0;
  for (size_t i = 0; i < right.size(); ++i) difference2 += std::pow(found.at(i) - right[i], 2);
  return std::sqrt(difference2 / SquaredNorm(right));
}

// Central differences would be a thousand times as far off.
constexpr double kClosedForm = 1e-14;

TEST(Manifolds, EveryCommonFamilyIsExact) {
  for (int bits = 0; bits < 128; ++bits) {
    Habit habit = HabitOf(bits);
    if (!habit.whole && bits >= 16) continue;
    for (const Claim claim : {Claim::kPadded, Claim::kPaddedInTheMiddle}) {
      habit.claim = claim;
      EXPECT_LT(TangentError(habit), kClosedForm) << bits;
      EXPECT_LT(TangentError(habit, Way::kAdd, 5e6), kClosedForm) << bits << " in UTM";
    }
  }
}

TEST(Manifolds, APaddedOneWorksHoweverTheResidualIsMade) {
  EXPECT_LT(TangentError(Vins(), Way::kTwin), 1e-12);
  EXPECT_LT(TangentError(Vins(), Way::kMakeResidual), kClosedForm);
  EXPECT_LT(TangentError(Vins(), Way::kRefreshLater), kClosedForm);
}

TEST(Manifolds, OthersAreCorrectedByDifferences) {
  for (const int bits : {0, 3, 8, 26, 45, 88}) {
    Habit scrambled = HabitOf(bits), held = scrambled;
    scrambled.claim = Claim::kScrambled;
    scrambled.keeps_w_positive = held.holds_roll = true;
    for (const Habit &habit : {scrambled, held}) {
      EXPECT_LT(TangentError(habit), 1e-9) << bits;
      EXPECT_LT(TangentError(habit, Way::kAdd, 5e6), 1e-5) << bits << " in UTM";
    }
  }
}

TEST(Manifolds, ACorrectOneLeavesTheJacobiansAloneAtAnyDistance) {
  for (int bits = 8; bits < 128; bits += 3) {
    Habit habit = HabitOf(bits | 8);
    habit.claim = Claim::kTrue;
    habit.keeps_w_positive = bits % 2 == 0;
    for (const double east : {0.0, 250.0, 1e4, 5e6, 1e8}) {
      Trial trial(habit, Way::kAdd, east);
      const Cost cost = trial.bed.MakeCost("pose", trial.bed.Time());
      const Linearization expected(cost.get()), found(cost.get());
      std::vector<ceres::ResidualBlockId> ids;
      trial.problem.GetResidualBlocks(&ids);
      ASSERT_TRUE(trial.problem.GetCostFunctionForResidualBlock(ids[0])->Evaluate(
          found.parameters, found.residuals, found.jacobians));
      EXPECT_EQ(found.Outputs(), expected.Outputs()) << bits << " at " << east;
    }
  }
}

TEST(Manifolds, OneThatDropsADirectionIsRefused) {
  Habit habit = Vins();
  habit.claim = Claim::kDropsAColumn;
  Testbed bed(Trial::Options(habit));
  ceres::Problem problem;
  const Problem handle = Attach(&problem);
  problem.AddParameterBlock(bed.knots[4], 7, new Step(habit));
  EXPECT_TRUE(Invalid("the manifold of a knot's pose cannot be made right", cts_add_gyro,
                      handle.get(), bed.spline, &bed.imu, bed.Time(), bed.gravity));
  EXPECT_EQ(problem.NumParameterBlocks(), 1);

  Must(cts_add_gyro, handle.get(), bed.spline, &bed.imu, bed.Time(9), bed.gravity);
  problem.SetManifold(bed.knots[10], new Step(habit));
  EXPECT_TRUE(Invalid("cannot be made right", cts_problem_solve, handle.get(), nullptr, nullptr));
}

// At the identity a step on the left is one on the right, and a half-angle step's padded identity
// is true. The block then moves away, as in a solve.
TEST(Manifolds, AreRecognizedFromTheIdentity) {
  for (int bits = 0; bits < 128; ++bits) {
    const Habit habit = HabitOf(bits);
    if (!habit.whole && bits >= 16) continue;
    EXPECT_LT(TangentError(habit, Way::kAddAtTheIdentity), kClosedForm) << bits;
  }
}

// Solves for the knots of a few segments, and gives a pose's covariance and the first knot's.
template <typename Dress>
std::vector<double> Covariances(Dress dress) {
  Testbed bed(Trial::Options(Vins()));
  ceres::Problem problem;
  const Problem handle = Attach(&problem);
  for (int knot = 3; knot < 9; ++knot) dress(&problem, bed.knots[knot]);
  bed.noise = noise_create(2, 2);
  for (int i = 0; i < 24; ++i) {
    const auto cost = catalog_find("body_pose")->make;
    Must(cts_add_cost, handle.get(), Make<Cost>(cost, &bed, bed.Time(3, i / 8.0)).release());
  }
  SolveInCeres(&problem);
  std::vector<double> result(72);
  const int64_t t_ns = bed.Time(4);
  double *knot = bed.knots[5];
  Must(cts_problem_pose_covariances, handle.get(), bed.spline, &t_ns, 1U, result.data());
  Must(cts_problem_covariance, handle.get(), &knot, 1U, 6U, result.data() + 36);
  return result;
}

TEST(Manifolds, CovariancesAreInMetresAndRadiansUnderAPaddedOne) {
  const std::vector<double> right = Covariances([](ceres::Problem *, double *) {});
  const std::vector<double> padded = Covariances([](ceres::Problem *problem, double *knot) {
    problem->AddParameterBlock(knot, 7, new Step(Vins()));
  });
  EXPECT_TRUE(Near(padded.data(), right, 1e-7 * right[0]));
}

#if CERES_VERSION_MAJOR == 2 && CERES_VERSION_MINOR == 1
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

class Parameterization final : public ceres::LocalParameterization {
  bool Plus(const double *x, const double *delta, double *sum) const override {
    return step_.Plus(x, delta, sum);
  }
  bool ComputeJacobian(const double *x, double *jacobian) const override {
    return step_.PlusJacobian(x, jacobian);
  }
  int GlobalSize() const override { return 7; }
  int LocalSize() const override { return 6; }

  Step step_{Vins()};
};

TEST(Manifolds, ALocalParameterizationWorksToo) {
  const std::vector<double> right = Covariances([](ceres::Problem *, double *) {});
  const std::vector<double> padded = Covariances([](ceres::Problem *problem, double *knot) {
    problem->AddParameterBlock(knot, 7, new Parameterization);
  });
  EXPECT_TRUE(Near(padded.data(), right, 1e-7 * right[0]));
}
#endif

}  // namespace
}  // namespace test
