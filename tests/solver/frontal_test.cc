// The frontal solver against Ceres and a dense reference, on seeded random problems.
#include <ceres/autodiff_cost_function.h>
#include <ceres/evaluation_callback.h>
#include <ceres/manifold.h>
#include <ceres/normal_prior.h>
#include <ceres/ordered_groups.h>
#include <ceres/sized_cost_function.h>
#include <ceres/sphere_manifold.h>

#include <array>
#include <random>

#include "tests/shim/support.h"
#include "tests/solver/reference.h"

namespace test {
namespace {

// Joins a user's block of 15 to three numbers of ours. It fails where the first is too large.
struct Coupling {
  template <typename T>
  bool operator()(const T *own, const T *ours, T *residuals) const {
    for (int i = 0; i < 15; ++i)
      residuals[i] = 3.0 * sin(own[i]) - ours[i % 3] * own[(i + 1) % 15] - 1.0;
    return own[0] < limit;
  }
  double limit;
};

// A testbed with poses all along, and a seeded choice of everything else that a problem can have.
class RandomProblem {
 public:
  explicit RandomProblem(unsigned seed) : random_(seed), bed(Options()), handle(Attach(&problem)) {
    bed.pose_sensor.loss = bed.imu.loss = {static_cast<cts_loss_type>(Pick(3)), 20};
    bed.pose_sensor.time_offset = {};
    for (int segment = TESTBED_MARGIN; segment < kEnd; ++segment) {
      std::vector<cts_cost *> poses;
      for (const double at : {0.1, 0.4, 0.7})
        poses.push_back(Make("body_pose", segment, at).release());
      Must(cts_add_cost, handle.get(),
           test::Make<Cost>(cts_cost_stack, poses.data(), 3U).release());
      for (int i = 0; i < 2; ++i) AddAnyResidual(segment);
    }
    AddTheUsersOwn();
    for (double *knot : bed.knots) knot[4] += 0.01 * Pick(5);
    options = TightOptions();
    options.max_num_iterations = 8;
    options.jacobi_scaling = Pick(2) == 0;
    options.initial_trust_region_radius = std::pow(100.0, Pick(3));
  }

 private:
  static constexpr int kEnd = 22;

  int Pick(int count) { return static_cast<int>(random_() % static_cast<unsigned>(count)); }

  testbed_options Options() {
    random_.discard(3);
    const std::vector<cts_isa> sets = InstructionSets();
    testbed_options chosen = TestbedOptions(3 + Pick(4), 0.05, sets[random_() % sets.size()]);
    chosen.kind = kPoseKinds[Pick(3)];
    chosen.whole_poses = chosen.kind != CTS_KIND_AXIS_ANGLE && Pick(2) == 0;
    chosen.layout.wxyz = Pick(2) == 0;
    chosen.layout.position_first = chosen.whole_poses && Pick(2) == 0;
    chosen.time_offset = Pick(3) == 0;
    return chosen;
  }

  Cost Make(const char *name, int segment, double fraction) {
    return test::Make<Cost>(catalog_find(name)->make, &bed, bed.Time(segment, fraction));
  }

  ceres::LossFunction *AnyLoss() {
    const int which = Pick(4);
    if (which == 0) return new ceres::TolerantLoss(2, 3);  // The one that curves upwards.
    return which == 1 ? new ceres::SoftLOneLoss(2) : nullptr;
  }

  void AddAnyResidual(int segment) {
    static const char *const kNames[] = {
        "gyro",          "accelerometer", "full_accelerometer", "pose",
        "relative_pose", "projection",    "compressed_frame",   "plain_frame",
        "smoothness",    "velocity",      "direction",          "sweep"};
    bed.corner_count = 30;  // More rows than a batch has.
    Cost cost = Make(kNames[Pick(12)], segment, 0.01 * Pick(100));
    Must(ctspline::Add, handle.get(), cost.release(), AnyLoss(), nullptr);
  }

