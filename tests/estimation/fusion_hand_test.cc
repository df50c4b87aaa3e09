// Fusing a hand-held recording: poses alone against plain interpolation, and flaws beside an IMU.
// Then those flaws on a road, where the body stays level and its poses are noisy.
#include "fusion_fixture.h"

extern "C" {
#include "tests/support/interpolation.h"
}

namespace fusion_test {
namespace {

struct Rms {
  double metres;
  double degrees;
};

Rms RmsOf(const Errors &errors) {
  Rms rms = {};
  const auto count = static_cast<double>(errors.metres.size());
  for (const double error : errors.metres) rms.metres += error * error / count;
  for (const double error : errors.degrees) rms.degrees += error * error / count;
  return {std::sqrt(rms.metres), std::sqrt(rms.degrees)};
}

class FusionOfAHand : public FusionTest {
 protected:
  // Sums of sines, which fade in at `rest_s`.
  virtual cts_pose TruthAt(double t) const {
    const double gain = 0.5 + 0.5 * std::tanh(4 * (t - rest_s));
    const auto wave = [&](double size, double rate) {
      return gain * size * (std::sin(pace * rate * t + rate) + std::sin(pace * 0.37 * rate * t));
    };
    return PoseOf({wave(0.3, 3.1), wave(0.25, 4.3), wave(0.4, 2.3)}, 1 + wave(0.2, 2.9),
                  2 + wave(0.15, 3.7), wave(0.1, 1.9));
  }

  Recording Record() const {
    constexpr double kStep = 1e-3;
    tk_noise noise = noise_create(7, 0);
    const auto draw = [&noise](double sigma) { return noise_gaussian(&noise, sigma); };
    Recording made;
    for (int i = 0; i <= seconds * pose_hz; i++) {
      const cts_pose truth = TruthAt(i / pose_hz);
      const double s = pose_noise;
      const double r = std::min(s, 0.01);
      const cts_pose error = PoseOf({draw(r), draw(r), draw(r)}, draw(s), draw(s), draw(s));
      made.poses.push_back(
          {to_ns(kStartS + i / pose_hz), made.poses.size() + 1, pose_compose(&truth, &error)});
    }
    for (int i = -20; with_imu && i < 100 * seconds + 20; i++) {
      const double t = 0.01 * i + 0.003;
      const cts_pose before = TruthAt(t - kStep);
      const cts_pose now = TruthAt(t);
      const cts_pose after = TruthAt(t + kStep);
      tk_imu_sample sample = {to_ns(kStartS + t), made.imu.size() + 1, {}, {0, 0, 9.81}};
      double turn[4];
      quaternion_between(before.q, after.q, turn);
      quaternion_to_rotation_vector(turn, sample.gyro);
      for (int k = 0; k < 3; k++) {
        sample.gyro[k] = sample.gyro[k] / (2 * kStep) + 0.005 + draw(0.002);
        sample.accel[k] += (before.p[k] - 2 * now.p[k] + after.p[k]) / (kStep * kStep);
      }
      quaternion_rotate_back(now.q, sample.accel, sample.accel);
      for (double &force : sample.accel) force += 0.05 + draw(0.02);
      made.imu.push_back(sample);
    }
    return made;
  }

  Rms ErrorOf(const Track &found) const {
    return RmsOf(
        Compare(found, [this](int64_t t_ns) { return TruthAt(to_seconds(t_ns) - kStartS); }));
  }

  // In the first and the last step, each method guesses in its own way, and luck decides.
  Track InnerOutput() const {
    Track track = Output(kOutputHz);
    const int64_t margin_ns = to_ns(2 / pose_hz);
    track.erase(track.begin(), track.lower_bound(f->span.start_ns + margin_ns));
    track.erase(track.lower_bound(f->span.end_ns - margin_ns), track.end());
    return track;
  }

  Rms Error() const { return ErrorOf(InnerOutput()); }

  // The least of slerp's and the cubics', at the output's times.
  Rms ErrorOfInterpolating(const Recording &made) const {
    std::vector<tk_pose_sample> wanted;
    for (const auto &[t_ns, pose] : InnerOutput()) wanted.push_back({t_ns, 0, pose});
    Rms least = {INFINITY, INFINITY};
    for (const interpolation method : {BY_SLERP, BY_CATMULL_ROM, BY_NOT_A_KNOT_SPLINE}) {
      EXPECT_TRUE(interpolate_poses(method, made.poses.data(), made.poses.size(), wanted.data(),
                                    wanted.size()));
      Track track;
      for (const tk_pose_sample &sample : wanted) track[sample.t_ns] = sample.pose;
      const Rms rms = ErrorOf(track);
      least = {std::min(least.metres, rms.metres), std::min(least.degrees, rms.degrees)};
    }
    return least;
  }

