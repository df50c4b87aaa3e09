#include <cmath>

#include "tests/cli/support.h"

extern "C" {
#include "toolkit/io/rig/basalt.h"
#include "toolkit/io/rig/imu_noise.h"
#include "toolkit/io/rig/rig_file.h"
#include "toolkit/io/rig/target_file.h"
#include "toolkit/io/sensors/corner_file.h"
#include "toolkit/io/sensors/imu_file.h"
#include "toolkit/math/linear.h"
}

namespace cli_test {
namespace {

std::string RigText(const std::string &type, const std::string &extra) {
  return R"({"value0": {"cam_time_offset_ns": -1500, "resolution": [[640, 480]],
    "T_imu_cam": [{"px": 1, "py": 2, "pz": 3, "qx": 0, "qy": 0.6, "qz": 0, "qw": 0.8}],
    "imu_update_rate": 200, "gyro_noise_std": [0.001, 0.001, 0.001], "accel_noise_std": 0.02,
    "intrinsics": [{"camera_type": ")" +
         type + R"(", "intrinsics": {"fx": 300, "fy": 310, "cx": 320, "cy": 240)" + extra + "}}]}}";
}

class Basalt : public CliTest {
 protected:
  bool Read(const std::string &text) {
    rig = {};
    return rig_read_cameras(Write("rig.json", text).c_str(), &rig, &d);
  }

  bool WriteAndReadBack() {
    json_t *json = basalt_json_of_rig(&rig);
    json_dump_file(json, Path("back.json").c_str(), 0);
    json_decref(json);
    rig = {};
    return rig_read_cameras(Path("back.json").c_str(), &rig, &d);
  }

  tk_rig rig{};
};

TEST_F(Basalt, ReadsAndWritesEveryCameraType) {
  const struct {
    const char *type;
    const char *extra;
    cts_camera_model model;
    double intrinsics[CTS_MAX_INTRINSICS];
  } cases[] = {
      {"pinhole", "", CTS_CAMERA_PINHOLE, {300, 310, 320, 240}},
      {"pinhole-radtan8",
       R"(,"k1":0.1,"k2":0.2,"k3":0.3,"p1":0.01,"p2":0.02,"k4":0,"k5":0,"k6":0)",
       CTS_CAMERA_RADTAN,
       {300, 310, 320, 240, 0.1, 0.2, 0.01, 0.02, 0.3}},
      {"pinhole-radtan8",
       R"(,"k1":0.1,"k2":0.2,"k3":0.3,"p1":0.01,"p2":0.02,"k4":0.4,"k5":0.5,"k6":0.6,"rpmax":0)",
       CTS_CAMERA_RATIONAL,
       {300, 310, 320, 240, 0.1, 0.2, 0.01, 0.02, 0.3, 0.4, 0.5, 0.6}},
      {"kb4",
       R"(,"k1":0.1,"k2":0.2,"k3":0.3,"k4":0.4)",
       CTS_CAMERA_EQUIDISTANT,
       {300, 310, 320, 240, 0.1, 0.2, 0.3, 0.4}},
      {"ds",
       R"(,"alpha":0.6,"xi":-0.2)",
       CTS_CAMERA_DOUBLE_SPHERE,
       {300, 310, 320, 240, -0.2, 0.6}},
      {"eucm", R"(,"alpha":0.6,"beta":1.1)", CTS_CAMERA_EUCM, {300, 310, 320, 240, 0.6, 1.1}},
      {"ucm", R"(,"alpha":0.6)", CTS_CAMERA_OMNI, {750, 775, 320, 240, 1.5}},
      {"fov", R"(,"w":0.9)", CTS_CAMERA_FOV, {300, 310, 320, 240, 0.9}}};
  for (const auto &c : cases) {
    SCOPED_TRACE(c.type);
    for (const bool again : {false, true}) {
      ASSERT_TRUE(again ? WriteAndReadBack() : Read(RigText(c.type, c.extra))) << d.message;
      const tk_camera &camera = rig.cameras[0];
      EXPECT_EQ(camera.model, c.model);
      for (int i = 0; i < CTS_MAX_INTRINSICS; i++) {
        EXPECT_DOUBLE_EQ(camera.intrinsics[i], c.intrinsics[i]);
      }
      EXPECT_EQ(camera.height, 480);
      EXPECT_EQ(camera.time_offset_ns, -1500);
      EXPECT_EQ(camera.T_imu_cam.p[2], 3);
      EXPECT_DOUBLE_EQ(camera.T_imu_cam.q[3], 0.8);
      EXPECT_EQ(rig.imus[0].noise.gyro_density, 0.001);
      EXPECT_EQ(rig.imus[0].noise.accel_density, 0.02);
    }
  }
  EXPECT_EQ(Warnings(), "");
}

