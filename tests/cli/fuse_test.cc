#include <filesystem>
#include <sstream>

#include "ctspline/ctspline.h"
#include "fuse_support.h"

extern "C" {
#include "tests/support/drive.h"
#include "toolkit/math/noise.h"
}

namespace cli_test {
namespace {

constexpr cts_pose kIdentity = {{0, 0, 0, 1}, {0, 0, 0}};

cts_pose PoseOf(std::vector<double> turn, double x, double y, double z) {
  cts_pose pose = {{}, {x, y, z}};
  quaternion_from_rotation_vector(turn.data(), pose.q);
  return pose;
}

cts_pose PoseOf(const Json &json) {
  cts_pose pose;
  for (size_t k = 0; k < 3; k++) pose.p[k] = json["p"][k].number();
  for (size_t k = 0; k < 4; k++) pose.q[k] = json["q_xyzw"][k].number();
  return pose;
}

void AddRow(std::string *table, double t, const std::vector<double> &values) {
  std::ostringstream row;
  row.precision(14);
  row << t;
  for (const double value : values) row << ',' << value;
  table->append(row.str()).append("\n");
}

// Poses have noise of 2 cm and 0.2 degrees an axis. The steering ratio is 14, with an offset of
// 0.05 rad, and the speed scale is 1.02.
class Fuse : public FuseTest {
 protected:
  cts_pose TruthAt(double t) const {
    const drive_state state = drive_at(&plan, t);
    return pose_compose(&T_world_track, &state.T_world_imu);
  }

  double Seconds() const {
    double seconds = 0;
    for (const drive_leg &leg : plan.legs) seconds += leg.seconds;
    return seconds;
  }

  std::string PoseTable() {
    std::string table = "t [s],x,y,z,qx,qy,qz,qw\n";
    for (int i = 0; i <= 5 * Seconds(); i++) {
      const auto draw = [this](double sigma) { return noise_gaussian(&noise, sigma); };
      const cts_pose error = PoseOf({draw(0.003), draw(0.003), draw(0.003)}, 0, 0, 0);
      cts_pose pose = TruthAt(i / 5.0);
      pose = pose_compose(&pose, &T_imu_sensor);
      pose = pose_compose(&pose, &error);
      for (double &coordinate : pose.p) coordinate += draw(0.02);
      spoil(i, &pose);
      AddRow(&table, 100 + i / 5.0 - time_offset,
             {pose.p[0], pose.p[1], pose.p[2], pose.q[0], pose.q[1], pose.q[2], pose.q[3]});
    }
    return table;
  }

  // Each sensor has a rate and a phase of its own.
  void Simulate() {
    noise = noise_create(1, 0);
    std::string imu = "t [s],wx,wy,wz,ax,ay,az\n";
    std::string speed = "t [s],speed\n";
    std::string steering = "t [s],steering\n";
    for (int i = -5; i < 50 * Seconds() + 5; i++) {
      const double t = 0.02 * i + 0.003;
      drive_state state = drive_at(&plan, t);
      for (double &w : state.gyro) w = gyro_factor * (w + 0.01 + noise_gaussian(&noise, 0.002));
      for (double &a : state.accel) a = accel_factor * (a + 0.05 + noise_gaussian(&noise, 0.03));
      AddRow(&imu, 100 + t,
             {state.gyro[0], state.gyro[1], state.gyro[2], state.accel[0], state.accel[1],
              state.accel[2]});
      if (i % 2 == 0) {
        AddRow(&speed, 100.004 + t, {speed_reading(drive_at(&plan, t + 0.004).speed / 1.02)});
      }
      AddRow(&steering, 100.011 + t,
             {steering_factor * (14 * drive_at(&plan, t + 0.011).wheel_angle + 0.05)});
    }
    Write("poses.csv", PoseTable());
    Write("imu.csv", imu);
    Write("speed.csv", speed);
    Write("steering.csv", steering);
  }