  void AddTheUsersOwn() {
    for (size_t i = 0; i < own_.size(); ++i) {
      own_[i].fill(0.2);
      double *ours = i == 0 ? bed.gyro_bias : bed.landmarks[i];
      problem.AddResidualBlock(
          new ceres::AutoDiffCostFunction<Coupling, 15, 15, 3>(new Coupling{9}), AnyLoss(),
          own_[i].data(), ours);
    }
    problem.SetManifold(own_[1].data(), new ceres::SubsetManifold(15, {2, 9}));
    problem.SetManifold(own_[2].data(), new ceres::SphereManifold<15>);
    if (Pick(2) == 0) problem.SetParameterBlockConstant(bed.gyro_bias);
    if (Pick(2) == 0) problem.SetParameterBlockConstant(own_[0].data());
    if (Pick(2) == 0) problem.SetParameterUpperBound(own_[3].data(), Pick(15), 0.1 * Pick(4));
    if (Pick(2) == 0)
      problem.SetParameterLowerBound(bed.landmarks[3], 0, bed.landmarks[3][0] - 0.01);
  }

  std::minstd_rand random_;
  std::array<std::array<double, 15>, 4> own_ = {};

 public:
  Testbed bed;
  ceres::Problem problem;
  Problem handle;
  ceres::Solver::Options options;
};

TEST(Frontal, TakesCeresStepsOnRandomProblems) {
  int rejected = 0, searched = 0, ill_conditioned = 0;
  for (unsigned seed = 1; seed <= 40; ++seed) {
    RandomProblem random(seed);
    ceres::Solver::Summary summary;
    const std::string differences = CompareSolvers(random.options, &random.problem, 1e-6, &summary);
    if (!differences.empty()) {
      RandomProblem again(seed);
      EXPECT_NE(CompareCeresWithItself(again.options, &again.problem, 1e-6), "")
          << seed << ": " << differences;
      ++ill_conditioned;
    }
    rejected += summary.num_unsuccessful_steps;
    searched += summary.num_line_search_steps;
  }
  EXPECT_LE(ill_conditioned, 4);
  EXPECT_GT(rejected, 10);
  EXPECT_GT(searched, 10);
}

// Beside knots that are all but undetermined, the recursion's inverse has entries 1e10 times the
// others, which costs it ten digits.
TEST(Frontal, HasTheSigmasOfADenseInverse) {
  size_t compared = 0;
  for (unsigned seed = 1; seed <= 12; ++seed) {
    RandomProblem random(seed);
    EXPECT_EQ(CompareSigmas(&random.problem, 1e-5, &compared), "") << seed;
  }
  EXPECT_GT(compared, 300U);
}

// Poses and gyro samples on a long spline, which the solver cuts into several shares.
struct LongProblem {
  explicit LongProblem(bool anchored = true) : handle(Attach(&problem)) {
    cts_pose_sensor sensor = {};
    sensor.position_sigma = sensor.rotation_sigma = 0.1;
    cts_imu imu = {};
    imu.gyro_bias = bias;
    imu.gyro_sigma = 0.01;
    for (int64_t t_ns = 0; t_ns < kEndNs; t_ns += kSecond / 5) {
      const double t = 1e-9 * static_cast<double>(t_ns), omega[3] = {0.1 * std::sin(t), 0.01, 0};
      const cts_pose pose = {{0.01 * std::cos(t), 0, 0, 1}, {std::sin(t), 0.1, 0}};
      Must(cts_add_gyro, handle.get(), spline.get(), &imu, t_ns, omega);
      if (anchored) {
        Must(cts_add_pose, handle.get(), spline.get(), &sensor, t_ns, &pose);
      } else if (t_ns > kSecond) {
        Must(cts_add_relative_pose, handle.get(), spline.get(), &sensor, t_ns - kSecond * 7 / 10,
             t_ns, &pose);
      }
    }
  }