TEST_F(Basalt, UcmProjectsAsItsOwnFormulaDoes) {
  ASSERT_TRUE(Read(RigText("ucm", R"(,"alpha":0.6)")));
  const double point[3] = {2, 3, 6};
  double pixel[2];
  ASSERT_EQ(cts_camera_project(CTS_CAMERA_OMNI, rig.cameras[0].intrinsics, point, pixel, nullptr),
            CTS_OK);
  EXPECT_NEAR(pixel[0], 300 * 2 / (0.6 * 7 + 0.4 * 6) + 320, 1e-12);
}

TEST_F(Basalt, RpmaxIsWhereTheLensFolds) {
  for (const auto &[k1, rpmax] : {std::pair{"-0.0833333333333", 2.0}, {"0.1", 0.0}}) {
    ASSERT_TRUE(Read(
        RigText("pinhole-radtan8", std::string(R"(,"k2":0,"k3":0,"p1":0,"p2":0,"k1":)") + k1)));
    ASSERT_TRUE(WriteAndReadBack());
    const Json lens = Json(ReadFile(Path("back.json")))["value0"]["intrinsics"][size_t{0}];
    EXPECT_NEAR(lens["intrinsics"]["rpmax"].number(), rpmax, 1e-6);
  }
}

TEST_F(Basalt, NamesTheValueThatIsWrong) {
  const std::string good = RigText("pinhole", "");
  const std::pair<std::string, std::string> cases[] = {
      {good.substr(0, 100), "rig.json:2: not valid JSON"},
      {"{\"a\":" + std::string(5000, '['), "not valid JSON"},
      {"[]", "expected keys and values in YAML or JSON, not a list"},
      {"{}", "describes no camera"},
      {RigText("bal", ""), "value0.intrinsics[0].camera_type must be pinhole,"},
      {RigText("ds", R"(,"xi":0)"), "value0.intrinsics[0].intrinsics.alpha is missing"},
      {RigText("ds", R"(,"xi":0,"alpha":7)"), "alpha"},
      {RigText("ucm", R"(,"alpha":1)"), "alpha must be a number from 0 to 0.999, not 1"},
      {RigText("pinhole", R"(,"fx":1)"), "duplicate object key"},
      {RigText("pinhole-radtan8", R"(,"k1":0,"k2":0,"k3":0,"p1":0,"k5":1)"), "p2 is missing"},
      {Replaced(good, "300", "-300"), "fx must be a positive number, not -300"},
      {Replaced(good, "0.8", "0"), "the quaternion of value0.T_imu_cam[0] has length 0.6"},
      {Replaced(good, "0.8}", "0.8}, {}"), "T_imu_cam must be a list of 1"},
      {Replaced(good, "0.02", "0"), "accel_noise_std must be a positive number"}};
  for (const auto &[text, message] : cases) EXPECT_TRUE(Refused(Read(text), message));
}

