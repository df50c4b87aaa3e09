// A handle on a problem that its owner keeps changing: larger blocks, removals, second handles,
// limits and orderings.
#include <ceres/gradient_checker.h>
#include <ceres/manifold.h>
#include <ceres/normal_prior.h>
#include <ceres/ordered_groups.h>

#include <array>
#include <random>

#include "tests/shim/support.h"

namespace test {
namespace {

ceres::ResidualBlockId AddPrior(ceres::Problem *problem, double *block, int size) {
  return problem->AddResidualBlock(
      new ceres::NormalPrior(ceres::Matrix::Identity(size, size), ceres::Vector::Ones(size)),
      nullptr, block);
}

TEST(LargerBlocks, GiveTheJacobiansOfSeparateOnes) {
  // The offsets of the gyro bias, the accelerometer bias, gravity and the time offset.
  for (const std::array<int, 4> at : {std::array{0, 3, 6, 9}, {397, 120, 60, 0}}) {
    for (const cts_jacobians jacobians : {CTS_JACOBIANS_ANALYTIC, CTS_JACOBIANS_AUTODIFF}) {
      std::vector<double> found[2];
      for (const bool joined : {false, true}) {
        Testbed bed;
        std::vector<double> state(400, 0.01);
        bed.imu.gyro_bias = &state[size_t(at[0])];
        bed.imu.accel_bias = &state[size_t(at[1])];
        bed.imu.gravity = &state[size_t(at[2])];
        bed.imu.time_offset = {&state[size_t(at[3])], -0.02, 0.02};
        ceres::Problem problem;
        const Problem handle = Attach(&problem, {}, jacobians);
        if (joined) problem.AddParameterBlock(state.data(), 400);
        cts_cost *both[] = {bed.MakeCost("gyro", bed.Time()).release(),
                            bed.MakeCost("accelerometer", bed.Time()).release()};
        Must(cts_add_cost, handle.get(), Make<Cost>(cts_cost_stack, both, 2U).release());
        std::vector<double *> blocks = {bed.knots[4]};
        for (size_t i = 0; i < state.size(); i += size_t(problem.ParameterBlockSize(&state[i]))) {
          if (!problem.HasParameterBlock(&state[i])) problem.AddParameterBlock(&state[i], 1);
          blocks.push_back(&state[i]);
        }
        found[joined ? 1 : 0] = TangentJacobian(&problem, blocks);
      }
      EXPECT_GT(SquaredNorm(found[0]), 1);
      EXPECT_EQ(found[1], found[0]);
    }
  }
}

TEST(LargerBlocks, AreFoundWhenAddedBetweenOurCallsToALargeProblem) {
  Testbed bed;
  std::vector<std::array<double, 200>> states(600);
  ceres::Problem problem;
  const Problem handle = Attach(&problem);
  for (auto &state : states) {
    problem.AddParameterBlock(state.data(), 200);
    bed.imu.gyro_bias = &state[197];
    Must(cts_add_gyro, handle.get(), bed.spline, &bed.imu, bed.Time(), bed.gravity);
  }
  EXPECT_EQ(problem.NumParameterBlocks(), 600 + 5);
}

TEST(LargerBlocks, MustHoldThePartWhole) {
  Testbed bed;
  std::vector<double> large(500, 1.0);
  ceres::Problem problem;
  const Problem handle = Attach(&problem);
  const auto refuses = [&](const char *words) {
    return Invalid(words, cts_add_gyro, handle.get(), bed.spline, &bed.imu, bed.Time(),
                   bed.gravity);
  };
  problem.AddParameterBlock(&large[2], 400);
  for (const size_t at : {0U, 400U, 401U}) {
    bed.imu.gyro_bias = &large[at];
    EXPECT_TRUE(refuses("overlaps another block")) << at;
  }
  EXPECT_TRUE(
      Invalid("inside a larger block", cts_problem_set_constant, handle.get(), &large[9], true));
  bed.imu.gyro_bias = &large[402];
  Must(cts_add_gyro, handle.get(), bed.spline, &bed.imu, bed.Time(20), bed.gravity);
  bed.imu.gyro_bias = bed.knots[21];
  EXPECT_TRUE(refuses("the gyro bias is in the problem with another layout"));
}

// A second sensor whose clock is 12 ms behind, on a trajectory that is held.
struct LateSensor {
  LateSensor() { sensor.position_sigma = sensor.rotation_sigma = 0.01; }

