// Marginalisation and covariance on the user's own blocks, where the answers are known.
#include <ceres/autodiff_cost_function.h>
#include <ceres/autodiff_manifold.h>
#include <ceres/manifold.h>
#include <ceres/rotation.h>

#include "tests/shim/habits.h"

namespace test {
namespace {

// b - a - step, or b - step, with the turns as rotation vectors about z, and padded Jacobians.
class Advance final : public ceres::CostFunction {
 public:
  Advance(int blocks, double step) : step_(step) {
    set_num_residuals(6);
    mutable_parameter_block_sizes()->assign(size_t(blocks), 7);
  }
  bool Evaluate(const double *const *x, double *residuals, double **jacobians) const override {
    const size_t count = parameter_block_sizes().size();
    const double steps[6] = {step_, 0, 0, 0, 0, 0.01 * step_};
    for (int i = 0; i < 6; ++i) residuals[i] = -steps[i];
    for (size_t b = 0; b < count; ++b) {
      const double sign = b + 1 == count ? 1 : -1;
      for (int i = 0; i < 6; ++i)
        residuals[i] += sign * (i < 3 ? x[b][i] : 2 * std::atan(x[b][i] / x[b][6]));
      for (int i = 0; jacobians != nullptr && jacobians[b] != nullptr && i < 42; ++i)
        jacobians[b][i] = i % 8 == 0 ? sign : 0;
    }
    return true;
  }

 private:
  double step_;
};

TEST(Marginalization, CountsTheUsersResidualsAndManifolds) {
  double poses[3][7] = {{0, 0, 0, 0, 0, 0, 1}, {0, 0, 0, 0, 0, 0, 1}, {0, 0, 0, 0, 0, 0, 1}};
  ceres::Problem problem;
  const Problem handle = Attach(&problem);
  Habit padded = Vins();  // It has no Minus.
  padded.exponential = true;
  for (double *pose : poses) problem.AddParameterBlock(pose, 7, new Step(padded));
  problem.AddResidualBlock(new Advance(1, 1), nullptr, poses[0]);
  problem.AddResidualBlock(new Advance(2, 1), nullptr, poses[0], poses[1]);
  problem.AddResidualBlock(new Advance(2, 1), nullptr, poses[1], poses[2]);
  for (double *pose : {poses[0], poses[1]}) {
    Must(cts_problem_marginalize, handle.get(), &pose, 1U);  // Before any solve.
    EXPECT_TRUE(Invalid("not in the problem", cts_problem_marginalize, handle.get(), &pose, 1U));
  }
  EXPECT_EQ(problem.NumResidualBlocks(), 1);

  // The prior says 3, with a variance of 3. The quaternion's sign must not matter to it.
  problem.AddResidualBlock(new Advance(1, 7), nullptr, poses[2]);
  poses[2][6] = -1;
  SolveInCeres(&problem);
  EXPECT_NEAR(poses[2][0], 6, 1e-7);
  EXPECT_NEAR(2 * std::atan(poses[2][5] / poses[2][6]), 0.06, 1e-5);
}

// (x - value) / sigma, or the same of y - x. With a period, that difference is an angle.
struct Scalar {
  double value, sigma, period;
  template <typename T>
  static T Wrap(T x, double period) {
    return period > 0 ? x - period * ceres::floor(x / period + 0.5) : x;
  }
  template <typename T>
  bool operator()(const T *x, T *residual) const {
    *residual = Wrap(*x - value, period) / sigma;
    return true;
  }
  template <typename T>
  bool operator()(const T *x, const T *y, T *residual) const {
    const T difference = *y - *x;
    return (*this)(&difference, residual);
  }
};

struct Chain {
  void Measure(double *x, Scalar scalar) {
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Scalar, 1, 1>(new Scalar(scalar)),
                             nullptr, x);
  }
  void Link(double *x, double *y, Scalar scalar) {
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Scalar, 1, 1, 1>(new Scalar(scalar)),
                             nullptr, x, y);
  }
  void Retire(double *x) { Must(cts_problem_marginalize, handle.get(), &x, 1U); }
  std::vector<double> Sigmas(const std::vector<double *> &blocks) {
    std::vector<double> sigmas(blocks.size());
    Must(cts_problem_sigmas, handle.get(), blocks.data(), blocks.size(), sigmas.size(),
         sigmas.data());
    return sigmas;
  }

  ceres::Problem problem;
  Problem handle = Attach(&problem);
};

TEST(Marginalization, KeepsWeakInformationBesideStiffLinks) {
  Chain chain;
  double x[50] = {};
  chain.Measure(x, {0, 1, 0});
  for (int i = 1; i < 50; ++i) {
    chain.Link(x + i - 1, x + i, {0, 1e-8, 0});
    chain.Retire(x + i - 1);
  }
  chain.Measure(x + 49, {2, 1, 0});
  SolveInCeres(&chain.problem);
  EXPECT_NEAR(x[49], 1, 1e-6);
  EXPECT_NEAR(chain.Sigmas({x + 49})[0], std::sqrt(0.5), 1e-6);
}

