// Fusing a car's poses, IMU and odometry.
#include "fusion_fixture.h"

namespace fusion_test {
namespace {

class FusionOfADrive : public FusionTest, public Drive {
 protected:
  bool Run() {
    Recording made = Record();
    if (!with_imu) made.imu.clear();
    if (!with_odometry) made.speed.clear();
    settings.estimator.knot_spacing_s = with_imu ? 0.2 : 0;
    settings.wheelbase_m = DRIVE_WHEELBASE;
    return Fuse(made);
  }

  void DriveForAMinute() {
    plan = {{{20, 1}, {2, 0}, {4, -0.05}, {34, 1.6}}, 15, 0, plan.T_vehicle_imu};
  }

  void ExpectTheTruth(double metres, double degrees) {
    const Errors errors = ErrorsFromTheTruth(Output());
    EXPECT_LT(Worst(errors.metres), metres);
    EXPECT_LT(Worst(errors.degrees), degrees);
  }

  double Vehicle(tk_parameter_id id, int axis = 0) const {
    return f->vehicle->parameters[id].values[axis];
  }

  void ExpectTheVehicle() {
    EXPECT_NEAR(Vehicle(PARAMETER_STEERING_RATIO), 14, 0.05);
    EXPECT_NEAR(Vehicle(PARAMETER_STEERING_OFFSET), 0.05, 0.007);
    EXPECT_NEAR(Vehicle(PARAMETER_SPEED_SCALE), 1.02, 0.0035);
    const cts_pose found = sensor_mount(f->vehicle);
    const cts_pose error = pose_compose(&plan.T_vehicle_imu, &found);
    EXPECT_LT(std::hypot(error.p[0], error.p[1]), 0.06);
    double forward[3] = {1, 0, 0};
    quaternion_rotate(error.q, forward, forward);
    EXPECT_GT(forward[0], std::cos(0.18 * kDegree));
  }

