// Every residual's Jacobians, on each instruction set, against its twin and central differences.
#include <algorithm>
#include <cmath>
#include <functional>
#include <tuple>

#include "tests/support/fixtures.h"

namespace test {
namespace {

// Where the series change from few terms to many: twice atan(0.1).
const double kThreshold = 2 * std::atan(0.1);

std::vector<std::string> CaseNames() {
  std::vector<std::string> names;
  for (const ab_case *c = ab_cases; c->name != nullptr; ++c) names.emplace_back(c->name);
  return names;
}

// A build without Ceres has no twins, and checks against central differences alone.
void ExpectMatchesTwin([[maybe_unused]] const std::function<Cost()> &make) {
#ifdef CTSPLINE_WITH_CERES
  const Cost cost = make();
  const Cost twin = Make<Cost>(cts_cost_through_ceres, make().release(), CTS_JACOBIANS_AUTODIFF);
  EXPECT_TRUE(Agrees(cost, twin));
#endif
}

class Jacobians : public testing::TestWithParam<std::tuple<std::string, cts_isa>> {
 protected:
  static const std::string &Name() { return std::get<0>(GetParam()); }

  static ab_stage_options Options(int order = 5, double knot_angle = 0.3) {
    return StageOptions(order, knot_angle, std::get<1>(GetParam()));
  }

  static Cost MakeCost(Stage &stage, int64_t t_ns, const std::string &name = Name()) {
    stage.landmarks_made = 0;
    return stage.MakeCost(*case_named(name.c_str()), t_ns);
  }

