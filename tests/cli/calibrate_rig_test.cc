// calibrate without the preset.
#include <cmath>
#include <random>

#include "recording_fixture.h"

extern "C" {
#include "toolkit/io/rig/rig_file.h"
#include "toolkit/math/geometry.h"
}

namespace cli_test {
namespace {

constexpr long double kStart = 1700000000123456789.0L;

cts_pose PoseOf(const Json &json) {
  cts_pose pose;
  for (size_t k = 0; k < 3; k++) pose.p[k] = json["p"][k].number();
  for (size_t k = 0; k < 4; k++) pose.q[k] = json["q_xyzw"][k].number();
  return pose;
}

// Errors, each over the sigma that was reported for it.
class Scores {
 public:
  void Add(const Json &found, const Json &truth, const std::string &key) {
    const Json sigmas = found["sigma"][key];
    if (sigmas.size() == 0) Add(key, found[key].number() - truth[key].number(), sigmas.number());
    for (size_t k = 0; k < sigmas.size(); k++) {
      Add(key, found[key][k].number() - truth[key][k].number(), sigmas[k].number());
    }
  }

  void AddMount(const Json &found, const Json &truth, const std::string &key) {
    const cts_pose a = PoseOf(found[key]);
    const cts_pose b = PoseOf(truth[key]);
    const cts_pose back = pose_inverse(&a);
    double turn[3];
    quaternion_to_rotation_vector(pose_compose(&back, &b).q, turn);
    for (size_t k = 0; k < 3; k++) {
      Add("position", a.p[k] - b.p[k], found["sigma"]["p_m"][k].number());
      Add("rotation", turn[k], found["sigma"]["rotation_rad"][k].number());
    }
    Add(found, truth, "time_offset_s");
  }

  double Rms() const { return sqrt(squares_ / count_); }

 private:
  void Add(const std::string &name, double error, double sigma) {
    EXPECT_LT(std::abs(error), 4 * sigma) << name;
    squares_ += pow(error / sigma, 2);
    count_++;
  }

  double squares_ = 0;
  int count_ = 0;
};

class AnyRig : public RecordingTest {
 protected:
  Outcome Calibrate(Arguments more = {}) const {
    more.emplace_back("--json");
    return CalibrateFiles(more);
  }

  static testing::AssertionResult IsRight(const Outcome &outcome, const std::string &warning) {
    const Json error = Json(outcome.out)["truth_error"];
    for (size_t i = 0; i < 2 && outcome.status == 0; i++) {
      if (!(error["p_m"][i].number() < 4e-3 && error["rotation_rad"][i].number() < 2e-3)) {
        return testing::AssertionFailure() << outcome.out;
      }
    }
    return Ended(outcome, 0, warning);
  }

  static bool IsWithin(const Row &row, double from_s, double to_s) {
    return row[0] > kStart + from_s * 1e9 && row[0] < kStart + to_s * 1e9;
  }

  void ScaleImu(size_t first_column, double factor) const {
    Edit("imu.csv", [&](Row &row) {
      for (size_t k = 0; k < 3; k++) row[first_column + k] *= factor;
    });
  }