  void ExpectAtMost(double factor, const Rms &other) const {
    EXPECT_LT(Error().metres, factor * other.metres);
    EXPECT_LT(Error().degrees, factor * other.degrees);
  }

  // With an IMU, the result is well under the poses' own error, even where a mount adds its own.
  void ExpectCorrected(const Recording &made, const Kinds &kinds) {
    ASSERT_TRUE(Fuse(made));
    EXPECT_EQ(Found(), kinds);
    ExpectAtMost(0.6, {std::sqrt(3) * pose_noise, std::sqrt(3) * pose_noise / kDegree});
  }

  static constexpr double kOutputHz = 47;
  double seconds = 10;
  double pose_hz = 20;
  double pose_noise = 0.002;
  double pace = 1;
  double rest_s = -10;
  bool with_imu = true;
};

TEST_F(FusionOfAHand, PosesAloneMatchACubicAlsoWhereRestTurnsIntoViolence) {
  with_imu = false;
  pose_noise = 0;
  pace = 3;
  for (const double rest : {-10.0, 6.0}) {
    for (const double rate : {10.0, 30.0, 100.0}) {
      SCOPED_TRACE(testing::Message() << rate << " Hz from " << rest << " s");
      rest_s = rest;
      pose_hz = rate;
      pose_noise = rate > 10 ? 1e-4 : 0;
      ASSERT_TRUE(Fuse(Record()));
      EXPECT_EQ(Found(), Kinds{});
      ExpectAtMost(1.1, ErrorOfInterpolating(Record()));
    }
  }
}

TEST_F(FusionOfAHand, NoisyPosesAloneAreSmoothedAndRidOfOutliers) {
  with_imu = false;
  pose_hz = 60;
  pose_noise = 0.005;
  Recording made = Record();
  ASSERT_TRUE(Fuse(made));
  const Rms plain = ErrorOfInterpolating(made);
  ExpectAtMost(0.75, plain);

  // Two in a row, to opposite sides, look most like a jump.
  const std::map<size_t, double> strays = {{50, 0.3}, {55, 0.7},  {58, -0.2}, {200, 1},
                                           {201, -1}, {400, 0.5}, {402, 0.5}};
  for (const auto &[index, metres] : strays) made.poses[index].pose.p[index % 2] += metres;
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(Found(), Kinds{FOUND_POSE_OUTLIERS});
  EXPECT_EQ(fusion_count_pose_outliers(f.get()), strays.size());
  ExpectAtMost(0.75, plain);
}

TEST_F(FusionOfAHand, AGapIsNamedStaysNearTheLineAndHasWideSigmas) {
  with_imu = false;
  seconds = 30;
  Recording made = Record();
  made.poses.erase(made.poses.begin() + 201, made.poses.begin() + 360);
  for (int i = 0; i < 300; i++) sigma_times.push_back(to_ns(kStartS + 0.1 * i));
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(Found(), Kinds{FOUND_POSE_GAP});
  EXPECT_NEAR(Finding(FOUND_POSE_GAP).numbers[1], 8, 1e-6);
  ExpectAtMost(1.2, ErrorOfInterpolating(made));
  const Track found = Output(10);
  for (size_t i = 0; i < sigma_times.size(); i++) {
    const cts_pose truth = TruthAt(0.1 * static_cast<double>(i));
    EXPECT_NEAR(found.at(sigma_times[i]).p[0], truth.p[0], 4 * sigmas[6 * i]) << i;
    if (i < 95) {
      EXPECT_LT(sigmas[6 * i], 2 * pose_noise);
    }
  }
}

TEST_F(FusionOfAHand, ASoundRecordingGetsNoWarning) {
  ExpectCorrected(Record(), {});
  EXPECT_FALSE(f->settings.estimate_extrinsic || f->settings.estimate_time_offset);
}

TEST_F(FusionOfAHand, AClockOffsetIsCorrectedUnlessTheModelIsFixed) {
  Recording made;
  for (const double offset : {-2.5, 0.008}) {
    made = Record();
    for (tk_pose_sample &sample : made.poses) sample.t_ns -= to_ns(offset);
    ExpectCorrected(made, {FOUND_CLOCK_OFFSET});
    const tk_finding found = Finding(FOUND_CLOCK_OFFSET);
    EXPECT_NEAR(found.numbers[0], offset, 4 * found.numbers[1]);
  }
  settings.keep_model_fixed = true;
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(sensor_offset_ns(f->poses), 0);
}

TEST_F(FusionOfAHand, WrongAxesAreCorrected) {
  Recording made = Record();
  for (tk_imu_sample &sample : made.imu) {
    for (double &force : sample.accel) force = -force;
  }
  ExpectCorrected(made, {FOUND_ACCEL_NEGATED});
  made = Record();
  for (tk_imu_sample &sample : made.imu) sample.gyro[1] = -sample.gyro[1];
  ExpectCorrected(made, {FOUND_AXES_CHANGED});
  EXPECT_EQ(Finding(FOUND_AXES_CHANGED).channel, CHANNEL_GYRO);
  EXPECT_EQ(Finding(FOUND_AXES_CHANGED).numbers[1], -2);
  made = Record();
  for (tk_imu_sample &sample : made.imu) {
    std::swap(sample.gyro[0], sample.gyro[2]);
    std::swap(sample.accel[0], sample.accel[2]);
  }
  ExpectCorrected(made, {FOUND_AXES_CHANGED});
}

TEST_F(FusionOfAHand, MisreadPosesAreCorrected) {
  const cts_pose mount = PoseOf({0.4, -1.1, 0.3}, 0.1, -0.05, 0.2);
  const std::map<tk_finding_kind, std::function<void(cts_pose *)>> flaws = {
      {FOUND_POSES_INVERTED, [](cts_pose *pose) { *pose = pose_inverse(pose); }},
      {FOUND_POSES_CONJUGATED, [](cts_pose *pose) { quaternion_invert(pose->q, pose->q); }},
      {FOUND_QUATERNION_ORDER,
       [](cts_pose *pose) { std::rotate(pose->q, pose->q + 3, pose->q + 4); }},
      {FOUND_OTHER_FRAME, [&](cts_pose *pose) { *pose = pose_compose(pose, &mount); }}};
  for (const auto &[kind, spoil] : flaws) {
    Recording made = Record();
    for (tk_pose_sample &sample : made.poses) spoil(&sample.pose);
    ExpectCorrected(made, {kind});
  }
}

TEST_F(FusionOfAHand, AMonocularScaleIsFound) {
  Recording made = Record();
  for (tk_pose_sample &sample : made.poses) {
    for (double &coordinate : sample.pose.p) coordinate /= 3.7;
  }
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(Found(), Kinds{FOUND_POSE_SCALE});
  EXPECT_NEAR(f->scale, 3.7, 4 * f->scale_sigma);
  EXPECT_LT(f->scale_sigma, 0.02);
}

TEST_F(FusionOfAHand, AnImusScaleErrorsAreEstimated) {
  Recording made = Record();
  for (tk_imu_sample &sample : made.imu) {
    sample.gyro[0] *= 1.02;
    sample.accel[1] *= 0.97;
  }
  ExpectCorrected(made, {FOUND_IMU_SCALE});
  EXPECT_NEAR(Finding(FOUND_IMU_SCALE).numbers[0], 0.02, 0.002);
}

TEST_F(FusionOfAHand, SaturatedSamplesAreLeftOut) {
  pace = 1.5;
  Recording made = Record();
  for (tk_imu_sample &sample : made.imu) {
    for (double &rate : sample.gyro) rate = std::clamp(rate, -2.0, 2.0);
  }
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(Found(), Kinds{FOUND_SATURATION});
  ExpectAtMost(0.8, ErrorOfInterpolating(made));
}

TEST_F(FusionOfAHand, TheOutputJumpsWithThePoses) {
  constexpr size_t kFirstAfter = 90;
  const cts_pose jump = PoseOf({0.1, 0, 0.6}, 0.8, -0.3, 0.1);
  for (const bool imu : {true, false}) {
    with_imu = imu;
    Recording made = Record();
    for (size_t i = kFirstAfter; i < made.poses.size(); i++) {
      made.poses[i].pose = pose_compose(&jump, &made.poses[i].pose);
    }
    ASSERT_TRUE(Fuse(made));
    EXPECT_EQ(Found(), Kinds{FOUND_POSE_JUMP});
    EXPECT_EQ(Finding(FOUND_POSE_JUMP).numbers[0], kFirstAfter + 1);
    const Errors errors = Compare(Output(2 * pose_hz), [&](int64_t t_ns) {
      const cts_pose truth = TruthAt(to_seconds(t_ns) - kStartS);
      return t_ns < made.poses[kFirstAfter].t_ns ? truth : pose_compose(&jump, &truth);
    });
    EXPECT_LT(Worst(errors.metres), 5 * pose_noise);
    EXPECT_LT(Worst(errors.degrees), 5 * pose_noise / kDegree);
  }
}

TEST_F(FusionOfAHand, AJumpOfTwelveSigmasIsFound) {
  pose_noise = 0.01;
  for (const bool imu : {true, false}) {
    with_imu = imu;
    pace = imu ? 1 : 0.3;
    Recording made = Record();
    for (size_t i = 90; i < made.poses.size(); i++) made.poses[i].pose.p[1] += 12 * pose_noise;
    ASSERT_TRUE(Fuse(made));
    EXPECT_EQ(Found(), Kinds{FOUND_POSE_JUMP});
    EXPECT_EQ(Finding(FOUND_POSE_JUMP).numbers[0], 91);
    EXPECT_NEAR(Finding(FOUND_POSE_JUMP).numbers[1], 12 * pose_noise, 4 * pose_noise);
  }
}

TEST_F(FusionOfAHand, NeitherAQuickMoveNorARunOfOutliersIsAJump) {
  with_imu = false;
  pose_noise = 0.01;
  pace = 0.3;
  Recording made = Record();
  for (size_t i = 0; i < made.poses.size(); i++)
    made.poses[i].pose.p[0] += 0.3 * std::tanh((static_cast<double>(i) - 90.5) / 2);
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(f->jumps.count, 0);
  made = Record();
  for (size_t i = 90; i < 120; i++) made.poses[i].pose.p[0] += 0.2;
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(f->jumps.count, 0);
}

TEST_F(FusionOfAHand, AClockThatDriftsOrStepsIsNamed) {
  Recording made = Record();
  for (tk_pose_sample &sample : made.poses)
    sample.t_ns -= to_ns(0.003 * (to_seconds(sample.t_ns) - kStartS - seconds / 2));
  ASSERT_TRUE(Fuse(made));
  EXPECT_NEAR(Finding(FOUND_CLOCK_DRIFT).numbers[0], 0.03, 0.006);
  made = Record();
  for (size_t i = 120; i < made.poses.size(); i++) made.poses[i].t_ns += to_ns(0.02);
  ASSERT_TRUE(Fuse(made));
  EXPECT_NEAR(Finding(FOUND_CLOCK_STEP).numbers[0], 0.02, 0.005);
  EXPECT_NEAR(Finding(FOUND_CLOCK_STEP).numbers[2], kStartS + 6, 0.3);
}

TEST_F(FusionOfAHand, AGyroWithAWrongSensitivityIsCorrected) {
  Recording made = Record();
  for (tk_imu_sample &sample : made.imu) {
    for (double &rate : sample.gyro) rate *= 1.15;
  }
  ExpectCorrected(made, {FOUND_IMU_SCALE});
  EXPECT_NEAR(Finding(FOUND_IMU_SCALE).numbers[0], 0.15, 0.005);
}

TEST_F(FusionOfAHand, ANoisyGyroSaturatesAtAnyRate) {
  pace = 0.5;
  Recording made = Record();
  for (tk_imu_sample &sample : made.imu) sample.gyro[1] = std::clamp(sample.gyro[1], -0.6, 0.6);
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(Finding(FOUND_SATURATION).numbers[2], 0.6);
  EXPECT_EQ(Found().count(FOUND_IMU_SCALE), 0);
}

TEST_F(FusionOfAHand, AttitudesWithoutPositionsAccuseNoAxis) {
  pace = 0.5;
  Recording made = Record();
  for (tk_pose_sample &sample : made.poses) std::fill_n(sample.pose.p, 3, 0);
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(Found().count(FOUND_AXES_CHANGED) + Found().count(FOUND_POSE_SCALE), 0);
}

class FusionOnARoad : public FusionOfAHand {
 protected:
  FusionOnARoad() {
    seconds = 30;
    pose_hz = 5;
    pose_noise = 0.1;
    settings.estimator.knot_spacing_s = 0.1;
  }

