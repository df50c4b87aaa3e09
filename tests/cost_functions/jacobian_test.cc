// Every residual's Jacobians, on each instruction set, against its twin and central differences.
#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "tests/support/fixtures.h"

namespace test {
namespace {

// Where the series change from few terms to many: twice atan(0.1).
const double kThreshold = 2 * std::atan(0.1);

// A residual, a kind of spline that has what it reads, and an instruction set.
using Pairing = std::tuple<std::string, cts_kind, cts_isa>;

std::vector<Pairing> Pairings() {
  std::vector<Pairing> pairings;
  for (const ab_case *c = ab_cases; c->name != nullptr; ++c) {
    for (const cts_kind kind : kKinds) {
      for (const cts_isa isa : InstructionSets()) {
        if (case_fits(c, kind)) pairings.emplace_back(c->name, kind, isa);
      }
    }
  }
  return pairings;
}

class Jacobians : public testing::TestWithParam<Pairing> {
 protected:
  static const std::string &Name() { return std::get<0>(GetParam()); }
  static cts_kind Kind() { return std::get<1>(GetParam()); }
  static bool HasQuaternions() {
    return Kind() != CTS_KIND_AXIS_ANGLE && Kind() != CTS_KIND_VECTOR;
  }
  static bool IsOneOf(const std::set<std::string> &names) { return names.count(Name()) > 0; }

  // Whether a clock moves its instant, even if the stage's sensors have no time offset.
  static bool Moves() { return IsOneOf({"timed_pose", "rolling_frame", "rolling_inverse_depth"}); }

  // These repeat one kernel at many instants, so they take the long sweeps in longer steps.
  static int Step() {
    return IsOneOf({"smoothness", "bicycle_interval", "euler", "sweep", "rolling_frame"}) ? 7 : 1;
  }

  // `usual`, or each order for which the residual has a tuned copy and one for which it has none.
  static std::vector<int> Orders(int usual) {
    const bool tuned =
        IsOneOf({"gyro", "accelerometer", "pose", "body_pose", "fixed_lens_projection"});
    return tuned ? std::vector{4, 5, 6, 9} : std::vector{usual};
  }

  static ab_stage_options Options(int order = 5, double knot_angle = 0.3) {
    ab_stage_options options = StageOptions(order, knot_angle, std::get<2>(GetParam()));
    options.kind = Kind();
    return options;
  }

