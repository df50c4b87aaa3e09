// Bad arguments to splines and costs get a status and a message that names them.
#include <algorithm>
#include <cmath>
#include <cstdint>

#include "tests/support/fixtures.h"

namespace test {
namespace {

testing::AssertionResult RefusesSpline(const std::string &words,
                                       const cts_spline_options &options) {
  cts_spline *spline = nullptr;
  return Invalid(words, cts_spline_create, &options, &spline);
}

TEST(SplineArguments, Shape) {
  for (const int order : {-3, 0, 1, 17}) {
    EXPECT_TRUE(RefusesSpline("order is " + std::to_string(order), SplineOptions(order, 10, 100)));
  }
  EXPECT_TRUE(RefusesSpline("spacing is 0", SplineOptions(4, 0, 100)));
  EXPECT_TRUE(RefusesSpline("end_ns", SplineOptions(4, 10, 0)));
  EXPECT_TRUE(RefusesSpline("knots", SplineOptions(4, 1, INT64_MAX)));
  EXPECT_TRUE(RefusesSpline("64 bits", SplineOptions(4, INT64_MAX / 2, 100)));
  cts_spline_options few = SplineOptions(4, 10, 0);
  few.knot_count = 3;
  EXPECT_TRUE(RefusesSpline("3 knots", few));
  cts_spline *spline = nullptr;
  EXPECT_EQ(cts_spline_create(nullptr, &spline, nullptr), CTS_INVALID_ARGUMENT);
}

TEST(SplineArguments, KindsAndTimes) {
  cts_spline_options options = SplineOptions(3, 10, 100);
  options.dimension = 6;
  EXPECT_TRUE(RefusesSpline("only a vector spline", options));
  options.kind = CTS_KIND_VECTOR;
  options.whole_poses = true;
  EXPECT_TRUE(RefusesSpline("a vector spline cannot have knots of 7", options));
  options.approximate_jacobian = true;
  EXPECT_TRUE(RefusesSpline("SE(3) splines of order 2", options));

  const int64_t times[] = {0, 10, 10, 30};
  options = SplineOptions(3, 10, 0);
  options.times_ns = times;
  options.knot_count = 3;
  EXPECT_TRUE(RefusesSpline("takes no start_ns or spacing_ns", options));
  options.spacing_ns = 0;
  EXPECT_TRUE(RefusesSpline("times_ns[2] is not after", options));
}

TEST(SplineArguments, ANewKnotsTime) {
  const int64_t times[] = {0, 10, 30, 60};
  cts_spline_options options = SplineOptions(3, 0, 0);
  options.times_ns = times;
  options.knot_count = 3;
  const Spline spline = MakeSpline(options);
  cts_new_knot knot = {{}, 60};
  EXPECT_TRUE(Invalid("after the spline's last, 60", cts_spline_append, spline.get(), &knot));
  ++knot.time_ns;
  Must(cts_spline_append, spline.get(), &knot);
}

TEST(SplineArguments, Memory) {
  double memory[4][7] = {};
  double *table[4] = {memory[0], memory[1], nullptr, memory[3]};
  cts_spline_options options = SplineOptions(4, 10, 10);
  options.rotations.data = memory[0];
  EXPECT_TRUE(RefusesSpline("those of rotations and positions", options));
  options.rotations = {};
  options.poses.data = memory[0];
  EXPECT_TRUE(RefusesSpline("knot_count", options));
  options.knot_count = 4;
  options.poses.stride = 7;
  EXPECT_TRUE(RefusesSpline("counts bytes", options));
  options.poses = {nullptr, 0, table};
  EXPECT_TRUE(RefusesSpline("entry 2", options));
}

TEST(Spline, ReachesItsEndWithNoKnotToSpare) {
  EXPECT_EQ(cts_spline_describe(MakeSpline(SplineOptions(4, 10, 100)).get()).knot_count, 13U);
  const Spline spline = MakeSpline(SplineOptions(4, 10, 101));
  EXPECT_EQ(cts_spline_describe(spline.get()).knot_count, 14U);
  EXPECT_EQ(cts_spline_describe(spline.get()).end_ns, 110);
  EXPECT_EQ(cts_spline_knot_time(spline.get(), 0), -10);
  EXPECT_TRUE(Near(StateAt(spline.get(), 110).pose.q, {0, 0, 0, 1}, 0));
  EXPECT_EQ(cts_spline_knot(spline.get(), 14).rotation, nullptr);
}

TEST(SplineArguments, KnotsAndQueries) {
  const Spline spline = MakeSpline(SplineOptions(4, kSecond, 2 * kSecond));
  const cts_pose zero = {}, identity = {{0, 0, 0, 1}, {}};
  cts_state state;
  EXPECT_TRUE(Invalid("zero quaternion", cts_spline_set_knot, spline.get(), 0U, &zero));
  EXPECT_TRUE(
      Refuses(CTS_OUT_OF_RANGE, "knot 5", cts_spline_set_knot, spline.get(), 5U, &identity));
  EXPECT_TRUE(Refuses(CTS_OUT_OF_RANGE, "at +2.000000001 s is past the spline's end (+2 s)",
                      cts_spline_state, spline.get(), 2 * kSecond + 1, &state));
  cts_spline_knot(spline.get(), 1).rotation[3] = 0;
  EXPECT_TRUE(
      Invalid("knot's rotation is a zero quaternion", cts_spline_state, spline.get(), 0, &state));
}

void ExpectRefused(Testbed &bed, const std::string &words, const std::vector<std::string> &names) {
  for (const std::string &name : names) {
    cts_cost *cost = nullptr;
    EXPECT_TRUE(Invalid(words, catalog_find(name.c_str())->make, &bed, bed.Time(), &cost)) << name;
    EXPECT_EQ(cost, nullptr);
  }
}

TEST(CostArguments, TimesOutsideTheSpline) {
  for (const catalog_entry &c : Catalog()) {
    Testbed bed(SuitedTo(c));
    const cts_spline_info info = cts_spline_describe(bed.spline);
    cts_cost *cost = nullptr;
    EXPECT_TRUE(Refuses(CTS_OUT_OF_RANGE, "before the spline's start", c.make, &bed,
                        info.start_ns - 1, &cost))
        << c.name;
    EXPECT_TRUE(Refuses(CTS_OUT_OF_RANGE, "past the spline's end (+6.4 s)", c.make, &bed,
                        info.end_ns + 1, &cost))
        << c.name;
  }
  Testbed bed;
  cts_cost *cost = nullptr;
  for (const int64_t t_ns : {INT64_MIN, INT64_MAX}) {
    EXPECT_TRUE(
        Refuses(CTS_OUT_OF_RANGE, "gyro sample", catalog_find("gyro")->make, &bed, t_ns, &cost));
  }
}

// The other tests leave these pairings out. Here each must be refused, and for that reason.
TEST(CostArguments, PairingsThatLackAState) {
  for (const cts_kind kind : kKinds) {
    Testbed bed(OfKind(kind));
    for (const catalog_entry &c : Catalog()) {
      if (catalog_runs_on(&c, kind)) continue;
      cts_cost *cost = nullptr;
      EXPECT_TRUE(Refuses(CTS_UNSUPPORTED, " needs a ", c.make, &bed, bed.Time(), &cost))
          << c.name << " on kind " << kind;
    }
  }
}

TEST(CostArguments, AVectorSplineHasOnlyAPosition) {
  Testbed bed(OfKind(CTS_KIND_VECTOR));
  cts_cost *cost = nullptr;
  EXPECT_TRUE(Refuses(CTS_UNSUPPORTED,
                      "the gyro sample needs a rotation, which a vector spline does not have",
                      catalog_find("gyro")->make, &bed, bed.Time(), &cost));
  bed.pose_sensor.T_body_sensor = {};  // Without a lever arm, a position needs no rotation.
  EXPECT_TRUE(MatchesDifferences(bed.MakeCost("position", bed.Time())));
}

TEST(SplineArguments, AnAngleAxisLayout) {
  cts_spline_options options = SplineOptions(4, 10, 100);
  options.layout.angle_axis = true;
  EXPECT_TRUE(RefusesSpline("choose CTS_KIND_AXIS_ANGLE", options));
  options.kind = CTS_KIND_AXIS_ANGLE;
  for (const bool said : {true, false}) {
    options.layout.angle_axis = said;
    EXPECT_TRUE(cts_spline_knot(MakeSpline(options).get(), 0).layout.angle_axis);
  }
}

TEST(CostArguments, Keyframes) {
  Testbed bed;
  cts_cost *cost = nullptr;
  const auto refused = [&](const std::string &words, cts_pose_blocks pose) {
    const cts_keyframe keyframe = {bed.Time(), pose, false};
    return Invalid(words, cts_keyframe_cost, bed.spline, &bed.pose_sensor, &keyframe, &cost);
  };
  double pose[7] = {};
  const cts_layout angle_axis = {false, false, true};
  EXPECT_TRUE(Invalid("the keyframe is NULL", cts_keyframe_cost, bed.spline, &bed.pose_sensor,
                      nullptr, &cost));
  EXPECT_TRUE(refused("has no position", {pose, nullptr, nullptr, {}}));
  EXPECT_TRUE(refused("has no rotation", {nullptr, pose, nullptr, {}}));
  EXPECT_TRUE(refused("keyframe is given both as a block of 6", {pose, nullptr, pose, angle_axis}));
  EXPECT_TRUE(refused("the keyframe is a zero quaternion", {nullptr, nullptr, pose, {}}));
  EXPECT_TRUE(refused("keyframe's position overlap", {pose, pose + 2, nullptr, angle_axis}));
  EXPECT_TRUE(refused("a knot's rotation and the keyframe's rotation are the same",
                      cts_spline_knot(bed.spline, 4)));

  cts_keyframe keyframe = {0, {nullptr, nullptr, pose, angle_axis}, false};
  EXPECT_TRUE(Refuses(CTS_OUT_OF_RANGE, "the keyframe at", cts_keyframe_cost, bed.spline,
                      &bed.pose_sensor, &keyframe, &cost));
  keyframe.t_ns = bed.Time();
  const Cost made = Make<Cost>(cts_keyframe_cost, bed.spline, &bed.pose_sensor, &keyframe);
  const cts_block &last = made->blocks[made->block_count - 1];
  EXPECT_EQ(last.values, pose);
  EXPECT_EQ(last.size, 6);
  EXPECT_EQ(last.manifold, CTS_MANIFOLD_EUCLIDEAN);
}

TEST(CostArguments, InverseDepths) {
  Testbed bed;
  cts_cost *cost = nullptr;
  const double pixel[2] = {};
  const auto refused = [&](cts_status status, const std::string &words, cts_anchor anchor,
                           double value = 1) {
    return Refuses(status, words, cts_inverse_depth_cost, bed.spline, &bed.camera, &anchor, &value,
                   bed.Time(), pixel, &cost);
  };
  const cts_anchor sound = {bed.Time(9), {0, 0, 1}, 0};
  EXPECT_TRUE(refused(CTS_INVALID_ARGUMENT, "ray has length 0", {sound.t_ns, {}, 0}));
  EXPECT_TRUE(refused(CTS_INVALID_ARGUMENT, "ray holds a NaN", {sound.t_ns, {NAN, 0, 1}, 0}));
  EXPECT_TRUE(refused(CTS_INVALID_ARGUMENT, "row holds a NaN", {sound.t_ns, {0, 0, 1}, NAN}));
  EXPECT_TRUE(refused(CTS_INVALID_ARGUMENT, "inverse depth holds an infinity", sound, INFINITY));
  EXPECT_TRUE(refused(CTS_OUT_OF_RANGE, "the anchor at", {0, {0, 0, 1}, 0}));
  EXPECT_TRUE(Invalid("the inverse depth is NULL", cts_inverse_depth_cost, bed.spline, &bed.camera,
                      &sound, nullptr, bed.Time(), pixel, &cost));
  EXPECT_TRUE(Invalid("the anchor is NULL", cts_inverse_depth_cost, bed.spline, &bed.camera,
                      nullptr, &bed.wheelbase, bed.Time(), pixel, &cost));
  bed.camera.line_delay = &bed.line_delay;
  EXPECT_TRUE(refused(CTS_OUT_OF_RANGE, "the anchor, moved", {bed.Time(0, 0), {0, 0, 1}, 0}));
}

TEST(CostArguments, TwoWindowsWithTooManyKnots) {
  Testbed bed;
  bed.point_sensor.time_offset = {&bed.offset_seconds, -1, 1};  // 25 knots an instant.
  const cts_timed_point a = {bed.Time(12), {}}, near = {bed.Time(34), {}}, far = {bed.Time(35), {}};
  const Cost most = Make<Cost>(cts_point_pair_cost, bed.spline, &bed.point_sensor, &a, &near);
  EXPECT_EQ(most->block_count, 2 * 47 + 3);
  cts_cost *cost = nullptr;
  EXPECT_TRUE(Invalid("depend on 48 knots; they can have 47", cts_point_pair_cost, bed.spline,
                      &bed.point_sensor, &a, &far, &cost));
}

TEST(CostArguments, TimeOffsets) {
  Testbed bed;
  cts_cost *cost = nullptr;
  const auto make = catalog_find("timed_pose")->make;
  EXPECT_TRUE(Refuses(CTS_OUT_OF_RANGE, "range of time offsets, at -0.07 s is before", make, &bed,
                      bed.Time(0, 0), &cost));
  bed.offset_seconds = 0.09;
  ExpectRefused(bed, "the time offset is 0.09, outside its range from -0.07 to 0.08",
                {"timed_pose"});
  bed.time_offset.max = 4;
  ExpectRefused(bed, "spans 42 segments", {"timed_pose"});
  bed.time_offset.max = bed.time_offset.min;
  ExpectRefused(bed, "min must be below max", {"timed_pose"});
  bed.camera.max_line_delay = 0;
  ExpectRefused(bed, "max_line_delay", {"rolling_frame"});
}

TEST(CostArguments, BiasSplines) {
  Testbed bed;
  bed.full_imu.gyro_bias = bed.gyro_bias;
  ExpectRefused(bed, "both as a constant and as a spline", {"full_gyro"});
  bed.full_imu.accel_bias_spline = bed.spline;
  ExpectRefused(bed, "CTS_KIND_VECTOR of dimension 3", {"full_accelerometer"});
}

TEST(CostArguments, SigmasThatAreNotPositive) {
  for (const double sigma : {0.0, -1.0, double(NAN), double(INFINITY)}) {
    Testbed bed;
    bed.imu.gyro_sigma = bed.imu.accel_sigma = bed.camera.pixel_sigma = sigma;
    bed.vehicle.lateral_sigma = sigma;
    bed.pose_sensor.position_sigma = bed.pose_sensor.rotation_sigma = sigma;
    bed.pose_sensor.sqrt_information = nullptr;
    bed.rate_sensor.angular_sigma = bed.direction_sensor.sigma = bed.point_sensor.sigma = sigma;
    ExpectRefused(bed, "angular_sigma", {"velocity", "acceleration"});
    ExpectRefused(bed, "sigma", {"direction", "object_point", "point_pair", "plane", "sweep"});
    ExpectRefused(bed, "gyro_sigma", {"gyro"});
    ExpectRefused(bed, "accel_sigma", {"accelerometer"});
    ExpectRefused(bed, "position_sigma", {"pose", "position"});
    ExpectRefused(bed, "rotation_sigma", {"orientation"});
    ExpectRefused(bed, "pixel_sigma", {"projection", "plain_frame", "compressed_frame"});
    ExpectRefused(bed, "lateral_sigma", {"bicycle", "bicycle_interval"});
  }
}

TEST(CostArguments, BadParameters) {
  Testbed bed;
  bed.gravity[2] = NAN;
  ExpectRefused(bed, "gravity holds a NaN at index 2", {"accelerometer"});
  bed.imu.gravity = bed.imu.accel_bias;
  ExpectRefused(bed, "given twice", {"accelerometer"});
  bed.imu.gravity = bed.imu.accel_bias - 1;
  ExpectRefused(bed, "overlap", {"accelerometer"});
  bed.imu.loss = {CTS_LOSS_HUBER, -1};
  ExpectRefused(bed, "scale is -1", {"gyro"});
  std::fill_n(bed.extrinsic, 4, 0.0);
  ExpectRefused(bed, "extrinsic's rotation is a zero quaternion",
                {"pose", "orientation", "projection", "compressed_frame", "bicycle_interval"});
  bed.camera.T_body_camera.pose = bed.extrinsic;
  ExpectRefused(bed, "both as a block of 7 and in parts", {"projection"});
  bed.pose_sensor.rotation_sigma = 1;
  ExpectRefused(bed, "both sigmas and sqrt_information", {"pose"});
  bed.wheelbase = 0;
  ExpectRefused(bed, "wheelbase", {"bicycle", "bicycle_interval"});
}

TEST(CostArguments, BadMeasurements) {
  Testbed s;
  const int64_t t = s.Time();
  cts_cost *cost = nullptr;
  double nan[3] = {0, NAN, 0};
  const cts_pose zero = {}, lost = {{0, 0, 0, 1}, {INFINITY, 0, 0}};
  EXPECT_TRUE(Invalid("gyro sample holds a NaN", cts_gyro_cost, s.spline, &s.imu, t, nan, &cost));
  EXPECT_TRUE(Invalid("NaN", cts_accel_cost, s.spline, &s.imu, t, nan, &cost));
  EXPECT_TRUE(Invalid("NULL", cts_accel_cost, s.spline, &s.imu, t, nullptr, &cost));
  EXPECT_TRUE(Invalid("spline is NULL", cts_accel_cost, nullptr, &s.imu, t, s.gravity, &cost));
  EXPECT_TRUE(Invalid("zero quaternion", cts_pose_cost, s.spline, &s.pose_sensor, t, &zero, &cost));
  EXPECT_TRUE(Invalid("infinity", cts_pose_cost, s.spline, &s.pose_sensor, t, &lost, &cost));
  EXPECT_TRUE(Invalid("NaN", cts_position_cost, s.spline, &s.pose_sensor, t, nan, &cost));
  EXPECT_TRUE(Invalid("zero", cts_orientation_cost, s.spline, &s.pose_sensor, t, zero.q, &cost));
  EXPECT_TRUE(Invalid("landmark", cts_projection_cost, s.spline, &s.camera, t, nan, zero.p, &cost));
  EXPECT_TRUE(Invalid("pixel", cts_projection_cost, s.spline, &s.camera, t, s.gravity, nan, &cost));

  const cts_corner corners[2] = {{{0, 0, 1}, {0, 0}}, {{0, 0, 1}, {NAN, 0}}};
  const cts_frame spoilt = {corners, 2, {}}, empty = {corners, 0, {}};
  EXPECT_TRUE(Invalid("corner 1", cts_frame_cost, s.spline, &s.camera, t, &spoilt, &cost));
  EXPECT_TRUE(Invalid("0 corners", cts_frame_cost, s.spline, &s.camera, t, &empty, &cost));

  const cts_odometry readings[4] = {{1, 0}, {1, 0}, {NAN, 0}, {1, 90}};
  const int64_t times[2] = {t, t};
  EXPECT_TRUE(Invalid("speed", cts_bicycle_cost, s.spline, &s.vehicle, t, &readings[2], &cost));
  EXPECT_TRUE(Invalid("radians", cts_bicycle_cost, s.spline, &s.vehicle, t, &readings[3], &cost));
  for (const size_t count : {1U, 2U}) {
    EXPECT_TRUE(Invalid(count == 1 ? "two readings" : "not after", cts_bicycle_interval_cost,
                        s.spline, &s.vehicle, times, readings, count, &cost));
  }
  s.vehicle.steering_ratio = nullptr;
  const cts_odometry hard_left = {1, 2};
  EXPECT_TRUE(
      Invalid("wheels by 1.98 rad", cts_bicycle_cost, s.spline, &s.vehicle, t, &hard_left, &cost));

  const cts_timed_point seen = {t, {1, 2, 3}}, unseen = {t, {1, NAN, 3}};
  EXPECT_TRUE(Invalid("first measured point", cts_point_pair_cost, s.spline, &s.point_sensor,
                      &unseen, &seen, &cost));
  EXPECT_TRUE(Invalid("second measured point", cts_point_pair_cost, s.spline, &s.point_sensor,
                      &seen, &unseen, &cost));
  EXPECT_EQ(cost, nullptr);
}

// r = (a0 * b0, a1^2), with a mistake in the Jacobians that `flaw` chooses.
struct Flawed : cts_cost {
  enum Flaw { kNone, kWrongEntry, kUnwritten };

