// The rows of points outside a camera's valid region, for every model and every residual that
// projects.
#include <array>
#include <cmath>
#include <tuple>

#include "tests/support/fixtures.h"

namespace test {
namespace {

using Point = std::array<double, 3>;

Point AtAngle(double angle) {
  return {1.2 * std::sin(angle), -1.6 * std::sin(angle), 2 * std::cos(angle)};
}

enum Form { kLandmark, kInverseDepth, kPlainFrame, kRollingFrame, kCompressedFrame };
constexpr Form kDifferentiableForms[] = {kLandmark, kInverseDepth, kPlainFrame, kRollingFrame};

// A camera that looks along the world's z. A point is 1 m ahead of it when its cost is made, and
// the camera then moves, in the spline's last segment, so as to see it elsewhere.
class Outside : public testing::TestWithParam<std::tuple<int, cts_isa>> {
 protected:
  static constexpr int64_t kLate = 9 * kSecond / 2;

  Outside() {
    cts_spline_options options = SplineOptions(4, kSecond, 5 * kSecond);
    options.isa = std::get<1>(GetParam());
    spline_ = MakeSpline(options);
    camera_.model = static_cast<cts_camera_model>(std::get<0>(GetParam()));
    std::copy_n(typical_intrinsics(camera_.model), CTS_MAX_INTRINSICS, k_);
    camera_.intrinsics = k_;
    camera_.pixel_sigma = 0.5;
    camera_.max_line_delay = 1e-4;
    corner_ = {{0, 0, 1}, {k_[2] + 30, k_[3] - 40}};
  }

  void Place(const Point &seen) {
    const cts_pose pose = {{0, 0, 0, 1}, {-seen[0], -seen[1], 1 - seen[2]}};
    for (size_t i = 4; i < 8; ++i) Must(cts_spline_set_knot, spline_.get(), i, &pose);
  }

  Cost MakeCost(Form form, const Point &seen) {
    Place({0, 0, 1});
    camera_.line_delay = form == kRollingFrame ? &line_delay_ : nullptr;
    const cts_anchor anchor = {kSecond / 2, {0, 0, 1}, 0};
    const cts_frame frame = {&corner_, 1,
                             form == kCompressedFrame ? CTS_FRAME_COMPRESSED : CTS_FRAME_PLAIN};
    const auto make = [&](auto function, auto... arguments) {
      return Make<Cost>(function, spline_.get(), &camera_, arguments...);
    };
    Cost cost = form == kLandmark ? make(cts_projection_cost, kLate, corner_.point, corner_.pixel)
                : form == kInverseDepth
                    ? make(cts_inverse_depth_cost, &anchor, &inverse_depth_, kLate, corner_.pixel)
                    : make(cts_frame_cost, kLate, &frame);
    Place(seen);
    return cost;
  }

  std::vector<double> Rows(Form form, const Point &seen) {
    const Cost cost = MakeCost(form, seen);
    const Linearization result(cost.get());
    EXPECT_TRUE(result.ok);
    return result.Residuals();
  }

  double Fallback(double angle) const { return 2 * (50 + (k_[0] + k_[1]) * (1 + angle)); }

  // The weighted pixel error's length; infinite outside the valid region.
  double PixelError(const Point &seen) const {
    double pixel[2];
    if (cts_camera_project(camera_.model, k_, seen.data(), pixel, nullptr) != CTS_OK)
      return INFINITY;
    return 2 * std::hypot(pixel[0] - corner_.pixel[0], pixel[1] - corner_.pixel[1]);
  }

