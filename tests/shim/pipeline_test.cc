// ctspline in a ceres::Problem of the user's: layouts, manifolds, ownership and covariances.
#include <ceres/manifold.h>
#include <ceres/product_manifold.h>
#include <ceres/solver.h>
#include <malloc.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "tests/shim/habits.h"

namespace test {
namespace {

// q Exp(delta), as Sophus steps.
Step RightTurn(bool wxyz) {
  Habit habit;
  habit.layout.wxyz = wxyz;
  habit.whole = false;
  habit.exponential = true;
  habit.claim = Claim::kTrue;
  return Step(habit);
}

enum class Manifolds { kLeftToUs, kCeres, kRightTurn };

ceres::Manifold *MakeManifold(Manifolds which, cts_layout layout, bool whole) {
  const auto finish = [&](auto rotation) -> ceres::Manifold * {
    using Rotation = decltype(rotation);
    using Position = ceres::EuclideanManifold<3>;
    if (!whole) return new Rotation(rotation);
    if (layout.position_first)
      return new ceres::ProductManifold<Position, Rotation>(Position(), Rotation(rotation));
    return new ceres::ProductManifold<Rotation, Position>(Rotation(rotation), Position());
  };
  if (which == Manifolds::kRightTurn) return finish(RightTurn(layout.wxyz));
  return layout.wxyz ? finish(ceres::QuaternionManifold())
                     : finish(ceres::EigenQuaternionManifold());
}

constexpr int kSegments = 6;

// Noisy poses of the body and of a sensor on it, and gyro samples, on a testbed in some layout. The
// unknowns are the testbed's own numbers, which start at the truth.
struct Experiment {
  Experiment(const testbed_options &options, Manifolds manifolds, int seed)
      : bed(options), handle(Attach(&problem)) {
    const cts_pose_blocks mount = bed.pose_sensor.T_body_sensor;
    for (size_t j = 0; manifolds != Manifolds::kLeftToUs && j <= kSegments + 4; ++j) {
      const cts_pose_blocks blocks = j == kSegments + 4 ? mount : cts_spline_knot(bed.spline, j);
      problem.AddParameterBlock(options.whole_poses ? blocks.pose : blocks.rotation,
                                options.whole_poses ? 7 : 4,
                                MakeManifold(manifolds, options.layout, options.whole_poses));
    }
    tk_noise noise = noise_create(seed, 2);
    cts_pose_sensor sensors[2] = {{{}, {}, 0.01, 0.02, nullptr, {}},
                                  {mount, {}, 0.01, 0.02, nullptr, {}}};
    for (int i = 0; i < 4 * kSegments; ++i) {
      const int64_t t_ns = bed.Time(0, (i + 0.5) / 4);
      cts_state state = StateAt(bed.spline, t_ns);
      for (int axis = 0; axis < 3; ++axis)
        state.angular_velocity[axis] +=
            bed.gyro_bias[axis] + noise_gaussian(&noise, bed.imu.gyro_sigma);
      Must(cts_add_gyro, handle.get(), bed.spline, &bed.imu, t_ns, state.angular_velocity);
      cts_pose pose = i % 2 == 0 ? state.pose : pose_compose(&state.pose, &bed.T_body_sensor);
      double turn[3], step[4];
      for (double &entry : turn) entry = noise_gaussian(&noise, 0.02);
      for (double &entry : pose.p) entry += noise_gaussian(&noise, 0.01);
      quaternion_from_rotation_vector(turn, step);
      quaternion_multiply(pose.q, step, pose.q);
      Must(cts_add_pose, handle.get(), bed.spline, &sensors[i % 2], t_ns, &pose);
    }
  }