  ceres::ResidualBlockId Add(cts_problem *handle, ceres::Problem *problem, double *offset,
                             double lower, double upper) {
    sensor.time_offset = {offset, lower, upper};
    const cts_pose pose = StateAt(bed.spline, bed.Time() + 12000000).pose;
    ceres::ResidualBlockId id = nullptr;
    Must(ctspline::Add, handle,
         Make<Cost>(cts_pose_cost, bed.spline, &sensor, bed.Time(), &pose).release(), nullptr, &id);
    for (int knot = 3; knot < 8; ++knot) {
      problem->SetParameterBlockConstant(bed.knots[knot]);
      problem->SetParameterBlockConstant(bed.knots[knot] + 4);
    }
    return id;
  }

  Testbed bed;
  cts_pose_sensor sensor = {};
};

TEST(Limits, AreThoseOfTheCostsThatRemain) {
  for (const int size : {1, 9}) {
    for (const ceres::Ownership ownership : {ceres::TAKE_OWNERSHIP, ceres::DO_NOT_TAKE_OWNERSHIP}) {
      ceres::Problem::Options options;
      options.cost_function_ownership = options.manifold_ownership = ownership;
      LateSensor late;
      double state[9] = {}, *offset = state + size - 1;
      ceres::Problem problem(options);
      const Problem first = Attach(&problem, options), second = Attach(&problem, options);
      problem.AddParameterBlock(state, size);
      const auto narrow = late.Add(first.get(), &problem, offset, -0.005, 0.005);
      late.Add(second.get(), &problem, offset, -0.001, 0.02);
      const cts_summary summary = Solve(second);
      EXPECT_EQ(*offset, 0.005);
      EXPECT_TRUE(summary.offset_at_limit);

      problem.RemoveResidualBlock(narrow);
      if (ownership == ceres::DO_NOT_TAKE_OWNERSHIP) Must(ctspline::Refresh, &problem);
      SolveInCeres(&problem);
      EXPECT_NEAR(*offset, 0.012, 1e-9);
    }
  }
}

TEST(Limits, DoNotMisleadCeresGradientChecker) {
  // On a knot, near one on either side, and at the end of a narrow range.
  for (const auto &[fraction, range, offset] : {std::array{0.0, 0.005, 0.0},
                                                {0.03, 0.005, -0.0029},
                                                {0.97, 0.1, 0.01},
                                                {0.5, 1e-4, 1e-4}}) {
    for (const char *name : {"gyro", "accelerometer", "pose", "rolling_frame"}) {
      Testbed bed(TestbedOptions(4, 0.1));
      bed.offset_seconds = offset;
      bed.imu.time_offset = bed.pose_sensor.time_offset = {&bed.offset_seconds, -range, range};
      // A rolling frame's last block is its line delay.
      const ctspline::Residual residual = MakeResidual(bed.MakeCost(name, bed.Time(3, fraction)));
      const std::vector<const ceres::Manifold *> *no_manifolds = nullptr;
      ceres::GradientChecker::ProbeResults results;
      ceres::GradientChecker(residual.function.get(), no_manifolds, {})
          .Probe(residual.blocks.data(), 1, &results);
      const ceres::Matrix &by_offset = results.jacobians.back();
      EXPECT_LT((results.numeric_jacobians.back() - by_offset).norm(), 1e-6 * by_offset.norm())
          << name << " at " << fraction << " within " << range;
    }
  }
}

TEST(RawResiduals, ReachInsideAFrameAndCountWhatIsOutside) {
  for (const cts_jacobians jacobians : {CTS_JACOBIANS_ANALYTIC, CTS_JACOBIANS_AUTODIFF}) {
    const Spline spline = MakeSpline(SplineOptions(2, kSecond, kSecond));
    ceres::Problem problem;
    const Problem handle = Attach(&problem, {}, jacobians);
    double intrinsics[4] = {100, 100, 0, 0}, landmark[3] = {0, 0, -1}, own[2] = {3, 5};
    cts_camera camera = {};
    camera.intrinsics = intrinsics;
    camera.pixel_sigma = 0.5;
    camera.loss.type = CTS_LOSS_CAUCHY;
    const cts_corner corners[] = {{{1, 0, 2}, {40, 1}}, {{0, 0, -2}, {0, 0}}};
    const cts_frame frame = {corners, 2, CTS_FRAME_COMPRESSED};
    ceres::ResidualBlockId id = nullptr;
    Must(ctspline::Add, handle.get(),
         Make<Cost>(cts_frame_cost, spline.get(), &camera, 0, &frame).release(), nullptr, &id);
    Must(cts_add_projection, handle.get(), spline.get(), &camera, 0, landmark, corners[1].pixel);
    std::vector<double> rows;
    Must(ctspline::RawResiduals, std::cref(problem), id, &rows);
    EXPECT_EQ(rows, (std::vector<double>{20, -2, INFINITY, INFINITY}));
    Must(ctspline::RawResiduals, std::cref(problem), AddPrior(&problem, own, 2), &rows);
    EXPECT_EQ(rows, (std::vector<double>{2, 4}));

    size_t count = 0;
    Must(cts_problem_count_outside, handle.get(), &count);
    EXPECT_EQ(count, 2U);
    problem.RemoveResidualBlock(id);
    Must(cts_problem_count_outside, handle.get(), &count);
    EXPECT_EQ(count, 1U);
  }
}

TEST(Attach, RefusesAProgramBuiltAgainstAnotherCeres) {
  EXPECT_TRUE(
      Refuses(CTS_UNSUPPORTED, "built against Ceres 1.14", ctspline::internal::CheckCeres, 1, 14));
  EXPECT_STREQ(cts_version(), CTS_VERSION);
}

TEST(Ordering, IsCompletedForEverySolver) {
  for (const auto solver : {ceres::SPARSE_SCHUR, ceres::DENSE_SCHUR, ceres::ITERATIVE_SCHUR,
                            ceres::SPARSE_NORMAL_CHOLESKY}) {
    for (const int groups : {1, 2}) {
      Testbed bed;
      double other[2] = {}, gone[1];
      ceres::Problem problem;
      const Problem handle = Attach(&problem);
      ceres::Solver::Options options = TightOptions();
      options.linear_solver_type = solver;
      options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
      ceres::ParameterBlockOrdering &ordering = *options.linear_solver_ordering;
      // The user eliminates two blocks that our residual joins.
      for (double *block : {bed.accel_bias, bed.gravity}) {
        AddPrior(&problem, block, 3);
        ordering.AddElementToGroup(block, 4);
      }
      AddPrior(&problem, other, 2);
      ordering.AddElementToGroup(other, groups == 1 ? 4 : 7);
      ordering.AddElementToGroup(gone, 4);
      Must(cts_add_cost, handle.get(), bed.MakeCost("accelerometer", bed.Time()).release());

      Must(ctspline::CompleteOrdering, &problem, &options);
      EXPECT_EQ(ordering.NumElements(), problem.NumParameterBlocks());
      EXPECT_EQ(ordering.GroupId(bed.accel_bias), 4);
      const ceres::Solver::Summary summary = SolveInCeres(&problem, options);
      EXPECT_EQ(summary.linear_solver_type_used, solver);
      EXPECT_LT(summary.final_cost, 1e-12);
    }
  }
}

// Random calls by the owner and by two handles, on a few slots of memory that change their meaning.
// What the handles then say must be what the problem holds; the sanitizers judge the rest.
class Shuffle {
 public:
  explicit Shuffle(unsigned seed) : random_(seed), options_(Options(seed)), problem_(options_) {
    for (ctspline::Problem &handle : handles_) Reattach(&handle);
  }

