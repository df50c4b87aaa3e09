// Marginalisation of knots: against the problem that keeps everything.
#include <ceres/gradient_checker.h>
#include <ceres/manifold.h>

#include <array>

#include "tests/shim/support.h"

namespace test {
namespace {

constexpr int64_t kKnotNs = kSecond / 10, kSampleNs = kSecond / 50;

cts_pose TruthAt(int64_t t_ns) {
  const double t = 1e-9 * static_cast<double>(t_ns);
  const double turn[3] = {0.4 * std::sin(1.3 * t), 0.3 * std::sin(0.9 * t),
                          0.8 * std::sin(0.5 * t)};
  cts_pose pose = {{}, {2 * std::sin(t) + 0.3 * t, 2 * std::cos(0.7 * t), 0.5 * std::sin(1.7 * t)}};
  quaternion_from_rotation_vector(turn, pose.q);
  return pose;
}

enum class Aid { kPoses, kOdometry, kOdometryFromAKnownStart };

// An IMU with a drifting gyro bias and a constant accelerometer bias, and an aid at 5 Hz. Every
// drive of a seed has the same samples.
class Drive {
 public:
  Drive(Aid aid, cts_solver solver, int seed = 1) : aid_(aid), noise_(noise_create(seed, 0)) {
    solver_.solver = solver;
    solver_.function_tolerance = 1e-12;
    solver_.initial_trust_region = 1e10;
    cts_spline_options drift = SplineOptions(2, kSecond, kSecond);
    drift.kind = CTS_KIND_VECTOR;
    gyro_bias = MakeSpline(drift);
    SetKnots(truth_.get(), 0);
    SetKnots(spline.get(), 0);
  }

  void AddSecond() {
    const int64_t from_ns = now_ns;
    now_ns += kSecond;
    for (cts_spline *each : {spline.get(), gyro_bias.get()}) {
      const size_t count = cts_spline_describe(each).knot_count;
      while (cts_spline_describe(each).end_ns < now_ns) Must(cts_spline_append, each, nullptr);
      if (each == spline.get()) SetKnots(each, count);
    }
    const cts_smoothness walk = {1, 1e-3, 0};
    Must(cts_add_smoothness, problem.get(), gyro_bias.get(), &walk, from_ns, now_ns);
    for (int64_t t_ns = from_ns + kSampleNs / 2; t_ns < now_ns; t_ns += kSampleNs) AddImu(t_ns);
    Must(cts_problem_set_constant, problem.get(), gravity_, !frees_gravity);
    for (int64_t t_ns = from_ns + kSecond / 5; t_ns <= now_ns; t_ns += kSecond / 5) AddAid(t_ns);
  }

  void Solve() { ASSERT_EQ(test::Solve(problem, solver_).solver, solver_.solver); }

  void Slide(int seconds, int64_t window_ns) {
    for (int i = 0; i < seconds; ++i) {
      AddSecond();
      Solve();
      for (cts_spline *each : {spline.get(), gyro_bias.get()}) {
        if (now_ns > window_ns)
          Must(cts_problem_marginalize_knots, problem.get(), each, now_ns - window_ns);
      }
    }
  }

  // The newest pose's six, and then the accelerometer bias's.
  std::array<double, 9> Sigmas() {
    std::array<double, 9> sigmas;
    double covariance[36], *bias = accel_bias;
    Must(cts_problem_pose_covariances, problem.get(), spline.get(), &now_ns, 1U, covariance);
    for (size_t i = 0; i < 6; ++i) sigmas[i] = std::sqrt(covariance[7 * i]);
    Must(cts_problem_sigmas, problem.get(), &bias, 1U, 3U, &sigmas[6]);
    return sigmas;
  }

  // In the same order.
  std::array<double, 9> Errors() const {
    const cts_pose found = StateAt(spline.get(), now_ns).pose,
                   real = StateAt(truth_.get(), now_ns).pose;
    const cts_pose back = pose_inverse(&real), step = pose_compose(&back, &found);
    std::array<double, 9> errors;
    for (size_t i = 0; i < 3; ++i) {
      errors[i] = found.p[i] - real.p[i];
      errors[3 + i] = 2 * step.q[i];
      errors[6 + i] = accel_bias[i] - 0.05;
    }
    return errors;
  }