  // Compressed rows have no derivative; they must stand for the plain ones instead.
  static void Check(Stage &stage, int64_t t_ns) {
    ExpectMatchesTwin([&] { return MakeCost(stage, t_ns); });
    if (Name() == "compressed_frame") {
      EXPECT_TRUE(Agrees(MakeCost(stage, t_ns), MakeCost(stage, t_ns, "plain_frame")));
    } else {
      EXPECT_TRUE(MatchesDifferences(MakeCost(stage, t_ns)));
    }
  }
};

TEST_P(Jacobians, AtEveryOrder) {
  for (int order = CTS_MIN_ORDER; order <= CTS_MAX_ORDER; ++order) {
    SCOPED_TRACE(order);
    Stage stage(Options(order, order % 2 == 0 ? 0.05 : 1.5));
    Check(stage, stage.Time());
  }
}

TEST_P(Jacobians, AtEveryKnotAngle) {
  for (const double angle : {0.0, 1e-12, 1e-9, 0.99e-5, 1.01e-5, 1.99e-5, 2.01e-5, 1e-2,
                             kThreshold - 1e-9, kThreshold + 1e-9, 1.0, 3.0, kPi - 1e-4, 4.0}) {
    for (const int order : {4, 5, 6}) {
      SCOPED_TRACE(testing::Message() << "angle " << angle << ", order " << order);
      Stage stage(Options(order, angle));
      Check(stage, stage.Time());
    }
  }
}

// Too close to the cut at pi for central differences.
TEST_P(Jacobians, AHairFromPi) {
  for (const double angle : {kPi - 1e-10, kPi + 1e-10}) {
    Stage stage(Options(5, angle));
    EXPECT_TRUE(Linearization(MakeCost(stage, stage.Time()).get()).ok);
    ExpectMatchesTwin([&] { return MakeCost(stage, stage.Time()); });
  }
}

TEST_P(Jacobians, WithSmallAndLargeAnglesInOneSegment) {
  Stage stage(Options(7, 2.0));
  std::copy_n(stage.knots[4], 4, stage.knots[5]);
  std::copy_n(stage.knots[7], 4, stage.knots[8]);
  std::copy_n(stage.knots[7], 4, stage.knots[9]);
  Check(stage, stage.Time());
}

TEST_P(Jacobians, WithAMeasuredPoseAtEveryAngle) {
  Stage stage(Options());
  for (const double angle : {0.0, 1e-12, kThreshold - 1e-9, kThreshold + 1e-9, 2.0, kPi - 1e-4}) {
    SCOPED_TRACE(angle);
    stage.pose_error = angle;
    Check(stage, stage.Time());
  }
}

TEST_P(Jacobians, AtSegmentEnds) {
  for (const int order : {2, 5, 16}) {
    Stage stage(Options(order));
    for (const int64_t t_ns : {stage.Time(0, 0), stage.Time(2, 0) - 1, stage.Time(2, 0),
                               stage.Time(2, 0) + 1, stage.Time(STAGE_SEGMENTS, 0)}) {
      SCOPED_TRACE(testing::Message() << "order " << order << " at " << t_ns);
      Check(stage, t_ns);
    }
  }
}

TEST_P(Jacobians, WithNegatedAndNonUnitQuaternions) {
  for (const double angle : {0.0, 0.05, 2.0}) {
    Stage stage(Options(6, angle));
    const Cost cost = MakeCost(stage, stage.Time());
    const std::vector<double> before = Linearization(cost.get()).Residuals();
    const double factors[] = {-1, 3.7, -0.2, 1, 0.5};
    for (int i = 0; i < 4; ++i) {
      for (int knot = 0; knot < STAGE_MAX_KNOTS; ++knot) stage.knots[knot][i] *= factors[knot % 5];
      stage.extrinsic[i] *= -1.9;
    }
    EXPECT_TRUE(Near(Linearization(cost.get()).residuals, before, 1e-9));
    Check(stage, stage.Time());
  }
}

TEST_P(Jacobians, InEveryLayout) {
  Stage usual(Options());
  const Cost usual_cost = MakeCost(usual, usual.Time());
  for (int bits = 0; bits < 8; ++bits) {
    SCOPED_TRACE(bits);
    ab_stage_options options = Options();
    options.layout = {(bits & 1) != 0, (bits & 2) != 0};
    options.whole_poses = (bits & 4) != 0;
    Stage stage(options);
    const Cost cost = MakeCost(stage, stage.Time());
    EXPECT_TRUE(Near(Linearization(cost.get()).residuals,
                     Linearization(usual_cost.get()).Residuals(), 1e-9));
    Check(stage, stage.Time());
  }
}

TEST_P(Jacobians, WithEachParameterLeftOut) {
  for (size_t left_out = 0; left_out <= 12; ++left_out) {
    SCOPED_TRACE(left_out);
    Stage stage(Options());
    double *unused = nullptr;
    double **parameters[] = {&stage.imu.gyro_bias,
                             &stage.imu.accel_bias,
                             &stage.imu.gravity,
                             &stage.pose_sensor.T_body_sensor.rotation,
                             &stage.pose_sensor.T_body_sensor.position,
                             &stage.camera.T_body_camera.rotation,
                             &stage.camera.T_body_camera.position,
                             &stage.vehicle.T_body_vehicle.rotation,
                             &stage.vehicle.T_body_vehicle.position,
                             &stage.vehicle.steering_offset,
                             &stage.vehicle.speed_scale,
                             &unused};
    const int block_count = MakeCost(stage, stage.Time())->block_count;
    for (size_t i = 0; i < std::size(parameters); ++i) {
      if (i == left_out || left_out == std::size(parameters)) *parameters[i] = nullptr;
    }
    stage.camera.free_intrinsics = left_out + 1 < std::size(parameters);
    if (MakeCost(stage, stage.Time())->block_count < block_count) Check(stage, stage.Time());
  }
}

TEST_P(Jacobians, WithEachBlockNullInTurn) {
  Stage stage(Options(6));
  const Cost cost = MakeCost(stage, stage.Time());
  const Linearization full(cost.get());
  ASSERT_TRUE(full.ok);
  for (int skipped = 0; skipped < cost->block_count; ++skipped) {
    const Linearization partial(cost.get());
    std::fill_n(partial.residuals, partial.output_count, 7.0);
    std::vector<double> expected = full.Outputs();
    std::fill_n(expected.begin() + (partial.jacobians[skipped] - partial.residuals),
                cost->residual_count * cost->blocks[skipped].size, 7.0);
    partial.jacobians[skipped] = nullptr;
    EXPECT_TRUE(linearize(&partial));
    EXPECT_EQ(partial.Outputs(), expected) << "block " << skipped;
  }
  std::vector<double> residuals(full.Residuals().size(), NAN);
  EXPECT_TRUE(cost->evaluate(cost.get(), full.parameters, residuals.data(), nullptr));
  EXPECT_TRUE(Near(residuals.data(), full.Residuals(), 1e-11));
}

// Each block gets an allocation of its own, so that AddressSanitizer sees any overrun.
TEST_P(Jacobians, StayInsideTheirBlocks) {
  Stage stage(Options());
  const Cost cost = MakeCost(stage, stage.Time());
  const Linearization full(cost.get());
  std::vector<std::vector<double>> values, outputs;
  std::vector<double *> parameters, jacobians;
  for (int b = 0; b < cost->block_count; ++b) {
    const cts_block &block = cost->blocks[b];
    parameters.push_back(values.emplace_back(block.values, block.values + block.size).data());
    jacobians.push_back(outputs.emplace_back(cost->residual_count * block.size).data());
  }
  std::vector<double> residuals(full.Residuals().size());
  ASSERT_TRUE(cost->evaluate(cost.get(), parameters.data(), residuals.data(), jacobians.data()));
  for (size_t b = 0; b < outputs.size(); ++b) EXPECT_TRUE(Near(full.jacobians[b], outputs[b], 0));
}

TEST_P(Jacobians, FailOnANanInAnyBlockOrAZeroQuaternion) {
  Stage stage(Options());
  const Cost cost = MakeCost(stage, stage.Time());
  for (int b = 0; b < cost->block_count; ++b) {
    const cts_block &block = cost->blocks[b];
    const std::vector<double> saved(block.values, block.values + block.size);
    block.values[block.size - 1] = NAN;
    EXPECT_FALSE(Linearization(cost.get()).ok) << block.name;
    std::fill_n(block.values, block.size, 0.0);
    if (block.manifold == CTS_MANIFOLD_XYZW) {
      EXPECT_FALSE(Linearization(cost.get()).ok) << block.name;
    }
    std::copy(saved.begin(), saved.end(), block.values);
  }
}

INSTANTIATE_TEST_SUITE_P(All, Jacobians,
                         testing::Combine(testing::ValuesIn(CaseNames()),
                                          testing::ValuesIn(InstructionSets())),
                         [](const auto &each) {
                           const bool portable = std::get<1>(each.param) == CTS_ISA_PORTABLE;
                           return std::get<0>(each.param) + (portable ? "_portable" : "_avx2");
                         });

// Frames of every model, size, loss and kind of intrinsics.
class Frames : public testing::TestWithParam<std::tuple<int, cts_isa>> {
 protected:
  Frames() : stage_(Options()) {}

