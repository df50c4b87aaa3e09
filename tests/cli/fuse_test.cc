// The flags, words, files and exit status of fuse. tests/estimation tests what it estimates.
#include <filesystem>
#include <sstream>

#include "ctspline/ctspline.h"
#include "fuse_support.h"

namespace cli_test {
namespace {

void AddRow(std::string *table, int64_t t_ns, const std::vector<double> &values) {
  std::ostringstream row;
  row.precision(14);
  row << to_seconds(t_ns);
  for (const double value : values) row << ',' << value;
  table->append(row.str()).append("\n");
}

class Fuse : public FuseTest, public Drive {
 protected:
  void Simulate() {
    const Recording made = Record();
    std::string poses = "t [s],x,y,z,qx,qy,qz,qw\n";
    std::string imu = "t [s],wx,wy,wz,ax,ay,az\n";
    std::string speed = "t [s],speed\n";
    std::string steering = "t [s],steering\n";
    for (const auto &[t_ns, line, at] : made.poses) {
      AddRow(&poses, t_ns, {at.p[0], at.p[1], at.p[2], at.q[0], at.q[1], at.q[2], at.q[3]});
    }
    for (const auto &[t_ns, line, w, a] : made.imu)
      AddRow(&imu, t_ns, {w[0], w[1], w[2], a[0], a[1], a[2]});
    for (const auto &[t_ns, value] : made.speed) AddRow(&speed, t_ns, {value});
    for (const auto &[t_ns, value] : made.steering) AddRow(&steering, t_ns, {value});
    Write("poses.csv", poses);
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

  void ExpectTheTruth(double metres, double degrees) {
    const Errors errors = ErrorsFromTheTruth(Output());
    EXPECT_LT(Worst(errors.metres), metres);
    EXPECT_LT(Worst(errors.degrees), degrees);
  }
};

TEST_F(Fuse, TheJsonHasKeysForTheSensorsThatAreGiven) {
  spoil = [](int i, cts_pose *pose) { pose->p[1] += i == 10 ? 1 : 0; };
  ASSERT_TRUE(Ended(Run(), 0, "poses.csv:12: this pose is far off"));
  EXPECT_EQ(result["stray_poses"].number(), 1);
  EXPECT_EQ(result["windows"].number(), 1);
  EXPECT_NEAR(result["gravity"][2].number(), -DRIVE_GRAVITY, 0.1);
  for (const double bias : result["gyro_bias"].numbers()) EXPECT_NEAR(bias, 0.01, 0.001);
  EXPECT_NEAR(Vehicle("steering_ratio"), 14, 0.15);
  EXPECT_NEAR(Vehicle("steering_offset_rad"), 0.05, 0.03);
  EXPECT_NEAR(Vehicle("speed_scale"), 1.02, 0.005);
  EXPECT_NEAR(result["vehicle"]["T_body_vehicle"]["p"][0].number(), -1.2, 0.1);
  EXPECT_TRUE(Names(result["undetermined"], "vehicle_position_z"));
  EXPECT_FALSE(Names(result["undetermined"], "speed_scale"));
  EXPECT_FALSE(result["pose_sensor"].exists());

  with_imu = with_odometry = false;
  ASSERT_TRUE(Ended(Run({"--window", "5"}), 0));
  EXPECT_EQ(Output().size(), 1601U);
  EXPECT_GT(result["windows"].number(), 2);
  EXPECT_FALSE(result["gravity"].exists());
  EXPECT_FALSE(result["vehicle"].exists());
}

TEST_F(Fuse, TakesSigmasFromFlagsAndFromANoiseFile) {
  plan = {{{6, 0.3}}, 15, 0, plan.T_vehicle_imu};
  const std::string file =
      Write("imu.yaml", "gyroscope_noise_density: 0.0004\naccelerometer_noise_density: 0.0001\n");
  ASSERT_TRUE(Ended(Run({"--imu-noise", file, "--position-sigma", "0.02"}), 0,
                    "the accelerometer is noisier than"));
  EXPECT_NEAR(result["errors"]["gyro"]["sigma"].number(), 0.0004 * std::sqrt(50), 1e-9);
  EXPECT_EQ(result["errors"]["position"]["sigma"].number(), 0.02);
}

TEST_F(Fuse, ReportsThePoseSensorsMountAndClock) {
  T_imu_sensor = PoseOf({1.2, -1.2, 1.2}, 0.4, -0.2, 0);
  time_offset = 0.237;
  with_odometry = false;
  ASSERT_TRUE(
      Ended(Run({"--estimate-extrinsic", "--estimate-time-offset"}), 0, "sensor_position_z"));
  EXPECT_NEAR(result["pose_sensor"]["T_imu_sensor"]["p"][0].number(), 0.4, 0.1);
  EXPECT_NEAR(result["pose_sensor"]["time_offset_s"].number(), time_offset, 0.005);
}

TEST_F(Fuse, NamesGapsAndJumpsAndWritesSigmas) {
  with_imu = with_odometry = false;
  spoil = [](int i, cts_pose *pose) {
    if (i > 20 && i < 35) pose->p[0] = NAN;
    if (i >= 55) pose->p[1] += 5;
  };
  EXPECT_TRUE(Ended(Run({"--output-sigmas"}), 2, "named .csv"));
  output = "out.csv";
  ASSERT_TRUE(Ended(Run({"--output-sigmas"}), 0, "poses.csv:23: a gap of 3 s ends here"));
  EXPECT_EQ(result["gaps"][0]["start_s"].number(), 104);
  EXPECT_EQ(result["jumps"][0]["line"].number(), 43);
  EXPECT_NEAR(result["jumps"][0]["distance_m"].number(), 5, 0.2);
  EXPECT_TRUE(Contains(ReadFile(Path(output)), ",sigma_x [m],"));
  EXPECT_NEAR(Output().at(to_ns(kStartS + 11)).p[1], TruthAt(11).p[1] + 5, 0.1);
  ASSERT_TRUE(Ended(Run({"--fixed-model"}), 0));
  EXPECT_EQ(result["jumps"].size(), 0U);
}

TEST_F(Fuse, AxisAngleSaysWhyItCannotDriveALap) {
  plan = {{{20, 1.5}}, 15, 0, plan.T_vehicle_imu};
  EXPECT_TRUE(Ended(Run({"--trajectory", "axis-angle"}), 1, "split and se3 have no such limit"));
  EXPECT_FALSE(std::filesystem::exists(Path(output)));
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
  EXPECT_TRUE(Ended(run({"--knot-spacing", "0.05"}), 2, "between lines 3 and 4 is over the limit"));
  Write("p.txt", "0.5 0 0 0 0 0 0 1\n");
  EXPECT_TRUE(Ended(run({}), 2, "at least two"));
}

}  // namespace
}  // namespace cli_test
