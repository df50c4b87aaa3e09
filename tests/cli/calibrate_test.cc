// calibrate under the paper's preset.
#include <cmath>

#include "recording_fixture.h"

extern "C" {
#include "toolkit/math/geometry.h"
}

namespace cli_test {
namespace {

class Simulated : public RecordingTest {
 protected:
  Outcome Calibrate(Arguments more = {}) const {
    more.emplace_back("--preset=paper");
    return CalibrateFiles(more);
  }
};

TEST_F(Simulated, RecoversTheTruth) {
  Simulate("8");
  const Outcome outcome = Calibrate({"--json"});
  ASSERT_TRUE(Ended(outcome, 0));
  EXPECT_EQ(outcome.err, "");
  const Json result(outcome.out);
  const Json error = result["truth_error"];
  for (size_t i = 0; i < 2; i++) {
    EXPECT_LT(error["p_m"][i].number(), 1.5e-3);
    EXPECT_LT(error["rotation_rad"][i].number(), 1e-3);
  }
  EXPECT_GT(result["cameras"][1]["sigma"]["p_m"][2].number(), 0);
  EXPECT_EQ(result["cameras"][1]["sigma"]["time_offset_s"].number(), 0);
  EXPECT_LT(error["gravity"].number(), 0.02);
  EXPECT_LT(error["accel_bias"].number(), 0.02);
  EXPECT_LT(error["gyro_bias"].number(), 4e-4);
  // The mean length of two Gaussians of sigma 0.1.
  EXPECT_NEAR(result["mean_reprojection_px"].number(), 0.1 * sqrt(M_PI / 2), 0.003);
  EXPECT_GT(result["solve_seconds"].number(), result["jacobian_seconds"].number());
  EXPECT_GT(result["linear_solver_seconds"].number(), 0);
}

TEST_F(Simulated, EveryWayOfSolvingAgrees) {
  Simulate("1");
  const auto cost = [&](const std::string &option) {
    const Outcome outcome = Calibrate({"--json", "--order=4", "--knot-spacing=0.04", option});
    EXPECT_TRUE(Ended(outcome, 0)) << option;
    return Json(outcome.out)["final_cost"].number();
  };
  const double expected = cost("--trajectory=split");
  for (const char *option : {"--frames=plain", "--isa=portable", "--jacobians=autodiff",
                             "--jacobians=product-rule", "--threads=2"}) {
    EXPECT_NEAR(cost(option), expected, 1e-7 * expected) << option;
  }
}

TEST_F(Simulated, PrintsTextThatTheDemoReads) {
  Simulate("2");
  const Outcome outcome = Calibrate({"--order", "4", "--knot-spacing", "0.05"});
  ASSERT_TRUE(Ended(outcome, 0));
  EXPECT_TRUE(Contains(outcome.out, "390 IMU samples"));
  EXPECT_TRUE(Contains(outcome.out, "order 4, 43 knots 0.05 s apart"));
  EXPECT_TRUE(Contains(outcome.out, " s, of which Jacobians "));
  EXPECT_TRUE(Contains(outcome.out, "Error against truth"));
}

TEST_F(Simulated, HoldsTheRigsTimeOffset) {
  Simulate("2");
  const double expected = Json(Calibrate({"--json"}).out)["final_cost"].number();
  EditCorners([](Row &row) { row[0] -= 250e6; });
  Write("rig.json", Replaced(ReadFile(Path("rig.json")), "_ns\": 0", "_ns\": 250000000"));
  const Json result(Calibrate({"--json"}).out);
  EXPECT_NEAR(result["final_cost"].number(), expected, 1e-9 * expected);
  EXPECT_EQ(result["cameras"][1]["time_offset_s"].number(), 0.25);
}

TEST_F(Simulated, StartsFromALaterFrameIfTheFirstGivesNoPose) {
  Simulate("2");
  long double first = 0;
  EditCorners([&](Row &row) {
    if (first == 0) first = row[0];
    if (row[0] == first && row[1] > 2) row.clear();
  });
  EXPECT_TRUE(Ended(Calibrate(), 0));
}

TEST_F(Simulated, AWrongGyroIsNoResult) {
  Simulate("2");
  Edit("imu.csv", [](Row &row) { std::swap(row[1], row[2]); });
  const Outcome outcome = Calibrate({"--json", "--knot-spacing=0.05"});
  EXPECT_TRUE(Ended(outcome, 1, "do not trust this result"));
  EXPECT_TRUE(Contains(Json(outcome.out)["error"].text(), "do not trust this result"));
}

TEST_F(Simulated, AnAccelerometerInGIsNoResult) {
  Simulate("4");
  Edit("imu.csv", [](Row &row) {
    for (size_t k = 4; k < 7; k++) row[k] /= 9.81;
  });
  EXPECT_TRUE(Ended(Calibrate({"--knot-spacing=0.05"}), 1, "do not trust this result"));
}

TEST_F(Simulated, NamesAWrongCornerNumbering) {
  Simulate("1");
  EditCorners([](Row &row) { row[1] = static_cast<int>(row[1]) * 7 % 144; });
  EXPECT_TRUE(Ended(Calibrate(), 1, "check the corner numbering"));
}

TEST_F(Simulated, NamesFramesWithTooFewCorners) {
  Simulate("1");
  EditCorners([](Row &row) { row.resize(row[1] < 4 ? 4 : 0); });
  EXPECT_TRUE(Ended(Calibrate(), 1, "no frame gives a camera pose"));
}

TEST_F(Simulated, NamesStrayStampsInsteadOfObeyingThem) {
  Simulate("1");
  for (const std::string stamp : {"1900000000000000000", "1900000000005000000"}) {
    Write("imu.csv", ReadFile(Path("imu.csv")) + stamp + ",0,0,0,0,0,0\n");
    Write("corners_cam0.csv", ReadFile(Path("corners_cam0.csv")) + stamp + ",0,1,1\n");
  }
  EXPECT_TRUE(Ended(Calibrate(), 2, "imu.csv:203: this stamp comes 2e+08 s after"));
}

TEST_F(Simulated, RefusesWhatDoesNotBelongTogether) {
  Simulate("1");
  EXPECT_TRUE(Ended(Calibrate({"--estimate-intrinsics"}), 2, "--preset fixes what is estimated"));
  EXPECT_TRUE(Ended(Calibrate({"--corners", "third.csv"}), 2, "describes only 2 cameras"));
  EXPECT_TRUE(Ended(Calibrate({"--knot-spacing", "0.001"}), 2, "too close for an IMU at 200 Hz"));
  Edit("corners_cam1.csv", [](Row &row) { row[0] += 60e9; });
  EXPECT_TRUE(Ended(Calibrate(), 2, "the IMU and camera 1 do not overlap in time"));
}

class PaperPreset : public CliTest {
 protected:
  void SetUp() override {
    CliTest::SetUp();
    if (!reference.exists()) GTEST_SKIP() << "the recording is absent: " << folder;
  }