  static constexpr int64_t kEndNs = 400 * kSecond;
  double bias[3] = {};
  Spline spline = MakeSpline(SplineOptions(4, kSecond, kEndNs + kSecond / 2));
  ceres::Problem problem;
  Problem handle;
};

TEST(Frontal, GivesTheSameBitsOnAnyNumberOfThreads) {
  LongProblem long_one;
  const std::vector<double> start = ValuesOf(long_one.problem);
  ceres::Solver::Options options = TightOptions();
  options.function_tolerance = 1e-9;
  EXPECT_EQ(CompareSolvers(options, &long_one.problem, 1e-8), "");
  const std::vector<double> end = ValuesOf(long_one.problem);
  for (const int threads : {2, 5}) {
    SetValues(start, &long_one.problem);
    options.num_threads = threads;
    ceres::Solver::Summary summary;
    ctspline::Solve(options, &long_one.problem, &summary);
    EXPECT_EQ(ValuesOf(long_one.problem), end);
  }
}

// Many poses go by the recursion, and one by solving. The spline's last knot is undetermined.
TEST(Frontal, GivesManyPosesTheCovariancesThatEachHasAlone) {
  LongProblem long_one;
  std::vector<int64_t> times;
  for (int64_t t_ns = 0; t_ns < LongProblem::kEndNs; t_ns += kSecond / 3) times.push_back(t_ns);
  std::vector<double> all(36 * times.size()), one(36);
  cts_problem *p = long_one.handle.get();
  Must(cts_problem_pose_covariances, p, long_one.spline.get(), times.data(), times.size(),
       all.data());
  for (const size_t i : {size_t{0}, size_t{1}, times.size() / 2, times.size() - 1}) {
    Must(cts_problem_pose_covariances, p, long_one.spline.get(), &times[i], 1U, one.data());
    EXPECT_TRUE(Near(&all[36 * i], one, 1e-9 * one[0])) << i;
  }
  times.push_back(LongProblem::kEndNs + kSecond / 2);
  all.resize(36 * times.size());
  EXPECT_TRUE(Refuses(CTS_FAILED, "time 1201 of the list undetermined",
                      cts_problem_pose_covariances, p, long_one.spline.get(), times.data(),
                      times.size(), all.data()));
}

TEST(Frontal, TellsWhatAFreeGaugeLeavesDetermined) {
  LongProblem loose(false);
  std::vector<double *> blocks = {loose.bias};
  for (size_t i = 10; i < 390; ++i)
    blocks.push_back(cts_spline_knot(loose.spline.get(), i).position);
  std::vector<double> all(3 * blocks.size()), alone(3);
  Must(cts_problem_sigmas, loose.handle.get(), blocks.data(), blocks.size(), all.size(),
       all.data());
  Must(cts_problem_sigmas, loose.handle.get(), blocks.data(), 1U, 3U, alone.data());
  EXPECT_LT(alone[0], 1);
  EXPECT_TRUE(Near(all.data(), alone, 1e-6 * alone[0]));
  EXPECT_EQ(size_t(std::count(all.begin(), all.end(), INFINITY)), all.size() - 3);
}

// The user's block of 15, and three numbers.
struct SmallProblem {
  explicit SmallProblem(double limit = 9, const ceres::Problem::Options &options = {})
      : problem(options) {
    problem.AddResidualBlock(
        new ceres::AutoDiffCostFunction<Coupling, 15, 15, 3>(new Coupling{limit}), nullptr, own,
        other);
  }

  cts_solver Solve(const ceres::Solver::Options &options = TightOptions()) {
    return ctspline::Solve(options, &problem, &summary);
  }

  bool Says(const char *words) const { return summary.message.find(words) != std::string::npos; }

  double own[15] = {}, other[3] = {};
  ceres::Problem problem;
  ceres::Solver::Summary summary;
};

TEST(Frontal, EndsAsCeresDoesWhenEvaluationFails) {
  ceres::Solver::Options options = TightOptions();
  options.max_num_iterations = 12;
  for (const double limit : {-1.0, 0.2}) {  // At the start, and at trial steps.
    SmallProblem small(limit);
    EXPECT_EQ(CompareSolvers(options, &small.problem, 1e-9, &small.summary), "");
    EXPECT_EQ(small.summary.termination_type == ceres::FAILURE, limit < 0);
    EXPECT_LE(small.own[0], std::max(limit, 0.0));
  }
}

TEST(Frontal, NeverLeavesANanOnASingularSystem) {
  SmallProblem small;
  ceres::Solver::Options options = TightOptions();
  options.min_lm_diagonal = options.max_lm_diagonal = 1e-300;
  options.max_num_consecutive_invalid_steps = 3;
  std::fill_n(small.own, 15, 0.3);
  const std::vector<double> start = ValuesOf(small.problem);
  EXPECT_EQ(small.Solve(options), CTS_SOLVER_FRONTAL);
  EXPECT_EQ(small.summary.termination_type, ceres::FAILURE);
  EXPECT_TRUE(small.Says("consecutive invalid steps"));
  EXPECT_EQ(ValuesOf(small.problem), start);
}

class Callback final : public ceres::IterationCallback {
 public:
  explicit Callback(std::function<ceres::CallbackReturnType()> second)
      : second_(std::move(second)) {}
  ceres::CallbackReturnType operator()(const ceres::IterationSummary &summary) override {
    return summary.iteration < 2 ? ceres::SOLVER_CONTINUE : second_();
  }

