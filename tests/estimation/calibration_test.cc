// Calibrations of rigs from the independent simulator, each with one flaw.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <vector>

extern "C" {
#include "tests/sweep/rig.h"
#include "toolkit/estimation/calibration/calibration.h"
#include "toolkit/estimation/saturation.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/noise.h"
}

namespace {

using Kinds = std::vector<tk_finding_kind>;

class Calibration : public testing::Test {
 protected:
  // A sound rig: a lens of 75 degrees at 15 Hz, a checkerboard, and an IMU at 100 Hz.
  Calibration() {
    std::fill_n(rig.flaws, SWEEP_FLAWS, 0);
    rig.duration_s = 10;
    rig.cameras[0].rate_hz = 15;
    std::fill_n(rig.cameras[0].out_of_sight, SWEEP_MAX_SPELLS, sweep_interval{});
    settings.estimator.order = 5;
  }
  ~Calibration() override { Free(); }

  void Free() {
    calibrator_free(c.get());
    target_recording_free(&recording);
    *c = {};
  }

  bool Calibrate(const std::function<void()> &spoil = [] {}) {
    Free();
    sweep_recording simulated;
    if (!sweep_simulate(&rig, &simulated)) return false;
    recording = {simulated.rig,
                 simulated.target,
                 {simulated.imu},
                 {simulated.frames[0], simulated.frames[1]}};
    truth = simulated.truth;
    spoil();
    return calibrate(&settings, &recording, c.get());
  }

  void EachSample(const std::function<void(tk_imu_sample &)> &edit) {
    std::for_each_n(recording.imus[0].samples, recording.imus[0].count, edit);
  }

  Kinds Found() const {
    Kinds kinds;
    for (size_t i = 0; i < c->estimator.findings.count; i++)
      kinds.push_back(c->estimator.findings.items[i].kind);
    return kinds;
  }

  double Number(int index) const { return c->estimator.findings.items[0].numbers[index]; }

  // Within 4 sigmas, none of which is wide.
  void ExpectRight(double max_sigma_m = 1.5e-3) const {
    for (size_t i = 0; i < truth.rig.camera_count; i++) {
      const tk_camera &found = c->calibration.rig.cameras[i];
      const tk_camera &real = truth.rig.cameras[i];
      const tk_parameter *parameters = c->cameras[i].parameters;
      double turn[4];
      quaternion_between(real.T_imu_cam.q, found.T_imu_cam.q, turn);
      quaternion_to_rotation_vector(turn, turn);
      for (int k = 0; k < 3; k++) {
        EXPECT_NEAR(found.T_imu_cam.p[k], real.T_imu_cam.p[k],
                    4 * parameters[PARAMETER_POSITION].sigmas[k]);
        EXPECT_NEAR(turn[k], 0, 4 * parameters[PARAMETER_ROTATION].sigmas[k]);
        EXPECT_LT(parameters[PARAMETER_POSITION].sigmas[k], max_sigma_m);
      }
      EXPECT_NEAR(to_seconds(found.time_offset_ns - real.time_offset_ns), 0,
                  4 * parameters[PARAMETER_TIME_OFFSET].sigmas[0]);
    }
  }

  void ExpectCorrected(sweep_flaw flaw, double size, tk_finding_kind kind) {
    rig.flaws[flaw] = size;
    ASSERT_TRUE(Calibrate());
    EXPECT_EQ(Found(), Kinds{kind});
    ExpectRight();
  }

