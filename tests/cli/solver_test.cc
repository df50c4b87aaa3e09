// --solver and --threads, in calibrate and fuse.
#include <cmath>

#include "fuse_support.h"
#include "recording_fixture.h"

extern "C" {
#include "cli/core/solver.h"
#include "toolkit/base/parallel.h"
#include "toolkit/io/choices.h"
}

namespace cli_test {
namespace {

constexpr int kFrontal = 1 + CTS_SOLVER_FRONTAL;
constexpr int kCeres = 1 + CTS_SOLVER_CERES;

TEST(SolverChoice, TakesASecondThreadOnlyForTheFrontalSolverOutsideThePreset) {
  const auto threads = [](int choice, int given, cts_jacobians jacobians, bool paper) {
    return solver_choose(choice, given, jacobians, paper).threads;
  };
  EXPECT_EQ(threads(0, 0, CTS_JACOBIANS_ANALYTIC, false), 2);
  EXPECT_EQ(threads(kCeres, 0, CTS_JACOBIANS_ANALYTIC, false), 1);
  EXPECT_EQ(threads(0, 0, CTS_JACOBIANS_AUTODIFF, false), 1);
  EXPECT_EQ(threads(kFrontal, 0, CTS_JACOBIANS_ANALYTIC, true), 1);
  EXPECT_EQ(threads(0, 1, CTS_JACOBIANS_ANALYTIC, false), 1);
  EXPECT_EQ(threads(kCeres, 3, CTS_JACOBIANS_ANALYTIC, true), 3);
}

using SolverRun = CliTest;

// One block of this many numbers is wider than any front may be. Its one row is x[0] - 1.
TEST_F(SolverRun, WarnsOnceIfCeresHasToSolve) {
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
  cts_problem *problem = nullptr;
  cts_error error;
  ASSERT_EQ(cts_problem_create(nullptr, &problem, &error), CTS_OK);
  EXPECT_EQ(cts_add_cost(problem, &cost, &error), CTS_OK);
  tk_solver solver = solver_choose(0, 0, CTS_JACOBIANS_ANALYTIC, false);
  cts_solver_options options = {};
  options.max_iterations = 1;
  for (int i = 0; i < 2; i++) {
    cts_summary summary;
    EXPECT_TRUE(solver_run(&solver, problem, options, &summary, &error, &d)) << error.message;
    EXPECT_EQ(summary.solver, CTS_SOLVER_CERES);
  }
  cts_problem_destroy(problem);
  EXPECT_NEAR(x[0], 1, 1e-6);
  EXPECT_EQ(solver.threads, 1);
  EXPECT_EQ(json_array_size(d.warnings), 1U);
  EXPECT_TRUE(Contains(Warnings(), "Ceres solves in place of the frontal solver: the front"));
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

class Solvers : public RecordingTest {
 protected:
  void SetUp() override {
    RecordingTest::SetUp();
    Simulate("5");
  }

  Outcome Fuse(Arguments more) const {
    more.insert(more.begin(), {"fuse", "--poses", Path("poses.csv"), "--imu", Path("imu.csv"),
                               "--output", Path("fused.txt")});
    return Command(more);
  }

  static Json Result(const Outcome &outcome) {
    EXPECT_TRUE(Ended(outcome, 0));
    return Json(outcome.out);
  }

  std::vector<cts_pose> Fused() {
    tk_pose_series file;
    EXPECT_TRUE(pose_file_read(Path("fused.txt").c_str(), &file, &d)) << d.message;
    std::vector<cts_pose> poses;
    for (size_t i = 0; i < file.count; i++) poses.push_back(file.samples[i].pose);
    pose_series_free(&file);
    return poses;
  }
};

TEST_F(Solvers, CalibrateSaysWhichSolved) {
  const auto solver = [&](Arguments more) {
    more.emplace_back("--json");
    return Result(CalibrateFiles(more))["solver"].text();
  };
  EXPECT_EQ(solver({}), "frontal");
  EXPECT_EQ(solver({"--preset=paper"}), "ceres");
  EXPECT_EQ(solver({"--preset=paper", "--solver=frontal"}), "frontal");
  EXPECT_TRUE(Contains(CalibrateFiles({}).out, " in the frontal solver; analytic Jacobians"));
  EXPECT_TRUE(Contains(CalibrateFiles({"--solver=ceres"}).out, " in Ceres; analytic Jacobians"));
}

TEST_F(Solvers, FuseSaysWhichSolved) {
  EXPECT_EQ(Result(Fuse({"--json"}))["solver"].text(), "frontal");
  EXPECT_EQ(Result(Fuse({"--json", "--jacobians=autodiff"}))["solver"].text(), "ceres");
  EXPECT_EQ(Result(Fuse({"--json", "--jacobians=product-rule"}))["solver"].text(), "ceres");
  EXPECT_EQ(Result(Fuse({"--json", "--jacobians=autodiff", "--solver=frontal"}))["solver"].text(),
            "frontal");
  EXPECT_TRUE(Contains(Fuse({}).out, " in the frontal solver; analytic Jacobians"));
  EXPECT_TRUE(Contains(Fuse({"--solver=ceres"}).out, " in Ceres; analytic Jacobians"));
  EXPECT_TRUE(Ended(Fuse({"--solver=other"}), 2, "frontal"));
}

TEST_F(Solvers, GiveTheSameCalibration) {
  const Json frontal = Result(CalibrateFiles({"--json"}));
  const Json ceres = Result(CalibrateFiles({"--json", "--solver=ceres"}));
  EXPECT_EQ(frontal["iterations"].number(), ceres["iterations"].number());
  EXPECT_NEAR(frontal["final_cost"].number() / ceres["final_cost"].number(), 1, 1e-8);
  for (size_t i = 0; i < 6; i++) {
    const Json a = frontal["cameras"][i / 3], b = ceres["cameras"][i / 3];
    const double sigma = b["sigma"]["p_m"][i % 3].number();
    EXPECT_NEAR(a["sigma"]["p_m"][i % 3].number(), sigma, 1e-4 * sigma);
    EXPECT_NEAR(a["T_imu_cam"]["p"][i % 3].number(), b["T_imu_cam"]["p"][i % 3].number(),
                1e-3 * sigma);
  }
}

TEST_F(Solvers, GiveTheSameTrajectory) {
  for (const char *option : {"--order=4", "--estimate-time-offset"}) {
    const Json frontal = Result(Fuse({"--json", option}));
    const std::vector<cts_pose> poses = Fused();
    const Json ceres = Result(Fuse({"--json", option, "--solver=ceres"}));
    const std::vector<cts_pose> others = Fused();
    EXPECT_NEAR(frontal["final_cost"].number() / ceres["final_cost"].number(), 1, 1e-6);
    ASSERT_GT(poses.size(), 400U);
    ASSERT_EQ(poses.size(), others.size());
    for (size_t i = 0; i < poses.size(); i++) {
      ASSERT_LT(vector_distance(poses[i].p, others[i].p), 1e-6) << option;
      ASSERT_LT(quaternion_angle_between(poses[i].q, others[i].q), 1e-6) << option;
    }
  }
}

TEST_F(Solvers, FuseSolvesOnlyAsOftenAsItsSigmasNeed) {
  EXPECT_TRUE(Contains(Fuse({}).out, " iterations in 2 solves "));
  const Outcome given = Fuse({"--position-sigma=0.001", "--rotation-sigma=0.001",
                              "--gyro-sigma=0.003", "--accel-sigma=0.06"});
  EXPECT_TRUE(Ended(given, 0));
  EXPECT_TRUE(Contains(given.out, " iterations in 1 solve "));
}

// The longest gap that is taken is two default windows, which its refusal names.
TEST_F(Solvers, TheDefaultWindowHoldsAnHourUnlessCeresSolves) {
  const auto add_late_row = [&](const char *name, const char *values) {
    Write(name, ReadFile(Path(name)) + "1700010000000000000," + values + "\n");
  };
  add_late_row("poses.csv", "0,0,0,1,0,0,0");
  add_late_row("imu.csv", "0,0,0,0,0,9.81");
  EXPECT_TRUE(Ended(Fuse({}), 2, "over the limit of 7.59e+03 s"));
  EXPECT_TRUE(Ended(Fuse({"--solver=ceres"}), 2, "over the limit of 1.43e+03 s"));
}

TEST_F(Solvers, ThreadsChangeNoDigit) {
  const auto files = [&](const char *threads) {
    EXPECT_TRUE(Ended(Fuse({threads}), 0));
    EXPECT_TRUE(Ended(CalibrateFiles({threads, "--output", Path("result")}), 0));
    return ReadFile(Path("fused.txt")) + ReadFile(Path("result/trajectory.txt"));
  };
  EXPECT_TRUE(files("--threads=1") == files("--threads=3"));
}

}  // namespace
}  // namespace cli_test