 private:
  std::function<ceres::CallbackReturnType()> second_;
};

TEST(Frontal, HeedsCallbacks) {
  for (const bool updates : {false, true}) {
    for (const auto answer : {ceres::SOLVER_ABORT, ceres::SOLVER_TERMINATE_SUCCESSFULLY}) {
      SmallProblem small;
      Callback callback([&] {
        EXPECT_EQ(small.own[0] != 0, updates);
        return answer;
      });
      ceres::Solver::Options options = TightOptions();
      options.callbacks = {&callback};
      options.update_state_every_iteration = updates;
      EXPECT_EQ(CompareSolvers(options, &small.problem, 1e-9), "");
    }
  }
  SmallProblem small;
  Callback throws([]() -> ceres::CallbackReturnType { throw std::range_error("the user's"); });
  ceres::Solver::Options options = TightOptions();
  options.callbacks = {&throws};
  EXPECT_THROW(small.Solve(options), std::range_error);
}

// Its residual reads a value that the callback has cached.
struct Cached final : ceres::EvaluationCallback, ceres::SizedCostFunction<1, 1> {
  void PrepareForEvaluation(bool /*jacobians*/, bool /*new_point*/) override { square = x * x; }
  bool Evaluate(const double *const *values, double *residuals, double **jacobians) const override {
    residuals[0] = square - 2;
    if (jacobians != nullptr) jacobians[0][0] = 2 * values[0][0];
    return true;
  }
  double x = 1, square = 0;
};

TEST(Frontal, CallsTheProblemsEvaluationCallback) {
  Cached cached;
  ceres::Problem::Options options;
  options.evaluation_callback = &cached;
  options.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(options);
  problem.AddResidualBlock(&cached, nullptr, &cached.x);
  EXPECT_EQ(CompareSolvers({}, &problem, 1e-12), "");
  EXPECT_NEAR(cached.x, std::sqrt(2), 1e-8);
}

TEST(Frontal, LeavesToCeresWhatItCannotDoAndSaysWhy) {
  SmallProblem small;
  ceres::Solver::Options options = TightOptions();
  options.trust_region_strategy_type = ceres::DOGLEG;
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  options.linear_solver_ordering->AddElementToGroup(small.own, 0);
  EXPECT_EQ(small.Solve(options), CTS_SOLVER_CERES);
  EXPECT_TRUE(
      small.Says("Solved by Ceres, since the frontal solver does not support this trust_region"));
  EXPECT_LT(small.summary.final_cost, 1e-15);

  small.own[3] = NAN;
  EXPECT_EQ(small.Solve(), CTS_SOLVER_CERES);
  EXPECT_EQ(small.summary.termination_type, ceres::FAILURE);

  std::vector<double> wide(1000);
  ceres::Problem problem;
  const Problem handle = Attach(&problem);
  problem.AddResidualBlock(
      new ceres::NormalPrior(ceres::Matrix::Ones(1, 1000), ceres::Vector::Zero(1000)), nullptr,
      wide.data());
  cts_solver_options frontal = {};
  frontal.solver = CTS_SOLVER_FRONTAL;
  const cts_summary summary = Solve(handle, frontal);
  EXPECT_EQ(summary.solver, CTS_SOLVER_CERES);
  EXPECT_NE(std::string(summary.why_ceres).find("the front would be over"), std::string::npos);
}

}  // namespace
}  // namespace test