  int64_t now_ns = 0;
  double accel_bias[3] = {};
  Spline spline = MakeSpline(SplineOptions(4, kKnotNs, kKnotNs)), gyro_bias;
  bool frees_gravity = false;
  ceres::Problem ceres_problem;
  Problem problem = Attach(&ceres_problem);

 private:
  static void SetKnots(cts_spline *of, size_t first) {
    for (size_t i = first; i < cts_spline_describe(of).knot_count; ++i) {
      const cts_pose pose = TruthAt(cts_spline_knot_time(of, i));
      Must(cts_spline_set_knot, of, i, &pose);
    }
  }

  void AddImu(int64_t t_ns) {
    cts_imu imu = {};
    imu.gyro_bias_spline = gyro_bias.get();
    imu.accel_bias = accel_bias;
    imu.gravity = gravity_;
    imu.gyro_sigma = 3e-3;
    imu.accel_sigma = 0.03;
    cts_state state = StateAt(truth_.get(), t_ns);
    state.acceleration[2] += 9.81;
    quaternion_rotate_back(state.pose.q, state.acceleration, state.acceleration);
    for (double &rate : state.angular_velocity)
      rate += 0.01 + noise_gaussian(&noise_, imu.gyro_sigma);
    for (double &force : state.acceleration)
      force += 0.05 + noise_gaussian(&noise_, imu.accel_sigma);
    Must(cts_add_gyro, problem.get(), spline.get(), &imu, t_ns, state.angular_velocity);
    Must(cts_add_accel, problem.get(), spline.get(), &imu, t_ns, state.acceleration);
  }

  void AddAid(int64_t t_ns) {
    cts_pose_sensor sensor = {};
    sensor.position_sigma = 0.01;
    sensor.rotation_sigma = 0.005;
    cts_pose error = {{0, 0, 0, 1}, {}};
    for (int i = 0; i < 3; ++i) error.q[i] = noise_gaussian(&noise_, sensor.rotation_sigma / 2);
    for (double &entry : error.p) entry = noise_gaussian(&noise_, sensor.position_sigma);
    const int64_t before_ns = t_ns - kSecond / 5;
    const cts_pose real = StateAt(truth_.get(), t_ns).pose, pose = pose_compose(&real, &error);
    const cts_pose before = StateAt(truth_.get(), before_ns).pose, back = pose_inverse(&before);
    const cts_pose step = pose_compose(&back, &pose);
    if (aid_ == Aid::kPoses)
      return Must(cts_add_pose, problem.get(), spline.get(), &sensor, t_ns, &pose);
    Must(cts_add_relative_pose, problem.get(), spline.get(), &sensor, before_ns, t_ns, &step);
    sensor.position_sigma = sensor.rotation_sigma = 0.1;
    if (aid_ == Aid::kOdometryFromAKnownStart && before_ns == 0)
      Must(cts_add_pose, problem.get(), spline.get(), &sensor, before_ns, &before);
  }

