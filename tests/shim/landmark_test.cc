// Solves that start a landmark far from its place, or out of sight.
#include <array>
#include <tuple>

#include "tests/support/fixtures.h"

namespace test {
namespace {

using Point = std::array<double, 3>;
constexpr Point kTruth = {0.3, 0.2, 2}, kSideways = {0.5, 0, 0}, kForwards = {0, 0, 0.5};

// A landmark seen without noise from 11 known poses on a line from the origin.
class Landmark : public testing::TestWithParam<std::tuple<int, cts_loss_type, cts_jacobians>> {
 protected:
  // `add` takes the problem, the spline, the camera, a time and the pixel.
  template <typename Add>
  static void Solve(const Point &way, Add add) {
    const auto &[model, loss, jacobians] = GetParam();
    cts_spline_options options = SplineOptions(2, kSecond, kSecond);
    options.whole_poses = true;
    const Spline spline = MakeSpline(options);
    const cts_pose end = {{0, 0, 0, 1}, {way[0], way[1], way[2]}};
    Must(cts_spline_set_knot, spline.get(), 1U, &end);
    double k[CTS_MAX_INTRINSICS];
    cts_camera camera = {};
    camera.model = static_cast<cts_camera_model>(model);
    std::copy_n(typical_intrinsics(camera.model), CTS_MAX_INTRINSICS, k);
    camera.intrinsics = k;
    camera.pixel_sigma = 1;
    camera.loss.type = loss;

    const Problem problem = MakeProblem(jacobians);
    for (int i = 0; i <= 10; ++i) {
      double seen[3], pixel[2];
      for (size_t axis = 0; axis < 3; ++axis) seen[axis] = kTruth[axis] - 0.1 * i * way[axis];
      Must(cts_camera_project, camera.model, k, seen, pixel);
      add(problem.get(), spline.get(), &camera, i * kSecond / 10, pixel);
    }
    for (size_t i = 0; i < 2; ++i) {
      Must(cts_problem_set_constant, problem.get(), cts_spline_knot(spline.get(), i).pose, true);
    }
    EXPECT_EQ(test::Solve(problem).termination, CTS_TERMINATION_CONVERGED);
  }

  static void ExpectFound(const Point &way, Point landmark) {
    SCOPED_TRACE(testing::PrintToString(landmark));
    Solve(way, [&](auto problem, auto spline, auto camera, int64_t t_ns, const double *pixel) {
      Must(cts_add_projection, problem, spline, camera, t_ns, landmark.data(), pixel);
    });
    EXPECT_TRUE(Near(landmark.data(), Vector3(kTruth.data()), 1e-6));
  }
};

TEST_P(Landmark, ComesBackFromTooFarAlongItsRay) {
  for (const double z : {3.9, 4.5, 6.0, 10.0, 50.0, 1000.0}) {
    for (const Point &way : {kSideways, kForwards}) ExpectFound(way, {0.15 * z, 0.1 * z, z});
  }
}

TEST_P(Landmark, ComesBackFromOutOfSight) {
  for (const Point &start :
       {Point{0.3, 0.2, -2}, Point{0, 0, -2}, Point{3, -20, -50}, Point{5, 0, 0}, Point{0, -3, 0},
        Point{0, 0, 0}, Point{0.25, 0, 0}, Point{0.3, 0.2, 1e-3}}) {
    for (const Point &way : {kSideways, kForwards}) ExpectFound(way, start);
  }
  ExpectFound(kSideways, {-0.3, -0.2, -2});
}

// From 2 on, the point starts behind the last cameras of the forward way.
TEST_P(Landmark, InInverseDepthComesBackFromEitherSide) {
  const cts_anchor anchor = {0, {0.15, 0.1, 1}, 0};
  for (const double start : {-0.5, 0.0, 0.01, 1.9, 5.0}) {
    for (const Point &way : {kSideways, kForwards}) {
      double inverse_depth = start;
      Solve(way, [&](auto problem, auto spline, auto camera, int64_t t_ns, const double *pixel) {
        Must(cts_add_inverse_depth, problem, spline, camera, &anchor, &inverse_depth, t_ns, pixel);
      });
      EXPECT_NEAR(inverse_depth, 0.5, 1e-6) << "from " << start << ", way " << way[0];
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    All, Landmark,
    testing::Combine(testing::Range(0, CTS_CAMERA_RATIONAL + 1),
                     testing::Values(CTS_LOSS_NONE, CTS_LOSS_HUBER, CTS_LOSS_CAUCHY),
                     testing::Values(CTS_JACOBIANS_ANALYTIC, CTS_JACOBIANS_AUTODIFF)));

}  // namespace
}  // namespace test