TEST_F(Basalt, ScalesAndBiasesFollowItsOwnFormula) {
  ASSERT_TRUE(Read(Replaced(RigText("pinhole", ""), "0.001]", R"(0.002],
      "calib_accel_bias": [1, 2, 3, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06],
      "calib_gyro_bias": [0, 0, 0.5, 0, 0, 0, 0.1, 0, 0, 0, 0, 0])")));
  EXPECT_TRUE(Contains(Warnings(), "gyro_noise_std differs between axes"));
  for (const bool again : {false, true}) {
    ASSERT_TRUE(!again || WriteAndReadBack());
    // Basalt takes the reading (10, 20, 30) to these true values.
    const tk_imu_model &imu = rig.imus[0];
    double accel[3] = {10.1 - 1, 20.2 + 0.8 - 2, 30.3 + 1 + 1.8 - 3};
    double gyro[3] = {10 + 2, 20, 30 - 0.5};
    double accel_scale[9];
    matrix_from_triangle(imu.accel_scale, accel_scale);
    matrix_apply(accel_scale, accel, accel);
    matrix_apply(imu.gyro_scale, gyro, gyro);
    for (int k = 0; k < 3; k++) {
      EXPECT_NEAR(accel[k] + imu.accel_bias[k], 10 * (k + 1), 1e-12);
      EXPECT_NEAR(gyro[k] + imu.gyro_bias[k], 10 * (k + 1), 1e-12);
    }
  }
  tk_imu_noise noise;
  ASSERT_TRUE(imu_noise_read(Path("back.json").c_str(), &noise, &d));
  EXPECT_TRUE(Contains(Warnings(), "scale and misalignment are not applied"));
}

const std::string kGrid = R"({"tagCols": 3, "tagRows": 2.0, "tagSize": 0.1, "tagSpacing": 0.5})";

class Corners : public CliTest {
 protected:
  void TearDown() override {
    frame_series_free(&file);
    target_free(&target);
    CliTest::TearDown();
  }

  bool Read(const std::string &rows, const std::string &grid = kGrid) {
    target_free(&target);
    path = Write("c.csv", "t [ns],id,u,v\n" + rows);
    return target_read(Write("grid.json", grid).c_str(), &target, &d) &&
           corner_file_read(path.c_str(), nullptr, &target, &file, &d);
  }

  std::string path;
  tk_target target{};
  tk_frame_series file{};
};

TEST_F(Corners, GroupsIntoFramesAndFindsThePoints) {
  ASSERT_TRUE(Read("5,18,1,2\n5,1,3,4\n9,11,5,6\n")) << d.message;
  EXPECT_EQ(target.point_count, 24U);
  ASSERT_EQ(file.frame_count, 2U);
  ASSERT_EQ(file.frames[0].corner_count, 2U);
  const cts_corner &corner = file.frames[0].corners[1];  // The far corner of the tag at (1, 1).
  EXPECT_DOUBLE_EQ(corner.point[0], 0.25);
  EXPECT_DOUBLE_EQ(corner.point[1], 0.25);
  EXPECT_EQ(corner.pixel[1], 2);
  EXPECT_EQ(file.frames[1].t_ns, 9);
  EXPECT_DOUBLE_EQ(file.frames[1].corners[0].point[0], 0.3);
  EXPECT_DOUBLE_EQ(file.frames[1].corners[0].point[1], 0.1);
  EXPECT_EQ(Warnings(), "");
}

TEST_F(Corners, RefusesBadIdsAndGrids) {
  EXPECT_TRUE(Refused(Read("5,24,1,2\n"), "c.csv:2: the target has no corner 24"));
  EXPECT_TRUE(Refused(Read("5,-1,1,2\n"), "no corner -1"));
  EXPECT_TRUE(Refused(Read("5,1,1e300,2\n"), "c.csv:2: no image has the pixel"));
  EXPECT_TRUE(Refused(Read("5,1.5,1,2\n"), "no corner 1.5"));
  EXPECT_TRUE(Refused(Read("5,1,1,2\n5,1,1,3\n"), "c.csv:3: the same stamp and id as on line 2"));
  EXPECT_TRUE(Refused(Read("", Replaced(kGrid, "3", "3000000")), "tagCols must be a whole number"));
  EXPECT_TRUE(Refused(Read("", Replaced(kGrid, "0.1", "88")), "tagSize must be a number from"));
}

TEST_F(Corners, KalibrsGridCountsRowByRow) {
  ASSERT_TRUE(
      Read("5,2,1,2\n5,7,1,2\n",
           "target_type: 'aprilgrid'\ntagCols: 3\ntagRows: 2\ntagSize: 0.1\ntagSpacing: 0.5"))
      << d.message;
  EXPECT_DOUBLE_EQ(file.corners[0].point[0], 0.15);
  EXPECT_DOUBLE_EQ(file.corners[0].point[1], 0);
  EXPECT_DOUBLE_EQ(file.corners[1].point[0], 0.1);
  EXPECT_DOUBLE_EQ(file.corners[1].point[1], 0.1);
}

TEST_F(Corners, ReadsCheckerboardsUnderEitherNames) {
  for (const char *keys :
       {"target_type: checkerboard\nrowSpacingMeters: 0.06\ncolSpacingMeters: 0.05",
        "targetType: checkerboard\nrowsMetricSize: 0.06\ncolsMetricSize: 0.05"}) {
    frame_series_free(&file);
    ASSERT_TRUE(Read("5,9,1,2\n", std::string("targetCols: 4\ntargetRows: 3\n") + keys))
        << d.message;
    EXPECT_EQ(target.point_count, 12U);
    EXPECT_DOUBLE_EQ(file.corners[0].point[0], 0.12);
    EXPECT_DOUBLE_EQ(file.corners[0].point[1], 0.05);
  }
  EXPECT_TRUE(Refused(Read("", "target_type: circlegrid"), "must be aprilgrid or checkerboard"));
}

TEST_F(Corners, ReadsATableOfPoints) {
  const std::string points = "Target: wall\nid;x [mm];y [mm];z [mm]\n2000;1,5;2;3\n7;0;0;0\n";
  EXPECT_TRUE(Refused(Read("5,8,1,2\n", points), "the target has no corner 8"));
  EXPECT_TRUE(Refused(Read("", points + "7;1;1;1\n"), ":5: corner 7 is given twice"));
  EXPECT_TRUE(Refused(Read("", points + "1e9;1;1;1\n"), ":5: a corner id must be"));
  ASSERT_TRUE(Read("5,2000,1,2\n", points)) << d.message;
  EXPECT_DOUBLE_EQ(file.corners[0].point[0], 0.0015);
}

using ImuFile = CliTest;

TEST_F(ImuFile, ReadsEurocAndNamedColumnsAlike) {
  for (const char *content :
       {"#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],"
        "a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]\n"
        "2000000,0,0,3.141592653589793,0,9.80665,0\n",
        "ax [g];ay [g];az [g];temp;gx [dps];gy [dps];gz [dps];time_ms\n0;1;0;21,5;0;0;180;2\n"}) {
    tk_imu_series imu;
    ASSERT_TRUE(imu_file_read(Write("imu.csv", content).c_str(), nullptr, &imu, &d)) << d.message;
    EXPECT_EQ(imu.samples[0].t_ns, 2000000);
    EXPECT_DOUBLE_EQ(imu.samples[0].gyro[2], M_PI);
    EXPECT_DOUBLE_EQ(imu.samples[0].accel[1], 9.80665);
    imu_series_free(&imu);
  }
}

TEST_F(ImuFile, LeavesOutAStampThatIsYearsAway) {
  for (const std::string stray : {"0", "1900000000"}) {
    const std::string rows = "t [s],a,b,c,d,e,f\n1700000000,1,0,0,0,0,0\n" + stray +
                             ",9,0,0,0,0,0\n1700000000.01,2,0,0,0,0,0\n";
    tk_imu_series imu;
    ASSERT_TRUE(imu_file_read(Write("imu.csv", rows).c_str(), nullptr, &imu, &d)) << d.message;
    ASSERT_EQ(imu.count, 2U);
    EXPECT_EQ(imu.samples[0].gyro[0], 1);
    EXPECT_EQ(imu.samples[1].gyro[0], 2);
    imu_series_free(&imu);
  }
  EXPECT_TRUE(Contains(Warnings(), "imu.csv:3: this stamp is 19676 days from all others"));
  EXPECT_TRUE(Contains(Warnings(), "imu.csv:3: this stamp is 2315 days from all others"));
}

TEST_F(ImuFile, SortsAndDropsRepeatsWithAWarning) {
  const std::string rows = "t [ns],a,b,c,d,e,f\n2,2,0,0,0,0,0\n1,1,0,0,0,0,0\n2,2,0,0,0,0,0\n";
  tk_imu_series imu;
  ASSERT_TRUE(imu_file_read(Write("imu.csv", rows).c_str(), nullptr, &imu, &d)) << d.message;
  ASSERT_EQ(imu.count, 2U);
  EXPECT_EQ(imu.samples[0].gyro[0], 1);
  EXPECT_EQ(imu_seek(&imu, 2), 1U);
  EXPECT_EQ(imu_seek(&imu, 3), 2U);
  EXPECT_TRUE(Contains(Warnings(), "imu.csv:3: the stamps go backwards"));
  EXPECT_TRUE(Contains(Warnings(), "repeats another"));
  imu_series_free(&imu);
  EXPECT_TRUE(
      Refused(imu_file_read(Write("imu.csv", rows + "1,9,0,0,0,0,0\n").c_str(), nullptr, &imu, &d),
              "the same stamp as on line"));
}

}  // namespace
}  // namespace cli_test
