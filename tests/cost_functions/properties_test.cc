// Seeded properties that every kind of spline must have.
#include <algorithm>
#include <tuple>

#include "tests/support/fixtures.h"

namespace test {
namespace {

constexpr int kSeeds = 8;

// The position and the six derivatives, which do not depend on the quaternion's sign.
std::vector<double> Vectors(const cts_state &s) {
  std::vector<double> all;
  for (const double *v : {s.pose.p, s.velocity, s.acceleration, s.jerk, s.angular_velocity,
                          s.angular_acceleration, s.angular_jerk}) {
    all.insert(all.end(), v, v + 3);
  }
  return all;
}

void ExpectSamePose(const cts_pose &a, const cts_pose &b, double tolerance = 1e-12) {
  EXPECT_LT(quaternion_angle_between(a.q, b.q), tolerance);
  EXPECT_LT(vector_distance(a.p, b.p), tolerance);
}

class Properties : public testing::TestWithParam<std::tuple<cts_kind, cts_isa>> {
 protected:
  static cts_kind Kind() { return std::get<0>(GetParam()); }

  // Orders, angles and evenness all vary with the seed.
  static testbed_options Options(int seed) {
    testbed_options options =
        TestbedOptions(2 + 2 * seed, seed % 3 == 0 ? 0.1 : 1.7, std::get<1>(GetParam()));
    options.order -= seed % 3 == 1 ? 1 : 0;
    options.kind = Kind();
    options.uneven = seed % 2 == 1;
    options.seed = seed;
    return options;
  }

  static cts_pose KnotOf(const Testbed &bed, size_t index) {
    const double *knot = bed.knots[index];
    cts_pose pose = {{0, 0, 0, 1}, {knot[4], knot[5], knot[6]}};
    if (Kind() == CTS_KIND_AXIS_ANGLE) quaternion_from_rotation_vector(knot, pose.q);
    if (Kind() != CTS_KIND_AXIS_ANGLE && Kind() != CTS_KIND_VECTOR) std::copy_n(knot, 4, pose.q);
    return pose;
  }