  void ExpectHonestSigmas(const Outcome &outcome, const Arguments &camera_keys,
                          const Arguments &imu_keys) const {
    ASSERT_TRUE(Ended(outcome, 0));
    EXPECT_EQ(outcome.err, "");
    const Json result(outcome.out);
    const Json truth(ReadFile(Path("truth.json")));
    Scores scores;
    for (size_t i = 0; i < 2; i++) {
      scores.AddMount(result["cameras"][i], truth["cameras"][i], "T_imu_cam");
      for (const auto &key : camera_keys)
        scores.Add(result["cameras"][i], truth["cameras"][i], key);
    }
    for (size_t i = 0; i < truth["imus"].size(); i++) {
      if (i > 0) scores.AddMount(result["imus"][i], truth["imus"][i], "T_imu0_imu");
      for (const auto &key : imu_keys) scores.Add(result["imus"][i], truth["imus"][i], key);
    }
    EXPECT_GT(scores.Rms(), 0.4);
    EXPECT_LT(scores.Rms(), 1.7);
  }
};

TEST_F(AnyRig, FindsIntrinsicsImuScalesAndASecondImu) {
  Simulate("6", {"--intrinsics-error=0.01", "--imu-scale-error=0.01", "--second-imu"});
  const Outcome outcome = Calibrate({"--estimate-intrinsics", "--estimate-imu-scale", "--imu",
                                     Path("imu1.csv"), "--output", Path("out")});
  ExpectHonestSigmas(outcome, {"intrinsics"},
                     {"gyro_scale", "accel_scale", "gyro_bias", "accel_bias"});
  const Json second = Json(outcome.out)["imus"][1];
  EXPECT_LT(second["sigma"]["p_m"][0].number(), 2e-3);
  EXPECT_LT(second["sigma"]["gyro_scale"][0].number(), 1e-3);

  // What it wrote is a rig to hold all that at.
  const Json held(
      CalibrateFiles({"--json", "--imu", Path("imu1.csv"), "--imu-noise", Path("out/imu.yaml")},
                     "out/camchain-imucam.yaml")
          .out);
  EXPECT_NEAR(held["imus"][1]["gyro_scale"][1].number(), second["gyro_scale"][1].number(), 1e-15);
  EXPECT_LT(
      vector_distance(PoseOf(held["imus"][1]["T_imu0_imu"]).p, PoseOf(second["T_imu0_imu"]).p),
      2e-5);
}

TEST_F(AnyRig, FindsALineDelay) {
  Simulate("3", {"--line-delay=5e-5"});
  const Outcome outcome = Calibrate({"--estimate-line-delay", "--output", Path("out")});
  ExpectHonestSigmas(outcome, {"line_delay_s"}, {});
  EXPECT_LT(Json(outcome.out)["cameras"][0]["sigma"]["line_delay_s"].number(), 1e-6);
  EXPECT_EQ(List("out"), (Arguments{"camchain-imucam.yaml", "imu.yaml", "kalibr-imu0.yaml",
                                    "openvins-imucam.yaml", "orbslam3.yaml", "report.html",
                                    "trajectory.txt", "vins-cam1.yaml", "vins.yaml"}));
  const Json held(CalibrateFiles({"--json"}, "out/camchain-imucam.yaml").out);
  EXPECT_LT(held["mean_reprojection_px"].number(), 0.13);
}

TEST_F(AnyRig, WritesFilesThatReadBack) {
  Simulate("2");
  Write("<i>t", ReadFile(Path("target.json")));
  const Outcome outcome = CalibrateFiles({"--json", "--output", Path("out")}, "rig.json", "<i>t");
  ASSERT_TRUE(Ended(outcome, 0));
  const Json result(outcome.out);
  for (const char *name : {"out/camchain-imucam.yaml", "out/calibration.json"}) {
    tk_rig rig{};
    ASSERT_TRUE(rig_read_cameras(Path(name).c_str(), &rig, &d)) << d.message;
    const cts_pose expected = PoseOf(result["cameras"][1]["T_imu_cam"]);
    EXPECT_LT(vector_distance(rig.cameras[1].T_imu_cam.p, expected.p), 1e-15);
    EXPECT_LT(quaternion_angle_between(rig.cameras[1].T_imu_cam.q, expected.q), 1e-14);
    EXPECT_EQ(rig.cameras[0].time_offset_ns,
              llround(result["cameras"][0]["time_offset_s"].number() * 1e9));
    EXPECT_TRUE(!rig.imu_count || rig.imus[0].gyro_bias[2] == result["gyro_bias"][2].number());
  }
  const std::string trajectory = ReadFile(Path("out/trajectory.txt"));
  EXPECT_EQ(std::count(trajectory.begin(), trajectory.end(), '\n'),
            result["imu_samples"].number() + 1);
  EXPECT_TRUE(Contains(trajectory, "qw\n1700000000.123456789 0."));
  const std::string page = ReadFile(Path("out/report.html"));
  EXPECT_TRUE(Contains(page, "&#60;i&#62;t<") && Contains(page, "Mean error over the image"));
  EXPECT_TRUE(Ended(CalibrateFiles({"--output", Path("out/.")}, "out/calibration.json"), 2,
                    "would replace the input"));
}

TEST_F(AnyRig, AnUntrustedResultWritesOnlyItsReport) {
  Simulate("2");
  Edit("imu.csv",
       [](Row &row) { row[1] += 0.4 * (static_cast<int64_t>(row[0] / 5e6) % 2 ? 1 : -1); });
  EXPECT_TRUE(Ended(Calibrate({"--output", Path("out")}), 1, "the gyro misses the trajectory"));
  EXPECT_EQ(List("out"), Arguments{"report.html"});
  EXPECT_TRUE(Contains(ReadFile(Path("out/report.html")), "No trustworthy result"));
}

TEST_F(AnyRig, CorrectsUnitsSignColumnsOrderAndNumbering) {
  Simulate("4");
  const double expected = Json(Calibrate().out)["final_cost"].number();
  ScaleImu(1, 180 / M_PI);
  ScaleImu(4, -1 / 9.80665);
  Edit("imu.csv", [](Row &row) { std::swap_ranges(&row[1], &row[4], &row[4]); });
  const std::string rows = ReadFile(Path("imu.csv"));
  Write("imu.csv", rows + rows);
  EditCorners([](Row &row) {
    const int tag = static_cast<int>(row[1]) / 4;
    const int k = static_cast<int>(row[1]) % 4;
    const int by_row = (tag / 6 * 2 + k / 2) * 12 + tag % 6 * 2 + (k == 1 || k == 2 ? 1 : 0);
    row[1] = by_row;
  });
  const Outcome outcome = Calibrate();
  for (const char *warning :
       {"gyro is in deg/s", "accelerometer is in g", "is negated", "columns are swapped",
        "were sorted", "repeats another", "read as Kalibr's"}) {
    EXPECT_TRUE(IsRight(outcome, warning));
  }
  EXPECT_NEAR(Json(outcome.out)["final_cost"].number(), expected, 1e-5 * expected);
}

TEST_F(AnyRig, WarnsOfFilesThatAreCutOff) {
  Simulate("5");
  Edit("corners_cam1.csv", [](Row &row) { row.resize(IsWithin(row, 3, 9) ? 0 : 4); });
  EXPECT_TRUE(IsRight(Calibrate(), "corners_cam1.csv covers only 3.0 of the recording's 5.0 s"));
}

TEST_F(AnyRig, SaysWhatItFreedUnlessTheModelIsFixed) {
  Simulate("4");
  Write("target.json", Replaced(ReadFile(Path("target.json")), "0.088", "0.08"));
  const Outcome outcome = Calibrate();
  EXPECT_TRUE(
      IsRight(outcome, "times as large as described (sigma 0.001); check the tag size. The"));
  EXPECT_NEAR(Json(outcome.out)["target_scale"].number(), 1.1, 0.005);
  EXPECT_EQ(Json(outcome.out)["freed"].size(), 1U);
  EXPECT_EQ(Json(outcome.out)["freed"][0].text(), "target_scale");
  EXPECT_TRUE(Ended(Calibrate({"--fixed-model"}), 1, "; check the tag size\n"));
}

TEST_F(AnyRig, NamesCornersThatFitNeitherNumbering) {
  Simulate("1");
  EditCorners([](Row &row) { row[1] = static_cast<int>(row[1]) * 7 % 144; });
  EXPECT_TRUE(Ended(Calibrate(), 1, "check the corner numbering"));
}

class TumVi : public AnyRig {
 protected:
  void SetUp() override {
    AnyRig::SetUp();
    if (chain.empty()) GTEST_SKIP() << "the recording is absent: " << folder;
    if (CTSPLINE_SANITIZED) GTEST_SKIP() << "too slow under sanitizers";
  }