  static Cost MakeCost(Stage &stage, int64_t t_ns, const std::string &name = Name()) {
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
  for (int order = CTS_MIN_ORDER; order <= CTS_MAX_ORDER; order += Step()) {
    SCOPED_TRACE(order);
    Stage stage(Options(order, order % 2 == 0 ? 0.05 : 1.5));
    Check(stage, stage.Time());
  }
}

TEST_P(Jacobians, AtEveryKnotAngle) {
  for (const double angle : {0.0, 1e-12, 1e-9, 0.99e-5, 1.01e-5, 1.99e-5, 2.01e-5, 1e-2,
                             kThreshold - 1e-9, kThreshold + 1e-9, 1.0, 3.0, kPi - 1e-4, 4.0}) {
    for (int order = 4; order <= 6; order += Step()) {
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

TEST_P(Jacobians, AtSegmentEnds) {
  // A clock moves these to either side, where low orders have a kink; Timing tests them there.
  const bool moves = Moves();
  for (const int order : {moves ? 4 : 2, 5, Step() > 1 ? 6 : 16}) {
    Stage stage(Options(order));
    const int first = moves ? STAGE_MARGIN : 0;
    for (const int64_t t_ns : {stage.Time(first, 0), stage.Time(3, 0) - 1, stage.Time(3, 0),
                               stage.Time(3, 0) + 1, stage.Time(STAGE_SEGMENTS - first, 0)}) {
      SCOPED_TRACE(testing::Message() << "order " << order << " at " << t_ns);
      Check(stage, t_ns);
    }
  }
}

TEST_P(Jacobians, OnUnevenSegments) {
  for (const int order : {2, 4, 7}) {
    ab_stage_options options = Options(order);
    options.uneven = true;
    Stage stage(options);
    Check(stage, stage.Time());
  }
}

TEST_P(Jacobians, WithATimeOffset) {
  ab_stage_options options = Options(6);
  options.time_offset = true;
  for (const bool uneven : {false, true}) {
    options.uneven = uneven;
    options.whole_poses = uneven && (Kind() == CTS_KIND_SPLIT || Kind() == CTS_KIND_SE3);
    Stage stage(options);
    for (const double offset : {-0.06, 0.013, 0.075}) {  // Each in another segment.
      stage.offset_seconds = offset;
      Check(stage, stage.Time());
    }
  }
}

TEST_P(Jacobians, MatchTheProductRule) {
  for (const int order : {3, 5}) {
    Stage stage(Options(order, 1));
    ExpectMatchesTwin([&] { return MakeCost(stage, stage.Time()); }, CTS_JACOBIANS_PRODUCT_RULE);
  }
}

TEST_P(Jacobians, WithNegatedAndNonUnitQuaternions) {
  for (const int order : Orders(6)) {
    SCOPED_TRACE(order);
    for (const double angle : {0.0, 0.05, 2.0}) {
      Stage stage(Options(order, angle));
      const Cost cost = MakeCost(stage, stage.Time());
      const std::vector<double> before = Linearization(cost.get()).Residuals();
      const double factors[] = {-1, 3.7, -0.2, 1, 0.5};
      for (int i = 0; i < 4; ++i) {
        for (int knot = 0; HasQuaternions() && knot < STAGE_MAX_KNOTS; ++knot)
          stage.knots[knot][i] *= factors[knot % 5];
        stage.extrinsic[i] *= -1.9;
      }
      EXPECT_TRUE(Near(Linearization(cost.get()).residuals, before, 1e-9));
      Check(stage, stage.Time());
    }
  }
}

TEST_P(Jacobians, InEveryLayout) {
  for (const int order : Orders(5)) {
    SCOPED_TRACE(order);
    Stage usual(Options(order));
    const Cost usual_cost = MakeCost(usual, usual.Time());
    for (int bits = 0; bits < (Kind() == CTS_KIND_SPLIT || Kind() == CTS_KIND_SE3 ? 8 : 4);
         ++bits) {
      SCOPED_TRACE(bits);
      ab_stage_options options = Options(order);
      options.layout = {(bits & 1) != 0, (bits & 2) != 0, false};
      options.whole_poses = (bits & 4) != 0;
      Stage stage(options);
      const Cost cost = MakeCost(stage, stage.Time());
      EXPECT_TRUE(Near(Linearization(cost.get()).residuals,
                       Linearization(usual_cost.get()).Residuals(), 1e-9));
      Check(stage, stage.Time());
    }
  }
}

// Keyframes take that form too, but the knots keep theirs.
TEST_P(Jacobians, WithAnAngleAxisExtrinsic) {
  for (int bits = 0; bits < (Kind() == CTS_KIND_SPLIT || Kind() == CTS_KIND_SE3 ? 4 : 2); ++bits) {
    SCOPED_TRACE(bits);
    ab_stage_options options = Options();
    options.layout = {false, (bits & 1) != 0, true};
    options.whole_poses = (bits & 2) != 0;
    Stage usual(Options()), stage(options);
    EXPECT_TRUE(Near(Linearization(MakeCost(stage, stage.Time()).get()).residuals,
                     Linearization(MakeCost(usual, usual.Time()).get()).Residuals(), 1e-9));
    Check(stage, stage.Time());
  }
}

// The last round leaves out all of them.
TEST_P(Jacobians, WithEachParameterLeftOut) {
  for (size_t left_out = 0, count = 0; left_out <= count; ++left_out) {
    SCOPED_TRACE(left_out);
    Stage stage(Options());
    std::vector<double **> parameters = {
        &stage.imu.gyro_bias,          &stage.imu.accel_bias,        &stage.imu.gravity,
        &stage.full_imu.gravity,       &stage.full_imu.gyro_scale,   &stage.full_imu.accel_scale,
        &stage.full_imu.g_sensitivity, &stage.direction_sensor.bias, &stage.vehicle.steering_offset,
        &stage.vehicle.speed_scale};
    for (cts_pose_blocks *extrinsic :
         {&stage.full_imu.T_body_imu, &stage.pose_sensor.T_body_sensor, &stage.camera.T_body_camera,
          &stage.vehicle.T_body_vehicle, &stage.direction_sensor.T_body_sensor,
          &stage.point_sensor.T_body_sensor}) {
      parameters.insert(parameters.end(), {&extrinsic->rotation, &extrinsic->position});
    }
    count = parameters.size();
    const int block_count = MakeCost(stage, stage.Time())->block_count;
    for (size_t i = 0; i < count; ++i) {
      if (i == left_out || left_out == count) *parameters[i] = nullptr;
    }
    stage.camera.free_intrinsics = left_out % 2 == 0;
    if (MakeCost(stage, stage.Time())->block_count < block_count) Check(stage, stage.Time());
  }
}

TEST_P(Jacobians, WithEachBlockNullInTurn) {
  for (const int order : Orders(6)) {
    SCOPED_TRACE(order);
    Stage stage(Options(order));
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
}

// Each block gets an allocation of its own, so that AddressSanitizer sees any overrun.
TEST_P(Jacobians, StayInsideTheirBlocks) {
  for (const int order : Orders(5)) {
    SCOPED_TRACE(order);
    Stage stage(Options(order));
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
}

TEST_P(Jacobians, FailOnANanInAnyBlockOrAZeroQuaternion) {
  for (const int order : Orders(5)) {
    SCOPED_TRACE(order);
    Stage stage(Options(order));
    const Cost cost = MakeCost(stage, stage.Time());
    const std::vector<double> sound = Linearization(cost.get()).Outputs();
    for (int b = 0; b < cost->block_count; ++b) {
      const cts_block &block = cost->blocks[b];
      const std::vector<double> saved(block.values, block.values + block.size);
      block.values[block.size - 1] = NAN;
      // Knots that a clock could reach, but does not, may hold anything.
      const Linearization spoilt(cost.get());
      const std::vector<double> outputs = spoilt.Outputs();
      const bool unread = Moves() && outputs == sound;
      EXPECT_TRUE(!spoilt.ok || unread) << block.name;
      std::fill_n(block.values, block.size, 0.0);
      if (block.manifold == CTS_MANIFOLD_XYZW && !unread) {
        EXPECT_FALSE(Linearization(cost.get()).ok) << block.name;
      }
      std::copy(saved.begin(), saved.end(), block.values);
    }
  }
}

std::string NameOf(const testing::TestParamInfo<Pairing> &each) {
  const char *const kinds[] = {"_split", "_se3", "_axis_angle", "_so3", "_vector"};
  const auto &[name, kind, isa] = each.param;
  return name + kinds[kind] + (isa == CTS_ISA_PORTABLE ? "_portable" : "_avx2");
}

INSTANTIATE_TEST_SUITE_P(All, Jacobians, testing::ValuesIn(Pairings()), NameOf);

// What only some residuals can vary, on every kind with a pose.
class Variants : public testing::TestWithParam<std::tuple<cts_kind, cts_isa>> {
 protected:
  static ab_stage_options Options(int order = 5, double knot_angle = 0.8) {
    ab_stage_options options = StageOptions(order, knot_angle, std::get<1>(GetParam()));
    options.kind = std::get<0>(GetParam());
    return options;
  }

  static void Check(const std::function<Cost()> &make) {
    ExpectMatchesTwin(make);
    EXPECT_TRUE(MatchesDifferences(make()));
  }
};

TEST_P(Variants, AMeasuredPoseAtEveryAngle) {
  Stage stage(Options());
  for (const double angle : {0.0, 1e-12, kThreshold - 1e-9, kThreshold + 1e-9, 2.0, kPi - 1e-4}) {
    stage.pose_error = angle;
    for (const char *name :
         {"pose", "body_pose", "orientation", "relative_pose", "keyframe", "inverse_keyframe"}) {
      SCOPED_TRACE(testing::Message() << name << " at " << angle);
      Check([&] { return stage.MakeCost(*case_named(name), stage.Time()); });
    }
  }
}

// The lengths lie on both sides of where the formulas change, at whole turns and past them.
TEST_P(Variants, RotationVectorsOfEveryLength) {
  ab_stage_options options = Options();
  options.layout.angle_axis = true;
  Stage stage(options);
  for (const double angle : {0.0, 1e-12, 1e-5, 2.999, 3.001, kPi, 5.999, 6.001, 2 * kPi, 40.0}) {
    SCOPED_TRACE(angle);
    noise_direction(&stage.noise, angle, stage.extrinsic);
    double pose[6] = {0, 0, 0, 1, 2, 3};
    noise_direction(&stage.noise, angle, pose);
    for (const bool inverse : {false, true}) {
      const cts_keyframe keyframe = {
          stage.Time(), {nullptr, nullptr, pose, options.layout}, inverse};
      Check([&] {
        return Make<Cost>(cts_keyframe_cost, stage.spline, &stage.pose_sensor, &keyframe);
      });
    }
  }
}

TEST_P(Variants, AnInverseDepthOfEveryModelAndSign) {
  for (int model = CTS_CAMERA_PINHOLE; model <= CTS_CAMERA_FOV; ++model) {
    ab_stage_options options = Options(4, 0.1);
    options.model = static_cast<cts_camera_model>(model);
    Stage stage(options);
    for (const double inverse_depth : {0.5, 0.0, -0.01}) {
      SCOPED_TRACE(testing::Message() << "model " << model << " at " << inverse_depth);
      Check([&] {
        Cost cost = stage.MakeCost(*case_named("inverse_depth"), stage.Time());
        stage.landmarks[0][0] = inverse_depth;
        return cost;
      });
    }
  }
}

// The anchor's row is far from the reference row, so its window is the longer, and may hold the
// other.
TEST_P(Variants, TwoMovingInstantsAtAnyDistance) {
  ab_stage_options options = Options(4, 0.05);
  options.time_offset = true;
  Stage stage(options);
  stage.camera.line_delay = &stage.line_delay;
  const double pixel[2] = {200, 260};
  double inverse_depth = 0.3;
  for (const int apart : {-12, -6, -2, -1, 0, 1, 2, 6, 12}) {
    SCOPED_TRACE(apart);
    const cts_anchor anchor = {stage.Time(20 + apart, 0.7), {0.1, -0.2, 1}, 5000};
    Check([&] {
      return Make<Cost>(cts_inverse_depth_cost, stage.spline, &stage.camera, &anchor,
                        &inverse_depth, stage.Time(20, 0.2), pixel);
    });
  }
}

// The range is from -0.07 to 0.08 s, and the window from -0.137 to 0.163 s.
TEST_P(Variants, AClockBeyondItsRange) {
  ab_stage_options options = Options();
  options.time_offset = true;
  Stage stage(options);
  for (const char *name :
       {"gyro", "acceleration", "plain_frame", "relative_pose", "inverse_depth"}) {
    stage.offset_seconds = 0;
    const auto make = [&] { return stage.MakeCost(*case_named(name), stage.Time()); };
    const Cost cost = make();
#ifdef CTSPLINE_WITH_CERES
    const Cost twin = Make<Cost>(cts_cost_through_ceres, make().release(), CTS_JACOBIANS_AUTODIFF);
#endif
    for (const double offset : {-1e300, -0.148, -0.146, -0.1, 0.12, 0.172, 0.174, 5.0}) {
      SCOPED_TRACE(testing::Message() << name << " at " << offset);
      stage.offset_seconds = offset;
      const bool reached = offset > -0.147 && offset < 0.173;
      EXPECT_EQ(Linearization(cost.get()).ok, reached);
#ifdef CTSPLINE_WITH_CERES
      EXPECT_EQ(Linearization(twin.get()).ok, reached);
      EXPECT_TRUE(!reached || Agrees(cost, twin));
#endif
    }
  }
}

TEST_P(Variants, ABodyPoseUnderAnyWeight) {
  for (const int mixing_entry : {-1, 4, 6 * 5 + 2}) {
    Stage stage(Options());
    stage.pose_sensor.T_body_sensor = {};
    for (int i = 0; i < 36; ++i) {
      if (i / 18 != i % 6 / 3 && i != mixing_entry) stage.sqrt_information[i] = 0;
    }
    Check([&] { return stage.MakeCost(*case_named("pose"), stage.Time()); });
  }
}

TEST_P(Variants, AFixedLensOfEveryModelUnderALoss) {
  for (int model = CTS_CAMERA_PINHOLE; model <= CTS_CAMERA_FOV; ++model) {
    for (const int order : {4, 5, 6}) {
      SCOPED_TRACE(testing::Message() << "model " << model << ", order " << order);
      ab_stage_options options = Options(order);
      options.model = static_cast<cts_camera_model>(model);
      Stage stage(options);
      stage.camera.loss = {CTS_LOSS_CAUCHY, 2};
      Check([&] { return stage.MakeCost(*case_named("fixed_lens_projection"), stage.Time()); });
    }
  }
}

TEST_P(Variants, RatesInAllAxes) {
  ab_stage_options options = Options();
  options.time_offset = true;
  Stage stage(options);
  const double *v = stage.gravity;
  for (const auto function : {cts_velocity_cost, cts_acceleration_cost}) {
    for (const cts_axes axes : {CTS_AXES_BODY, CTS_AXES_WORLD, CTS_AXES_TWIST}) {
      stage.rate_sensor.axes = axes;
      for (const auto &which : {std::vector{v, v}, {v, nullptr}, {nullptr, v}}) {
        Check([&] {
          return Make<Cost>(function, stage.spline, &stage.rate_sensor, stage.Time(), which[0],
                            which[1]);
        });
      }
    }
  }
}

TEST_P(Variants, TwoInstantsAtAnyDistance) {
  for (const bool whole : {false, std::get<0>(GetParam()) != CTS_KIND_AXIS_ANGLE}) {
    ab_stage_options options = Options(4);
    options.whole_poses = whole;
    Stage stage(options);
    for (const int apart : {-9, -4, -3, 0, 1, 3, 4, 5}) {
      SCOPED_TRACE(apart);
      const cts_timed_point a = {stage.Time(10, 0.2), {1, 2, 3}},
                            b = {stage.Time(10 + apart, 0.7), {3, 1, 2}};
      const auto pair = [&] {
        return Make<Cost>(cts_point_pair_cost, stage.spline, &stage.point_sensor, &a, &b);
      };
      EXPECT_EQ(pair()->block_count, (whole ? 1 : 2) * (4 + std::min(std::abs(apart), 4) + 1));
      Check(pair);
      Check([&] {
        return Make<Cost>(cts_relative_pose_cost, stage.spline, &stage.pose_sensor, a.t_ns, b.t_ns,
                          &stage.T_body_sensor);
      });
    }
  }
}

TEST_P(Variants, ARollingShutterWithFreeIntrinsicsAndALoss) {
  ab_stage_options options = Options();
  options.time_offset = true;
  Stage stage(options);
  stage.camera.line_delay = &stage.line_delay;
  stage.camera.loss = {CTS_LOSS_CAUCHY, 2};
  for (const char *name : {"projection", "inverse_depth", "rolling_frame"}) {
    Check([&] { return stage.MakeCost(*case_named(name), stage.Time(3, 0.86)); });
  }
}

TEST_P(Variants, AStackOfAnyCostsUnderTheirLosses) {
  Stage stage(Options());
  stage.imu.loss = {CTS_LOSS_HUBER, 3};
  stage.pose_sensor.loss = {CTS_LOSS_CAUCHY, 0};
  double sum = 0;
  const auto make = [&] {
    std::vector<cts_cost *> terms;
    sum = 0;
    for (const char *name : {"gyro", "pose", "sweep", "accelerometer"}) {
      terms.push_back(
          stage.MakeCost(*case_named(name), stage.Time(3 + static_cast<int>(terms.size())))
              .release());
      const double s = SquaredNorm(Linearization(terms.back()).Residuals());
      const cts_loss_type type = terms.back()->loss.type;
      sum += type == CTS_LOSS_CAUCHY           ? std::log1p(s)
             : type == CTS_LOSS_HUBER && s > 9 ? 6 * std::sqrt(s) - 9
                                               : s;
    }
    return Make<Cost>(cts_cost_stack, terms.data(), terms.size());
  };
  Check(make);
  EXPECT_NEAR(SquaredNorm(Linearization(make().get()).Residuals()) / sum, 1, 1e-13);
}

INSTANTIATE_TEST_SUITE_P(All, Variants,
                         testing::Combine(testing::ValuesIn(kPoseKinds),
                                          testing::ValuesIn(InstructionSets())));

}  // namespace
}  // namespace test
