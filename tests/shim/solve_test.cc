// Building and solving problems through the C API.
#include <algorithm>
#include <cmath>

#include "tests/support/fixtures.h"

namespace test {
namespace {

// Poses and IMU samples of a testbed's trajectory, without noise, on a spline that starts near it.
class Fit : public testing::Test {
 protected:
  void SetUp() override { Build(CTS_JACOBIANS_ANALYTIC); }

  void Build(cts_jacobians jacobians) {
    problem_ = MakeProblem(jacobians);
    cts_spline_options options = SplineOptions(5, kSecond / 10, truth_.Time(8, 0));
    options.start_ns = truth_.Time(0, 0);
    spline_ = MakeSpline(options);
    const cts_pose first = StateAt(truth_.spline, options.start_ns).pose;
    for (size_t i = 0; i < 12; ++i) Must(cts_spline_set_knot, spline_.get(), i, &first);
    std::fill_n(gyro_bias_, 3, 0.0);
    std::copy_n(std::vector<double>{0, 0, -5}.begin(), 3, gravity_);
    imu_.gyro_bias = gyro_bias_;
    imu_.gravity = gravity_;
    imu_.gyro_sigma = imu_.accel_sigma = sensor_.position_sigma = sensor_.rotation_sigma = 0.01;
    for (int i = 0; i <= 40; ++i) AddSamples(truth_.Time(0, i / 5.0));
  }

  void AddSamples(int64_t t_ns) {
    cts_state state = StateAt(truth_.spline, t_ns);
    for (int i = 0; i < 3; ++i) {
      state.angular_velocity[i] += truth_.gyro_bias[i];
      state.acceleration[i] -= truth_.gravity[i];
    }
    quaternion_rotate_back(state.pose.q, state.acceleration, state.acceleration);
    Must(cts_add_pose, problem_.get(), spline_.get(), &sensor_, t_ns, &state.pose);
    Must(cts_add_gyro, problem_.get(), spline_.get(), &imu_, t_ns, state.angular_velocity);
    Must(cts_add_accel, problem_.get(), spline_.get(), &imu_, t_ns, state.acceleration);
  }

  double PositionError() const {
    return vector_distance(StateAt(spline_.get(), truth_.Time()).pose.p,
                           StateAt(truth_.spline, truth_.Time()).pose.p);
  }

