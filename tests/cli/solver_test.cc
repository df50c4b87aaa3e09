// --solver and --threads, in calibrate and fuse.
#include <cmath>

#include "fuse_support.h"
#include "recording_fixture.h"

extern "C" {
#include "toolkit/io/choices.h"
}

namespace cli_test {
namespace {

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
    EXPECT_TRUE(pose_file_read(Path("fused.txt").c_str(), nullptr, nullptr, &file, &d))
        << d.message;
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