  // Replaces each knot T by left T right.
  static void Transform(Testbed &bed, const cts_pose &left, const cts_pose &right) {
    for (size_t i = 0; i < cts_spline_describe(bed.spline).knot_count; ++i) {
      if (Kind() == CTS_KIND_AXIS_ANGLE) {  // For right = left^-1, which only turns the vector.
        quaternion_rotate(left.q, bed.knots[i], bed.knots[i]);
        pose_apply(&left, bed.knots[i] + 4, bed.knots[i] + 4);
        continue;
      }
      cts_pose knot = KnotOf(bed, i);
      knot = pose_compose(&left, &knot);
      knot = pose_compose(&knot, &right);
      Must(cts_spline_set_knot, bed.spline, i, &knot);
    }
  }
};

// Each kind commutes with the transforms that respect its structure. SE(3) alone takes a shift on
// the right, and a rotation vector only a change of axes on both sides.
TEST_P(Properties, AreEquivariant) {
  for (int seed = 0; seed < kSeeds; ++seed) {
    Testbed bed(Options(seed));
    const cts_pose left = random_pose(&bed.noise, 2, Kind() == CTS_KIND_SO3 ? 0 : 3),
                   identity = {{0, 0, 0, 1}, {}};
    const cts_pose right = random_pose(&bed.noise, 1, Kind() == CTS_KIND_SE3 ? 2 : 0);
    const cts_pose back = {{-left.q[0], -left.q[1], -left.q[2], left.q[3]}, {}};
    std::vector<std::pair<cts_pose, cts_pose>> sides = {{left, identity}, {identity, right}};
    if (Kind() == CTS_KIND_AXIS_ANGLE || Kind() == CTS_KIND_VECTOR) sides = {{left, back}};
    for (const auto &[on_left, on_right] : sides) {
      cts_state expected = StateAt(bed.spline, bed.Time());
      expected.pose = pose_compose(&on_left, &expected.pose);
      expected.pose = pose_compose(&expected.pose, &on_right);
      quaternion_rotate_back(on_right.q, expected.angular_acceleration,
                             expected.angular_acceleration);
      Transform(bed, on_left, on_right);
      const cts_state state = StateAt(bed.spline, bed.Time());
      ExpectSamePose(state.pose, expected.pose);
      EXPECT_TRUE(Near(state.angular_acceleration, Vector3(expected.angular_acceleration), 1e-10));
    }
  }
}

TEST_P(Properties, EachDerivativeIsThatOfTheOneBefore) {
  for (int seed = 0; seed < kSeeds; ++seed) {
    const Testbed bed(Options(seed));
    const cts_state before = StateAt(bed.spline, bed.Time() - 250),
                    after = StateAt(bed.spline, bed.Time() + 250);
    const std::vector<double> a = Vectors(before), b = Vectors(after),
                              now = Vectors(StateAt(bed.spline, bed.Time()));
    const cts_pose back = pose_inverse(&before.pose), step = pose_compose(&back, &after.pose);
    for (size_t i = 3; i < now.size(); ++i) {
      const double change = i / 3 == 4 ? 2 * step.q[i % 3] : b[i - 3] - a[i - 3];
      EXPECT_NEAR(2e6 * change, now[i],
                  1e-7 * (1 + std::sqrt(SquaredNorm({&now[i / 3 * 3], &now[i / 3 * 3] + 3}))))
          << "seed " << seed << ", entry " << i;
    }
  }
}

// A spline of order k has k - 2 continuous derivatives, and no more.
TEST_P(Properties, AreContinuousAcrossKnots) {
  for (int order = 2; order <= 6; ++order) {
    testbed_options options = Options(order);
    options.order = order;
    const Testbed bed(options);
    const cts_state before = StateAt(bed.spline, bed.Time(5, 0) - 1),
                    after = StateAt(bed.spline, bed.Time(5, 0));
    ExpectSamePose(before.pose, after.pose, 1e-7);
    const std::vector<double> a = Vectors(before), b = Vectors(after);
    for (size_t n = 1; n <= 3; ++n) {
      const double jump =
          vector_distance(&a[3 * n], &b[3 * n]) + vector_distance(&a[9 + 3 * n], &b[9 + 3 * n]);
      const double scale = std::pow(10, n);
      if (static_cast<int>(n) <= order - 2) {
        EXPECT_LT(jump, 1e-6 * scale) << "order " << order;
      } else if (static_cast<int>(n) == order - 1) {
        EXPECT_GT(jump, 1e-3 * scale) << "order " << order;
      }
    }
  }
}

TEST_P(Properties, EquallySpacedTimesEqualUniformKnots) {
  for (int seed = 0; seed < kSeeds; ++seed) {
    testbed_options options = Options(seed);
    options.uneven = false;
    Testbed bed(options);
    const cts_spline_info info = cts_spline_describe(bed.spline);
    cts_spline_options listed = {};
    listed.kind = info.kind;
    listed.order = info.order;
    listed.isa = info.isa;
    listed.knot_count = info.knot_count;
    listed.times_ns = bed.times_ns + CTS_MAX_ORDER - info.order;
    listed.rotations = {cts_spline_knot(bed.spline, 0).rotation, sizeof bed.knots[0], nullptr};
    listed.positions = {cts_spline_knot(bed.spline, 0).position, sizeof bed.knots[0], nullptr};
    const Spline same = MakeSpline(listed);
    EXPECT_EQ(cts_spline_describe(same.get()).end_ns, info.end_ns);
    EXPECT_EQ(cts_spline_knot_time(same.get(), 7), cts_spline_knot_time(bed.spline, 7));
    for (const int64_t t_ns : {info.start_ns, bed.Time(), bed.Time(9, 0), info.end_ns}) {
      EXPECT_EQ(Vectors(StateAt(same.get(), t_ns)), Vectors(StateAt(bed.spline, t_ns)));
    }
  }
}

// On a geodesic, equal steps in time are equal steps in the group, and a short arc is the shortest.
TEST_P(Properties, OrderTwoIsGeodesicInterpolation) {
  for (int seed = 0; seed < kSeeds; ++seed) {
    testbed_options options = Options(seed);
    options.order = 2;
    const Testbed bed(options);
    const cts_pose a = KnotOf(bed, 3), b = KnotOf(bed, 4);
    const int64_t start = bed.Time(3, 0), third = (bed.Time(4, 0) - start) / 3;
    const cts_pose near = StateAt(bed.spline, start + third).pose;
    ExpectSamePose(StateAt(bed.spline, start).pose, a);
    if (Kind() == CTS_KIND_SE3) {
      const cts_pose back = pose_inverse(&a), step = pose_compose(&back, &near);
      const cts_pose far = pose_compose(&near, &step);
      ExpectSamePose(pose_compose(&far, &step), b, 1e-7);
    } else {
      EXPECT_NEAR(3 * vector_distance(a.p, near.p), vector_distance(a.p, b.p), 1e-8);
      EXPECT_NEAR(1.5 * vector_distance(near.p, b.p), vector_distance(a.p, b.p), 1e-8);
    }
    if (Kind() == CTS_KIND_AXIS_ANGLE) continue;  // It is straight in its own coordinates.
    EXPECT_NEAR(3 * quaternion_angle_between(a.q, near.q), quaternion_angle_between(a.q, b.q),
                1e-7);
    EXPECT_NEAR(1.5 * quaternion_angle_between(near.q, b.q), quaternion_angle_between(a.q, b.q),
                1e-7);
  }
}

TEST_P(Properties, TheStatesJacobiansPredictItsChange) {
  Testbed bed(Options(2));
  const cts_state before = StateAt(bed.spline, bed.Time());
  const cts_part parts[] = {CTS_PART_POSITION,         CTS_PART_VELOCITY,
                            CTS_PART_ACCELERATION,     CTS_PART_ROTATION,
                            CTS_PART_ANGULAR_VELOCITY, CTS_PART_ANGULAR_ACCELERATION};
  cts_state_jacobian jacobians[6] = {};
  for (size_t p = Kind() == CTS_KIND_SO3 ? 3 : 0; p < (Kind() == CTS_KIND_VECTOR ? 3 : 6); ++p) {
    Must(cts_spline_jacobian, bed.spline, bed.Time(), parts[p], &jacobians[p]);
    EXPECT_EQ(jacobians[p].first_knot, 3U);
  }
  double predicted[6][3] = {};
  for (size_t j = 0; j < 6; ++j) {
    for (size_t i = 0; i < 7; ++i) {
      const double change = noise_gaussian(&bed.noise, 1e-8);
      bed.knots[3 + j][i] += change;
      for (size_t k = 0; k < 18; ++k) {
        const cts_state_jacobian &J = jacobians[k / 3];
        predicted[k / 3][k % 3] +=
            change * (i < 4 ? J.by_rotation[j][k % 3][i] : J.by_position[j][k % 3][i - 4]);
      }
    }
  }
  const cts_state after = StateAt(bed.spline, bed.Time());
  const cts_pose back = pose_inverse(&before.pose), step = pose_compose(&back, &after.pose);
  const std::vector<double> a = Vectors(before), b = Vectors(after);
  for (size_t k = 0; k < 18; ++k) {
    const double change = k / 3 == 3 ? 2 * step.q[k % 3] : b[k] - a[k];
    EXPECT_NEAR(change, predicted[k / 3][k % 3], 1e-13 * std::pow(10, k / 3 % 3)) << k;
  }
}

INSTANTIATE_TEST_SUITE_P(All, Properties,
                         testing::Combine(testing::ValuesIn(kKinds),
                                          testing::ValuesIn(InstructionSets())));

// Botashev and Ferrer's eq. 12 and 13 say how the pose follows a twist of either knot.
TEST(ApproximateJacobian, IsThePublishedOne) {
  cts_spline_options options = SplineOptions(2, kSecond, kSecond);
  options.kind = CTS_KIND_SE3;
  options.approximate_jacobian = true;
  const Spline spline = MakeSpline(options);
  tk_noise noise = noise_create(3, 0);
  const cts_pose knots[2] = {random_pose(&noise, 1, 2), random_pose(&noise, 2, 3)};
  for (size_t j = 0; j < 2; ++j) Must(cts_spline_set_knot, spline.get(), j, &knots[j]);
  const int64_t t_ns = 300000000;
  const cts_pose pose = StateAt(spline.get(), t_ns).pose, back = pose_inverse(&pose);
  cts_state_jacobian turn, shift;
  Must(cts_spline_jacobian, spline.get(), t_ns, CTS_PART_ROTATION, &turn);
  Must(cts_spline_jacobian, spline.get(), t_ns, CTS_PART_POSITION, &shift);

  for (size_t j = 0; j < 2; ++j) {
    tk_noise same = noise;
    const cts_pose twist = random_pose(&noise, 1e-7, 1e-7);
    const cts_pose share = random_pose(&same, j == 0 ? 0.7e-7 : 0.3e-7, j == 0 ? 0.7e-7 : 0.3e-7);
    const cts_pose moved =
        j == 0 ? pose_compose(&knots[0], &twist) : pose_compose(&twist, &knots[1]);
    const cts_pose expected = j == 0 ? pose_compose(&pose, &share) : pose_compose(&share, &pose);
    for (size_t row = 0; row < 3; ++row) {
      double turned = 0, shifted = 0;
      for (size_t i = 0; i < 4; ++i) {
        turned += turn.by_rotation[j][row][i] * (moved.q[i] - knots[j].q[i]);
        shifted += shift.by_rotation[j][row][i] * (moved.q[i] - knots[j].q[i]);
        if (i < 3) shifted += shift.by_position[j][row][i] * (moved.p[i] - knots[j].p[i]);
      }
      EXPECT_NEAR(turned, 2 * pose_compose(&back, &expected).q[row], 1e-13);
      EXPECT_NEAR(shifted, expected.p[row] - pose.p[row], 1e-13);
    }
  }
}

}  // namespace
}  // namespace test