  cts_pose TruthAt(double t) const override {
    const double x = 15 * t + 6 * std::sin(0.35 * t) + std::sin(0.8 * t);
    return PoseOf({0.004 * std::sin(5 * t), 0.004 * std::sin(7 * t),
                   std::atan(bends_m / 40 * std::cos(x / 40))},
                  x, bends_m * std::sin(x / 40), 0);
  }

  double bends_m = 0.2;
};

TEST_F(FusionOnARoad, SoundPosesGetNoWarningAndAJumpIsFound) {
  Recording made = Record();
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(Found(), Kinds{});
  for (size_t i = 70; i < made.poses.size(); i++) made.poses[i].pose.p[0] += 1.5;
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(Found(), Kinds{FOUND_POSE_JUMP});
}

TEST_F(FusionOnARoad, ChangesOfSpeedShowAClockOffset) {
  for (const double offset : {0.3, -3.1}) {
    Recording made = Record();
    for (tk_pose_sample &sample : made.poses) sample.t_ns -= to_ns(offset);
    ASSERT_TRUE(Fuse(made));
    const tk_finding found = Finding(FOUND_CLOCK_OFFSET);
    EXPECT_NEAR(found.numbers[0], offset, 4 * found.numbers[1]);
    EXPECT_LT(found.numbers[1], 0.02);
  }
}

TEST_F(FusionOnARoad, ChangesOfSpeedShowInvertedPosesAMountAndAScale) {
  const cts_pose camera = {{-0.5, 0.5, -0.5, 0.5}, {0, 0, 0}};
  const std::map<tk_finding_kind, std::function<void(cts_pose *)>> flaws = {
      {FOUND_POSES_INVERTED, [](cts_pose *pose) { *pose = pose_inverse(pose); }},
      {FOUND_OTHER_FRAME, [&](cts_pose *pose) { *pose = pose_compose(pose, &camera); }},
      {FOUND_POSE_SCALE, [](cts_pose *pose) {
         for (double &coordinate : pose->p) coordinate *= 2;
       }}};
  for (const auto &[kind, spoil] : flaws) {
    SCOPED_TRACE(kind);
    Recording made = Record();
    for (tk_pose_sample &sample : made.poses) spoil(&sample.pose);
    ASSERT_TRUE(Fuse(made));
    EXPECT_EQ(Found().count(kind), 1);
    EXPECT_LT(Error().degrees, 3);
    EXPECT_NEAR(f->scale, kind == FOUND_POSE_SCALE ? 0.5 : 1, 0.02);
  }
}

TEST_F(FusionOnARoad, AMirroredImuIsFoundUnderNoiseThatIsNotWhite) {
  bends_m = 5;
  pose_hz = 10;
  pose_noise = 0.001;
  Recording made = Record();
  for (tk_pose_sample &sample : made.poses)
    sample.pose.p[1] += 0.02 * std::sin(15 * to_seconds(sample.t_ns));
  for (tk_imu_sample &sample : made.imu) {
    sample.gyro[2] = -sample.gyro[2];
    sample.accel[2] = -sample.accel[2];
  }
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(Found(), Kinds{FOUND_AXES_CHANGED});
  EXPECT_NEAR(f->estimator.gravity.values[2], -9.81, 0.2);
  EXPECT_LT(Error().degrees, 0.3);
}

TEST_F(FusionOnARoad, PosesThatDriftDoNotCarryGravityOff) {
  bends_m = 30;
  pose_noise = 0.001;
  Recording made = Record();
  tk_noise noise = noise_create(3, 0);
  const auto draw = [&noise](double sigma) { return noise_gaussian(&noise, sigma); };
  cts_pose drift = PoseOf({0, 0, 0}, 0, 0, 0);
  for (tk_pose_sample &sample : made.poses) {
    const cts_pose slip = PoseOf({0, 0, draw(0.012)}, draw(0.015), draw(0.015), draw(0.015));
    const cts_pose back = pose_inverse(&sample.pose);
    sample.pose = pose_compose(&drift, &sample.pose);
    sample.pose = pose_compose(&sample.pose, &slip);
    drift = pose_compose(&sample.pose, &back);
  }
  ASSERT_TRUE(Fuse(made));
  EXPECT_EQ(Found().count(FOUND_GRAVITY_HELD), 1);
  EXPECT_LT(f->poses->channels[CHANNEL_POSITION].fit.rms, 0.5);
}

}  // namespace
}  // namespace fusion_test
