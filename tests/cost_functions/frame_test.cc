// Frames of every camera model, size, loss and kind of intrinsics.
#include <algorithm>
#include <cmath>
#include <tuple>

#include "tests/support/fixtures.h"

namespace test {
namespace {

class Frames : public testing::TestWithParam<std::tuple<int, cts_isa>> {
 protected:
  Frames() : stage_(Options()) {}

  static testbed_options Options() {
    testbed_options options = TestbedOptions(5, 0.3, std::get<1>(GetParam()));
    options.model = static_cast<cts_camera_model>(std::get<0>(GetParam()));
    return options;
  }

  std::vector<cts_corner> Corners(size_t count) {
    std::vector<cts_corner> corners(count);
    Must(make_corners, &stage_, stage_.Time(), count, corners.data());
    return corners;
  }

  cts_corner CornerAt(const std::vector<double> &in_camera) const {
    const cts_pose body = StateAt(stage_.spline, stage_.Time()).pose;
    const cts_pose T_world_camera = pose_compose(&body, &stage_.T_body_sensor);
    cts_corner corner = {{}, {250, 260}};
    pose_apply(&T_world_camera, in_camera.data(), corner.point);
    return corner;
  }

  Cost MakeFrame(const std::vector<cts_corner> &corners, cts_frame_rows rows) const {
    const cts_frame frame = {corners.data(), corners.size(), rows};
    return Make<Cost>(cts_frame_cost, stage_.spline, &stage_.camera, stage_.Time(), &frame);
  }

  void Check(const std::vector<cts_corner> &corners) {
    for (const bool free_intrinsics : {false, true}) {
      stage_.camera.free_intrinsics = free_intrinsics;
      ExpectMatchesTwin([&] { return MakeFrame(corners, CTS_FRAME_PLAIN); });
      EXPECT_TRUE(MatchesDifferences(MakeFrame(corners, CTS_FRAME_PLAIN)));
      EXPECT_LE(ProductError(corners), 1e-11);
    }
  }

  // linearization_error compares products only where the row counts differ.
  double ProductError(std::vector<cts_corner> corners) const {
    const Cost compressed = MakeFrame(corners, CTS_FRAME_COMPRESSED);
    if (2 * static_cast<int>(corners.size()) == compressed->residual_count) {
      corners.push_back(CornerAt({0, 0, -1}));
    }
    const Cost plain = MakeFrame(corners, CTS_FRAME_PLAIN);
    const Linearization a(compressed.get()), b(plain.get());
    return linearization_error(&a, &b);
  }