  Outcome Calibrate(const std::string &option) const {
    return Command({"calibrate", "--preset", "paper", "--json", option, "--imu", folder + "imu.csv",
                    "--corners", folder + "corners_cam0.csv", "--corners",
                    folder + "corners_cam1.csv", "--target", folder + "aprilgrid_6x6.json", "--rig",
                    folder + "initial_calibration.json"});
  }

  static double Distance(const Json &a, const Json &b) {
    return a.size() == 3 ? vector_distance(a.numbers().data(), b.numbers().data()) : std::nan("");
  }

  void ExpectTheReference(const Outcome &outcome) const {
    ASSERT_TRUE(Ended(outcome, 0));
    const Json result(outcome.out);
    EXPECT_EQ(result["warnings"].size(), 0U) << outcome.err;
    EXPECT_EQ(result["imu_samples"].number(), reference["imu_samples"].number());
    EXPECT_EQ(result["corners"].number(), reference["corners"].number());
    EXPECT_NEAR(result["final_cost"].number() / reference["final_cost"].number(), 1, 1e-5);
    EXPECT_NEAR(result["mean_reprojection_px"].number(), reference["mean_reprojection_px"].number(),
                1e-4);
    EXPECT_LT(Distance(result["gravity"], reference["gravity"]), 5e-4);
    EXPECT_LT(Distance(result["accel_bias"], reference["accel_bias"]), 5e-4);
    for (size_t i = 0; i < 2; i++) {
      const Json found = result["cameras"][i]["T_imu_cam"];
      const Json expected = reference["cameras"][i]["T_imu_cam"];
      EXPECT_LT(Distance(found["p"], expected["p"]), 0.05e-3);
      ASSERT_EQ(found["q_xyzw"].size(), 4U);
      EXPECT_LT(quaternion_angle_between(found["q_xyzw"].numbers().data(),
                                         expected["q_xyzw"].numbers().data()),
                1e-5);
    }
  }

  const std::string folder = CTSPLINE_DATA_DIR "/tumvi_calib/";
  const Json reference{ReadFile(folder + "reference/paper_preset.json")};
};

TEST_F(PaperPreset, AnalyticAgreesWithThePublishedCodeInLittleMemory) {
  const Outcome outcome = Calibrate("--jacobians=analytic");
  ExpectTheReference(outcome);
  if (!CTSPLINE_SANITIZED) {
    EXPECT_LT(outcome.peak_megabytes, 160);
  }
}

TEST_F(PaperPreset, AutodiffAgreesWithThePublishedCode) {
  if (CTSPLINE_SANITIZED) GTEST_SKIP() << "too slow under sanitizers";
  ExpectTheReference(Calibrate("--jacobians=autodiff"));
}

TEST_F(PaperPreset, Se3EndsAtThePublishedCostAndTheSameExtrinsics) {
  if (CTSPLINE_SANITIZED) GTEST_SKIP() << "too slow under sanitizers";
  const Outcome outcome = Calibrate("--trajectory=se3");
  ASSERT_TRUE(Ended(outcome, 0));
  const Json result(outcome.out);
  // The two kinds differ by less than 1e-5, so this has to be closer to tell them apart.
  EXPECT_NEAR(result["final_cost"].number(), 3309.147, 0.003);
  for (size_t i = 0; i < 2; i++) {
    EXPECT_LT(
        Distance(result["cameras"][i]["T_imu_cam"]["p"], reference["cameras"][i]["T_imu_cam"]["p"]),
        0.05e-3);
  }
}

}  // namespace
}  // namespace cli_test