  sweep_description rig = sweep_draw(285);
  sweep_truth truth{};
  tk_calibration_settings settings{};
  tk_target_recording recording{};
  std::unique_ptr<tk_calibrator> c = std::make_unique<tk_calibrator>();
};

TEST_F(Calibration, FindsNoFaultWithASoundRigOnAnySpline) {
  ASSERT_TRUE(Calibrate());
  EXPECT_EQ(Found(), Kinds{});
  ExpectRight();
  const cts_pose expected = c->calibration.rig.cameras[0].T_imu_cam;
  for (const cts_kind kind : {CTS_KIND_SE3, CTS_KIND_AXIS_ANGLE}) {
    settings.estimator.trajectory = kind;
    ASSERT_TRUE(Calibrate());
    EXPECT_LT(vector_distance(c->calibration.rig.cameras[0].T_imu_cam.p, expected.p), 5e-5);
  }
}

TEST_F(Calibration, GivesRotationSigmasAboutTheCamerasOwnAxes) {
  rig.board.cell_m /= 2;  // A small board tells its roll far better than its tilt.
  rig.imu.T_rig_imu.R = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  ASSERT_TRUE(Calibrate());
  std::vector<double> formal(c->formal_sigmas[1][PARAMETER_ROTATION],
                             c->formal_sigmas[1][PARAMETER_ROTATION] + 3);
  ASSERT_GT(std::abs(log(formal[0] / formal[2])), 0.15);
  rig.imu.T_rig_imu.R = {{{0, 0, 1}, {0, 1, 0}, {-1, 0, 0}}};
  ASSERT_TRUE(Calibrate());
  for (size_t k = 0; k < 3; k++)
    EXPECT_NEAR(c->formal_sigmas[1][PARAMETER_ROTATION][k], formal[k], 0.03 * formal[k]);
}

TEST_F(Calibration, FreesTheImusScale) {
  ExpectCorrected(SWEEP_GYRO_SCALE, 0.02, FOUND_IMU_SCALE);
  EXPECT_NEAR(Number(0), 0.02, 1e-3);
  for (int k = 0; k < 9; k++) {
    EXPECT_NEAR(c->calibration.rig.imus[0].gyro_scale[k], truth.rig.imus[0].gyro_scale[k],
                4 * c->imus[0].parameters[PARAMETER_GYRO_SCALE].sigmas[k]);
  }
}

TEST_F(Calibration, WithAFixedModelNamesTheFlawAndWidensTheSigmas) {
  rig.flaws[SWEEP_ACCEL_SCALE] = 0.03;
  settings.keep_model_fixed = true;
  ASSERT_TRUE(Calibrate());
  EXPECT_EQ(Found(), Kinds{FOUND_IMU_SCALE});
  EXPECT_FALSE(c->estimator.findings.items[0].is_corrected);
  EXPECT_EQ(imu_scale_error(&c->calibration.rig.imus[0]), 0);
  ExpectRight(0.02);
}

TEST_F(Calibration, FreesTheLineDelay) {
  ExpectCorrected(SWEEP_ROLLING_SHUTTER, 0.03, FOUND_LINE_DELAY);
  EXPECT_NEAR(c->calibration.rig.cameras[0].line_delay_s, truth.rig.cameras[0].line_delay_s,
              4 * Number(1));
}

TEST_F(Calibration, FreesTheIntrinsics) {
  rig.flaws[SWEEP_PRINCIPAL_POINT] = 0.02;
  ASSERT_TRUE(Calibrate());
  EXPECT_EQ(Found(), Kinds{FOUND_INTRINSICS});
  ExpectRight(3e-3);
}

TEST_F(Calibration, FindsTheTargetsSize) {
  ExpectCorrected(SWEEP_TARGET_SIZE, -0.1, FOUND_TARGET_SIZE);
  EXPECT_NEAR(Number(0), 0.9, 4 * Number(1));
  settings.keep_model_fixed = true;
  EXPECT_FALSE(Calibrate());
  EXPECT_EQ(Found(), Kinds{FOUND_TARGET_SIZE});
}

TEST_F(Calibration, FindsATargetThatWasPrintedStretched) {
  ASSERT_TRUE(Calibrate([&] {
    std::for_each_n(recording.cameras[0].corners, recording.cameras[0].corner_count,
                    [](cts_corner &corner) {
                      corner.point[0] /= 1.005;
                      corner.point[1] *= 1.005;
                    });
  }));
  EXPECT_EQ(Found(), Kinds{FOUND_TARGET_STRETCHED});
  EXPECT_NEAR(Number(0), 1.01, 1e-3);
  ExpectRight();
}

TEST_F(Calibration, FindsTheGapsBetweenTags) {
  rig.board = {true, 4, 3, 0.075, 0.3, 0};
  ASSERT_TRUE(Calibrate([&] {
    const tk_aprilgrid wrong = {4, 3, 0.075, 0.25, 0, FAMILY_36H11};
    target_free(&recording.target);
    ASSERT_TRUE(target_from_aprilgrid(&wrong, NUMBERING_BY_ROW, &recording.target));
    frames_look_up_points(&recording.cameras[0], &recording.target);
  }));
  EXPECT_EQ(Found(), Kinds{FOUND_TAG_SPACING});
  EXPECT_NEAR(Number(0), 0.3, 2e-3);
  ExpectRight();
}

TEST_F(Calibration, FollowsAClockThatDrifts) {
  ExpectCorrected(SWEEP_CLOCK_DRIFT, 5e-4, FOUND_CLOCK_DRIFT);
  EXPECT_NEAR(Number(2), 5e-4, 3e-5);
}

TEST_F(Calibration, FollowsAClockThatSteps) {
  rig.shapes.step_s = 8;
  ExpectCorrected(SWEEP_CLOCK_STEP, -0.03, FOUND_CLOCK_STEP);
  EXPECT_NEAR(Number(0), 0.03, 2e-4);
  EXPECT_NEAR(Number(2) - to_seconds(recording.imus[0].samples->t_ns), 8, 0.15);
}

TEST_F(Calibration, NamesJitterWithALowerBound) {
  rig.flaws[SWEEP_CAMERA_JITTER] = 1e-3;
  ASSERT_TRUE(Calibrate());
  EXPECT_EQ(Found(), Kinds{FOUND_JITTER});
  EXPECT_LT(Number(0), 1e-3);
  ExpectRight(3e-3);
}

TEST_F(Calibration, LeavesOutSaturatedSamples) {
  ExpectCorrected(SWEEP_GYRO_SATURATION, 0.08, FOUND_SATURATION);
  EXPECT_EQ(c->saturated_samples[0][GYRO], truth.clipped_gyro_samples);
}

TEST_F(Calibration, RenumbersFramesOfASmallBoard) {
  rig.board.cell_m /= 2;
  rig.flaws[SWEEP_BOARD_FLIPS] = 0.35;
  rig.shapes.flip_run = 4;
  ASSERT_TRUE(Calibrate());
  EXPECT_EQ(Found(), Kinds{FOUND_FRAMES_RENUMBERED});
  EXPECT_EQ(Number(0), truth.flipped_frames);
  ExpectRight();
}

TEST_F(Calibration, StartsFromALongLensWhoseFramesAreAmbiguous) {
  rig.cameras[0].lens = {CTS_CAMERA_PINHOLE, {2400, 2400, 1600, 1600}, 3200, 3200};
  rig.cameras[0].noise_px = 0.6;
  rig.board.cell_m = 0.01;
  ASSERT_TRUE(Calibrate());
  EXPECT_EQ(Found(), Kinds{});
  ExpectRight();
}

TEST_F(Calibration, WidensTheSigmasForErrorsThatLast) {
  rig.flaws[SWEEP_LASTING_ERRORS] = 1.5;
  rig.shapes.lasting_error_s = 1;
  ASSERT_TRUE(Calibrate());
  ExpectRight(3e-3);
  const double formal = c->formal_sigmas[1][PARAMETER_ROTATION][0];
  EXPECT_GT(c->cameras[0].parameters[PARAMETER_ROTATION].sigmas[0], 1.3 * formal);
}

TEST_F(Calibration, FindsALargeOffsetAmongOutliersAndAcrossGaps) {
  rig.cameras[0].time_offset_s = -1.5;
  rig.cameras[0].outlier_share = 0.03;
  rig.cameras[0].out_of_sight[0] = {5, 2};
  ASSERT_TRUE(Calibrate([&] {
    tk_imu_series &imu = recording.imus[0];
    imu.count = static_cast<size_t>(
        std::copy(imu.samples + 300, imu.samples + imu.count, imu.samples + 200) - imu.samples);
  }));
  EXPECT_EQ(Found(), (Kinds{FOUND_TARGET_OUT_OF_SIGHT, FOUND_IMU_GAP, FOUND_CORNER_OUTLIERS}));
  ExpectRight();
}

TEST_F(Calibration, NamesWhatTheMotionHides) {
  for (const sweep_freedom freedom : {SWEEP_SWING_X, SWEEP_SWING_Y, SWEEP_TURN_X, SWEEP_TURN_Y}) {
    std::fill_n(rig.motion.waves[freedom], SWEEP_WAVES, sweep_wave{});
  }
  EXPECT_FALSE(Calibrate());
  EXPECT_EQ(Found(), Kinds{FOUND_ONE_AXIS});
  std::fill_n(rig.motion.waves[SWEEP_ROLL], SWEEP_WAVES, sweep_wave{});
  EXPECT_FALSE(Calibrate());
  EXPECT_EQ(Found(), Kinds{FOUND_NO_TURNING});
}

TEST_F(Calibration, NamesAnImuThatDoesNotBelong) {
  using Sample = tk_imu_sample;
  const std::pair<void (*)(Sample &), tk_finding_kind> cases[] = {
      {[](Sample &s) { s.t_ns -= s.t_ns % 40000000 * 99 / 100; }, FOUND_BURSTS},
      {[](Sample &s) { s.t_ns += 1000000000000; }, FOUND_NO_CAMERA_OVERLAP},
      {[](Sample &s) { s.gyro[1] *= -1; }, FOUND_GYRO_MIRRORED},
      {[](Sample &s) { std::fill_n(s.gyro, 3, sin(static_cast<double>(s.t_ns))); },
       FOUND_GYRO_UNRELATED},
      {[](Sample &s) { std::for_each_n(s.gyro, 3, [](double &x) { x *= 1e3; }); }, FOUND_GYRO_UNIT},
      {[](Sample &s) { std::fill_n(s.accel, 3, 0); }, FOUND_ACCEL_UNIT}};
  for (const auto &spoilt : cases) {
    EXPECT_FALSE(Calibrate([&] { EachSample(spoilt.first); }));
    EXPECT_EQ(Found(), Kinds{spoilt.second});
  }
}

TEST(Saturation, IsFoundUnderNoiseButNotAtRestOrInACoarseSensor) {
  tk_noise noise = noise_create(1, 0);
  std::vector<tk_imu_sample> samples(4000);
  const tk_imu_series imu = {"imu", samples.size(), samples.data()};
  const auto limit = [&](const std::function<double(double)> &reading) {
    for (size_t i = 0; i < samples.size(); i++) {
      const double t = static_cast<double>(i) / 200;
      samples[i].gyro[1] = reading(3 * sin(3 * t) + 2 * sin(7.3 * t));
      samples[i].accel[2] = 9.81 + noise_gaussian(&noise, 0.02);
    }
    EXPECT_TRUE(std::isinf(saturation_find_limit(&imu, ACCEL, 0.02)));
    return saturation_find_limit(&imu, GYRO, 0.003);
  };
  EXPECT_EQ(limit([](double x) { return std::max(x, -4.36); }), 4.36);
  EXPECT_NEAR(limit([&](double x) { return std::min(x, 4.36) + noise_gaussian(&noise, 0.003); }),
              4.35, 0.01);
  EXPECT_TRUE(std::isinf(
      limit([&](double x) { return 0.01 * round(100 * x + noise_gaussian(&noise, 0.3)); })));
}

}  // namespace
