// Fitting, querying and sliding a spline, and residuals of the user's own.
#include <algorithm>
#include <cmath>

#include "tests/support/fixtures.h"

namespace test {
namespace {

// Circles at 1 rad/s, tilting a little, far from the origin.
cts_pose Circling(int64_t t_ns) {
  const double t = 1e-9 * static_cast<double>(t_ns), yaw[3] = {0, 0, t},
               roll[3] = {0.1 * std::sin(t), 0, 0};
  cts_pose outer = {{}, {5e6 + std::cos(t), std::sin(t), 0}}, inner = {};
  quaternion_from_rotation_vector(yaw, outer.q);
  quaternion_from_rotation_vector(roll, inner.q);
  return pose_compose(&outer, &inner);
}

// With every other quaternion negated and not of unit norm.
Spline FitCircling(cts_kind kind, int order, int64_t end_ns) {
  std::vector<int64_t> times;
  std::vector<cts_pose> poses;
  for (int64_t t_ns = 0; t_ns <= end_ns; t_ns += kSecond / 20) {
    times.push_back(t_ns);
    poses.push_back(Circling(t_ns));
    for (double &entry : poses.back().q) entry *= times.size() % 2 == 0 ? -3 : 1;
  }
  cts_spline_options options = SplineOptions(order, kSecond / 10, end_ns);
  options.kind = kind;
  Spline spline = MakeSpline(options);
  Must(cts_spline_fit, spline.get(), times.data(), poses.data(), times.size(), 0);
  return spline;
}

TEST(SplineFit, FollowsPosesOnEveryKind) {
  for (const cts_kind kind : kKinds) {
    for (const int order : {2, 4, 7}) {
      const Spline spline = FitCircling(kind, order, 5 * kSecond);
      EXPECT_FALSE(cts_spline_warning(spline.get(), nullptr));
      for (int64_t t_ns = 0; t_ns <= 5 * kSecond; t_ns += 123456789) {
        const cts_pose pose = StateAt(spline.get(), t_ns).pose, truth = Circling(t_ns);
        // The fit is that of a split spline, which cuts corners that SE(3) does not.
        EXPECT_LT(kind == CTS_KIND_SO3 ? 0 : vector_distance(pose.p, truth.p),
                  kind == CTS_KIND_SE3 ? 4e-3 : 1e-3);
        EXPECT_LT(kind == CTS_KIND_VECTOR ? 0 : quaternion_angle_between(pose.q, truth.q), 1e-3);
      }
    }
  }
}

TEST(SplineFit, WarnsOfTheAxisAngleSingularity) {
  cts_error warning = {};
  EXPECT_TRUE(cts_spline_warning(FitCircling(CTS_KIND_AXIS_ANGLE, 4, 7 * kSecond).get(), &warning));
  EXPECT_NE(std::string(warning.message).find("at +5.800 s"), std::string::npos) << warning.message;
  const Spline laps = FitCircling(CTS_KIND_SPLIT, 4, 20 * kSecond);
  EXPECT_FALSE(cts_spline_warning(laps.get(), nullptr));
  EXPECT_LT(
      quaternion_angle_between(StateAt(laps.get(), 19 * kSecond).pose.q, Circling(19 * kSecond).q),
      1e-3);
}

TEST(SplineFit, CrossesALongGapAndHoldsASinglePose) {
  const Spline spline = MakeSpline(SplineOptions(5, kSecond / 100, 100 * kSecond));
  const int64_t times[2] = {10 * kSecond, 90 * kSecond};
  const cts_pose poses[2] = {{{0, 0, 0, 1}, {1, 0, 0}}, {{0, 0, 0, -1}, {9, 0, 0}}};
  Must(cts_spline_fit, spline.get(), times, poses, 2U, 0);
  EXPECT_TRUE(Near(StateAt(spline.get(), 30 * kSecond).pose.p, {3, 0, 0}, 1e-3));
  EXPECT_TRUE(Near(StateAt(spline.get(), 100 * kSecond).pose.p, {10, 0, 0}, 1e-3));
  Must(cts_spline_fit, spline.get(), times, poses + 1, 1U, 0);
  EXPECT_LT(quaternion_angle_between(StateAt(spline.get(), 0).pose.q, poses[1].q), 1e-12);
  EXPECT_TRUE(Near(StateAt(spline.get(), 100 * kSecond).pose.p, {9, 0, 0}, 1e-12));

  const int64_t backwards[2] = {2, 1}, late[2] = {0, 101 * kSecond};
  EXPECT_TRUE(Invalid("pose 1 is earlier", cts_spline_fit, spline.get(), backwards, poses, 2U, 0));
  EXPECT_TRUE(Refuses(CTS_OUT_OF_RANGE, "pose 1: its time at +101 s", cts_spline_fit, spline.get(),
                      late, poses, 2U, 0));
}

TEST(SplineQuery, ABatchIsAllOrNothing) {
  const Testbed bed;
  const int64_t times[3] = {bed.Time(9), bed.Time(2), 0};
  cts_state states[3] = {};
  EXPECT_TRUE(
      Refuses(CTS_OUT_OF_RANGE, "before", cts_spline_states, bed.spline, times, 3U, states));
  EXPECT_EQ(states[0].pose.p[0], 0);
  Must(cts_spline_states, bed.spline, times, 2U, states);
  EXPECT_EQ(Vector3(states[1].jerk), Vector3(StateAt(bed.spline, times[1]).jerk));
}

TEST(VectorSpline, HasAnyDimension) {
  for (const int dimension : {1, 5, int{CTS_MAX_DIMENSION}}) {
    cts_spline_options options = SplineOptions(3, kSecond, 4 * kSecond);
    options.kind = CTS_KIND_VECTOR;
    options.dimension = dimension;
    const Spline spline = MakeSpline(options);
    for (size_t j = 0; j < 6; ++j) {
      cts_spline_knot(spline.get(), j).position[dimension - 1] =
          3e-9 * double(cts_spline_knot_time(spline.get(), j));
    }
    std::vector<double> vector(static_cast<size_t>(dimension));
    Must(cts_spline_vector, spline.get(), 3 * kSecond / 2, 0, vector.data());
    EXPECT_NEAR(vector.back(), 4.5, 1e-14);
    const cts_vector_sensor sensor = {1, 0.5, {}};
    const auto make = [&] {
      return Make<Cost>(cts_vector_cost, spline.get(), &sensor, kSecond, vector.data());
    };
    EXPECT_NEAR(Residuals(make()).back(), (3 - 4.5) / 0.5, 1e-13);
    ExpectMatchesTwin(make);
    const cts_smoothness walk = {1, 2, 0};
    const Cost prior = Make<Cost>(cts_smoothness_cost, spline.get(), &walk, 0, 4 * kSecond);
    EXPECT_NEAR(SquaredNorm(Residuals(prior)), 4 * 9 / 4.0, 1e-12);
    cts_state state;
    EXPECT_TRUE(
        Refuses(CTS_UNSUPPORTED, "a position in 3D", cts_spline_state, spline.get(), 0, &state));
  }
}

// A window that slides over a testbed's knots has the testbed's states, and its costs stay valid.
TEST(SlidingWindow, MovesNoKnot) {
  for (const bool uneven : {false, true}) {
    testbed_options source = TestbedOptions(4);
    source.uneven = uneven;
    Testbed bed(source);
    const cts_spline_info whole = cts_spline_describe(bed.spline);
    cts_spline_options options = SplineOptions(4, whole.spacing_ns, 0);
    options.start_ns = uneven ? 0 : whole.start_ns;
    options.times_ns = whole.times_ns;
    options.knot_count = 4;
    const Spline window = MakeSpline(options);
    const auto copy_knot = [&](size_t from, size_t to) {
      std::copy_n(bed.knots[from], 4, cts_spline_knot(window.get(), to).rotation);
      std::copy_n(bed.knots[from] + 4, 3, cts_spline_knot(window.get(), to).position);
    };
    for (size_t j = 0; j < 4; ++j) copy_knot(j, j);
    for (int segment = 1; segment < TESTBED_SEGMENTS; ++segment) {
      const size_t count = cts_spline_describe(window.get()).knot_count,
                   index = static_cast<size_t>(segment) + 3;
      const int64_t old_ns = bed.Time(segment - 1, 0.5);
      const Cost old = Make<Cost>(cts_accel_cost, window.get(), &bed.imu, old_ns, bed.gravity);
      const cts_new_knot knot = {{}, uneven ? whole.times_ns[index + 2] : 0};
      Must(cts_spline_append, window.get(), &knot);
      EXPECT_EQ(Vector3(cts_spline_knot(window.get(), count).position),
                Vector3(bed.knots[index - 1] + 4));
      copy_knot(index, count);
      Must(cts_spline_retire, window.get(), bed.Time(std::max(0, segment - 3), 0.5));
      EXPECT_LE(cts_spline_describe(window.get()).knot_count, 7U);
      EXPECT_EQ(Vector3(StateAt(window.get(), bed.Time(segment)).jerk),
                Vector3(StateAt(bed.spline, bed.Time(segment)).jerk));
      EXPECT_TRUE(
          Agrees(old, Make<Cost>(cts_accel_cost, bed.spline, &bed.imu, old_ns, bed.gravity), 0));
    }
  }
}

TEST(SlidingWindow, TakesTheUsersBlocks) {
  Testbed bed;
  double rotation[4] = {0, 0, 0, 1}, position[3] = {};
  cts_new_knot knot = {};
  EXPECT_TRUE(Invalid("needs blocks", cts_spline_append, bed.spline, &knot));
  knot.blocks.rotation = rotation;
  knot.blocks.position = position;
  Must(cts_spline_append, bed.spline, &knot);
  EXPECT_EQ(cts_spline_knot(bed.spline, TESTBED_SEGMENTS + 4).position, position);
  EXPECT_TRUE(Invalid("holds its own knots", cts_spline_append, bed.bias_spline, &knot));
}

// Row i is gain * (world x of the body's x axis) + entry i % 3 of each of the other five parts.
bool ReadEverything(const void *data, const cts_state *s, const double *const *parameters,
                    double *residuals, cts_state_gradient *by_state, double **jacobians) {
  const int rows = *static_cast<const int *>(data);
  const double gain = *parameters[0], x[3] = {1, 0, 0};
  double in_body[3];
  quaternion_rotate_back(s->pose.q, x, in_body);
  for (int row = 0; row < rows; ++row) {
    const int i = row % 3;
    residuals[row] = gain * in_body[0] + row * s->pose.p[i] + s->velocity[i] + s->acceleration[i] +
                     s->angular_velocity[i] + s->angular_acceleration[i];
    if (jacobians == nullptr) continue;
    if (jacobians[0] != nullptr) jacobians[0][row] = in_body[0];
    cts_state_gradient &g = by_state[row];
    g.rotation[1] = -gain * in_body[2];
    g.rotation[2] = gain * in_body[1];
    g.position[i] = row;
    g.velocity[i] = g.acceleration[i] = g.angular_velocity[i] = g.angular_acceleration[i] = 1;
  }
  return true;
}

TEST(Model, WorksOnEveryKindWithAPose) {
  double gain = 70;
  const cts_block block = {&gain, 1, {}, "the gain", nullptr};
  cts_model model = {};
  model.parts = CTS_PART_ROTATION | CTS_PART_ANGULAR_VELOCITY | CTS_PART_ANGULAR_ACCELERATION |
                CTS_PART_POSITION | CTS_PART_VELOCITY | CTS_PART_ACCELERATION;
  model.blocks = &block;
  model.block_count = 1;
  model.data = &model.residual_count;
  model.data_size = sizeof(int);
  model.evaluate = ReadEverything;
  for (const cts_kind kind : kPoseKinds) {
    Testbed bed(OfKind(kind));
    for (const int rows : {1, 7, int{CTS_MAX_MODEL_ROWS}}) {
      model.residual_count = rows;
      const auto make = [&] {
        cts_cost *terms[] = {Make<Cost>(cts_model_cost, bed.spline, &model, bed.Time()).release(),
                             bed.MakeCost("gyro", bed.Time()).release()};
        return Make<Cost>(cts_cost_stack, terms, 2U);
      };
      EXPECT_TRUE(MatchesDifferences(make()));
      ExpectMatchesTwin(make);  // The model keeps its own Jacobians beside the gyro's twin.
    }
    model.residual_count = CTS_MAX_MODEL_ROWS + 1;
    cts_cost *cost = nullptr;
    EXPECT_TRUE(Invalid("17 residuals", cts_model_cost, bed.spline, &model, bed.Time(), &cost));
  }
}

}  // namespace
}  // namespace test