  // The extrinsic, the bias and a pose: their errors against the truth, in the covariances' terms.
  std::vector<double> Errors(const Testbed &truth) const {
    const cts_pose_blocks mount = bed.pose_sensor.T_body_sensor;
    cts_pose extrinsic;
    for (int i = 0; i < 4; ++i)
      extrinsic.q[i] =
          bed.extrinsic[(mount.layout.position_first ? 3 : 0) + (i + mount.layout.wxyz) % 4];
    std::copy_n(bed.extrinsic + (mount.layout.position_first ? 0 : 4), 3, extrinsic.p);
    std::vector<double> errors;
    const auto append = [&](const cts_pose &found, const cts_pose &real) {
      const cts_pose back = pose_inverse(&real), step = pose_compose(&back, &found);
      for (int i = 0; i < 3; ++i) errors.push_back(found.p[i] - real.p[i]);
      for (int i = 0; i < 3; ++i) errors.push_back(2 * step.q[i]);
    };
    append(extrinsic, truth.T_body_sensor);
    for (int i = 0; i < 3; ++i) errors.push_back(bed.gyro_bias[i] - truth.gyro_bias[i]);
    append(StateAt(bed.spline, bed.Time()).pose, StateAt(truth.spline, truth.Time()).pose);
    return errors;
  }

  // 9x9 for the extrinsic and the bias, and then 6x6 for the pose.
  std::vector<double> Covariances() {
    const cts_pose_blocks mount = bed.pose_sensor.T_body_sensor;
    std::vector<double *> blocks = {mount.position, mount.rotation, bed.gyro_bias};
    if (mount.pose != nullptr) blocks = {mount.pose, bed.gyro_bias};
    std::vector<double> result(81 + 36);
    const int64_t t_ns = bed.Time();
    Must(cts_problem_covariance, handle.get(), blocks.data(), blocks.size(), 9U, result.data());
    Must(cts_problem_pose_covariances, handle.get(), bed.spline, &t_ns, 1U, result.data() + 81);
    return result;
  }