  Aid aid_;
  tk_noise noise_;
  cts_solver_options solver_ = {};
  double gravity_[3] = {0, 0, -9.81};
  Spline truth_ = MakeSpline(SplineOptions(4, kKnotNs, 100 * kSecond));
};

TEST(Marginalization, EndsWhereTheBatchSolveDoes) {
  for (const int variant : {0, 1, 2}) {
    SCOPED_TRACE(variant);
    const Aid aid = variant == 0 ? Aid::kPoses : Aid::kOdometryFromAKnownStart;
    Drive batch(aid, CTS_SOLVER_FRONTAL, 1 + variant);
    batch.frees_gravity = variant == 2;
    for (int i = 0; i < 40; ++i) batch.AddSecond();
    batch.Solve();
    const auto sigmas = batch.Sigmas(), errors = batch.Errors();
    for (const cts_solver solver : {CTS_SOLVER_FRONTAL, CTS_SOLVER_CERES}) {
      Drive lag(aid, solver, 1 + variant);
      lag.frees_gravity = batch.frees_gravity;
      lag.Slide(40, 3 * kSecond);
      EXPECT_EQ(cts_spline_describe(lag.spline.get()).knot_count, 33U);
      for (size_t i = 0; i < sigmas.size(); ++i) {
        EXPECT_NEAR(lag.Errors()[i], errors[i], 0.1 * sigmas[i]) << i;
        EXPECT_NEAR(lag.Sigmas()[i] / sigmas[i], 1, 0.1) << i;
      }
    }
  }
}

TEST(Marginalization, LeavesAFreeGaugeFree) {
  Drive batch(Aid::kOdometry, CTS_SOLVER_FRONTAL), lag(Aid::kOdometry, CTS_SOLVER_FRONTAL);
  for (int i = 0; i < 40; ++i) batch.AddSecond();
  batch.Solve();
  lag.Slide(40, 3 * kSecond);
  double sigmas[2][9];
  for (Drive *run : {&batch, &lag}) {
    const size_t knot = cts_spline_describe(run->spline.get()).knot_count - 5;
    const cts_pose_blocks pose = cts_spline_knot(run->spline.get(), knot);
    double *blocks[] = {run->accel_bias, pose.position, pose.rotation};
    Must(cts_problem_sigmas, run->problem.get(), blocks, 3U, 9U, sigmas[run == &lag]);
  }
  for (int i = 0; i < 3; ++i) {
    EXPECT_NEAR(lag.accel_bias[i], batch.accel_bias[i], 0.1 * sigmas[0][i]);
    EXPECT_NEAR(sigmas[1][i] / sigmas[0][i], 1, 0.1);
    EXPECT_EQ(sigmas[1][3 + i], INFINITY) << "the position";
    EXPECT_EQ(sigmas[1][6 + i], INFINITY) << "the heading";
  }
}

TEST(Marginalization, LeavesAPriorWithTrueJacobians) {
  Drive lag(Aid::kOdometryFromAKnownStart, CTS_SOLVER_FRONTAL);
  lag.frees_gravity = true;
  lag.Slide(4, 2 * kSecond);
  std::vector<ceres::ResidualBlockId> ids;
  lag.ceres_problem.GetResidualBlocks(&ids);
  const auto rows = [&](auto id) {
    return lag.ceres_problem.GetCostFunctionForResidualBlock(id)->num_residuals();
  };
  const auto prior =
      *std::max_element(ids.begin(), ids.end(), [&](auto a, auto b) { return rows(a) < rows(b); });
  ASSERT_EQ(rows(prior), 3 * 6 + 3 * 3);  // Three knots, two biases and gravity.
  std::vector<double *> blocks;
  lag.ceres_problem.GetParameterBlocksForResidualBlock(prior, &blocks);
  tk_noise noise = noise_create(5, 0);
  for (double *block : blocks) {
    for (int i = 0; i < lag.ceres_problem.ParameterBlockSize(block); ++i)
      block[i] = -1.5 * block[i] + noise_gaussian(&noise, 0.3);
  }
  const std::vector<const ceres::Manifold *> *no_manifolds = nullptr;
  ceres::NumericDiffOptions short_steps;
  short_steps.ridders_relative_initial_step_size = 1e-4;
  ceres::GradientChecker::ProbeResults results;
  ceres::GradientChecker(lag.ceres_problem.GetCostFunctionForResidualBlock(prior), no_manifolds,
                         short_steps)
      .Probe(blocks.data(), 1, &results);
  for (size_t b = 0; b < blocks.size(); ++b) {
    EXPECT_LT((results.jacobians[b] - results.numeric_jacobians[b]).norm(),
              1e-7 * results.jacobians[b].norm())
        << b;
  }
}

}  // namespace
}  // namespace test