  double TimeOffset() const { return to_seconds(sensor_offset_ns(f->poses)); }
};

TEST_F(FusionOfADrive, ThreeLapsWorkOnSplitAndSe3ButNotOnAxisAngle) {
  plan = {{{20, 1.5}, {2, 0}, {4, -0.05}, {20, 1.55}}, 15, 0, plan.T_vehicle_imu};
  settings.estimator.trajectory = CTS_KIND_AXIS_ANGLE;
  EXPECT_FALSE(Run());
  EXPECT_EQ(Found(), Kinds{FOUND_AXIS_ANGLE_LIMIT});
  for (const cts_kind kind : {CTS_KIND_SPLIT, CTS_KIND_SE3}) {
    settings.estimator.trajectory = kind;
    ASSERT_TRUE(Run());
    ExpectTheTruth(0.025, 0.085);
    ExpectTheVehicle();
  }
}

TEST_F(FusionOfADrive, FindsTheVehicleWhicheverWayTheImuIsMounted) {
  for (const std::vector<double> &turn : {std::vector{0.0, 0.0, 3.1}, {0.9, -1.9, 0.4}}) {
    plan.T_vehicle_imu = PoseOf(turn, -0.5, 0.4, 0.8);
    with_imu = true;
    ASSERT_TRUE(Run());
    ExpectTheTruth(0.02, 0.1);
    ExpectTheVehicle();
    with_imu = false;
    ASSERT_TRUE(Run());
    ExpectTheTruth(0.055, 0.45);
    ExpectTheVehicle();
  }
}

TEST_F(FusionOfADrive, EachSensorIsOptional) {
  with_odometry = false;
  ASSERT_TRUE(Run());
  EXPECT_EQ(Found(), Kinds{});
  ExpectTheTruth(0.018, 0.1);
  EXPECT_NEAR(f->estimator.gravity.values[2], -DRIVE_GRAVITY, 0.1);
  double biases[3];
  fusion_mean_bias(f.get(), GYRO, biases);
  for (const double bias : biases) EXPECT_NEAR(bias, 0.01, 0.0005);
  EXPECT_NEAR(f->poses->channels[CHANNEL_POSITION].sigma, 0.02, 0.006);
  with_imu = false;
  ASSERT_TRUE(Run());
  EXPECT_EQ(Found(), Kinds{});
  ExpectTheTruth(0.09, 0.7);
}

TEST_F(FusionOfADrive, SurvivesOutliersAndAnOutageInEcefCoordinates) {
  T_world_track = PoseOf({0.3, 0.7, 1.0}, 4157222.5, 664789.3, 4774952.1);
  spoil = [](int i, cts_pose *pose) {
    if (i == 0 || i == 21) *pose = kIdentity;
    if (i == 10) pose->p[1] += 1;
    if (i == 15) quaternion_multiply(pose->q, PoseOf({0, 0, 3.14}, 0, 0, 0).q, pose->q);
    if (i >= 60 && i < 64) pose->p[0] += 30;
    if (i >= 28 && i < 48) pose->p[0] = NAN;
  };
  ASSERT_TRUE(Run());
  EXPECT_EQ(Finding(FOUND_POSE_OUTLIERS).numbers[0], 2);
  EXPECT_EQ(fusion_count_pose_outliers(f.get()), 8U);
  ExpectTheTruth(0.024, 0.12);
  ExpectTheVehicle();
}

TEST_F(FusionOfADrive, OutliersOfEverySizeDoNotWidenTheSigma) {
  spoil = [](int i, cts_pose *pose) {
    if (i % 7 == 3) pose->p[i % 3] += 0.02 * i;
  };
  ASSERT_TRUE(Run());
  EXPECT_LT(f->poses->channels[CHANNEL_POSITION].sigma, 0.035);
  ExpectTheTruth(0.025, 0.09);
}

TEST_F(FusionOfADrive, AStatedNoiseHoldsUnlessTheImuIsFarNoisier) {
  recording.imu_noise.gyro_density = 0.0004;
  recording.imu_noise.accel_density = 0.0001;
  ASSERT_TRUE(Run());
  EXPECT_EQ(Finding(FOUND_NOISIER_THAN_STATED).channel, CHANNEL_ACCEL);
  EXPECT_NEAR(f->imu->channels[GYRO].sigma, 0.0004 * std::sqrt(50), 1e-9);
  EXPECT_NEAR(f->imu->channels[ACCEL].sigma, 0.035, 0.01);
  ExpectTheTruth(0.018, 0.1);
}

TEST_F(FusionOfADrive, OdometryCarriesAnOutageOfOverHalfALap) {
  plan = {{{24, 1}}, 15, 0, plan.T_vehicle_imu};
  spoil = [](int i, cts_pose *pose) {
    if (i > 40 && i < 80) pose->p[0] = NAN;
  };
  ASSERT_TRUE(Run());
  ExpectTheTruth(0.03, 0.15);

  // Nothing then measures the tilt.
  with_imu = false;
  ASSERT_TRUE(Run());
  for (const auto &[t_ns, pose] : Output(1)) {
    const cts_pose truth = TruthAt(to_seconds(t_ns) - kStartS);
    const cts_pose back = pose_inverse(&truth);
    EXPECT_LT(vector_distance(pose.p, truth.p), 0.5);
    EXPECT_LT(2 * std::fabs(pose_compose(&back, &pose).q[2]), kDegree);
  }
}

TEST_F(FusionOfADrive, SurvivesGlitchesOfTheSpeed) {
  int row = 0;
  speed_reading = [&row](double speed) {
    row++;
    return row == 150 ? 655.35 : row == 170 ? 0 : speed;
  };
  ASSERT_TRUE(Run());
  EXPECT_EQ(Finding(FOUND_ODOMETRY_GLITCHES).numbers[0], 1);
  ExpectTheTruth(0.018, 0.1);
  ExpectTheVehicle();
}

TEST_F(FusionOfADrive, GivesUnsignedSpeedsTheirSign) {
  speed_reading = [](double speed) { return std::fabs(speed); };
  ASSERT_TRUE(Run());
  EXPECT_EQ(Found(), (Kinds{FOUND_SPEED_UNSIGNED, FOUND_WEAK_PARAMETERS}));
  ExpectTheTruth(0.018, 0.1);
  ExpectTheVehicle();
}

TEST_F(FusionOfADrive, WhatTheDriveDoesNotExciteStaysAndIsNamed) {
  plan = {{{8, 1e-4}}, 1e5, 0, PoseOf({0, 0.05, 0}, 0, 0, 0)};
  settings.steering_ratio = 17;
  ASSERT_TRUE(Run());
  EXPECT_EQ(Found(), Kinds{FOUND_WEAK_PARAMETERS});
  EXPECT_EQ(Vehicle(PARAMETER_STEERING_RATIO), 17);
  EXPECT_NEAR(Vehicle(PARAMETER_SPEED_SCALE), 1.02, 0.002);
  double angles[3];
  vehicle_mount_angles(f->vehicle->parameters[PARAMETER_ROTATION].values, angles);
  EXPECT_NEAR(angles[1], 0.05, 0.003);
  EXPECT_TRUE(parameter_is_weak(&f->vehicle->parameters[PARAMETER_POSITION], 0));
  EXPECT_FALSE(parameter_is_weak(&f->vehicle->parameters[PARAMETER_SPEED_SCALE], 0));

  plan.legs[0].laps = 0;
  ASSERT_TRUE(Run());
  EXPECT_TRUE(parameter_is_weak(&f->vehicle->parameters[PARAMETER_SPEED_SCALE], 0));
  EXPECT_EQ(Vehicle(PARAMETER_SPEED_SCALE), 1);
  ExpectTheTruth(0.023, 0.13);
}

TEST_F(FusionOfADrive, FindsThePoseSensorsMountAndClock) {
  T_imu_sensor = PoseOf({1.2, -1.2, 1.2}, 0.4, -0.2, 0);
  with_odometry = false;
  time_offset = 0.237;
  ASSERT_TRUE(Run());
  EXPECT_EQ(Found(), (Kinds{FOUND_CLOCK_OFFSET, FOUND_OTHER_FRAME, FOUND_WEAK_PARAMETERS}));
  ExpectTheTruth(0.05, 0.19);
  settings.estimate_extrinsic = settings.estimate_time_offset = true;
  ASSERT_TRUE(Run());
  const cts_pose found = sensor_mount(f->poses);
  EXPECT_LT(vector_distance(found.p, T_imu_sensor.p), 0.1);
  EXPECT_LT(quaternion_angle_between(found.q, T_imu_sensor.q), 0.5 * kDegree);
  EXPECT_NEAR(TimeOffset(), time_offset, 0.005);
  EXPECT_TRUE(parameter_is_weak(&f->poses->parameters[PARAMETER_POSITION], 2));
  ExpectTheTruth(0.05, 0.19);
}

TEST_F(FusionOfADrive, TheMeanOverIntervalsFindsTheVehicleToo) {
  settings.odometry_interval_s = 0.08;
  for (const bool imu : {true, false}) {
    with_imu = imu;
    ASSERT_TRUE(Run());
    EXPECT_NEAR(static_cast<double>(sensor_used_samples(f->vehicle)), 16 / 0.08, 3);
    ExpectTheTruth(imu ? 0.02 : 0.055, imu ? 0.1 : 0.45);
    ExpectTheVehicle();
  }
}

TEST_F(FusionOfADrive, PositionsAloneGetTheirAttitudeFromTheOtherSensors) {
  recording.poses.lacks_attitude = true;
  spoil = [](int, cts_pose *pose) { std::copy_n(kIdentity.q, 4, pose->q); };
  with_odometry = false;
  ASSERT_TRUE(Run());
  ExpectTheTruth(0.03, 1.5);
  with_odometry = true;
  ASSERT_TRUE(Run());
  ExpectTheTruth(0.03, 1.5);
  EXPECT_NEAR(Vehicle(PARAMETER_STEERING_RATIO), 14, 0.15);
  with_imu = false;
  plan.T_vehicle_imu = kIdentity;
  ASSERT_TRUE(Run());
  ExpectTheTruth(0.06, 3);
  with_odometry = false;
  ASSERT_TRUE(Run());
  EXPECT_EQ(Found(), Kinds{FOUND_NO_ATTITUDE});
  EXPECT_LT(Worst(ErrorsFromTheTruth(Output()).metres), 0.09);
}

// The first window would end in the outage, and the second starts beside an outlier.
TEST_F(FusionOfADrive, WindowsGiveNearlyTheSameTrajectoryAsOneSolve) {
  DriveForAMinute();
  spoil = [](int i, cts_pose *pose) {
    if (i > 140 && i < 225) pose->p[0] = NAN;
    if (i == 120) pose->p[1] += 5;
  };
  with_odometry = false;
  for (const cts_kind kind : {CTS_KIND_SPLIT, CTS_KIND_SE3}) {
    settings.estimator.trajectory = kind;
    settings.window_s = 0;
    ASSERT_TRUE(Run());
    EXPECT_EQ(f->windows, 1);
    const Track whole = Output();
    settings.window_s = 30;
    ASSERT_TRUE(Run());
    EXPECT_EQ(f->windows, 3);
    EXPECT_EQ(fusion_count_pose_outliers(f.get()), 1U);
    EXPECT_LT(Worst(Compare(Output(), whole).metres), Worst(ErrorsFromTheTruth(whole).metres) / 2);
  }
}

TEST_F(FusionOfADrive, ASurveyFindsTheVehicle) {
  DriveForAMinute();
  settings.window_s = 30;
  ASSERT_TRUE(Run());
  EXPECT_EQ(f->windows, 3);
  ExpectTheTruth(0.022, 0.17);
  ExpectTheVehicle();
}

TEST_F(FusionOfADrive, ASurveyFindsTheOnlyStretchWithOdometry) {
  DriveForAMinute();
  int row = 0;
  speed_reading = [&row](double speed) { return ++row > 25 * 41 && row < 25 * 45 ? speed : NAN; };
  settings.window_s = 24;
  ASSERT_TRUE(Run());
  EXPECT_NEAR(Vehicle(PARAMETER_SPEED_SCALE), 1.02, 0.0035);
}

// On a long arm, the slightest roll would absorb the noise of the positions.
TEST_F(FusionOfADrive, AnUndeterminedLeverArmStaysAtZero) {
  with_imu = false;
  ASSERT_TRUE(Run());
  EXPECT_TRUE(parameter_is_weak(&f->vehicle->parameters[PARAMETER_POSITION], 2));
  EXPECT_EQ(Vehicle(PARAMETER_POSITION, 2), 0);
  ExpectTheVehicle();
}

TEST_F(FusionOfADrive, WindowsKeepTheMountAndClockOfTheSurvey) {
  DriveForAMinute();
  plan.start_lap = -0.25;
  T_imu_sensor = PoseOf({1.2, -1.2, 1.2}, 0.4, -0.2, 0);
  time_offset = 0.237;
  with_odometry = false;
  settings.estimate_extrinsic = settings.estimate_time_offset = true;
  settings.window_s = 40;
  ASSERT_TRUE(Run());
  EXPECT_EQ(f->windows, 2);
  EXPECT_NEAR(TimeOffset(), time_offset, 0.005);
  ExpectTheTruth(0.033, 0.22);
}

TEST_F(FusionOfADrive, WindowsWorkOnPosesAloneAndOnEveryKindOfKnot) {
  with_imu = with_odometry = false;
  settings.window_s = 5;
  for (const cts_kind kind : {CTS_KIND_SPLIT, CTS_KIND_AXIS_ANGLE}) {
    settings.estimator.trajectory = kind;
    ASSERT_TRUE(Run());
    EXPECT_GT(f->windows, 2);
    ExpectTheTruth(0.09, 0.7);
  }
}

TEST_F(FusionOfADrive, AutodiffGivesTheSameTrajectory) {
  plan = {{{4, 0.1}}, 15, 0, plan.T_vehicle_imu};
  settings.sigmas[CHANNEL_POSITION] = 0.02;
  settings.sigmas[CHANNEL_GYRO] = 0.002;
  std::vector<Track> tracks;
  for (const cts_jacobians jacobians : {CTS_JACOBIANS_ANALYTIC, CTS_JACOBIANS_AUTODIFF}) {
    settings.estimator.jacobians = jacobians;
    ASSERT_TRUE(Run());
    EXPECT_EQ(f->poses->channels[CHANNEL_POSITION].sigma, 0.02);
    EXPECT_EQ(f->imu->channels[GYRO].sigma, 0.002);
    tracks.push_back(Output());
  }
  EXPECT_LT(Worst(Compare(tracks[0], tracks[1]).metres), 1e-6);
}

}  // namespace
}  // namespace fusion_test