// The fix is 10^-15 of the links' information, summed. One sigma is solved for, and all recur.
TEST(Covariance, FindsWhatOnlyAWeakFixDetermines) {
  Chain chain;
  std::vector<double> x(1000);
  std::vector<double *> blocks = {x.data()};
  chain.Measure(x.data(), {0, 1, 0});
  for (size_t i = 1; i < x.size(); ++i) {
    chain.Link(&x[i - 1], &x[i], {0, 1.4e-6, 0});
    blocks.push_back(&x[i]);
  }
  EXPECT_NEAR(chain.Sigmas({blocks.back()})[0], 1, 1e-3);
  EXPECT_TRUE(Near(chain.Sigmas(blocks), std::vector<double>(x.size(), 1), 1e-3));
}

TEST(Marginalization, HoldsWhatLeavesAgainstABound) {
  for (const bool is_upper : {false, true}) {
    for (const double measured : {-5, 5}) {
      Chain chain;
      double x = 0, y = 0;
      chain.Measure(&x, {measured, 1, 0});
      chain.Link(&x, &y, {0, 1, 0});
      if (is_upper) chain.problem.SetParameterUpperBound(&x, 0, 0);
      if (!is_upper) chain.problem.SetParameterLowerBound(&x, 0, 0);
      chain.Retire(&x);
      SolveInCeres(&chain.problem);
      EXPECT_NEAR(y, is_upper ? std::min(measured, 0.0) : std::max(measured, 0.0), 1e-6);
    }
  }
}

struct WrappedAngle {
  double period;
  template <typename T>
  bool Plus(const T *x, const T *delta, T *sum) const {
    *sum = Scalar::Wrap(*x + *delta, period);
    return true;
  }
  template <typename T>
  bool Minus(const T *, const T *, T *) const {
    return false;
  }
};

TEST(Marginalization, FollowsAnAngleThatWraps) {
  for (const double period : {2 * M_PI, 360.0}) {
    Chain chain;
    const double edge = period / 2;
    double x = edge - 0.01, y = x;
    for (double *angle : {&x, &y}) {
      chain.problem.AddParameterBlock(
          angle, 1, new ceres::AutoDiffManifold<WrappedAngle, 1, 1>(new WrappedAngle{period}));
    }
    chain.Measure(&x, {x, 0.03, period});
    chain.Link(&x, &y, {0, 0.04, period});
    chain.Retire(&x);
    chain.Measure(&y, {edge + 0.05, 0.05, period});
    SolveInCeres(&chain.problem);
    EXPECT_NEAR(y, 0.02 - edge, 1e-6);
  }
}

// Pose b in the frame of pose a, with quaternions stored as w, x, y, z.
struct Edge {
  double p[3], turn[3];
  template <typename T>
  bool operator()(const T *pa, const T *qa, const T *pb, const T *qb, T *residuals) const {
    const T back[4] = {qa[0], -qa[1], -qa[2], -qa[3]};
    const T difference[3] = {pb[0] - pa[0], pb[1] - pa[1], pb[2] - pa[2]};
    T q[4];
    ceres::QuaternionRotatePoint(back, difference, residuals);
    ceres::QuaternionProduct(back, qb, q);
    ceres::QuaternionToAngleAxis(q, residuals + 3);
    for (int i = 0; i < 6; ++i) residuals[i] = 50.0 * (residuals[i] - (i < 3 ? p[i] : turn[i - 3]));
    return true;
  }
};

// Each pose is tied to the three before it, and nothing ties any to the world.
TEST(Marginalization, LeavesAPoseGraphsGaugeFree) {
  constexpr int kPoses = 40, kWindow = 6;
  ceres::Problem problem;
  const Problem handle = Attach(&problem);
  tk_noise noise = noise_create(1, 0);
  double p[kPoses][3] = {}, q[kPoses][4] = {};
  for (int b = 0; b < kPoses; ++b) {
    p[b][0] = b, q[b][0] = 1;
    problem.AddParameterBlock(q[b], 4, new ceres::QuaternionManifold);
    for (int a = std::max(0, b - 3); a < b; ++a) {
      Edge edge = {{double(b - a), 0, 0}, {}};
      for (double &x : edge.p) x += noise_gaussian(&noise, 0.02);
      for (double &x : edge.turn) x += noise_gaussian(&noise, 0.02);
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Edge, 6, 3, 4, 3, 4>(new Edge(edge)),
                               nullptr, p[a], q[a], p[b], q[b]);
    }
    if (b < kWindow) continue;
    SolveInCeres(&problem);
    double *oldest[] = {p[b - kWindow], q[b - kWindow]};
    Must(cts_problem_marginalize, handle.get(), oldest, 2U);
  }
  double *last[] = {p[kPoses - 1], q[kPoses - 1]}, sigmas[7];
  Must(cts_problem_sigmas, handle.get(), last, 2U, 7U, sigmas);
  EXPECT_EQ(std::count(sigmas, sigmas + 7, INFINITY), 7);
}

}  // namespace
}  // namespace test