  // From the intrinsics alone.
  Json CalibrateCorners(const std::string &corner_folder) const {
    const std::string rig = Replaced(Replaced(Replaced(chain, "T_c", "x"), "T_c", "x"), "T_c", "x");
    const Outcome outcome = Command(
        {"calibrate", "--json", "--imu", folder + "imu.csv", "--corners",
         corner_folder + "corners_cam0.csv", "--corners", corner_folder + "corners_cam1.csv",
         "--target", folder + "target_points.csv", "--rig", Write("rig.yaml", rig)});
    EXPECT_TRUE(Ended(outcome, 0));
    EXPECT_EQ(Json(outcome.out)["freed"].size(), 0U);
    return Json(outcome.out)["cameras"];
  }

  const std::string folder = CTSPLINE_DATA_DIR "/tumvi_calib/";
  const std::string chain = ReadFile(folder + "reference/camchain.yaml");
};

TEST_F(TumVi, AgreesWithBothReferencesAlsoWithAShiftAndOutliers) {
  const Json clean = CalibrateCorners(folder);
  for (const char *name : {"reference/camchain.yaml", "reference/tumvi_512_ds_calib.json"}) {
    tk_rig reference{};
    ASSERT_TRUE(rig_read_cameras((folder + name).c_str(), &reference, &d)) << d.message;
    for (size_t i = 0; i < 2; i++) {
      const cts_pose found = PoseOf(clean[i]["T_imu_cam"]);
      const cts_pose &expected = reference.cameras[i].T_imu_cam;
      EXPECT_LT(vector_distance(found.p, expected.p), 3e-3);
      EXPECT_LT(quaternion_angle_between(found.q, expected.q) * DEGREES_PER_RADIAN, 0.1);
      EXPECT_LT(std::abs(clean[i]["time_offset_s"].number()), 0.5e-3);
    }
  }

  for (const char *name : {"corners_cam0.csv", "corners_cam1.csv"})
    Write(name, ReadFile(folder + name));
  std::minstd_rand random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  EditCorners([&](Row &row) {
    row[0] -= 5e8;
    if (random() % 100 < 3) row[2] += 20 + random() % 30;
  });
  const Json spoilt = CalibrateCorners(Path(""));
  for (size_t i = 0; i < 2; i++) {
    EXPECT_LT(vector_distance(PoseOf(spoilt[i]["T_imu_cam"]).p, PoseOf(clean[i]["T_imu_cam"]).p),
              0.5e-3);
    EXPECT_NEAR(spoilt[i]["time_offset_s"].number(), clean[i]["time_offset_s"].number() + 0.5,
                2e-4);
  }
}

}  // namespace
}  // namespace cli_test
