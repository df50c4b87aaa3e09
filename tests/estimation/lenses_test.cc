// Calibrations of cameras alone, on stills from the independent simulator.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <vector>

extern "C" {
#include "tests/sweep/stills.h"
#include "toolkit/estimation/calibration/corners.h"
#include "toolkit/estimation/lenses/lenses.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/noise.h"
}

namespace {

using Kinds = std::vector<tk_finding_kind>;

const sweep_lens kOrdinary = {CTS_CAMERA_RADTAN, {520, 521, 330, 236, -0.2, 0.06, 1e-3}, 640, 480};
const sweep_lens kFisheye = {CTS_CAMERA_EUCM, {190, 190, 316, 243, 0.62, 1.04}, 640, 480};

sweep_transform Yawed(double degrees, double x) {
  const double c = cos(degrees * SWEEP_DEGREE);
  const double s = sin(degrees * SWEEP_DEGREE);
  return {{{{c, 0, s}, {0, 1, 0}, {-s, 0, c}}}, {{x, 0, 0}}};
}

class Lenses : public testing::Test {
 protected:
  ~Lenses() override { Free(); }

  void Free() {
    lens_calibrator_free(c.get());
    target_recording_free(&recording);
    *c = {};
  }

  void AddCamera(const sweep_transform &T_rig_cam) {
    stills.lenses[stills.camera_count] = kOrdinary;
    stills.T_rig_cam[stills.camera_count++] = T_rig_cam;
  }

  bool Calibrate(const std::function<void()> &spoil = [] {}) {
    Free();
    recording = {};
    recording.rig.camera_count = static_cast<size_t>(stills.camera_count);
    for (int i = 0; i < stills.camera_count; i++) {
      tk_camera &camera = recording.rig.cameras[i];
      camera.model = stills.lenses[i].model;
      camera.width = stills.lenses[i].width;
      camera.height = stills.lenses[i].height;
      if (!settings.lenses_are_unknown)
        std::copy_n(stills.lenses[i].intrinsics, CTS_MAX_INTRINSICS, camera.intrinsics);
    }
    EXPECT_TRUE(sweep_take_stills(&stills, &recording.target, recording.cameras));
    spoil();
    return lenses_calibrate(&settings, &recording, c.get());
  }

  Kinds Found() const {
    Kinds kinds;
    for (size_t i = 0; i < c->findings.count; i++) kinds.push_back(c->findings.items[i].kind);
    return kinds;
  }

  void ExpectLens(size_t camera) const {
    const tk_parameter *lens = bundle_lens(&c->bundle, camera);
    for (int k = 0; k < lens->size; k++) {
      EXPECT_NEAR(c->rig.cameras[camera].intrinsics[k], stills.lenses[camera].intrinsics[k],
                  4 * lens->sigmas[k]);
    }
    EXPECT_LT(lens->sigmas[0], 1);
  }

  void ExpectMount(size_t camera, double degrees) const {
    const tk_parameter *parameters = c->bundle.estimator.sensors[camera].parameters;
    const cts_pose &found = c->rig.cameras[camera].T_imu_cam;
    double turn[3];
    quaternion_to_rotation_vector(found.q, turn);
    for (int k = 0; k < 3; k++) {
      EXPECT_NEAR(found.p[k], stills.T_rig_cam[camera].p.v[k],
                  4 * parameters[PARAMETER_POSITION].sigmas[k]);
      EXPECT_LT(parameters[PARAMETER_POSITION].sigmas[k], 2e-3);
      EXPECT_NEAR(turn[k], k == 1 ? degrees * SWEEP_DEGREE : 0, 3e-3);
    }
  }