  static ab_stage_options Options() {
    ab_stage_options options = StageOptions(5, 0.3, std::get<1>(GetParam()));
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

  Stage stage_;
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

TEST_P(Frames, GiveZerosForPointsOutOfSight) {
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
  const std::vector<double> r =
      Linearization(MakeFrame(corners, CTS_FRAME_PLAIN).get()).Residuals();
  for (const cts_loss_type type : {CTS_LOSS_HUBER, CTS_LOSS_CAUCHY}) {
    stage_.camera.loss = {type, 2};
    const std::vector<double> soft =
        Linearization(MakeFrame(corners, CTS_FRAME_PLAIN).get()).Residuals();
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

TEST_P(Frames, HaveTheRowsOfSinglePoints) {
  std::vector<cts_corner> corners = Corners(1);
  const auto make_point = [&] {
    return Make<Cost>(cts_projection_cost, stage_.spline, &stage_.camera, stage_.Time(),
                      corners[0].point, corners[0].pixel);
  };
  ExpectMatchesTwin(make_point);
  EXPECT_TRUE(MatchesDifferences(make_point()));
  EXPECT_TRUE(Near(Linearization(make_point().get()).residuals,
                   Linearization(MakeFrame(corners, CTS_FRAME_PLAIN).get()).Residuals(), 1e-12));
}

INSTANTIATE_TEST_SUITE_P(All, Frames,
                         testing::Combine(testing::Range(0, CTS_CAMERA_FOV + 1),
                                          testing::ValuesIn(InstructionSets())));

}  // namespace
}  // namespace test
