// The YAML files of rigs.
#include <filesystem>

#include "tests/cli/support.h"

extern "C" {
#include "toolkit/io/rig/imu_noise.h"
#include "toolkit/io/rig/kalibr.h"
#include "toolkit/io/rig/orb_slam.h"
#include "toolkit/io/rig/rig_file.h"
#include "toolkit/io/rig/vins.h"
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

  std::string Written(const std::string &name, void (*write)(FILE *, const tk_rig *)) {
    FILE *stream = fopen(Path(name).c_str(), "w");
    write(stream, &rig);
    fclose(stream);
    return Path(name);
  }

  void ExpectLens(const std::string &text, cts_camera_model model, std::vector<double> intrinsics) {
    SCOPED_TRACE(text);
    ASSERT_TRUE(Read(text)) << d.message;
    const tk_camera &camera = rig.cameras[rig.camera_count - 1];
    intrinsics.resize(CTS_MAX_INTRINSICS);
    EXPECT_EQ(camera.model, model);
    EXPECT_EQ(std::vector<double>(camera.intrinsics, std::end(camera.intrinsics)), intrinsics);
    EXPECT_TRUE(camera.width == 640 && camera.height == 480);
  }

  // Between the pixels of two lenses, along the diagonal of the image.
  static double LargestDifference(const tk_camera &a, const tk_camera &b) {
    double largest = 0;
    for (int i = 0; i <= 40; i++) {
      const double pixel[2] = {639.0 * i / 40, 479.0 * i / 40};
      double direction[3];
      double other[2] = {INFINITY, INFINITY};
      EXPECT_EQ(cts_camera_unproject(a.model, a.intrinsics, pixel, direction, nullptr), CTS_OK);
      cts_camera_project(b.model, b.intrinsics, direction, other, nullptr);
      largest = std::max(largest, std::hypot(other[0] - pixel[0], other[1] - pixel[1]));
    }
    return largest;
  }

  void ExpectToReadBack() {
    Written("back.yaml", rig.camera_count ? kalibr_write_cameras : kalibr_write_imus);
    tk_rig back{};
    ASSERT_TRUE(
        (rig.camera_count ? rig_read_cameras : rig_read_imus)(Path("back.yaml").c_str(), &back, &d))
        << d.message;
    if (rig.camera_count && rig.imu_count) {
      ASSERT_TRUE(rig_read_imus(Written("imu.yaml", kalibr_write_imus).c_str(), &back, &d))
          << d.message;
    }
    ASSERT_EQ(back.camera_count, rig.camera_count);
    ASSERT_EQ(back.imu_count, rig.imu_count);
    for (size_t i = 0; i < rig.camera_count; i++) {
      const tk_camera &a = rig.cameras[i];
      const tk_camera &b = back.cameras[i];
      ExpectSame(a.T_imu_cam, b.T_imu_cam);
      EXPECT_TRUE(std::equal(a.intrinsics, std::end(a.intrinsics), b.intrinsics));
      EXPECT_TRUE(a.model == b.model &&
                  (!a.width || (a.width == b.width && a.height == b.height)) &&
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
      {"pinhole", "", "radtan", ".1, .2, 0, 0, .5, 0, 0, 0", CTS_CAMERA_RADTAN, {.1, .2, 0, 0, .5}},
      {"pinhole",
       "",
       "radtan",
       ".1, 0, 0, 0, 0, .2, 0, .01",
       CTS_CAMERA_RATIONAL,
       {.1, 0, 0, 0, 0, .2, 0, .01}},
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

const std::string kSize = "image_width: 640\nimage_height: 480\n";
const std::string kMatrix = "[300, 0, 320, 0, 310, 240, 0, 0, 1]\n";

TEST_F(RigFile, ReadsRosAndOpenCv) {
  const std::vector<double> radtan = {300, 310, 320, 240, .1, .2, .3, .4, .5};
  ExpectLens(
      kSize + "camera_matrix:\n  rows: 3\n  data: " + kMatrix +
          "distortion_model: plumb_bob\ndistortion_coefficients: {data: [.1, .2, .3, .4, .5]}",
      CTS_CAMERA_RADTAN, radtan);
  ExpectLens("%YAML:1.0\n---\nimageSize: [640, 480]\ncameraMatrix: !!opencv-matrix\n  data:" +
                 kMatrix + "distCoeffs: [[.1], [.2], [.3], [.4], [.5]]",
             CTS_CAMERA_RADTAN, radtan);
  ExpectLens(kSize + "M1: " + Replaced(kMatrix, "300", "1") + "D1: []\nM2: " + kMatrix +
                 "D2: [[.1, .2, .3, .4, .5]]",
             CTS_CAMERA_RADTAN, radtan);
  ExpectLens("height: 480\nwidth: 640\ndistortion_model: rational_polynomial\nk: " + kMatrix +
                 "d: [.1, .2, .3, .4, .5, .6, .7, .8, 0, 0, 0, 0, 0, 0]\n---\n",
             CTS_CAMERA_RATIONAL, {300, 310, 320, 240, .1, .2, .3, .4, .5, .6, .7, .8});
  ExpectLens(kSize + "fisheye_model: 1\nK: " + kMatrix + "D: [.1, .2, .3, .4]",
             CTS_CAMERA_EQUIDISTANT, {300, 310, 320, 240, .1, .2, .3, .4});
  EXPECT_EQ(Warnings(), "");
  ASSERT_TRUE(Read("K: " + kMatrix + "D: [.1, .2, .3, .4]"));
  EXPECT_TRUE(Contains(Warnings(), "D is read as k1 k2 p1 p2; for a fisheye"));
  EXPECT_TRUE(Refused(Read("K: " + kMatrix + "D: [0, 0, 0, 0, 0, 0, 0, 0, 1]"), "thin prism"));
  EXPECT_TRUE(Refused(Read("K: [300, 0, 0, 0, 310, 0, 320, 240, 1]"), "is it transposed?"));
  EXPECT_TRUE(Refused(Read("K: [0, 0, 0, 0, 0, 0, 0, 0, 0]"), "never calibrated"));
}

TEST_F(RigFile, ReadsVins) {
  const cts_pose turned = {{0, 0, M_SQRT1_2, M_SQRT1_2}, {1, 2, 3}};
  const std::string mono =
      "%YAML:1.0\nmodel_type: KANNALA_BRANDT\n" + kSize +
      "projection_parameters: {k2: .1, k3: .2, k4: .3, k5: .4, mu: 300, mv: 310, u0: 320, v0: "
      "240}\n"
      "extrinsicRotation: {data: [0, -1, 0, 1, 0, 0, 0, 0, 1]}\nextrinsicTranslation: {data: [1, "
      "2, 3]}\n"
      "td: 0.004\nrolling_shutter: 1\nrolling_shutter_tr: 0.024\ngyr_n: 0.02\nacc_n: 0.1\n";
  ExpectLens(mono, CTS_CAMERA_EQUIDISTANT, {300, 310, 320, 240, .1, .2, .3, .4});
  ExpectSame(rig.cameras[0].T_imu_cam, turned);
  EXPECT_EQ(rig.cameras[0].time_offset_ns, 4000000);
  EXPECT_DOUBLE_EQ(rig.cameras[0].line_delay_s, 5e-5);
  EXPECT_DOUBLE_EQ(rig.imus[0].noise.gyro_density, 0.02 / std::sqrt(200));
  EXPECT_TRUE(Contains(Warnings(), "as sigmas of one sample, at 200 Hz"));
  ASSERT_TRUE(Read(mono + "estimate_extrinsic: 2"));
  EXPECT_FALSE(rig.cameras[0].has_extrinsic);

  Write("left.yaml", mono);
  Write("right.yaml", "model_type: MEI\n" + kSize +
                          "mirror_parameters: {xi: 1.5}\n"
                          "distortion_parameters: {k1: .1, k2: .2, p1: .3, p2: .4}\n"
                          "projection_parameters: {gamma1: 300, gamma2: 310, u0: 320, v0: 240}");
  const std::string fusion =
      "cam0_calib: left.yaml\ncam1_calib: right.yaml\nbody_T_cam1: " + kQuarterTurn;
  ExpectLens(fusion, CTS_CAMERA_OMNI_RADTAN, {300, 310, 320, 240, 1.5, .1, .2, .3, .4});
  ExpectSame(rig.cameras[1].T_imu_cam, turned);
  EXPECT_TRUE(Refused(Read(Replaced(fusion, "right", "lost")), "(cam1_calib of "));
}

TEST_F(RigFile, ReadsOrbSlamInBothForms) {
  const cts_pose turned = {{0, 0, M_SQRT1_2, M_SQRT1_2}, {1, 2, 3}};
  const std::string second =
      "%YAML:1.0\nCamera.width: 640\nCamera.height:480\nCamera2.fx: 300\nCamera2.fy: 310\n"
      "Camera2.cx: 320\nCamera2.cy: 240\nCamera2.k1: .1\nCamera2.k2: .2\nCamera2.k3: .3\n";
  ExpectLens(
      second +
          "Camera.type: \"PinHole\"\nCamera1.fx: 1\nCamera1.fy: 1\nCamera1.cx: 0\nCamera1.cy: 0\n"
          "IMU.NoiseGyro: 1e-4\nIMU.NoiseAcc: 2e-3\nIMU.T_b_c1: " +
          kQuarterTurn + "Stereo.T_c1_c2: " + kQuarterTurn,
      CTS_CAMERA_RADTAN, {300, 310, 320, 240, .1, .2, 0, 0, .3});
  ExpectSame(rig.cameras[1].T_imu_cam, pose_compose(&turned, &turned));
  EXPECT_EQ(rig.imus[0].noise.accel_density, 2e-3);
  std::string older = second + "Camera2.k4: .4\nCamera.type: KannalaBrandt8\nTbc: " + kQuarterTurn +
                      "Tlr: {data: [1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0]}\n";
  for (const char *key : {"fx", "fy", "cx", "cy", "k1", "k2", "k3", "k4"})
    older.append("Camera.").append(key).append(": 1\n");
  ExpectLens(older, CTS_CAMERA_EQUIDISTANT, {300, 310, 320, 240, .1, .2, .3, .4});
  ExpectSame(rig.cameras[1].T_imu_cam, {{0, 0, M_SQRT1_2, M_SQRT1_2}, {1, 3, 3}});
}

TEST_F(RigFile, ReadsMergeListsFlowStyleAndKeysInAnyScript) {
  for (const std::string &text :
       {std::string(
            "a: &a {camera_model: pinhole, resolution: [640, 480]}\nb: &b {camera_model: ds, "
            "intrinsics: [300, 310, 320, 240]}\ncam0: {<<: [*a, *b]}"),
        std::string(
            "{camera_model: pinhole,\n intrinsics: [300, 310, 320, 240], resolution: [640, 480]}"),
        // In UTF-8, and in GBK.
        kPinhole + "resolution: [640, 480]\n\xe5\x9e\x8b: 1\n\xe5\x8f\xb7: 2\n\xd0\xcd: "
                   "3\n\xba\xc5: 4\n"}) {
    ExpectLens(text, CTS_CAMERA_PINHOLE, {300, 310, 320, 240});
  }
}

TEST_F(RigFile, EveryConsumerGetsTheExtrinsicsAndALensThatItHas) {
  const std::string pair =
      "lens: &lens {resolution: [640, 480], camera_model: LENS}\ncam0:\n  <<: *lens\n  "
      "T_cam_imu: " +
      kQuarterTurn + "cam1:\n  <<: *lens\n  T_cn_cnm1: " + kQuarterTurn + kNoise +
      "update_rate: 200";
  for (const char *lens : {"pinhole, intrinsics: [400, 410, 320, 240]",
                           "ds, intrinsics: [-0.2, 0.58, 250, 251, 320, 240]",
                           "pinhole, intrinsics: [400, 410, 320, 240], distortion_model: radtan, "
                           "distortion_coeffs: [0.1, -0.05, 1e-3, -1e-3, 0.004]",
                           "pinhole, intrinsics: [500, 500, 320, 240], distortion_model: radtan, "
                           "distortion_coeffs: [0.5, -0.03, 0, 0, 0, 0.85, 0.08, -0.01]"}) {
    SCOPED_TRACE(lens);
    ASSERT_TRUE(Read(Replaced(pair, "LENS", lens))) << d.message;
    Written(VINS_SECOND_LENS_FILE, vins_write_second_lens);
    for (const std::string &path :
         {Written("openvins.yaml", openvins_write_cameras), Written(VINS_FILE, vins_write),
          Written("orb.yaml", orb_slam_write)}) {
      tk_rig back{};
      ASSERT_TRUE(rig_read_cameras(path.c_str(), &back, &d)) << d.message;
      ASSERT_EQ(back.camera_count, 2U);
      for (size_t i = 0; i < 2; i++)
        ExpectSame(back.cameras[i].T_imu_cam, rig.cameras[i].T_imu_cam);
      const tk_camera &held = back.cameras[1];
      EXPECT_TRUE(held.model == CTS_CAMERA_RADTAN || held.model == CTS_CAMERA_EQUIDISTANT) << path;
      const double difference = LargestDifference(rig.cameras[1], held);
      EXPECT_LT(difference, 0.3) << path;
      EXPECT_EQ(ReadFile(path).find("is a fit to it") != std::string::npos, difference > 1e-6)
          << path;
      EXPECT_EQ(ReadFile(path).rfind("%YAML:1.0\n", 0), 0U);
    }
  }
}

TEST_F(RigFile, KalibrGetsFourCoefficientsAResolutionAndWalks) {
  ASSERT_TRUE(Read(kPinhole + kNoise +
                   "distortion_model: radtan\ndistortion_coeffs: [0.1, 0, 0, 0, 0.001]"));
  const std::string chain = ReadFile(Written("chain.yaml", kalibr_write_cameras));
  EXPECT_TRUE(Contains(chain, "resolution: [640, 480]"));
  EXPECT_TRUE(Contains(ReadFile(Written("imu.yaml", kalibr_write_imu_input)),
                       "\ngyroscope_random_walk: 0.0001\n"));
  kalibr_warn_of_losses("chain.yaml", &rig, &d);
  EXPECT_TRUE(
      Contains(Warnings(), "Kalibr and OpenVINS have no k3, so camera 0 has a fitted radtan lens"));
  EXPECT_TRUE(Contains(Warnings(), "640 x 480 is a guess"));

  const tk_camera exact = rig.cameras[0];
  ASSERT_TRUE(Read(Replaced(chain, "exact_lens", "unknown_key")));
  EXPECT_EQ(rig.cameras[0].intrinsics[8], 0);
  EXPECT_LT(LargestDifference(exact, rig.cameras[0]), 0.2);
  ASSERT_TRUE(Read(Replaced(chain, "300.0", "301.0")));
  EXPECT_EQ(rig.cameras[0].intrinsics[0], 301);
  EXPECT_TRUE(Contains(Warnings(), "exact_lens is not used"));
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