  Testbed stage_;
};

TEST_P(Frames, OfAnySize) {
  for (const size_t count : {1U, 2U, 3U, 4U, 5U, 6U, 7U, 8U, 9U, 37U}) {
    SCOPED_TRACE(count);
    Check(Corners(count));
  }
}

TEST_P(Frames, OfCollinearOrRepeatedPoints) {
  std::vector<cts_corner> line(11), repeated(11, Corners(1)[0]);
  for (size_t i = 0; i < line.size(); ++i) line[i] = CornerAt({0.1 * double(i) - 0.5, 0.2, 2});
  Check(line);
  Check(repeated);
}

TEST_P(Frames, OnTheAxisAndFarOffIt) {
  std::vector<cts_corner> corners;
  for (const double angle : {0.0, 1e-12, 0.9e-5, 1.1e-5, 1e-3, 0.5, 1.0, 1.4, 1.7, 2.0, 2.6}) {
    corners.push_back(CornerAt({0.6 * std::sin(angle), 0.8 * std::sin(angle), std::cos(angle)}));
    SCOPED_TRACE(angle);
    Check({corners.back(), corners.front()});
  }
}

TEST_P(Frames, GiveZerosForCornersThatStartOutOfSight) {
  const std::vector<cts_corner> unseen = {CornerAt({0, 0, -1}), CornerAt({0, 0, 0}),
                                          CornerAt({1e-9, 0, -3})};
  for (const cts_frame_rows rows : {CTS_FRAME_PLAIN, CTS_FRAME_COMPRESSED}) {
    const Cost cost = MakeFrame(unseen, rows);
    const Linearization result(cost.get());
    EXPECT_TRUE(result.ok);
    EXPECT_EQ(result.Outputs(), std::vector<double>(result.output_count, 0.0));
  }
  ExpectMatchesTwin([&] { return MakeFrame(unseen, CTS_FRAME_PLAIN); });

  std::vector<cts_corner> mixed = Corners(6);
  const Cost seen = MakeFrame(mixed, CTS_FRAME_PLAIN);
  mixed.insert(mixed.begin() + 2, unseen.begin(), unseen.end());
  EXPECT_TRUE(Agrees(MakeFrame(mixed, CTS_FRAME_PLAIN), seen, 1e-12));
  EXPECT_LE(ProductError(mixed), 1e-11);
}

TEST_P(Frames, ApplyTheLossToEachCorner) {
  std::vector<cts_corner> corners = Corners(13);
  corners[4].pixel[0] += 40;
  corners.push_back(CornerAt({0, 0, -1}));
  const std::vector<double> r = Residuals(MakeFrame(corners, CTS_FRAME_PLAIN));
  for (const cts_loss_type type : {CTS_LOSS_HUBER, CTS_LOSS_CAUCHY}) {
    stage_.camera.loss = {type, 2};
    const std::vector<double> soft = Residuals(MakeFrame(corners, CTS_FRAME_PLAIN));
    for (size_t i = 0; i < r.size(); i += 2) {
      const double s = r[i] * r[i] + r[i + 1] * r[i + 1];
      const double huber = s <= 4 ? s : 4 * std::sqrt(s) - 4;
      EXPECT_NEAR(soft[i] * soft[i] + soft[i + 1] * soft[i + 1],
                  type == CTS_LOSS_HUBER ? huber : 4 * std::log1p(s / 4), 1e-11);
    }
    corners.pop_back();  // A small step takes the point straight behind into sight of some models.
    Check(corners);
    corners.push_back(CornerAt({0, 0, -1}));
  }
}

// The readout takes from no time to more segments than are evaluated together, in either direction.
TEST_P(Frames, RollThroughAnyNumberOfSegments) {
  std::vector<cts_corner> corners = Corners(37);
  corners[4].pixel[0] += 40;
  corners.insert(corners.begin() + 19, 2, CornerAt({0, 0, -1}));
  const auto [top, bottom] = std::minmax_element(
      corners.begin(), corners.end(),
      [](const cts_corner &a, const cts_corner &b) { return a.pixel[1] < b.pixel[1]; });
  const double segment_s = 1e-9 * static_cast<double>(stage_.Time(4) - stage_.Time(3));
  const double segment_a_frame = segment_s / (bottom->pixel[1] - top->pixel[1]);
  cts_camera &camera = stage_.camera;
  camera.line_delay = &stage_.line_delay;
  camera.max_line_delay = 5 * segment_a_frame;
  camera.reference_row = 0.5 * (top->pixel[1] + bottom->pixel[1]);
  camera.loss = {CTS_LOSS_CAUCHY, 2};
  for (const double segments : {0.0, 0.3, 1.0, -1.0, 2.5, 4.5}) {
    SCOPED_TRACE(segments);
    stage_.line_delay = segments * segment_a_frame;
    camera.free_intrinsics = segments > 0;
    ExpectMatchesTwin([&] { return MakeFrame(corners, CTS_FRAME_PLAIN); });

    const Cost cost = MakeFrame(corners, CTS_FRAME_PLAIN);
    const Linearization all(cost.get());
    std::vector<double> alone(2 * corners.size());
    ASSERT_TRUE(cost->evaluate(cost.get(), all.parameters, alone.data(), nullptr));
    EXPECT_TRUE(Near(all.residuals, alone, 1e-12));
  }
}

TEST_P(Frames, HaveCauchysLossToRoundingAtAnyError) {
  const std::vector<cts_corner> corners = Corners(4);
  const std::vector<double> r = Residuals(MakeFrame(corners, CTS_FRAME_PLAIN));
  for (int step = -200; step <= 200; ++step) {
    const double scale = std::pow(1.2, step), scale2 = scale * scale;
    stage_.camera.loss = {CTS_LOSS_CAUCHY, scale};
    const std::vector<double> soft = Residuals(MakeFrame(corners, CTS_FRAME_PLAIN));
    for (size_t i = 0; i < r.size(); i += 2) {
      const double loss = scale2 * std::log1p(SquaredNorm({r[i], r[i + 1]}) / scale2);
      EXPECT_NEAR(SquaredNorm({soft[i], soft[i + 1]}) / loss, 1, 2e-15) << scale;
    }
  }
}

TEST_P(Frames, HaveTheRowsOfSinglePoints) {
  std::vector<cts_corner> corners = Corners(1);
  const auto make_point = [&] {
    return Make<Cost>(cts_projection_cost, stage_.spline, &stage_.camera, stage_.Time(),
                      corners[0].point, corners[0].pixel);
  };
  ExpectMatchesTwin(make_point);
  EXPECT_TRUE(MatchesDifferences(make_point()));
  EXPECT_TRUE(Near(Residuals(make_point()), Residuals(MakeFrame(corners, CTS_FRAME_PLAIN)), 1e-12));
}

INSTANTIATE_TEST_SUITE_P(All, Frames,
                         testing::Combine(testing::Range(0, CTS_CAMERA_RATIONAL + 1),
                                          testing::ValuesIn(InstructionSets())));

}  // namespace
}  // namespace test