  void Step() {
    Slot &slot = slots_[random_() % slots_.size()];
    ctspline::Problem &handle = handles_[random_() % 2];
    const unsigned action = random_() % 16;
    if (action == 0) return Clear();
    if (action == 1) return Reattach(&handle);
    if (action == 2) return RemoveAResidual();
    if (action < 6) return Remove(&slot);
    if (action < 8) return Ask(handle.get(), &slot);
    if (slot.role == kUnused) Assign(&slot);
    Use(handle.get(), &slot);
  }

 private:
  enum Role { kUnused, kQuaternion, kPlain, kOffset, kAroundABias, kRoles };
  struct Slot {
    Role role = kUnused;
    double values[80] = {};
  };

  static ceres::Problem::Options Options(unsigned seed) {
    ceres::Problem::Options options;
    options.enable_fast_removal = (seed & 1) != 0;
    if ((seed & 2) != 0) options.manifold_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
    if ((seed & 4) != 0) options.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
    return options;
  }

  void Reattach(ctspline::Problem *handle) {
    Must([&](cts_error *error) {
      return ctspline::Attach(&problem_, options_, nullptr, handle, error);
    });
  }

  void Clear() {
    problem_ = ceres::Problem(options_);
    for (Slot &slot : slots_) slot.role = kUnused;
  }