  Outcome Run(const Arguments &more = {}) {
    Simulate();
    Arguments arguments = {"--poses", Path("poses.csv")};
    if (with_imu)
      arguments.insert(arguments.end(), {"--imu", Path("imu.csv"), "--knot-spacing", "0.2"});
    if (with_odometry) {
      arguments.insert(arguments.end(), {"--speed", Path("speed.csv"), "--steering",
                                         Path("steering.csv"), "--wheelbase", "2.7"});
    }
    return FuseTest::Run(arguments, more);
  }

  Errors ErrorsFromTheTruth() {
    return Compare(
        Output(), [this](int64_t t_ns) { return TruthAt(1e-9 * static_cast<double>(t_ns) - 100); });
  }

  void ExpectTheTruth(double metres, double degrees) {
    const Errors errors = ErrorsFromTheTruth();
    EXPECT_LT(Worst(errors.metres), metres);
    EXPECT_LT(Worst(errors.degrees), degrees);
  }

  void ExpectTheVehicle() {
    EXPECT_NEAR(Vehicle("steering_ratio"), 14, 0.15);
    EXPECT_NEAR(Vehicle("steering_offset_rad"), 0.05, 0.03);
    EXPECT_NEAR(Vehicle("speed_scale"), 1.02, 0.005);
    const cts_pose found = PoseOf(result["vehicle"]["T_body_vehicle"]);
    const cts_pose error = pose_compose(&plan.T_vehicle_imu, &found);
    EXPECT_LT(std::hypot(error.p[0], error.p[1]), 0.1);
    double forward[3] = {1, 0, 0};
    quaternion_rotate(error.q, forward, forward);
    EXPECT_GT(forward[0], std::cos(0.3 * kDegree));
  }