  Testbed bed;
  ceres::Problem problem;
  Problem handle;
};

TEST(Pipeline, ReachesOneOptimumInEveryLayoutAndManifold) {
  const Testbed truth;
  Experiment usual(TestbedOptions(), Manifolds::kLeftToUs, 1);
  SolveInCeres(&usual.problem);
  const std::vector<double> errors = usual.Errors(truth), covariances = usual.Covariances();
  ASSERT_GT(SquaredNorm(errors), 1e-5);
  for (int bits = 0; bits < 8; ++bits) {
    for (const Manifolds manifolds :
         {Manifolds::kLeftToUs, Manifolds::kCeres, Manifolds::kRightTurn}) {
      SCOPED_TRACE(testing::Message()
                   << "layout " << bits << ", manifolds " << static_cast<int>(manifolds));
      testbed_options options = TestbedOptions();
      options.layout = {(bits & 1) != 0, (bits & 2) != 0, false};
      options.whole_poses = (bits & 4) != 0;
      Experiment other(options, manifolds, 1);
      SolveInCeres(&other.problem, TightOptions(1 + bits % 2));
      EXPECT_TRUE(Near(other.Errors(truth), errors, 1e-8));
      EXPECT_TRUE(Near(other.Covariances(), covariances, 1e-7 * covariances[0]));
    }
  }
}

// Each entry of the sample covariance is within four of its own standard errors.
TEST(Pipeline, CovariancesMatchTheScatterOfTrials) {
  constexpr int kTrials = 200;
  for (const cts_kind kind : {CTS_KIND_SPLIT, CTS_KIND_SE3}) {
    const testbed_options options = OfKind(kind);
    const Testbed truth(options);
    const std::vector<double> predicted =
        Experiment(options, Manifolds::kLeftToUs, 0).Covariances();
    std::vector<std::vector<double>> errors;
    for (int seed = 1; seed <= kTrials; ++seed) {
      Experiment trial(options, Manifolds::kLeftToUs, seed);
      Must(cts_problem_solve, trial.handle.get(), nullptr, nullptr);
      errors.push_back(trial.Errors(truth));
    }
    for (const auto &[first, size, at] : {std::array<size_t, 3>{0, 9, 0}, {9, 6, 81}}) {
      const double *C = &predicted[at];
      for (size_t i = 0; i < size; ++i) {
        for (size_t j = 0; j <= i; ++j) {
          double sum = 0;
          for (const std::vector<double> &e : errors) sum += e[first + i] * e[first + j];
          const double spread = std::sqrt(
              (C[i * size + i] * C[j * size + j] + std::pow(C[i * size + j], 2)) / kTrials);
          EXPECT_NEAR(sum / kTrials, C[i * size + j], 4 * spread) << first + i << ", " << first + j;
        }
      }
    }
  }
}

TEST(Pipeline, CovariancesNameWhatIsUndetermined) {
  Experiment e(TestbedOptions(), Manifolds::kLeftToUs, 1);
  cts_problem *p = e.handle.get();
  for (int i = 0; i < 5; ++i)
    Must(cts_add_accel, p, e.bed.spline, &e.bed.imu, e.bed.Time(30 + i), e.bed.gravity);
  double *blocks[] = {e.bed.gyro_bias, e.bed.accel_bias}, result[36] = {};
  testing::internal::CaptureStderr();
  EXPECT_TRUE(Refuses(CTS_FAILED, "block 1 of the list (the accelerometer bias) undetermined",
                      cts_problem_covariance, p, blocks, 2U, 6U, result));
  for (const int64_t t_ns : {e.bed.Time(32), e.bed.Time(50)}) {
    EXPECT_TRUE(Refuses(CTS_FAILED, "position at time 0", cts_problem_pose_covariances, p,
                        e.bed.spline, &t_ns, 1U, result));
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
  EXPECT_EQ(result[0], 0);
  EXPECT_TRUE(Invalid("count 6 numbers, not 7", cts_problem_covariance, p, blocks, 2U, 7U, result));
  double *unknown = result;
  EXPECT_TRUE(Invalid("not in the problem", cts_problem_sigmas, p, &unknown, 1U, 3U, result));

  double sigmas[6];
  Must(cts_problem_covariance, p, blocks, 1U, 3U, result);
  Must(cts_problem_sigmas, p, blocks, 2U, 6U, sigmas);
  EXPECT_NEAR(sigmas[1] * sigmas[1] / result[4], 1, 1e-12);
  EXPECT_EQ(sigmas[3], INFINITY);
  Must(cts_problem_set_constant_entries, p, e.bed.gyro_bias, 2U);
  Must(cts_problem_set_constant, p, e.bed.accel_bias, true);
  Must(cts_problem_sigmas, p, blocks, 2U, 6U, sigmas);
  EXPECT_GT(sigmas[0], 0);
  EXPECT_EQ(sigmas[1] + sigmas[3], 0);
}

TEST(Pipeline, LeavesTheUsersManifolds) {
  Testbed bed;
  ceres::Problem problem;
  const Problem handle = Attach(&problem);
  auto *users = new Step(RightTurn(false));
  problem.AddParameterBlock(bed.knots[3], 4, users);
  problem.AddParameterBlock(bed.knots[4], 4);
  Must(cts_add_gyro, handle.get(), bed.spline, &bed.imu, bed.Time(), bed.gravity);
  EXPECT_EQ(problem.GetManifold(bed.knots[3]), users);
  EXPECT_EQ(problem.ParameterBlockTangentSize(bed.knots[4]), 3);
}

// LeakSanitizer and AddressSanitizer judge who freed what.
TEST(Pipeline, WorksUnderEveryOwnership) {
  for (int bits = 0; bits < 8; ++bits) {
    const auto ownership = [&](int bit) {
      return (bits & bit) != 0 ? ceres::TAKE_OWNERSHIP : ceres::DO_NOT_TAKE_OWNERSHIP;
    };
    ceres::Problem::Options options;
    options.cost_function_ownership = ownership(1);
    options.loss_function_ownership = ownership(2);
    options.manifold_ownership = ownership(4);
    Testbed bed;
    bed.imu.loss = {CTS_LOSS_CAUCHY, 1};
    auto users_loss = std::make_unique<ceres::ScaledLoss>(nullptr, 3, ceres::TAKE_OWNERSHIP);
    ceres::LossFunction *loss = (bits & 2) != 0 ? users_loss.release() : users_loss.get();
    ceres::Problem problem(options);
    Problem handle = Attach(&problem, options);

    const double s = SquaredNorm(Residuals(bed.MakeCost("gyro", bed.Time())));
    ceres::ResidualBlockId id = nullptr;
    for (int i = 0; i < 200; ++i) {  // Enough for it to free what it has lent.
      Must(ctspline::Add, handle.get(), bed.MakeCost("gyro", bed.Time()).release(),
           i == 1 ? loss : nullptr, &id);
      if (i > 1) problem.RemoveResidualBlock(id);
    }
    if (bits == 7) handle.reset();
    double cost = 0;
    ASSERT_TRUE(problem.Evaluate({}, &cost, nullptr, nullptr, nullptr));
    EXPECT_NEAR(cost / (0.5 * (std::log1p(s) + 3 * s)), 1, 1e-12);
  }
}

TEST(Pipeline, GivesAResidualToAddYourself) {
  Testbed bed;
  bed.imu.loss.type = CTS_LOSS_HUBER;
  const Cost reference = bed.MakeCost("accelerometer", bed.Time());
  for (const cts_jacobians jacobians : {CTS_JACOBIANS_ANALYTIC, CTS_JACOBIANS_AUTODIFF}) {
    auto residual = MakeResidual(bed.MakeCost("accelerometer", bed.Time()), jacobians);
    ceres::Problem problem;
    problem.AddResidualBlock(residual.function.release(), residual.loss.release(), residual.blocks);
    double cost = 0;
    ASSERT_TRUE(problem.Evaluate({}, &cost, nullptr, nullptr, nullptr));
    EXPECT_NEAR(cost, std::sqrt(SquaredNorm(Residuals(reference))) - 0.5, 1e-9);
  }
}

// Follows a body that moves along x at 1 m/s, with a window of 20 segments.
TEST(Pipeline, SlidesAWindowInConstantMemory) {
  ceres::Problem::Options lending;
  lending.cost_function_ownership = lending.loss_function_ownership = lending.manifold_ownership =
      ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem users(lending);
  for (const bool attached : {false, true}) {
    const Spline spline = MakeSpline(SplineOptions(4, kSecond, kSecond));
    const Problem problem = attached ? Attach(&users, lending) : MakeProblem();
    const cts_pose_sensor sensor = {{}, {}, 0.1, 0.1, nullptr, {CTS_LOSS_HUBER, 100}};
    const cts_smoothness prior = {2, 1, 1};
    size_t peaks[2] = {};
    for (int64_t second = 1; second <= 1000; ++second) {
      const cts_pose pose = {{0, 0, 0, 1}, {static_cast<double>(second), 0, 0}};
      Must(cts_add_pose, problem.get(), spline.get(), &sensor, second * kSecond, &pose);
      Must(cts_add_smoothness, problem.get(), spline.get(), &prior, (second - 1) * kSecond,
           second * kSecond);
      Must(cts_problem_retire, problem.get(), spline.get(),
           std::max<int64_t>(0, second - 20) * kSecond);
      if (second % 100 == 0) Must(cts_problem_solve, problem.get(), nullptr, nullptr);
      Must(cts_spline_append, spline.get(), nullptr);
      size_t &peak = peaks[second > 500];
      peak = std::max(peak, mallinfo2().uordblks);
    }
    EXPECT_LE(peaks[1], peaks[0] + 16384);  // 500 more segments would be a megabyte.
    EXPECT_NEAR(StateAt(spline.get(), 990 * kSecond + kSecond / 2).pose.p[0], 990.5, 1e-3);
  }
  EXPECT_EQ(users.NumParameterBlocks(), 2 * 23);
}

}  // namespace
}  // namespace test
