// Every residual's Jacobians, on each instruction set, against its twin and central differences.
#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "tests/support/fixtures.h"

namespace test {
namespace {

// A residual, a kind of spline that has what it reads, and an instruction set.
using Pairing = std::tuple<std::string, cts_kind, cts_isa>;

std::vector<Pairing> Pairings() {
  std::vector<Pairing> pairings;
  for (const catalog_entry &c : Catalog()) {
    for (const cts_kind kind : kKinds) {
      for (const cts_isa isa : InstructionSets()) {
        if (catalog_runs_on(&c, kind)) pairings.emplace_back(c.name, kind, isa);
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

  // Whether a clock moves its instant, even if the testbed's sensors have no time offset.
  static bool Moves() {
    Testbed bed(Options());
    const Cost cost = MakeCost(bed, bed.Time());
    return cost->blocks[cost->block_count - 1].manifold == CTS_MANIFOLD_INTERVAL;
  }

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

  static testbed_options Options(int order = 5, double knot_angle = 0.3) {
    return OfKind(Kind(), TestbedOptions(order, knot_angle, std::get<2>(GetParam())));
  }

  static Cost MakeCost(Testbed &bed, int64_t t_ns, const std::string &name = Name()) {
    return bed.MakeCost(name, t_ns);
  }

  // Compressed rows have no derivative; they must stand for the plain ones instead.
  static void Check(Testbed &bed, int64_t t_ns) {
    ExpectMatchesTwin([&] { return MakeCost(bed, t_ns); });
    if (Name() == "compressed_frame") {
      EXPECT_TRUE(Agrees(MakeCost(bed, t_ns), MakeCost(bed, t_ns, "plain_frame")));
    } else {
      EXPECT_TRUE(MatchesDifferences(MakeCost(bed, t_ns)));
    }
  }
};

TEST_P(Jacobians, AtEveryOrder) {
  for (int order = CTS_MIN_ORDER; order <= CTS_MAX_ORDER; order += Step()) {
    SCOPED_TRACE(order);
    Testbed bed(Options(order, order % 2 == 0 ? 0.05 : 1.5));
    Check(bed, bed.Time());
  }
}

TEST_P(Jacobians, AtEveryKnotAngle) {
  for (const double angle :
       {0.0, 1e-12, 1e-9, 0.99e-5, 1.01e-5, 1.99e-5, 2.01e-5, 1e-2, kSeriesThreshold - 1e-9,
        kSeriesThreshold + 1e-9, 1.0, 3.0, kPi - 1e-4, 4.0}) {
    for (int order = 4; order <= 6; order += Step()) {
      SCOPED_TRACE(testing::Message() << "angle " << angle << ", order " << order);
      Testbed bed(Options(order, angle));
      Check(bed, bed.Time());
    }
  }
}

// Too close to the cut at pi for central differences.
TEST_P(Jacobians, AHairFromPi) {
  for (const double angle : {kPi - 1e-10, kPi + 1e-10}) {
    Testbed bed(Options(5, angle));
    EXPECT_TRUE(Linearization(MakeCost(bed, bed.Time()).get()).ok);
    ExpectMatchesTwin([&] { return MakeCost(bed, bed.Time()); });
  }
}

TEST_P(Jacobians, WithSmallAndLargeAnglesInOneSegment) {
  Testbed bed(Options(7, 2.0));
  std::copy_n(bed.knots[4], 4, bed.knots[5]);
  std::copy_n(bed.knots[7], 4, bed.knots[8]);
  std::copy_n(bed.knots[7], 4, bed.knots[9]);
  Check(bed, bed.Time());
}

TEST_P(Jacobians, AtSegmentEnds) {
  // A clock moves these to either side, where low orders have a kink; Timing tests them there.
  const bool moves = Moves();
  for (const int order : {moves ? 4 : 2, 5, Step() > 1 ? 6 : 16}) {
    Testbed bed(Options(order));
    const int first = moves ? TESTBED_MARGIN : 0;
    for (const int64_t t_ns : {bed.Time(first, 0), bed.Time(3, 0) - 1, bed.Time(3, 0),
                               bed.Time(3, 0) + 1, bed.Time(TESTBED_SEGMENTS - first, 0)}) {
      SCOPED_TRACE(testing::Message() << "order " << order << " at " << t_ns);
      Check(bed, t_ns);
    }
  }
}

TEST_P(Jacobians, OnUnevenSegments) {
  for (const int order : {2, 4, 7}) {
    testbed_options options = Options(order);
    options.uneven = true;
    Testbed bed(options);
    Check(bed, bed.Time());
  }
}

TEST_P(Jacobians, WithATimeOffset) {
  testbed_options options = Options(6);
  options.time_offset = true;
  for (const bool uneven : {false, true}) {
    options.uneven = uneven;
    options.whole_poses = uneven && (Kind() == CTS_KIND_SPLIT || Kind() == CTS_KIND_SE3);
    Testbed bed(options);
    for (const double offset : {-0.06, 0.013, 0.075}) {  // Each in another segment.
      bed.offset_seconds = offset;
      Check(bed, bed.Time());
    }
  }
}

TEST_P(Jacobians, MatchTheProductRule) {
  for (const int order : {3, 5}) {
    Testbed bed(Options(order, 1));
    ExpectMatchesTwin([&] { return MakeCost(bed, bed.Time()); }, CTS_JACOBIANS_PRODUCT_RULE);
  }
}

TEST_P(Jacobians, WithNegatedAndNonUnitQuaternions) {
  for (const int order : Orders(6)) {
    SCOPED_TRACE(order);
    for (const double angle : {0.0, 0.05, 2.0}) {
      Testbed bed(Options(order, angle));
      const Cost cost = MakeCost(bed, bed.Time());
      const std::vector<double> before = Residuals(cost);
      const double factors[] = {-1, 3.7, -0.2, 1, 0.5};
      for (int i = 0; i < 4; ++i) {
        for (int knot = 0; HasQuaternions() && knot < TESTBED_MAX_KNOTS; ++knot)
          bed.knots[knot][i] *= factors[knot % 5];
        bed.extrinsic[i] *= -1.9;
      }
      EXPECT_TRUE(Near(Residuals(cost), before, 1e-9));
      Check(bed, bed.Time());
    }
  }
}

TEST_P(Jacobians, InEveryLayout) {
  for (const int order : Orders(5)) {
    SCOPED_TRACE(order);
    Testbed usual(Options(order));
    const Cost usual_cost = MakeCost(usual, usual.Time());
    for (int bits = 0; bits < (Kind() == CTS_KIND_SPLIT || Kind() == CTS_KIND_SE3 ? 8 : 4);
         ++bits) {
      SCOPED_TRACE(bits);
      testbed_options options = Options(order);
      options.layout = {(bits & 1) != 0, (bits & 2) != 0, false};
      options.whole_poses = (bits & 4) != 0;
      Testbed bed(options);
      const Cost cost = MakeCost(bed, bed.Time());
      EXPECT_TRUE(Near(Residuals(cost), Residuals(usual_cost), 1e-9));
      Check(bed, bed.Time());
    }
  }
}

// Keyframes take that form too, but the knots keep theirs.
TEST_P(Jacobians, WithAnAngleAxisExtrinsic) {
  for (int bits = 0; bits < (Kind() == CTS_KIND_SPLIT || Kind() == CTS_KIND_SE3 ? 4 : 2); ++bits) {
    SCOPED_TRACE(bits);
    testbed_options options = Options();
    options.layout = {false, (bits & 1) != 0, true};
    options.whole_poses = (bits & 2) != 0;
    Testbed usual(Options()), bed(options);
    EXPECT_TRUE(
        Near(Residuals(MakeCost(bed, bed.Time())), Residuals(MakeCost(usual, usual.Time())), 1e-9));
    Check(bed, bed.Time());
  }
}

// The last round leaves out all of them.
TEST_P(Jacobians, WithEachParameterLeftOut) {
  for (size_t left_out = 0, count = 0; left_out <= count; ++left_out) {
    SCOPED_TRACE(left_out);
    Testbed bed(Options());
    std::vector<double **> parameters = {
        &bed.imu.gyro_bias,          &bed.imu.accel_bias,        &bed.imu.gravity,
        &bed.full_imu.gravity,       &bed.full_imu.gyro_scale,   &bed.full_imu.accel_scale,
        &bed.full_imu.g_sensitivity, &bed.direction_sensor.bias, &bed.vehicle.steering_offset,
        &bed.vehicle.speed_scale};
    for (cts_pose_blocks *extrinsic :
         {&bed.full_imu.T_body_imu, &bed.pose_sensor.T_body_sensor, &bed.camera.T_body_camera,
          &bed.vehicle.T_body_vehicle, &bed.direction_sensor.T_body_sensor,
          &bed.point_sensor.T_body_sensor}) {
      parameters.insert(parameters.end(), {&extrinsic->rotation, &extrinsic->position});
    }
    count = parameters.size();
    const int block_count = MakeCost(bed, bed.Time())->block_count;
    for (size_t i = 0; i < count; ++i) {
      if (i == left_out || left_out == count) *parameters[i] = nullptr;
    }
    bed.camera.free_intrinsics = left_out % 2 == 0;
    if (MakeCost(bed, bed.Time())->block_count < block_count) Check(bed, bed.Time());
  }
}

TEST_P(Jacobians, WithEachBlockNullInTurn) {
  for (const int order : Orders(6)) {
    SCOPED_TRACE(order);
    Testbed bed(Options(order));
    const Cost cost = MakeCost(bed, bed.Time());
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
    Testbed bed(Options(order));
    const Cost cost = MakeCost(bed, bed.Time());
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
    Testbed bed(Options(order));
    const Cost cost = MakeCost(bed, bed.Time());
    const std::vector<double> sound = Linearization(cost.get()).Outputs();
    for (int b = 0; b < cost->block_count; ++b) {
      const cts_block &block = cost->blocks[b];
      const std::vector<double> saved(block.values, block.values + block.size);
      block.values[block.size - 1] = NAN;
      // Knots that a clock could reach, but does not, may hold anything.
      const Linearization spoilt(cost.get());
      const std::vector<double> outputs = spoilt.Outputs();
      const bool unread = outputs == sound && Moves();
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

}  // namespace
}  // namespace test