  sweep_stills stills = {7,  1,   {kOrdinary}, {Yawed(0, 0)}, {true, 5, 4, 0.1, 0.3, 0},
                         24, 0.7, 0.9,         0.1,           0.002};
  tk_lens_settings settings = {{}, true, false, false};
  tk_target_recording recording{};
  std::unique_ptr<tk_lens_calibrator> c = std::make_unique<tk_lens_calibrator>();
};

TEST_F(Lenses, AreFoundWithoutTheImagesSizeAndInTheOtherNumbering) {
  ASSERT_TRUE(Calibrate([&] {
    recording.rig.cameras[0].width = recording.rig.cameras[0].height = 0;
    ASSERT_TRUE(corners_switch_numbering(&recording));
  }));
  EXPECT_EQ(Found(), Kinds{FOUND_NUMBERED_BY_ROW});
  ExpectLens(0);
  EXPECT_LT(c->inflation, 1.5);
  EXPECT_EQ(c->target_error_m, 0);
}

TEST_F(Lenses, AreFoundForAFisheyeThatIsFarOffCentre) {
  stills.lenses[0] = kFisheye;
  stills.lenses[0].intrinsics[2] += 70;
  stills.lenses[0].intrinsics[3] -= 50;
  ASSERT_TRUE(Calibrate());
  EXPECT_EQ(Found(), Kinds{});
  ExpectLens(0);
}

TEST_F(Lenses, OfTheRationalModelAreFound) {
  ASSERT_TRUE(Calibrate([&] { recording.rig.cameras[0].model = CTS_CAMERA_RATIONAL; }));
  EXPECT_EQ(Found(), Kinds{});
  EXPECT_LT(corners_lens_error(recording.cameras, c->rig.cameras, kOrdinary.intrinsics), 2e-3);
}

TEST_F(Lenses, AreTiedThroughACameraBetweenThem) {
  AddCamera(Yawed(80, 0.2));
  AddCamera(Yawed(40, 0.1));
  stills.count = 40;
  ASSERT_TRUE(Calibrate());
  EXPECT_EQ(Found(), Kinds{});
  EXPECT_EQ(c->rig.cameras[0].overlaps, 4U);
  ExpectLens(1);
  ExpectMount(1, 80);
  ExpectMount(2, 40);
}

TEST_F(Lenses, ThatShareNoViewHaveNoPose) {
  AddCamera(Yawed(180, 0.2));
  ASSERT_TRUE(Calibrate());
  EXPECT_EQ(Found(), Kinds{FOUND_NO_SHARED_VIEWS});
  EXPECT_FALSE(c->rig.cameras[1].has_extrinsic);
  ExpectLens(1);
}

TEST_F(Lenses, AreNotTiedByFramesOfOtherInstants) {
  AddCamera(Yawed(0, 0.1));
  ASSERT_TRUE(Calibrate([&] {
    std::for_each_n(recording.cameras[1].frames, recording.cameras[1].frame_count,
                    [](tk_frame &frame) { frame.t_ns += 1000000000; });
  }));
  EXPECT_EQ(Found(), Kinds{FOUND_VIEWS_DISAGREE});
}

TEST_F(Lenses, AreTiedDespiteCheckerboardsNumberedFromTheOtherEnd) {
  stills.board = {false, 8, 6, 0.05, 0, 0};
  AddCamera(Yawed(5, 0.1));
  ASSERT_TRUE(Calibrate([&] {
    const tk_frame_series &series = recording.cameras[1];
    for (cts_corner *first = series.corners; first < series.corners + series.corner_count;
         first += 3 * 48) {
      for (int k = 0; k < 24; k++) std::swap(first[k].pixel, first[47 - k].pixel);
    }
  }));
  EXPECT_EQ(Found(), Kinds{});
  ExpectMount(1, 5);
}

TEST_F(Lenses, AreUndeterminedByViewsWithoutTilt) {
  stills.max_tilt = 0;
  EXPECT_FALSE(Calibrate());
  EXPECT_EQ(Found(), Kinds{FOUND_LENS_UNDETERMINED});
}

TEST_F(Lenses, AreExtrapolatedFromViewsOfTheCentre) {
  stills.lenses[0] = {CTS_CAMERA_EQUIDISTANT, {300, 300, 640, 240}, 1280, 480};
  stills.reach = 0.05;
  ASSERT_TRUE(Calibrate());
  EXPECT_EQ(Found(), Kinds{FOUND_LENS_EXTRAPOLATED});
  EXPECT_LT(c->qualities[0].coverage, 0.5);
}

TEST_F(Lenses, OfAnotherModelAreNamed) {
  stills.lenses[0] = kFisheye;
  Calibrate([&] { recording.rig.cameras[0].model = CTS_CAMERA_RADTAN; });
  ASSERT_GT(c->findings.count, 0U);
  EXPECT_EQ(Found()[0], FOUND_BETTER_MODEL);
  EXPECT_EQ(c->findings.items[0].numbers[0], CTS_CAMERA_EQUIDISTANT);
}

TEST_F(Lenses, OfAModelThatHoldsOnlyNearTheCentreAreDoubted) {
  stills.lenses[0] = {CTS_CAMERA_EQUIDISTANT, {560, 560, 560, 200}, 1120, 400};
  stills.reach = 0.4;
  ASSERT_TRUE(Calibrate([&] { recording.rig.cameras[0].model = CTS_CAMERA_RADTAN; }));
  EXPECT_EQ(Found(), Kinds{FOUND_EDGES_IN_DOUBT});
}

TEST_F(Lenses, OfAFarWorseModelStartNoCalibrationWithAnImu) {
  recording.rig = {1, {{CTS_CAMERA_PINHOLE, {}, 640, 480, false, {}, 0, 0, "", 0}}, 1, {}};
  ASSERT_TRUE(sweep_take_stills(&stills, &recording.target, recording.cameras));
  tk_lens_doubt doubt;
  EXPECT_FALSE(lenses_guess(&settings, &recording, &doubt, &c->findings));
  EXPECT_EQ(Found(), (Kinds{FOUND_BETTER_MODEL, FOUND_MODEL_UNSUITED}));
}

TEST_F(Lenses, OfCamerasThatDoNotMoveAsOneAreEachCamerasOwn) {
  AddCamera(Yawed(5, 0.1));
  ASSERT_TRUE(Calibrate([&] {
    // Each of the second camera's frames is seen as if from a little further along the board.
    tk_noise noise = noise_create(2, 0);
    cts_corner *corner = recording.cameras[1].corners;
    for (size_t i = 0; i < recording.cameras[1].frame_count; i++) {
      const double shift = noise_gaussian(&noise, 3e-3);
      for (size_t k = 0; k < recording.cameras[1].frames[i].corner_count; k++)
        corner++->point[0] += shift;
    }
  }));
  EXPECT_TRUE(findings_have(&c->findings, FOUND_CAMERAS_NOT_RIGID));
  EXPECT_TRUE(c->keeps_lone_lenses);
  ExpectLens(1);
}

TEST_F(Lenses, FitNoTargetOfAnotherLayout) {
  EXPECT_FALSE(Calibrate([&] {
    tk_aprilgrid swapped = recording.target.grid;
    std::swap(swapped.rows, swapped.columns);
    target_free(&recording.target);
    ASSERT_TRUE(target_from_aprilgrid(&swapped, NUMBERING_BY_ROW, &recording.target));
    frames_look_up_points(recording.cameras, &recording.target);
  }));
  EXPECT_EQ(Found(), Kinds{FOUND_NO_LENS_FITS});
}

TEST_F(Lenses, ThatAreGivenAreHeldUnlessTheyAreWrong) {
  settings.lenses_are_unknown = false;
  AddCamera(Yawed(5, 0.1));
  ASSERT_TRUE(Calibrate([&] { recording.rig.cameras[1].intrinsics[0] *= 1.03; }));
  EXPECT_EQ(Found(), Kinds{FOUND_INTRINSICS});
  EXPECT_EQ(c->rig.cameras[0].intrinsics[0], kOrdinary.intrinsics[0]);
  ExpectLens(1);
  ExpectMount(1, 5);
}

TEST_F(Lenses, AreRightOnABoardThatIsBent) {
  const auto misdescribe = [&] {
    for (size_t id = 0; id < recording.target.point_count; id++)
      recording.target.points[id][2] = 0.06 * pow(recording.target.points[id][0] - 0.3, 2);
    frames_look_up_points(recording.cameras, &recording.target);
  };
  ASSERT_TRUE(Calibrate(misdescribe));
  EXPECT_EQ(Found(), Kinds{FOUND_TARGET_MISSHAPEN});
  ExpectLens(0);
  settings.keep_model_fixed = true;
  ASSERT_TRUE(Calibrate(misdescribe));
  EXPECT_EQ(c->target_error_m, 0);
  EXPECT_GT(corner_totals(&c->bundle.estimator).mean_reprojection_px, 3 * stills.noise_px);
}

TEST_F(Lenses, GetWiderSigmasWhereEachFrameIsWarped) {
  ASSERT_TRUE(Calibrate([&] {
    tk_noise noise = noise_create(1, 0);
    cts_corner *corner = recording.cameras[0].corners;
    for (size_t i = 0; i < recording.cameras[0].frame_count; i++) {
      const double shear = noise_gaussian(&noise, 3e-3);
      for (size_t k = 0; k < recording.cameras[0].frames[i].corner_count; k++, corner++)
        corner->pixel[0] += shear * (corner->pixel[1] - 240);
    }
  }));
  EXPECT_GT(c->inflation, 2);
  EXPECT_NEAR(c->rig.cameras[0].intrinsics[0], 520, 4 * bundle_lens(&c->bundle, 0)->sigmas[0]);
}

}  // namespace