  void RemoveAResidual() {
    std::vector<ceres::ResidualBlockId> ids;
    problem_.GetResidualBlocks(&ids);
    if (!ids.empty()) problem_.RemoveResidualBlock(ids[random_() % ids.size()]);
  }

  void Remove(Slot *slot) {
    if (slot->role != kUnused) problem_.RemoveParameterBlock(slot->values);
    slot->role = kUnused;
  }

  void Assign(Slot *slot) {
    *slot = {static_cast<Role>(1 + random_() % (kRoles - 1))};
    if (slot->role == kQuaternion) slot->values[3] = 1;
    if (slot->role == kPlain) problem_.AddParameterBlock(slot->values, 4);
    if (slot->role == kAroundABias) problem_.AddParameterBlock(slot->values, 80);
  }

  void Use(cts_problem *handle, Slot *slot) {
    cts_imu imu = {};
    imu.gyro_sigma = 1;
    if (slot->role == kQuaternion) imu.T_body_imu.rotation = slot->values;
    if (slot->role == kAroundABias) imu.gyro_bias = slot->values + random_() % 78;
    if (slot->role == kOffset)
      imu.time_offset = {slot->values, slot->values[0] - 0.001, slot->values[0] + 0.001};
    Must(cts_add_gyro, handle, stage_.spline, &imu, stage_.Time(9), stage_.gravity);
    ASSERT_TRUE(problem_.HasParameterBlock(slot->values));
    const int tangent_sizes[] = {0, 3, 4, 1, 80};
    EXPECT_EQ(problem_.ParameterBlockTangentSize(slot->values), tangent_sizes[slot->role]);
  }

  void Ask(cts_problem *handle, Slot *slot) {
    cts_solver_options one_step = {};
    one_step.max_iterations = 1;
    const double before = slot->values[0];
    Must(cts_problem_solve, handle, &one_step, nullptr);
    if (slot->role == kUnused) return;
    if (slot->role == kOffset) {
      EXPECT_NEAR(slot->values[0], before, 0.0021);
    }
    double *block = slot->values, sigmas[80];
    const size_t counts[] = {0, 3, 4, 1, 80};
    Must(cts_problem_sigmas, handle, &block, 1U, counts[slot->role], sigmas);
    const bool is_vector = slot->role == kPlain || slot->role == kAroundABias;
    EXPECT_EQ(cts_problem_set_constant_entries(handle, block, 0, nullptr) == CTS_OK, is_vector);
  }

  std::minstd_rand random_;
  Testbed stage_;
  std::array<Slot, 4> slots_;
  ceres::Problem::Options options_;
  ctspline::Problem handles_[2];
  ceres::Problem problem_;
};

TEST(Handles, FollowAnySequenceOfCalls) {
  for (unsigned seed = 1; seed <= 24; ++seed) {
    SCOPED_TRACE(seed);
    Shuffle shuffle(seed);
    for (int step = 0; step < 300; ++step) shuffle.Step();
  }
}

}  // namespace
}  // namespace test