  Spline spline_;
  cts_camera camera_ = {};
  cts_corner corner_ = {};
  double k_[CTS_MAX_INTRINSICS] = {}, line_delay_ = 0, inverse_depth_ = 1;
};

// The path leads straight away from the measured pixel, once it has passed that.
TEST_P(Outside, TheCostGrowsAllTheWayRound) {
  for (const Form form : {kLandmark, kInverseDepth, kPlainFrame, kRollingFrame, kCompressedFrame}) {
    double before = 0;
    for (int step = 20; step < 157; ++step) {
      const double angle = 0.02 * step, length = std::sqrt(SquaredNorm(Rows(form, AtAngle(angle))));
      ASSERT_NEAR(length, std::min(PixelError(AtAngle(angle)), Fallback(angle)), 1e-9) << angle;
      ASSERT_GT(length, before) << "form " << form << " at " << angle;
      before = length;
    }
  }
}

TEST_P(Outside, HasTrueDerivatives) {
  for (const bool general : {false, true}) {
    camera_.free_intrinsics = general;
    camera_.loss = {general ? CTS_LOSS_CAUCHY : CTS_LOSS_NONE, 2};
    for (const double angle : {1.3, 1.55, 1.6, 2.5, 3.1}) {
      for (const Form form : kDifferentiableForms) {
        SCOPED_TRACE(testing::Message() << "form " << form << " at " << angle);
        ExpectMatchesTwin([&] { return MakeCost(form, AtAngle(angle)); });
        EXPECT_TRUE(MatchesDifferences(MakeCost(form, AtAngle(angle))));
      }
      const Cost compressed = MakeCost(kCompressedFrame, AtAngle(angle));
      EXPECT_TRUE(Agrees(compressed, MakeCost(kPlainFrame, AtAngle(angle))));
    }
  }
}

TEST_P(Outside, IsFiniteOnTheAxis) {
  for (const Form form : kDifferentiableForms) {
    EXPECT_TRUE(Near(Rows(form, {0, 0, -2}), {Fallback(kPi), 0}, 1e-9));
    EXPECT_TRUE(Near(Rows(form, {0, 0, 0}), {Fallback(0), 0}, 1e-9));
    ExpectMatchesTwin([&] { return MakeCost(form, {0, 0, -2}); });
    ExpectMatchesTwin([&] { return MakeCost(form, {0, 0, 0}); });
  }
}

TEST_P(Outside, IsIgnoredOnRequest) {
  camera_.ignore_outside = true;
  for (const Form form : kDifferentiableForms) {
    const Cost cost = MakeCost(form, {0, 0, -2});
    const Linearization result(cost.get());
    EXPECT_EQ(result.Outputs(), std::vector<double>(result.output_count, 0.0));
    ExpectMatchesTwin([&] { return MakeCost(form, {0, 0, -2}); });
    const double error = PixelError(AtAngle(1.55));
    EXPECT_NEAR(std::sqrt(SquaredNorm(Rows(form, AtAngle(1.55)))), std::isinf(error) ? 0 : error,
                1e-8);
  }
}

// Of 11 corners on the axis, every third starts behind the camera. Then all are, then none.
TEST_P(Outside, OnlyCornersThatStartedThereAreMismatches) {
  std::vector<cts_corner> corners(11, corner_);
  for (size_t i = 1; i < corners.size(); i += 3) corners[i].point[2] = -1;
  for (const bool rolling : {false, true}) {
    camera_.line_delay = rolling ? &line_delay_ : nullptr;
    const auto make = [&](cts_frame_rows rows, double z) {
      Place({0, 0, 1});
      const cts_frame frame = {corners.data(), corners.size(), rows};
      Cost cost = Make<Cost>(cts_frame_cost, spline_.get(), &camera_, kLate, &frame);
      Place({0, 0, z});
      return cost;
    };
    const auto behind = Residuals(make(CTS_FRAME_PLAIN, -2));
    const auto ahead = Residuals(make(CTS_FRAME_PLAIN, 4));
    for (size_t i = 0; i < corners.size(); ++i) {
      EXPECT_TRUE(Near(&behind[2 * i], {i % 3 == 1 ? 0 : Fallback(kPi), 0}, 1e-9)) << i;
      EXPECT_TRUE(Near(&ahead[2 * i], {-60, 80}, 1e-9)) << i;
    }
    const Cost compressed = make(CTS_FRAME_COMPRESSED, -2);
    EXPECT_TRUE(Agrees(compressed, make(CTS_FRAME_PLAIN, -2)));
    ExpectMatchesTwin([&] { return make(CTS_FRAME_PLAIN, -2); });
  }
}

INSTANTIATE_TEST_SUITE_P(All, Outside,
                         testing::Combine(testing::Range(0, CTS_CAMERA_RATIONAL + 1),
                                          testing::ValuesIn(InstructionSets())));

// A strong enough k1 folds the lens before the point's angle.
TEST(OutsideByIntrinsics, CostsMoreThanAnyPlaceInside) {
  const Spline spline = MakeSpline(SplineOptions(2, kSecond, kSecond));
  double k[9] = {400, 400, 0, 0};
  cts_camera camera = {};
  camera.model = CTS_CAMERA_RADTAN;
  camera.intrinsics = k;
  camera.free_intrinsics = true;
  camera.pixel_sigma = 1;
  const cts_corner corner = {{1, 0, 1}, {400, 0}};
  const cts_frame frame = {&corner, 1, CTS_FRAME_PLAIN};
  const Cost cost = Make<Cost>(cts_frame_cost, spline.get(), &camera, 0, &frame);
  k[4] = -0.33;
  EXPECT_TRUE(Near(Residuals(cost), {-132, 0}, 1e-10));
  k[4] = -0.34;
  k[0] = k[1] = 1;  // The fallback keeps the focal length that the cost was made with.
  EXPECT_TRUE(Near(Residuals(cost), {400 + 800 * (1 + kPi / 4), 0}, 1e-10));
}

}  // namespace
}  // namespace test
