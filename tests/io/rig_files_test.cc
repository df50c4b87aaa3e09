// The YAML files of Kalibr, OpenVINS and EuRoC.
#include <filesystem>

#include "tests/cli/support.h"

extern "C" {
#include "toolkit/io/rig/imu_noise.h"
#include "toolkit/io/rig/kalibr.h"
#include "toolkit/io/rig/rig_file.h"
#include "toolkit/math/geometry.h"
}

namespace cli_test {
namespace {

const std::string kPinhole = "camera_model: pinhole\nintrinsics: [300, 310, 320, 240]\n";
const std::string kQuarterTurn = "[[0, -1, 0, 1], [1, 0, 0, 2], [0, 0, 1, 3], [0, 0, 0, 1]]\n";
const std::string kNoise = "gyroscope_noise_density: 1e-4\naccelerometer_noise_density: 2.0E-3\n";

class RigFile : public CliTest {
 protected:
  bool Read(const std::string &text) {
    rig = {};
    return rig_read_cameras(Write("rig.yaml", text).c_str(), &rig, &d);
  }

  static void ExpectSame(const cts_pose &a, const cts_pose &b) {
    EXPECT_LT(vector_distance(a.p, b.p), 1e-14);
    EXPECT_LT(quaternion_angle_between(a.q, b.q), 1e-14);
  }

  void ExpectToReadBack() {
    FILE *stream = fopen(Path("back.yaml").c_str(), "w");
    kalibr_write_cameras(stream, &rig);
    kalibr_write_imus(stream, &rig);
    fclose(stream);
    tk_rig back{};
    ASSERT_TRUE(
        (rig.camera_count ? rig_read_cameras : rig_read_imus)(Path("back.yaml").c_str(), &back, &d))
        << d.message;
    ASSERT_EQ(back.camera_count, rig.camera_count);
    ASSERT_EQ(back.imu_count, rig.imu_count);
    for (size_t i = 0; i < rig.camera_count; i++) {
      const tk_camera &a = rig.cameras[i];
      const tk_camera &b = back.cameras[i];
      ExpectSame(a.T_imu_cam, b.T_imu_cam);
      EXPECT_TRUE(std::equal(a.intrinsics, std::end(a.intrinsics), b.intrinsics));
      EXPECT_TRUE(a.model == b.model && a.width == b.width && a.height == b.height &&
                  a.overlaps == b.overlaps && a.line_delay_s == b.line_delay_s &&
                  a.time_offset_ns == b.time_offset_ns);
      EXPECT_TRUE(!*a.topic || std::string(a.topic) == b.topic);
    }
    for (size_t i = 0; i < rig.imu_count; i++) {
      const tk_imu_model &a = rig.imus[i];
      const tk_imu_model &b = back.imus[i];
      ExpectSame(a.T_imu0_imu, b.T_imu0_imu);
      EXPECT_TRUE(a.time_offset_ns == b.time_offset_ns && a.noise.rate_hz == b.noise.rate_hz &&
                  a.noise.gyro_density == b.noise.gyro_density &&
                  a.noise.accel_walk == b.noise.accel_walk);
      EXPECT_TRUE(std::equal(a.accel_scale, std::end(a.accel_scale), b.accel_scale));
      for (int k = 0; k < 9; k++) EXPECT_NEAR(a.gyro_scale[k], b.gyro_scale[k], 1e-15);
    }
  }