  Testbed truth_{TestbedOptions(5, 0.1)};
  double gyro_bias_[3] = {}, gravity_[3] = {};
  cts_imu imu_ = {};
  cts_pose_sensor sensor_ = {};
  Spline spline_;
  Problem problem_;
};

TEST_F(Fit, RecoversTheTruthInTheSameStepsBothWays) {
  const cts_summary analytic = Solve(problem_);
  EXPECT_EQ(analytic.termination, CTS_TERMINATION_CONVERGED);
  EXPECT_TRUE(Near(gyro_bias_, Vector3(truth_.gyro_bias), 1e-7));
  EXPECT_TRUE(Near(gravity_, Vector3(truth_.gravity), 1e-6));
  EXPECT_LT(PositionError(), 1e-7);
  EXPECT_GE(analytic.solve_seconds, analytic.jacobian_seconds + analytic.linear_solver_seconds);

  Build(CTS_JACOBIANS_AUTODIFF);
  const cts_summary autodiff = Solve(problem_);
  EXPECT_EQ(autodiff.iterations, analytic.iterations);
  EXPECT_NEAR(autodiff.initial_cost / analytic.initial_cost, 1, 1e-12);
  EXPECT_LT(PositionError(), 1e-7);
}

TEST_F(Fit, WorksWithEveryLinearSolverAndSeveralThreads) {
  for (const auto solver : {CTS_LINEAR_SOLVER_SUPERNODAL_CHOLESKY, CTS_LINEAR_SOLVER_SPARSE_SCHUR,
                            CTS_LINEAR_SOLVER_DENSE_QR}) {
    Build(CTS_JACOBIANS_ANALYTIC);
    cts_solver_options options = {};
    options.linear_solver = solver;
    options.threads = 4;
    testing::internal::CaptureStderr();
    Solve(problem_, options);
    EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
    EXPECT_LT(PositionError(), 1e-7);
  }
}

TEST_F(Fit, HoldsAndFreesABlock) {
  Must(cts_problem_set_constant, problem_.get(), gyro_bias_, true);
  Solve(problem_);
  EXPECT_TRUE(Near(gyro_bias_, {0, 0, 0}, 0));
  Must(cts_problem_set_constant, problem_.get(), gyro_bias_, false);
  Solve(problem_);
  EXPECT_TRUE(Near(gyro_bias_, Vector3(truth_.gyro_bias), 1e-7));
}

TEST_F(Fit, KeepsToBounds) {
  ASSERT_GT(std::abs(truth_.gyro_bias[1]), 2e-4);
  for (const cts_solver solver : {CTS_SOLVER_CERES, CTS_SOLVER_FRONTAL}) {
    Build(CTS_JACOBIANS_ANALYTIC);
    Must(cts_problem_set_bounds, problem_.get(), gyro_bias_, 1, -1e-4, 1e-4);
    Must(cts_problem_set_bounds, problem_.get(), gravity_, 0, -INFINITY, INFINITY);
    cts_solver_options options = {};
    options.solver = solver;
    EXPECT_EQ(Solve(problem_, options).solver, solver);
    EXPECT_EQ(gyro_bias_[1], std::copysign(1e-4, truth_.gyro_bias[1]));
  }
}

TEST_F(Fit, StopsAtEachToleranceThatItIsGiven) {
  const auto stops_by = [&](const std::string &name, double cts_solver_options::*tolerance,
                            double loose) {
    Build(CTS_JACOBIANS_ANALYTIC);
    cts_solver_options options = {};
    options.*tolerance = loose;
    const cts_summary summary = Solve(problem_, options);
    EXPECT_EQ(std::string(summary.message).rfind(name, 0), 0U) << summary.message;
    EXPECT_LE(summary.iterations, 2) << name;
  };
  stops_by("Gradient tolerance", &cts_solver_options::gradient_tolerance, 1e30);
  stops_by("Function tolerance", &cts_solver_options::function_tolerance, 1);
  stops_by("Parameter tolerance", &cts_solver_options::parameter_tolerance, 1);
}

TEST_F(Fit, HasTheSameSigmasWhateverAQuaternionsNorm) {
  double *q = cts_spline_knot(spline_.get(), 5).rotation;
  std::vector<double> unit(3), scaled(3);
  Must(cts_problem_sigmas, problem_.get(), &q, 1U, 3U, unit.data());
  ASSERT_LT(unit[0], 1);
  for (int i = 0; i < 4; ++i) q[i] *= -3;
  Must(cts_problem_sigmas, problem_.get(), &q, 1U, 3U, scaled.data());
  EXPECT_TRUE(Near(scaled.data(), unit, 1e-7 * unit[0]));
}

TEST_F(Fit, KeepsGravityOnASphere) {
  gravity_[2] = -9.81;
  Must(cts_problem_set_manifold, problem_.get(), gravity_, CTS_MANIFOLD_SPHERE);
  AddSamples(truth_.Time());  // A later cost leaves the manifold as it is.
  cts_solver_options one_step = {};
  one_step.max_iterations = 1;
  EXPECT_EQ(Solve(problem_, one_step).termination, CTS_TERMINATION_LIMIT);
  EXPECT_NEAR(vector_norm(gravity_), 9.81, 1e-12);
  Solve(problem_);
  EXPECT_TRUE(Near(gravity_, Vector3(truth_.gravity), 1e-6));
}

TEST(Rates, GiveAParabola) {
  const Spline spline = MakeSpline(SplineOptions(3, kSecond, kSecond));
  const auto problem = Make<Problem>(cts_problem_create, nullptr);
  const double zero[3] = {}, acceleration[3] = {2, -4, 6};
  cts_pose_sensor gps = {};
  gps.position_sigma = 1;
  const cts_rate_sensor rates = {CTS_AXES_WORLD, {}, 1, 0, {}};
  Must(cts_add_position, problem.get(), spline.get(), &gps, 0, zero);
  Must(cts_add_velocity, problem.get(), spline.get(), &rates, 0, zero, nullptr);
  Must(cts_add_acceleration, problem.get(), spline.get(), &rates, 0, acceleration, nullptr);
  Must(cts_problem_solve, problem.get(), nullptr, nullptr);
  EXPECT_TRUE(Near(StateAt(spline.get(), kSecond).pose.p, {1, -2, 3}, 1e-6));
}

TEST_F(Fit, HoldsSingleEntries) {
  Must(cts_problem_set_constant_entries, problem_.get(), gyro_bias_, 5U);
  Solve(problem_);
  EXPECT_TRUE(Near(gyro_bias_, {0, truth_.gyro_bias[1], 0}, 2e-3));
  EXPECT_EQ(gyro_bias_[0], 0);
  EXPECT_NE(gyro_bias_[1], 0);
  Must(cts_problem_set_constant_entries, problem_.get(), gyro_bias_, 0U);
  Solve(problem_);
  EXPECT_TRUE(Near(gyro_bias_, Vector3(truth_.gyro_bias), 1e-7));
  EXPECT_TRUE(Invalid("go past", cts_problem_set_constant_entries, problem_.get(), gyro_bias_, 8U));
  for (const uint32_t entries : {0U, 1U}) {
    EXPECT_TRUE(Invalid("quaternion", cts_problem_set_constant_entries, problem_.get(),
                        cts_spline_knot(spline_.get(), 2).rotation, entries));
  }
  Must(cts_problem_set_manifold, problem_.get(), gyro_bias_, CTS_MANIFOLD_SPHERE);
  EXPECT_TRUE(
      Invalid("lose its length", cts_problem_set_constant_entries, problem_.get(), gyro_bias_, 0U));
}

// The sensor's clock is 0.13 s behind, which is more than a segment.
TEST_F(Fit, FindsATimeOffsetOrSaysThatItIsOutOfRange) {
  for (const double limit : {0.2, 0.05}) {
    Build(CTS_JACOBIANS_ANALYTIC);
    Solve(problem_);
    double offset = 0;
    cts_pose_sensor late = sensor_;
    late.time_offset = {&offset, -0.01, limit};
    late.position_sigma = late.rotation_sigma = 1;
    for (int i = 0; i < 10; ++i) {
      const int64_t t_ns = truth_.Time(1, 0.4 * i);
      const cts_pose pose = StateAt(truth_.spline, t_ns + 130000000).pose;
      Must(cts_add_pose, problem_.get(), spline_.get(), &late, t_ns, &pose);
    }
    const cts_summary summary = Solve(problem_);
    EXPECT_EQ(summary.termination, CTS_TERMINATION_CONVERGED);
    EXPECT_EQ(summary.offset_at_limit, limit < 0.13);
    EXPECT_NEAR(offset, std::min(limit, 0.13), 1e-6);
  }
}

TEST_F(Fit, RefusesCallsFromTheProgressCallback) {
  cts_solver_options options = {};
  options.context = problem_.get();
  options.progress = [](const cts_progress *, void *problem) {
    EXPECT_TRUE(Invalid("being solved", cts_problem_solve, static_cast<cts_problem *>(problem),
                        nullptr, nullptr));
    return false;
  };
  EXPECT_EQ(Solve(problem_, options).termination, CTS_TERMINATION_STOPPED);
}

TEST_F(Fit, ShrugsOffAnOutlierUnderALoss) {
  std::vector<double> errors;
  for (const cts_loss_type type : {CTS_LOSS_NONE, CTS_LOSS_HUBER, CTS_LOSS_CAUCHY}) {
    sensor_.loss = {};
    Build(CTS_JACOBIANS_ANALYTIC);
    sensor_.loss.type = type;
    const double stray[3] = {30, 0, 0};
    Must(cts_add_position, problem_.get(), spline_.get(), &sensor_, truth_.Time(), stray);
    cts_solver_options fully = {};
    fully.function_tolerance = 1e-14;
    Solve(problem_, fully);
    errors.push_back(PositionError());
  }
  EXPECT_GT(errors[0], 0.1);
  // It pulls as hard as an error of sigma under Huber's loss, and of sigma^2 / 30 m under Cauchy's.
  EXPECT_LT(errors[1], 1e-3);
  EXPECT_LT(errors[2], 0.01 * 0.01 / 30);
}

TEST_F(Fit, ReportsProgressAndStopsWhenAsked) {
  std::vector<cts_progress> seen;
  cts_solver_options options = {};
  options.context = &seen;
  options.progress = [](const cts_progress *progress, void *context) {
    static_cast<std::vector<cts_progress> *>(context)->push_back(*progress);
    return progress->iteration < 2;
  };
  const cts_summary summary = Solve(problem_, options);
  EXPECT_EQ(summary.termination, CTS_TERMINATION_STOPPED);
  ASSERT_EQ(seen.size(), 3U);
  EXPECT_EQ(seen[0].cost, summary.initial_cost);
  EXPECT_EQ(seen[2].cost, summary.final_cost);
  EXPECT_NEAR(Solve(problem_).initial_cost / summary.final_cost, 1, 1e-9);
}

TEST_F(Fit, GoesOnWithPointsBehindTheCamera) {
  for (const cts_jacobians jacobians : {CTS_JACOBIANS_ANALYTIC, CTS_JACOBIANS_AUTODIFF}) {
    Build(jacobians);
    double intrinsics[4] = {400, 400, 0, 0};
    cts_camera camera = {};
    camera.intrinsics = intrinsics;
    camera.pixel_sigma = 1;
    const cts_pose pose = StateAt(truth_.spline, truth_.Time()).pose;
    const double behind[3] = {0.1, 0, -2}, ahead[3] = {0, 0, 2};
    cts_corner corners[2] = {};
    pose_apply(&pose, behind, corners[0].point);
    pose_apply(&pose, ahead, corners[1].point);
    for (const cts_frame &frame :
         {cts_frame{corners, 1, CTS_FRAME_COMPRESSED}, cts_frame{corners, 2, CTS_FRAME_COMPRESSED},
          cts_frame{corners, 2, CTS_FRAME_PLAIN}}) {
      Must(cts_add_frame, problem_.get(), spline_.get(), &camera, truth_.Time(), &frame);
    }
    Must(cts_add_projection, problem_.get(), spline_.get(), &camera, truth_.Time(),
         corners[0].point, corners[0].pixel);
    EXPECT_EQ(Solve(problem_).termination, CTS_TERMINATION_CONVERGED);
    EXPECT_LT(PositionError(), 1e-7);
  }
}

// The keyframe starts at the identity, where a rotation vector has no axis.
TEST_F(Fit, PutsAKeyframeOnTheSpline) {
  double pose[6] = {};
  const cts_keyframe keyframe = {
      truth_.Time(), {nullptr, nullptr, pose, {false, true, true}}, true};
  Must(cts_add_keyframe, problem_.get(), spline_.get(), &sensor_, &keyframe);
  EXPECT_EQ(Solve(problem_).termination, CTS_TERMINATION_CONVERGED);
  const cts_pose truth = StateAt(truth_.spline, keyframe.t_ns).pose, inverse = pose_inverse(&truth);
  double q[4];
  quaternion_from_rotation_vector(pose + 3, q);
  EXPECT_LT(quaternion_angle_between(q, inverse.q), 1e-7);
  EXPECT_LT(vector_distance(pose, inverse.p), 1e-7);
}

// The model's block is the climb from its first instant to its second.
TEST_F(Fit, SolvesAModelAtTwoInstants) {
  double climb = 5;
  const cts_block block = {&climb, 1, CTS_MANIFOLD_EUCLIDEAN, "the climb", nullptr};
  cts_model model = {1, CTS_PART_POSITION, &block, 1, nullptr, 0, nullptr, {}};
  model.evaluate = [](const void *, const cts_state *states, const double *const *x, double *rows,
                      cts_state_gradient *by_state, double **jacobians) {
    rows[0] = states[1].pose.p[2] - states[0].pose.p[2] - x[0][0];
    if (jacobians == nullptr) return true;
    by_state[0].position[2] = -1;
    by_state[1].position[2] = 1;
    if (jacobians[0] != nullptr) jacobians[0][0] = -1;
    return true;
  };
  const int64_t a_ns = truth_.Time(1), b_ns = truth_.Time(4);
  EXPECT_TRUE(Refuses(CTS_OUT_OF_RANGE, "past the spline's end", cts_add_relative_model,
                      problem_.get(), spline_.get(), &model, a_ns, truth_.Time(9)));
  Must(cts_add_relative_model, problem_.get(), spline_.get(), &model, a_ns, b_ns);
  EXPECT_EQ(Solve(problem_).termination, CTS_TERMINATION_CONVERGED);
  EXPECT_NEAR(
      climb, StateAt(truth_.spline, b_ns).pose.p[2] - StateAt(truth_.spline, a_ns).pose.p[2], 1e-7);
}

// Each cts_add_ call gives the problem the rows of its cts_..._cost.
TEST(Problem, AddsEveryResidual) {
  cts_solver_options stop = {};
  stop.progress = [](const cts_progress *, void *) { return false; };
  for (const catalog_entry &c : Catalog()) {
    SCOPED_TRACE(c.name);
    Testbed bed(SuitedTo(c));
    const Cost cost = bed.MakeCost(c, bed.Time());
    const double expected = SquaredNorm(Residuals(cost)) / 2;
    const Problem problem = MakeProblem();
    bed.problem = problem.get();
    EXPECT_EQ(bed.MakeCost(c, bed.Time()), nullptr);
    EXPECT_NEAR(Solve(problem, stop).initial_cost / expected, 1, 1e-12);
  }
}

TEST_F(Fit, RefusesWhatCeresWouldAbortOn) {
  double memory[8] = {1, 1, 1, 1, 1, 1, 1, 1};
  const int64_t t = truth_.Time();
  cts_problem *p = problem_.get();
  EXPECT_TRUE(Invalid("not in the problem", cts_problem_set_constant, p, memory, true));
  EXPECT_TRUE(Invalid("not in the problem", cts_problem_set_bounds, p, memory, 0, 0, 1));
  EXPECT_TRUE(Invalid("not in the", cts_problem_set_manifold, p, memory, CTS_MANIFOLD_SPHERE));
  EXPECT_TRUE(Invalid("no index 3", cts_problem_set_bounds, p, gravity_, 3, 0, 1));
  EXPECT_TRUE(Invalid("not below", cts_problem_set_bounds, p, gravity_, 0, 1, NAN));
  EXPECT_TRUE(Invalid("takes 4 numbers", cts_problem_set_manifold, p, gravity_, CTS_MANIFOLD_XYZW));
  EXPECT_TRUE(Invalid("is zero", cts_problem_set_manifold, p, gyro_bias_, CTS_MANIFOLD_SPHERE));

  cts_imu other = imu_;
  other.gyro_bias = memory + 2;
  other.gyro_sigma = 1e9;
  Must(cts_add_gyro, p, spline_.get(), &other, t, gravity_);
  for (const int offset : {0, 4}) {
    other.gyro_bias = memory + offset;
    EXPECT_TRUE(
        Invalid("overlaps another block", cts_add_gyro, p, spline_.get(), &other, t, memory));
  }
  sensor_.T_body_sensor.rotation = memory + 2;
  EXPECT_TRUE(Invalid("has 4 numbers, but is in the problem with 3", cts_add_orientation, p,
                      spline_.get(), &sensor_, t, memory));
  EXPECT_TRUE(Invalid("problem is NULL", cts_add_gyro, nullptr, spline_.get(), &imu_, t, memory));

  Solve(problem_);  // None of it has harmed the problem.
  EXPECT_LT(PositionError(), 1e-7);
}

TEST_F(Fit, NamesWhatKeepsItFromSolving) {
  cts_solver_options options = {};
  options.threads = -1;
  EXPECT_TRUE(Invalid("threads is -1", cts_problem_solve, problem_.get(), &options, nullptr));
  gravity_[0] = NAN;
  EXPECT_TRUE(Invalid("gravity holds a NaN", cts_problem_solve, problem_.get(), nullptr, nullptr));
  gravity_[0] = 0;
  std::fill_n(cts_spline_knot(spline_.get(), 3).rotation, 4, 0.0);
  EXPECT_TRUE(Invalid("zero quaternion", cts_problem_solve, problem_.get(), nullptr, nullptr));
}

TEST(EmptyProblem, Converges) {
  const cts_summary summary = Solve(MakeProblem());
  EXPECT_EQ(summary.termination, CTS_TERMINATION_CONVERGED);
  EXPECT_EQ(summary.final_cost, 0);
}

}  // namespace
}  // namespace test