  // A stop, forward, and back a little.
  drive_plan plan = {{{1, 0}, {11, 0.55}, {4, -0.06}}, 15, -0.25, PoseOf({0, 0, 0}, 1.2, 0.3, 0)};
  cts_pose T_world_track = kIdentity;
  cts_pose T_imu_sensor = kIdentity;
  double time_offset = 0;
  double gyro_factor = 1;
  double accel_factor = 1;
  double steering_factor = 1;
  std::function<double(double)> speed_reading = [](double speed) { return speed; };
  std::function<void(int, cts_pose *)> spoil = [](int, cts_pose *) {};
  bool with_imu = true;
  bool with_odometry = true;
  tk_noise noise{};
};

TEST_F(Fuse, ThreeLapsWorkOnSplitAndSe3AndAxisAngleSaysWhyNot) {
  plan = {{{20, 1.5}, {2, 0}, {4, -0.05}, {20, 1.55}}, 15, 0, plan.T_vehicle_imu};
  EXPECT_TRUE(Ended(Run({"--trajectory", "axis-angle"}), 1, "split and se3 have no such limit"));
  EXPECT_FALSE(std::filesystem::exists(Path(output)));
  for (const char *kind : {"split", "se3"}) {
    ASSERT_TRUE(Ended(Run({"--trajectory", kind, "--rate", "10"}), 0));
    ExpectTheTruth(0.06, 0.3);
    ExpectTheVehicle();
  }
}

TEST_F(Fuse, FindsTheVehicleWhicheverWayTheImuIsMounted) {
  for (const std::vector<double> &turn : {std::vector{0.0, 0.0, 3.1}, {0.9, -1.9, 0.4}}) {
    plan.T_vehicle_imu = PoseOf(turn, -0.5, 0.4, 0.8);
    for (const bool imu : {true, false}) {
      with_imu = imu;
      ASSERT_TRUE(Ended(Run(), 0));
      ExpectTheTruth(imu ? 0.05 : 0.1, imu ? 0.3 : 0.8);
      ExpectTheVehicle();
    }
  }
}

TEST_F(Fuse, EachSensorIsOptional) {
  with_odometry = false;
  ASSERT_TRUE(Ended(Run(), 0));
  ExpectTheTruth(0.05, 0.3);
  EXPECT_FALSE(result["vehicle"].exists());
  EXPECT_NEAR(result["gravity"][2].number(), -DRIVE_GRAVITY, 0.1);
  for (const double bias : result["gyro_bias"].numbers()) EXPECT_NEAR(bias, 0.01, 0.001);
  EXPECT_NEAR(result["errors"]["position"]["sigma"].number(), 0.02, 0.012);
  with_imu = false;
  ASSERT_TRUE(Ended(Run(), 0));
  ExpectTheTruth(0.1, 0.8);
  EXPECT_EQ(Output().size(), 1601U);
  EXPECT_FALSE(result["gravity"].exists());
}

TEST_F(Fuse, SurvivesStraysAndAnOutageInEcefCoordinates) {
  T_world_track = PoseOf({0.3, 0.7, 1.0}, 4157222.5, 664789.3, 4774952.1);
  spoil = [](int i, cts_pose *pose) {
    if (i == 0 || i == 21) *pose = kIdentity;
    if (i == 10) pose->p[1] += 1;
    if (i == 15) quaternion_multiply(pose->q, PoseOf({0, 0, 3.14}, 0, 0, 0).q, pose->q);
    if (i >= 60 && i < 64) pose->p[0] += 30;
    if (i >= 28 && i < 48) pose->p[0] = NAN;
  };
  ASSERT_TRUE(Ended(Run(), 0, "poses.csv:2: this pose is far off"));
  EXPECT_EQ(result["stray_poses"].number(), 8);
  EXPECT_EQ(result["dropouts"].number(), 20);
  ExpectTheTruth(0.08, 0.3);
  ExpectTheVehicle();
}

TEST_F(Fuse, StraysOfEverySizeDoNotWidenTheSigma) {
  spoil = [](int i, cts_pose *pose) {
    if (i % 7 == 3) pose->p[i % 3] += 0.02 * i;
  };
  ASSERT_TRUE(Ended(Run(), 0));
  EXPECT_LT(result["errors"]["position"]["sigma"].number(), 0.04);
  ExpectTheTruth(0.05, 0.3);
}

TEST_F(Fuse, ANoiseFileHoldsUnlessTheImuIsFarNoisier) {
  const std::string file =
      Write("imu.yaml", "gyroscope_noise_density: 0.0004\naccelerometer_noise_density: 0.0001\n");
  ASSERT_TRUE(Ended(Run({"--imu-noise", file}), 0, "the accelerometer is noisier than"));
  EXPECT_NEAR(result["errors"]["gyro"]["sigma"].number(), 0.0004 * std::sqrt(50), 1e-9);
  EXPECT_NEAR(result["errors"]["accel"]["sigma"].number(), 0.035, 0.015);
  ExpectTheTruth(0.05, 0.3);
}

TEST_F(Fuse, OdometryCarriesAnOutageOfOverHalfALap) {
  plan = {{{24, 1}}, 15, 0, plan.T_vehicle_imu};
  spoil = [](int i, cts_pose *pose) {
    if (i > 40 && i < 80) pose->p[0] = NAN;
  };
  ASSERT_TRUE(Ended(Run(), 0));
  ExpectTheTruth(0.2, 0.5);

  // Nothing then measures the tilt.
  with_imu = false;
  ASSERT_TRUE(Ended(Run({"--rate", "1"}), 0));
  for (const auto &[t_ns, pose] : Output()) {
    const cts_pose truth = TruthAt(1e-9 * static_cast<double>(t_ns) - 100);
    const cts_pose back = pose_inverse(&truth);
    EXPECT_LT(vector_distance(pose.p, truth.p), 0.5);
    EXPECT_LT(2 * std::fabs(pose_compose(&back, &pose).q[2]), kDegree);
  }
}

TEST_F(Fuse, SurvivesGlitchesOfTheSpeed) {
  int row = 0;
  speed_reading = [&row](double speed) {
    row++;
    return row == 150 ? 655.35 : row == 170 ? 0 : speed;
  };
  ASSERT_TRUE(Ended(Run(), 0, "1 odometry readings"));
  ExpectTheTruth(0.05, 0.3);
  ExpectTheVehicle();
}

TEST_F(Fuse, GivesUnsignedSpeedsTheirSign) {
  speed_reading = [](double speed) { return std::fabs(speed); };
  ASSERT_TRUE(Ended(Run(), 0, "stays positive in reverse"));
  ExpectTheTruth(0.05, 0.3);
  ExpectTheVehicle();
}

TEST_F(Fuse, WhatTheDriveDoesNotExciteStaysAndIsNamed) {
  plan = {{{8, 1e-4}}, 1e5, 0, PoseOf({0, 0.05, 0}, 0, 0, 0)};
  ASSERT_TRUE(Ended(Run({"--steering-ratio", "17"}), 0, "steering_ratio"));
  EXPECT_EQ(Vehicle("steering_ratio"), 17);
  EXPECT_NEAR(Vehicle("speed_scale"), 1.02, 0.005);
  EXPECT_NEAR(result["vehicle"]["mount_rpy_rad"][1].number(), 0.05, 0.003);
  EXPECT_TRUE(Names(result["undetermined"], "vehicle_position_x"));
  EXPECT_FALSE(Names(result["undetermined"], "speed_scale"));

  plan.legs[0].laps = 0;
  ASSERT_TRUE(Ended(Run(), 0, "speed_scale"));
  EXPECT_EQ(Vehicle("speed_scale"), 1);
  ExpectTheTruth(0.05, 0.3);
}

TEST_F(Fuse, FindsThePoseSensorsMountAndClockOnRequest) {
  T_imu_sensor = PoseOf({1.2, -1.2, 1.2}, 0.4, -0.2, 0);
  with_odometry = false;
  EXPECT_TRUE(Ended(Run(), 2, "--estimate-extrinsic"));
  time_offset = 0.237;
  ASSERT_TRUE(Ended(Run({"--estimate-extrinsic", "--estimate-time-offset"}), 0));
  const cts_pose found = PoseOf(result["pose_sensor"]["T_imu_sensor"]);
  EXPECT_LT(vector_distance(found.p, T_imu_sensor.p), 0.1);
  EXPECT_LT(quaternion_angle_between(found.q, T_imu_sensor.q), 0.5 * kDegree);
  EXPECT_NEAR(result["pose_sensor"]["time_offset_s"].number(), time_offset, 0.005);
  EXPECT_TRUE(Names(result["undetermined"], "sensor_position_z"));
  ExpectTheTruth(0.15, 0.6);
}

// The first window would end in the outage, and the second starts beside a stray pose.
TEST_F(Fuse, WindowsGiveNearlyTheSameTrajectoryAsOneSolve) {
  plan = {{{20, 1}, {2, 0}, {4, -0.05}, {34, 1.6}}, 15, 0, plan.T_vehicle_imu};
  spoil = [](int i, cts_pose *pose) {
    if (i > 140 && i < 225) pose->p[0] = NAN;
    if (i == 120) pose->p[1] += 5;
  };
  with_odometry = false;
  for (const char *kind : {"split", "se3"}) {
    ASSERT_TRUE(Ended(Run({"--trajectory", kind, "--rate", "10"}), 0));
    EXPECT_EQ(result["windows"].number(), 1);
    const Track whole = Output();
    const double own_error = Worst(ErrorsFromTheTruth().metres);
    ASSERT_TRUE(Ended(Run({"--trajectory", kind, "--rate", "10", "--window", "30"}), 0));
    EXPECT_EQ(result["windows"].number(), 3);
    EXPECT_EQ(result["stray_poses"].number(), 1);
    EXPECT_LT(Worst(Compare(Output(), whole).metres), own_error / 2);
  }
}

TEST_F(Fuse, ASurveyFindsTheVehicle) {
  plan = {{{20, 1}, {2, 0}, {4, -0.05}, {34, 1.6}}, 15, 0, plan.T_vehicle_imu};
  ASSERT_TRUE(Ended(Run({"--window", "30"}), 0));
  EXPECT_EQ(result["windows"].number(), 3);
  ExpectTheTruth(0.05, 0.3);
  ExpectTheVehicle();
}

TEST_F(Fuse, ASurveyFindsTheOnlyStretchWithOdometry) {
  plan = {{{20, 1}, {2, 0}, {4, -0.05}, {34, 1.6}}, 15, 0, plan.T_vehicle_imu};
  int row = 0;
  speed_reading = [&row](double speed) { return ++row > 25 * 41 && row < 25 * 45 ? speed : NAN; };
  ASSERT_TRUE(Ended(Run({"--window", "24"}), 0));
  EXPECT_NEAR(Vehicle("speed_scale"), 1.02, 0.005);
}

// On a long arm, the slightest roll would absorb the noise of the positions.
TEST_F(Fuse, AnUndeterminedLeverArmStaysAtZero) {
  with_imu = false;
  ASSERT_TRUE(Ended(Run(), 0, "vehicle_position_z"));
  EXPECT_EQ(result["vehicle"]["T_body_vehicle"]["p"][2].number(), 0);
  ExpectTheVehicle();
}

TEST_F(Fuse, WindowsKeepTheMountAndClockOfTheSurvey) {
  plan = {{{20, 1}, {2, 0}, {4, -0.05}, {34, 1.6}}, 15, -0.25, plan.T_vehicle_imu};
  T_imu_sensor = PoseOf({1.2, -1.2, 1.2}, 0.4, -0.2, 0);
  time_offset = 0.237;
  with_odometry = false;
  ASSERT_TRUE(Ended(Run({"--estimate-extrinsic", "--estimate-time-offset", "--window", "40"}), 0));
  EXPECT_EQ(result["windows"].number(), 2);
  EXPECT_NEAR(result["pose_sensor"]["time_offset_s"].number(), time_offset, 0.005);
  ExpectTheTruth(0.15, 0.6);
}

TEST_F(Fuse, WindowsWorkOnPosesAloneAndOnEveryKindOfKnot) {
  with_imu = with_odometry = false;
  for (const char *kind : {"split", "axis-angle"}) {
    ASSERT_TRUE(Ended(Run({"--trajectory", kind, "--window", "5"}), 0));
    EXPECT_GT(result["windows"].number(), 2);
    ExpectTheTruth(0.1, 0.8);
  }
}

TEST_F(Fuse, AutodiffGivesTheSameTrajectory) {
  plan = {{{4, 0.1}}, 15, 0, plan.T_vehicle_imu};
  const Arguments sigmas = {"--position-sigma", "0.02", "--gyro-sigma", "0.002", "--jacobians"};
  std::vector<Track> tracks;
  for (const char *jacobians : {"analytic", "autodiff"}) {
    Arguments arguments = sigmas;
    arguments.emplace_back(jacobians);
    ASSERT_TRUE(Ended(Run(arguments), 0));
    EXPECT_EQ(result["errors"]["position"]["sigma"].number(), 0.02);
    EXPECT_EQ(result["errors"]["gyro"]["sigma"].number(), 0.002);
    tracks.push_back(Output());
  }
  EXPECT_LT(Worst(Compare(tracks[0], tracks[1]).metres), 1e-6);
}

TEST_F(Fuse, WritesRatesTheSplineAndAReport) {
  T_world_track = PoseOf({0, 0, 0}, 500000, 5400000, 100);
  output = "new/out.csv";
  const std::string at = Write("at.txt", "106.123456789\n99.95\n300\n");
  ASSERT_TRUE(Ended(Run({"--at", at, "--spline", Path("s.spline"), "--report", Path("r.html")}), 0,
                    "1 of 3 times are left out"));
  ExpectTheTruth(0.05, 0.3);
  EXPECT_TRUE(Contains(ReadFile(Path("r.html")), "The path, from above"));
  EXPECT_TRUE(Contains(ReadFile(Path("r.html")), "steering ratio"));

  std::istringstream csv(ReadFile(Path(output)));
  std::string cell;
  std::getline(csv, cell);
  std::vector<double> row;
  while (row.size() < 20 && std::getline(csv, cell, ',')) row.push_back(std::stod(cell));
  const drive_state truth = drive_at(&plan, 6.123456789);
  double force[3];
  quaternion_rotate(truth.T_world_imu.q, truth.accel, force);
  EXPECT_NEAR(row.at(8), (TruthAt(6.124456789).p[0] - TruthAt(6.122456789).p[0]) / 0.002, 0.03);
  EXPECT_NEAR(row.at(13), truth.gyro[2], 0.005);
  EXPECT_NEAR(row.at(15), force[1], 0.1);

  FILE *file = fopen(Path("s.spline").c_str(), "rb");
  ASSERT_NE(file, nullptr);
  cts_spline *spline = nullptr;
  cts_state state = {};
  EXPECT_EQ(cts_spline_load(file, &spline, nullptr), CTS_OK);
  EXPECT_EQ(cts_spline_state(spline, 106123456789, &state, nullptr), CTS_OK);
  for (size_t k = 0; k < 3; k++) EXPECT_EQ(state.pose.p[k], row[1 + k]);
  for (size_t k = 0; k < 4; k++) EXPECT_EQ(state.pose.q[k], row[4 + k]);
  cts_spline_destroy(spline);
  fclose(file);
}

TEST_F(Fuse, NamesAWrongUnitOrSign) {
  plan = {{{6, 0.3}}, 15, 0, plan.T_vehicle_imu};
  const struct {
    double *factor;
    double value;
    const char *cause;
  } cases[] = {{&gyro_factor, DEGREES_PER_RADIAN, "gyro_x [deg/s]"},
               {&accel_factor, 1 / 9.81, "accel_x [g]"},
               {&steering_factor, DEGREES_PER_RADIAN, "steering [deg]"},
               {&steering_factor, 1 / 14.0, "steering ratio near 0.9"},
               {&steering_factor, -1, "positive to the left"}};
  for (const auto &mistake : cases) {
    *mistake.factor = mistake.value;
    EXPECT_TRUE(Ended(Run(), 2, mistake.cause));
    *mistake.factor = 1;
  }
  speed_reading = [](double speed) { return 3.6 * speed; };
  EXPECT_TRUE(Ended(Run(), 2, "speed [km/h]"));
  time_offset = 50;
  EXPECT_TRUE(Ended(Run(), 2, "do not overlap in time"));
}

TEST_F(Fuse, AResultThatIsNotTrustedReplacesNoTrajectory) {
  plan = {{{6, 0.3}}, 15, 0, plan.T_vehicle_imu};
  Write(output, "earlier");
  EXPECT_TRUE(
      Ended(Run({"--position-sigma", "1e-4", "--accel-sigma", "0.03", "--report", Path("r.html")}),
            1, "no trajectory was written: the position is far off"));
  EXPECT_EQ(ReadFile(Path(output)), "earlier");
  EXPECT_TRUE(Contains(ReadFile(Path("r.html")), "No trustworthy result"));
}

TEST_F(Fuse, RefusesBadUsage) {
  const std::string poses = Write(
      "p.txt",
      "0.0 0 0 0 0 0 0 1\n0.1 0 0 0 0 0 0 1\n1.5e9 0 0 0 0 0 0 1\n1500000000.1 0 0 0 0 0 0 1\n");
  const auto run = [&](const Arguments &more) { return FuseTest::Run({"--poses", poses}, more); };
  EXPECT_TRUE(Ended(run({}), 2, "between lines 2 and 3"));
  EXPECT_TRUE(Ended(run({"--speed", "s", "--steering", "t"}), 2, "need --wheelbase"));
  EXPECT_TRUE(Ended(run({"--at", "a", "--rate", "1"}), 2, "not both"));
  EXPECT_TRUE(Ended(run({"--spline", Path("./p.txt")}), 2, "--spline would overwrite"));
  Write("p.txt",
        "0.0 0 0 0 0 0 0 1\n0.1 0 0 0 0 0 0 1\n0.2 0 0 0 0 0 0 1\n80000.0 0 0 0 0 0 0 1\n80000.1 0 "
        "0 0 0 0 0 1\n");
  EXPECT_TRUE(Ended(run({}), 2, "between lines 3 and 4 is over the limit"));
  Write("p.txt", "0.5 0 0 0 0 0 0 1\n");
  EXPECT_TRUE(Ended(run({}), 2, "at least two"));
}

}  // namespace
}  // namespace cli_test