  tk_rig rig{};
};

TEST_F(RigFile, ReadsAndWritesEveryModel) {
  const struct {
    std::string projection, leading, distortion, coefficients;
    cts_camera_model model;
    std::vector<double> rest;
  } cases[] = {
      {"pinhole", "", "none", "", CTS_CAMERA_PINHOLE, {}},
      {"pinhole", "", "radtan", ".1, .2, 1e-5, .04", CTS_CAMERA_RADTAN, {.1, .2, 1e-5, .04}},
      {"pinhole", "", "plumb_bob", ".1, .2, 0, 0, .5", CTS_CAMERA_RADTAN, {.1, .2, 0, 0, .5}},
      {"pinhole", "", "equidistant", ".1, .2, .3, .4", CTS_CAMERA_EQUIDISTANT, {.1, .2, .3, .4}},
      {"pinhole", "", "fov", ".9", CTS_CAMERA_FOV, {.9}},
      {"ds", "-.2, .6, ", "none", "", CTS_CAMERA_DOUBLE_SPHERE, {-.2, .6}},
      {"eucm", ".6, 1.1, ", "none", "", CTS_CAMERA_EUCM, {.6, 1.1}},
      {"omni", "1.5, ", "none", "", CTS_CAMERA_OMNI, {1.5}},
      {"omni", "1.5, ", "radtan", ".1, .2, 0, .04", CTS_CAMERA_OMNI_RADTAN, {1.5, .1, .2, 0, .04}}};
  for (const auto &c : cases) {
    SCOPED_TRACE(c.projection + " " + c.distortion);
    ASSERT_TRUE(Read("camera_model: " + c.projection + "\nintrinsics: [" + c.leading +
                     "300, 310, 320, 240]\ndistortion_model: " + c.distortion +
                     "\ndistortion_coeffs: [" + c.coefficients +
                     "]\nrostopic: 'a\": \\b'\nline_delay: 2e-5\ntimeshift_cam_imu: -0.0015\n"))
        << d.message;
    const tk_camera &camera = rig.cameras[0];
    std::vector<double> expected = c.rest;
    expected.insert(expected.begin(), {300, 310, 320, 240});
    expected.resize(CTS_MAX_INTRINSICS);
    EXPECT_EQ(camera.model, c.model);
    EXPECT_EQ(std::vector<double>(camera.intrinsics, std::end(camera.intrinsics)), expected);
    EXPECT_EQ(camera.time_offset_ns, -1500000);
    EXPECT_FALSE(camera.has_extrinsic);
    ExpectToReadBack();
  }
  EXPECT_TRUE(Contains(ReadFile(Path("back.yaml")), "line_delay: 2.0e-05\n"));
}

TEST_F(RigFile, KnowsWhichWayEachMatrixGoes) {
  const cts_pose turned = {{0, 0, M_SQRT1_2, M_SQRT1_2}, {1, 2, 3}};
  const cts_pose back = pose_inverse(&turned);
  ASSERT_TRUE(Read(kPinhole + "T_imu_cam: " + kQuarterTurn));
  ExpectSame(rig.cameras[0].T_imu_cam, turned);
  ASSERT_TRUE(Read("# M\xfcnchen\n%YAML:1.0\n" + kPinhole +
                   "T_BS: !!opencv-matrix\n  data: [0,-1,0,1, 1,0,0,2, 0,0,1,3, 0,0,0,1]"));
  ExpectSame(rig.cameras[0].T_imu_cam, turned);
  ASSERT_TRUE(
      Read("lens: &lens {camera_model: pinhole, intrinsics: [1, 1, 0, 0]}\n"
           "cam0:\n  <<: *lens\n  T_cam_imu: " +
           kQuarterTurn + "cam1:\n  <<: *lens\n  T_cn_cnm1: " + kQuarterTurn))
      << d.message;
  ExpectSame(rig.cameras[0].T_imu_cam, back);
  ExpectSame(rig.cameras[1].T_imu_cam, pose_compose(&back, &back));
  ExpectToReadBack();
  ASSERT_TRUE(Read(Replaced(ReadFile(Path("back.yaml")), "cam1:\n  T_cam_imu", "cam1:\n  x")));
  ExpectSame(rig.cameras[1].T_imu_cam, pose_compose(&back, &back));
}

TEST_F(RigFile, ImusReadBackWithTheirScales) {
  const std::string text = kNoise + "rate_hz: 200\nTw: [1.01, 0, 0, 0.02, 1, 0, 0, 0, 0.99]\n" +
                           "R_IMUtoGYRO: [1, -0.01, 0, 0.01, 1, 0, 0, 0, 1]\ntime_offset: 0.25\n" +
                           "Ta: [1, 0, 0, 0.03, 1, 0, 0, 0, 1]\nT_i_b: " + kQuarterTurn;
  ASSERT_TRUE(rig_read_imus(Write("a.yaml", kNoise + "update_rate: 100").c_str(), &rig, &d));
  ASSERT_TRUE(rig_read_imus(Write("b.yaml", text).c_str(), &rig, &d)) << d.message;
  EXPECT_EQ(rig.imus[1].noise.accel_density, 2e-3);
  EXPECT_DOUBLE_EQ(rig.imus[1].gyro_scale[1], -0.0101);
  EXPECT_EQ(rig.imus[1].accel_scale[1], 0.03);
  EXPECT_NEAR(rig.imus[1].T_imu0_imu.p[0], -2, 1e-12);
  ExpectToReadBack();
  EXPECT_EQ(Warnings(), "");
}

TEST_F(RigFile, NamesWhatIsWrong) {
  std::string laughs = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n";
  std::string chain = "a0: &a0 []\n";
  for (int i = 1; i < 40; i++) {
    const std::string start = "a" + std::to_string(i) + ": &a" + std::to_string(i) + " [";
    const std::string alias = "*a" + std::to_string(i - 1);
    laughs.append(start).append(alias).append(", ").append(alias).append("]\n");
    chain.append(start).append(alias).append("]\n");
  }
  const std::pair<std::string, std::string> cases[] = {
      {laughs, "too many values"},
      {"{\"a\": " + std::string(100001, '['), "too many values"},
      {chain, "nested too deeply"},
      {std::string(100000, '['), "nested too deeply"},
      {"a: &a [*a]", "rig.yaml:1: an alias of nothing"},
      {"a: " + std::string(5000, 'x'), "a very long text"},
      {"[a]: 1", "a key must be a text"},
      {"a:\n\tb: 1", "rig.yaml:2: not valid YAML or JSON: a tab"},
      {"# nothing", "nothing but comments"},
      {kPinhole + "---\n" + kPinhole, "a second YAML document"},
      {kPinhole + kPinhole, "rig.yaml:3: camera_model is given twice"},
      {kPinhole.substr(0, 40), "not valid YAML"},
      {kNoise, "describes an IMU, for --imu-noise, but no camera"},
      {Replaced(kPinhole, "pinhole", "ds"), "intrinsics must be a list of 6"},
      {Replaced(kPinhole, "pinhole", "mei"), "camera_model must be pinhole, omni, ds or eucm"},
      {Replaced(kPinhole, "310", ".nan"), "intrinsics[1] must be a number"},
      {Replaced(kPinhole, "310", "0"), "focal lengths must be positive"},
      {kPinhole + "distortion_coeffs: [0.1]", "distortion_model is missing"},
      {kPinhole + "distortion_model: none\ndistortion_coeffs: [0.1]", "must be empty"},
      {kPinhole + "T_cam_imu: " + Replaced(kQuarterTurn, "-1", "1"), "T_cam_imu is not a rotation"},
      {kPinhole + "cam2: {}", "must count up from cam0"}};
  for (const auto &[text, message] : cases) EXPECT_TRUE(Refused(Read(text), message));
  tk_imu_noise noise;
  EXPECT_TRUE(Refused(imu_noise_read(Write("imu.yaml", kPinhole).c_str(), &noise, &d),
                      "gyroscope_noise_density is missing"));
}

TEST_F(RigFile, ReadsThePublishedFilesAndWritesThemBack) {
  const std::string folder = CTSPLINE_DATA_DIR "/rigs";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "the files are absent: " << folder;
  size_t cameras = 0;
  size_t imus = 0;
  for (const auto &entry : std::filesystem::directory_iterator(folder)) {
    const std::string text = ReadFile(entry.path());
    if (Contains(text, "tagCols")) continue;
    SCOPED_TRACE(entry.path());
    rig = {};
    ASSERT_TRUE((Contains(text, "intrinsics") ? rig_read_cameras : rig_read_imus)(
        entry.path().c_str(), &rig, &d))
        << d.message;
    ExpectToReadBack();
    cameras += rig.camera_count;
    imus += rig.imu_count;
  }
  EXPECT_EQ(cameras, 19U);
  EXPECT_EQ(imus, 6U);
  EXPECT_EQ(Warnings(), "");
}

}  // namespace
}  // namespace cli_test
