// The parts of calibrate, and its paper preset.
#include <cmath>

#include "recording_fixture.h"

extern "C" {
#include "cli/calibrate/assessment.h"
#include "cli/calibrate/frame_pose.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/homography.h"
}

namespace cli_test {
namespace {

cts_pose Pose(std::vector<double> rotation_vector, double x, double y, double z) {
  cts_pose pose = {{}, {x, y, z}};
  quaternion_from_rotation_vector(rotation_vector.data(), pose.q);
  return pose;
}

std::vector<tk_sighting> SightGrid(const cts_pose &T_cam_plane, int rows) {
  std::vector<tk_sighting> sightings;
  for (int row = 0; row < rows; row++) {
    for (int column = 0; column < 4; column++) {
      const double point[3] = {0.2 * column, 0.2 * row, 0};
      tk_sighting sighting = {{point[0], point[1]}, {}};
      pose_apply(&T_cam_plane, point, sighting.direction);
      normalize(sighting.direction, 3);
      sightings.push_back(sighting);
    }
  }
  return sightings;
}

TEST(Homography, IsExactFromAnySide) {
  // Head on, half turns about each axis, far away, and with the plane beside and behind.
  for (const cts_pose &pose : {Pose({0, 0, 0}, 0, 0, 1), Pose({M_PI, 0, 0}, -0.3, 0.3, 0.5),
                               Pose({0, M_PI, 0}, 0, 0, 1), Pose({0, 0, M_PI}, 0, 0, 1),
                               Pose({0.3, 0.2, 2}, 1, 0, 20), Pose({0, 1.6, 0}, 0.2, 0, 0.1)}) {
    const std::vector<tk_sighting> sightings = SightGrid(pose, 3);
    cts_pose found;
    ASSERT_TRUE(homography_pose(sightings.data(), sightings.size(), &found));
    EXPECT_LT(vector_distance(found.p, pose.p), 1e-8);
    EXPECT_LT(quaternion_angle_between(found.q, pose.q), 1e-8);
  }
}

TEST(Homography, RefusesPointsInALine) {
  const std::vector<tk_sighting> sightings = SightGrid(Pose({0.1, 0.2, 0.3}, 0, 0.1, 1), 1);
  cts_pose found;
  EXPECT_FALSE(homography_pose(sightings.data(), sightings.size(), &found));
}

using FramePose = CliTest;

TEST_F(FramePose, IsFoundForATargetThatIsNotFlatAmongStrays) {
  tk_camera camera{};
  std::copy_n(std::vector<double>{400, 400, 320, 240}.begin(), 4, camera.intrinsics);
  const cts_pose T_cam_target = Pose({0.4, -0.3, 2}, 0.1, -0.2, 1.5);
  std::vector<cts_corner> corners;
  for (int row = 0; row < 6; row++) {
    for (int column = 0; column < 6; column++) {  // An open book.
      cts_corner corner = {{0.1 * column, 0.1 * row, 0.06 * std::abs(column - 2.5)}, {}};
      double point[3];
      pose_apply(&T_cam_target, corner.point, point);
      cts_camera_project(camera.model, camera.intrinsics, point, corner.pixel, nullptr);
      corners.push_back(corner);
    }
  }
  corners[3].pixel[0] += 200;
  corners[20].pixel[1] -= 90;
  const tk_frame frame = {0, corners.data(), corners.size()};
  tk_frame_pose found;
  ASSERT_TRUE(frame_pose_find(&camera, &frame, &found, &d));
  EXPECT_LT(found.error_px, 0.02);
  EXPECT_LT(vector_distance(pose_inverse(&found.T_target_cam).p, T_cam_target.p), 1e-3);
}

class Judge : public CliTest {
 protected:
  Judge() {
    model.settings = &settings;
    model.calibration.gravity[2] = -9.8;
    tk_rig &rig = model.calibration.rig;
    rig.camera_count = rig.imu_count = 1;
    rig.imus[0] = ideal_imu({100, 0.1, 0.1, 0, 0});  // Both sigmas are 1.
    solution.summary.termination = CTS_TERMINATION_CONVERGED;
  }

  std::string Verdict(tk_corner_counts counts = {100, 0, 0, 9}) {
    solution.fit.counts = solution.fit.cameras[0].counts = counts;
    return assessment_judge(&model, &solution, &d) ? "trusted" : d.message;
  }

  cli_calibrate_settings settings{};
  tk_model model{};
  tk_solution solution{};
};

TEST_F(Judge, NamesAPoorFit) {
  settings.preset = PRESET_PAPER;
  EXPECT_EQ(Verdict({100, 10, 0, 9}), "trusted");
  EXPECT_TRUE(Contains(Warnings(), "10 of 100 corners do not project"));
  EXPECT_TRUE(Contains(Verdict({100, 0, 0, 300}), "error is 3.00 px"));
  EXPECT_TRUE(Contains(Verdict({100, 100, 0, 0}), "100 of 100 corners"));
  EXPECT_TRUE(Contains(Verdict({100, 0, 30, 9}), "30% of the corners are outliers"));
  EXPECT_EQ(d.status, TK_NO_RESULT);
  solution.summary.termination = CTS_TERMINATION_LIMIT;
  EXPECT_TRUE(Contains(Verdict(), "did not converge"));
  solution.summary.termination = CTS_TERMINATION_CONVERGED;

  solution.fit.imus[0].rms[ACCEL] = 4;
  EXPECT_EQ(Verdict(), "trusted");
  EXPECT_TRUE(Contains(Warnings(), "the error of the accelerometer is 4.0 times its noise"));
  EXPECT_TRUE(Contains(Verdict({100, 0, 0, 180}), "accelerometer misses"));
  model.calibration.gravity[2] = -1;
  EXPECT_TRUE(Contains(Verdict(), "comes out as 1.000"));
  solution.fit.imus[0].rms[GYRO] = 11;
  EXPECT_TRUE(Contains(Verdict(), "gyro misses"));
}

TEST_F(Judge, NamesWhatIsPoorlyObserved) {
  tk_mount_sigmas &sigmas = solution.sigmas.cameras[0].mount;
  sigmas.p[1] = 0.008;
  EXPECT_EQ(Verdict(), "trusted");
  EXPECT_TRUE(Contains(Warnings(), "position along the IMU's y is poorly observed"));
  sigmas.rotation[2] = INFINITY;
  EXPECT_TRUE(Contains(Verdict(), "camera 0: its rotation about z cannot be observed"));
  sigmas = {};
  solution.summary.offset_at_limit = true;
  EXPECT_TRUE(Contains(Verdict(), "does not settle"));
}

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