  explicit Flawed(Flaw chosen) : cts_cost(), flaw(chosen) {
    residual_count = block_count = 2;
    blocks = own_blocks;
    evaluate = [](const cts_cost *cost, const double *const *x, double *r, double **J) {
      const Flaw mistake = static_cast<const Flawed *>(cost)->flaw;
      r[0] = x[0][0] * x[1][0];
      r[1] = x[0][1] * x[0][1];
      if (J == nullptr) return true;
      std::copy_n(std::vector<double>{x[1][0], 0, 0, 2 * x[0][1]}.begin(), 4, J[0]);
      J[1][0] = x[0][0] * (mistake == kWrongEntry ? 1.001 : 1);
      if (mistake != kUnwritten) J[1][1] = 0;
      return true;
    };
  }

  Flaw flaw;
  double a[2] = {2, 3}, b[1] = {5};
  cts_block own_blocks[2] = {{a, 2, {}, nullptr, nullptr}, {b, 1, {}, "the gain", nullptr}};
};

TEST(GradientCheck, NamesTheWorstBlock) {
  const Flawed right(Flawed::kNone), wrong(Flawed::kWrongEntry), unwritten(Flawed::kUnwritten);
  cts_gradient_report report = {};
  Must(cts_cost_check_gradient, &right, 0, &report);
  EXPECT_LT(report.error, 1e-10);
  EXPECT_TRUE(Refuses(CTS_FAILED,
                      "block 1 (the gain): the Jacobian is off by 0.001 of its norm; "
                      "row 0, column 0 is 2.002",
                      cts_cost_check_gradient, &wrong, 0, &report));
  EXPECT_EQ(report.worst_block, 1);
  EXPECT_TRUE(Refuses(CTS_FAILED, "row 1, column 0 is unwritten", cts_cost_check_gradient,
                      &unwritten, 0, nullptr));
  Testbed bed;
  const Cost frame = bed.MakeCost("compressed_frame", bed.Time());
  EXPECT_TRUE(Refuses(CTS_UNSUPPORTED, "CTS_FRAME_PLAIN", cts_cost_check_gradient, frame.get(), 0,
                      nullptr));
}

// The measure that the other tests trust must itself notice a fault.
TEST(LinearizationError, NoticesOneWrongEntry) {
  const Flawed right(Flawed::kNone), wrong(Flawed::kWrongEntry), unwritten(Flawed::kUnwritten);
  const Linearization a(&right), b(&wrong), c(&unwritten);
  EXPECT_NEAR(linearization_error(&b, &a), 1e-3, 1e-12);
  EXPECT_TRUE(std::isnan(linearization_error(&c, &a)));
}

}  // namespace
}  // namespace test
