// The spline's and the sensors' values, against closed-form motions and de Boor's algorithm.
#include <cmath>

#include "tests/support/fixtures.h"

namespace test {
namespace {

constexpr int64_t kSpacing = kSecond / 10;

// De Boor's algorithm on the knots 0, 1, 2, ...; the curve starts at x = order - 1.
long double DeBoor(std::vector<long double> points, int order, long double x, int derivative) {
  for (int n = 0; n < derivative; ++n, --order) {
    if (order == 1) return 0;
    for (size_t i = points.size() - 1; i > 0; --i) points[i] -= points[i - 1];
  }
  const int last = static_cast<int>(x);
  for (int round = 1; round < order; ++round) {
    for (int i = last; i > last - order + round; --i) {
      const long double share = (x - i) / (order - round);
      const auto at = static_cast<size_t>(i);
      points[at] = (1 - share) * points[at - 1] + share * points[at];
    }
  }
  return points[static_cast<size_t>(last)];
}

cts_pose TurnAbout(const double axis[3], double angle) {
  const double turn[3] = {axis[0] * angle, axis[1] * angle, axis[2] * angle};
  cts_pose pose = {};
  quaternion_from_rotation_vector(turn, pose.q);
  return pose;
}

std::vector<double> Scaled(const double v[3], double s) { return {v[0] * s, v[1] * s, v[2] * s}; }

class Values : public testing::TestWithParam<cts_isa> {
 protected:
  // A spline over two seconds whose knots are a motion's poses.
  template <typename Motion>
  static Spline Follow(int order, int64_t spacing_ns, Motion motion) {
    cts_spline_options options = SplineOptions(order, spacing_ns, 2 * kSecond);
    options.isa = GetParam();
    Spline spline = MakeSpline(options);
    for (size_t i = 0; i < cts_spline_describe(spline.get()).knot_count; ++i) {
      const cts_pose pose = motion(1e-9 * double(cts_spline_knot_time(spline.get(), i)));
      Must(cts_spline_set_knot, spline.get(), i, &pose);
    }
    return spline;
  }

  // A bias that drifts as (1, 2, 3) t.
  static Spline MakeBias() {
    cts_spline_options options = SplineOptions(2, 2 * kSecond, 2 * kSecond);
    options.kind = CTS_KIND_VECTOR;
    Spline bias = MakeSpline(options);
    const cts_pose last = {{0, 0, 0, 1}, {2, 4, 6}};
    Must(cts_spline_set_knot, bias.get(), 1U, &last);
    return bias;
  }
};

// About a fixed axis, the rotation's angle is a scalar spline too.
TEST_P(Values, MatchDeBoor) {
  const double axis[3] = {2.0 / 7, -3.0 / 7, 6.0 / 7};
  tk_noise noise = noise_create(1, 0);
  for (int order = CTS_MIN_ORDER; order <= CTS_MAX_ORDER; ++order) {
    for (const double step : {0.19, 3.1}) {
      std::vector<long double> points;
      double value = 0;
      const Spline spline = Follow(order, kSpacing, [&](double) {
        points.push_back(value += step * (2 * noise_uniform(&noise) - 1));
        cts_pose pose = TurnAbout(axis, value);
        for (int i = 0; i < 3; ++i) pose.p[i] = axis[i] * value;
        return pose;
      });
      for (int64_t t_ns = 0; t_ns < 2 * kSecond; t_ns += 175000000) {
        SCOPED_TRACE(testing::Message() << "order " << order << " at " << t_ns);
        const long double x = order - 1 + static_cast<long double>(t_ns) / kSpacing;
        const auto expected = [&](int n) {
          return static_cast<double>(DeBoor(points, order, x, n)) * std::pow(10, n);
        };
        const cts_state state = StateAt(spline.get(), t_ns);
        EXPECT_LT(quaternion_angle_between(state.pose.q, TurnAbout(axis, expected(0)).q), 2e-14);
        EXPECT_TRUE(Near(state.pose.p, Scaled(axis, expected(0)), 2e-14));
        EXPECT_TRUE(Near(state.velocity, Scaled(axis, expected(1)), 2e-13));
        EXPECT_TRUE(Near(state.angular_velocity, Scaled(axis, expected(1)), 2e-13));
        EXPECT_TRUE(Near(state.jerk, Scaled(axis, expected(3)), 2e-11));
        EXPECT_TRUE(Near(state.angular_jerk, Scaled(axis, expected(3)), 2e-11));
        EXPECT_TRUE(Near(state.acceleration, Scaled(axis, expected(2)), 2e-12));
        EXPECT_TRUE(Near(state.angular_acceleration, Scaled(axis, expected(2)), 2e-12));
      }
    }
  }
}

// R = Rz(a t) Rx(b t) has the body rate (b, a sin bt, a cos bt).
TEST_P(Values, FollowConingMotion) {
  const double a = 1.3, b = 2.1, x[3] = {1, 0, 0}, z[3] = {0, 0, 1};
  const auto motion = [&](double t) {
    const cts_pose outer = TurnAbout(z, a * t), inner = TurnAbout(x, b * t);
    return pose_compose(&outer, &inner);
  };
  const Spline spline = Follow(5, kSecond / 1000, motion);
  const double t = 0.7313, s = std::sin(b * t), c = std::cos(b * t);
  const cts_state state = StateAt(spline.get(), 731300000);
  // Smoothing changes each quantity by (order / 24) spacing^2 times its second derivative, and each
  // derivative multiplies the size by a + b at most.
  const double smoothing = 5.0 / 24 * 1e-6 * (a + b) * (a + b);
  EXPECT_LT(quaternion_angle_between(state.pose.q, motion(t).q), smoothing);
  EXPECT_TRUE(Near(state.angular_velocity, {b, a * s, a * c}, smoothing * (a + b)));
  EXPECT_TRUE(
      Near(state.angular_acceleration, {0, a * b * c, -a * b * s}, smoothing * (a + b) * (a + b)));
}

// Turning about z at 0.5 rad/s while accelerating along x at 2 m/s^2; splines hold both exactly.
TEST_P(Values, OfAnImu) {
  const double z[3] = {0, 0, 1};
  const Spline spline = Follow(4, kSpacing, [&](double t) {
    cts_pose pose = TurnAbout(z, 0.5 * t);
    pose.p[0] = t * t;
    return pose;
  });
  double gyro_bias[3] = {0.1, 0.2, 0.3}, accel_bias[3] = {1, 2, 3}, gravity[3] = {0, 0, -9.81};
  cts_imu imu = {};
  imu.gyro_bias = gyro_bias;
  imu.accel_bias = accel_bias;
  imu.gravity = gravity;
  imu.gyro_sigma = 0.5;
  imu.accel_sigma = 0.25;
  const double reading[3] = {0, 0, 1};
  const int64_t t_ns = 1230000000;
  EXPECT_TRUE(Near(Residuals(Make<Cost>(cts_gyro_cost, spline.get(), &imu, t_ns, reading)),
                   {0.2, 0.4, -0.4}, 1e-13));
  EXPECT_TRUE(Near(Residuals(Make<Cost>(cts_accel_cost, spline.get(), &imu, t_ns, reading)),
                   {4 * (2 * std::cos(0.615) + 1), 4 * (2 - 2 * std::sin(0.615)), 4 * 11.81},
                   1e-11));
}

// Spinning up about z as angle = t^2 / 2, at the origin. The IMU is 2 m out along x, turned so that
// its x is the body's y. At t = 1, both the rate and its derivative are 1.
TEST_P(Values, OfAnImuOnALever) {
  const double z[3] = {0, 0, 1}, zero[3] = {};
  const Spline spline = Follow(5, kSpacing, [&](double t) { return TurnAbout(z, t * t / 2); });
  cts_pose mount = {{0, 0, 1, 1}, {2, 0, 0}};
  double gravity[3] = {0, 0, -10}, accel_scale[6] = {2, 1, 3, 0, 0.5, 1};
  double gyro_scale[9] = {1, 0, 0.1, 0, 1, 0, 0, 0, 1.5}, g_sensitivity[9] = {0, 0, 0, 0, 0, 0.01};
  const Spline bias = MakeBias();
  cts_imu imu = {};
  imu.T_body_imu.pose = mount.q;
  imu.gyro_bias_spline = bias.get();
  imu.gravity = gravity;
  imu.gyro_scale = gyro_scale;
  imu.accel_scale = accel_scale;
  imu.g_sensitivity = g_sensitivity;
  imu.gyro_sigma = imu.accel_sigma = 1;
  // The specific force is (-2, 2, 10) in the body, and (2, 2, 10) in the IMU.
  EXPECT_TRUE(Near(Residuals(Make<Cost>(cts_accel_cost, spline.get(), &imu, kSecond, zero)),
                   {4, 8, 11}, 1e-11));
  EXPECT_TRUE(Near(Residuals(Make<Cost>(cts_gyro_cost, spline.get(), &imu, kSecond, zero)),
                   {0.1 + 1, 0.1 + 2, 1.5 + 3}, 1e-11));

  // I alpha + omega x I omega = (xz - t^2 yz, yz + t^2 xz, zz). Less the torque, (0, 2 t^2, 0) is
  // left.
  double inertia[6] = {5, 6, 7, 1, 2, 0};
  const cts_rigid_body body = {inertia, 0.5};
  const int64_t times[2] = {0, kSecond};
  const double torques[6] = {2, 0, 7, 2, 0, 7};
  EXPECT_NEAR(
      SquaredNorm(Residuals(Make<Cost>(cts_euler_cost, spline.get(), &body, times, torques, 2U))),
      4.0 / 5 / 0.25, 1e-7);
}

// Moving along x at 2 t m/s, and turned by 90 degrees at t = 1, at pi / 2 rad/s.
TEST_P(Values, OfRatesPointsAndPriors) {
  const double z[3] = {0, 0, 1}, zero[3] = {}, w = kPi / 2;
  const Spline spline = Follow(4, kSpacing, [&](double t) {
    cts_pose pose = TurnAbout(z, w * t);
    pose.p[0] = t * t - 0.01 / 3;  // Less what a cubic spline adds to a parabola.
    return pose;
  });
  const auto rows = [&](auto function, auto... arguments) {
    return Residuals(Make<Cost>(function, spline.get(), arguments...));
  };
  cts_rate_sensor rate = {CTS_AXES_BODY, {}, 1, 1, {}};
  EXPECT_TRUE(
      Near(rows(cts_velocity_cost, &rate, kSecond, zero, z), {0, -2, 0, 0, 0, w - 1}, 1e-12));
  EXPECT_TRUE(Near(rows(cts_acceleration_cost, &rate, kSecond, zero, nullptr), {0, -2, 0}, 1e-12));
  rate.axes = CTS_AXES_TWIST;
  EXPECT_TRUE(
      Near(rows(cts_acceleration_cost, &rate, kSecond, zero, nullptr), {-2 * w, -2, 0}, 1e-12));
  rate.axes = CTS_AXES_WORLD;
  EXPECT_TRUE(Near(rows(cts_velocity_cost, &rate, kSecond, zero, nullptr), {2, 0, 0}, 1e-12));

  const cts_smoothness prior = {1, 0.5, 2};
  EXPECT_NEAR(SquaredNorm(rows(cts_smoothness_cost, &prior, 0, kSecond + kSpacing / 2)),
              4 * std::pow(1.05, 3) / 3 / 0.25 + 1.05 * w * w / 4, 1e-8);

  double point[3] = {1, 0, 0};  // Of the body; at t = 1 it is at (1, 1, 0).
  const cts_direction_sensor compass = {{}, nullptr, {}, 0.5, {}};
  EXPECT_TRUE(Near(rows(cts_direction_cost, &compass, kSecond, point, z), {0, -2, -2}, 1e-12));
  const cts_point_sensor lidar = {{}, {}, 0.5, {}};
  const cts_pose camera = {{1, 0, 0, 0}, {0, 0, 3}};
  EXPECT_TRUE(
      Near(rows(cts_object_point_cost, &lidar, kSecond, &camera, point, z), {2, -2, 4}, 1e-12));
  const cts_plane_point planes[2] = {{{kSecond, {1, 0, 0}}, {0.6, 0.8, 0}, 1},
                                     {{0, {0, 0, 2}}, {0, 0, 1}, 0}};
  EXPECT_TRUE(Near(rows(cts_plane_cost, &lidar, planes, 2U), {0.8, 4}, 1e-12));
  EXPECT_TRUE(
      Near(rows(cts_point_pair_cost, &lidar, &planes[0].seen, &planes[1].seen), {2, 2, -4}, 1e-12));
  const cts_pose_sensor odometer = {{}, {}, 1, 1, nullptr, {}};
  const cts_pose identity = {{0, 0, 0, 1}, {}};
  EXPECT_TRUE(Near(rows(cts_relative_pose_cost, &odometer, kSecond, 0, &identity),
                   {0, 1, 0, 0, 0, -w}, 1e-12));
}

// An offset or a line delay reads the spline where a later stamp would, also beyond its range.
TEST_P(Values, OfAMovedInstant) {
  Testbed bed(TestbedOptions(5, 0.1, GetParam()));
  const double pixel[2] = {200, 356};
  cts_corner corner;
  Must(make_corners, &bed, bed.Time(), 1U, &corner);
  const auto rows = [&](int64_t t_ns) {
    return Residuals(
        Make<Cost>(cts_projection_cost, bed.spline, &bed.camera, t_ns, corner.point, pixel));
  };
  const std::vector<double> later = rows(bed.Time() + 16000000),
                            beyond = rows(bed.Time() + 153000000);
  bed.camera.time_offset = bed.time_offset;
  bed.camera.line_delay = &bed.line_delay;
  const Cost moved =
      Make<Cost>(cts_projection_cost, bed.spline, &bed.camera, bed.Time(), corner.point, pixel);
  EXPECT_TRUE(Near(Residuals(moved), later, 1e-10));
  bed.offset_seconds = 0.15;
  EXPECT_TRUE(Near(Residuals(moved), beyond, 1e-10));
}

// The spline holds a parabola exactly, and so do its end segments when they are continued.
TEST_P(Values, OfAnInstantPastItsWindow) {
  const Spline spline = Follow(4, kSpacing, [](double t) {
    return cts_pose{{0, 0, 0, 1}, {t * t - 0.01 / 3, 0, 0}};
  });
  double offset = 0;
  const double zero[3] = {};
  const cts_pose_sensor sensor = {{}, {&offset, -0.001, 0.001}, 1, 1, nullptr, {}};
  const Cost cost = Make<Cost>(cts_position_cost, spline.get(), &sensor, 1950000000, zero);
  for (const double t : {1.891, 1.96, 2.009}) {
    offset = t - 1.95;
    const Linearization result(cost.get());
    EXPECT_NEAR(result.residuals[0], t * t, 1e-12);
    EXPECT_NEAR(result.jacobians[cost->block_count - 1][0], 2 * t, 1e-12);
  }
}

// Moving along x as t^2. An offset of 0.25 s makes the instants 0.5 and 1.5 s.
TEST_P(Values, OfTwoInstantsUnderAnOffset) {
  const Spline spline = Follow(4, kSpacing, [](double t) {
    return cts_pose{{0, 0, 0, 1}, {t * t, 0, 0}};
  });
  double offset = 0.25;
  const cts_pose_sensor odometer = {{}, {&offset, 0, 0.3}, 1, 1, nullptr, {}};
  const cts_point_sensor lidar = {{}, odometer.time_offset, 1, {}};
  const cts_pose identity = {{0, 0, 0, 1}, {}};
  const cts_timed_point a = {kSecond / 4, {0, 1, 0}}, b = {5 * kSecond / 4, {}};
  const Cost relative =
      Make<Cost>(cts_relative_pose_cost, spline.get(), &odometer, a.t_ns, b.t_ns, &identity);
  EXPECT_TRUE(Near(Residuals(relative), {2, 0, 0, 0, 0, 0}, 1e-12));
  EXPECT_TRUE(Near(Residuals(Make<Cost>(cts_point_pair_cost, spline.get(), &lidar, &a, &b)),
                   {-2, 1, 0}, 1e-12));
}

// The body stands at (1, 2, 3) from a far origin, turned left by 90 degrees. The sensor is 1 m
// ahead and rolled by 0.3 rad. The keyframe has the body's rotation, and is at (0.5, 0, 1).
TEST_P(Values, OfAKeyframeInEveryForm) {
  for (const double far : {0.0, 5e6}) {
    const Spline spline = Follow(5, kSpacing, [&](double) {
      return cts_pose{{0, 0, 1, 1}, {1, far + 2, 3}};
    });
    double mount[6] = {0.3, 0, 0, 1, 0, 0};
    const cts_pose_sensor sensor = {
        {nullptr, nullptr, mount, {false, false, true}}, {}, 0.5, 0.1, nullptr, {}};
    const auto check = [&](cts_pose_blocks pose, bool inverse) {
      const cts_keyframe keyframe = {kSecond, pose, inverse};
      const Cost cost = Make<Cost>(cts_keyframe_cost, spline.get(), &sensor, &keyframe);
      // Inverting a pose rounds its position a few times, by 1e-16 of its distance each.
      return Near(Residuals(cost), {1, 6, 4, 3, 0, 0}, 1e-14 + (inverse ? 1e-15 * far : 0));
    };
    double eigen[7] = {0, 0, 1, 1, 0.5, far, 1}, position_wxyz[7] = {0.5, far, 1, -2, 0, 0, -2};
    double turn[3] = {0, 0, kPi / 2 + 2 * kPi}, bundler[6] = {0, 0, -kPi / 2, -far, 0.5, -1};
    double inverse[7] = {0, 0, -1, 1, -far, 0.5, -1};
    EXPECT_TRUE(check({nullptr, nullptr, eigen, {}}, false));
    EXPECT_TRUE(check({nullptr, nullptr, position_wxyz, {true, true, false}}, false));
    EXPECT_TRUE(check({turn, eigen + 4, nullptr, {false, false, true}}, false));
    EXPECT_TRUE(check({nullptr, nullptr, bundler, {false, false, true}}, true));
    EXPECT_TRUE(check({inverse, inverse + 4, nullptr, {}}, true));
  }
}

// A pinhole slides along x at 1 m/s, far from the origin, so a point's x falls by the time between.
TEST_P(Values, OfAnInverseDepth) {
  const Spline spline = Follow(4, kSecond / 8, [](double t) {
    return cts_pose{{0, 0, 0, 1}, {t, 5e6, 0}};
  });
  double intrinsics[4] = {100, 200, 10, 20}, line_delay = 1e-3;
  cts_camera camera = {};
  camera.intrinsics = intrinsics;
  camera.pixel_sigma = 0.5;
  camera.max_line_delay = 2e-3;
  const cts_anchor anchor = {kSecond / 2, {0.4, 0.2, 1}, 160};
  const double pixel[2] = {50, 60};
  for (const double between :
       {1.0, 0.9}) {  // The anchor's row is read 0.1 s later than the pixel's.
    camera.line_delay = between < 1 ? &line_delay : nullptr;
    for (double inverse_depth : {0.5, 0.0, -0.01}) {
      const Cost cost = Make<Cost>(cts_inverse_depth_cost, spline.get(), &camera, &anchor,
                                   &inverse_depth, 3 * kSecond / 2, pixel);
      EXPECT_TRUE(Near(Residuals(cost), {-200 * between * inverse_depth, 0}, 1e-12));
    }
  }
}

TEST_P(Values, OfAnInverseDepthAreThoseOfItsLandmark) {
  Testbed bed(TestbedOptions(5, 0.1, GetParam()));
  const cts_anchor anchor = {bed.Time(7), {0.4, -0.2, 1}, 0};
  const cts_pose body = StateAt(bed.spline, anchor.t_ns).pose;
  const cts_pose T_world_camera = pose_compose(&body, &bed.T_body_sensor);
  double landmark[3] = {1.6, -0.8, 4}, inverse_depth = 0.25;
  pose_apply(&T_world_camera, landmark, landmark);
  const double pixel[2] = {300, 200};
  const Cost anchored = Make<Cost>(cts_inverse_depth_cost, bed.spline, &bed.camera, &anchor,
                                   &inverse_depth, bed.Time(), pixel);
  const Cost plain =
      Make<Cost>(cts_projection_cost, bed.spline, &bed.camera, bed.Time(), landmark, pixel);
  EXPECT_TRUE(Near(Residuals(anchored), Residuals(plain), 1e-11));
}

// The body stands at (1, 2, 3), turned left by 90 degrees. The sensor is 1 m ahead of its origin.
TEST_P(Values, OfAPoseSensorAndACamera) {
  const double x[3] = {1, 0, 0}, z[3] = {0, 0, 1};
  const Spline spline = Follow(5, kSpacing, [&](double) {
    return cts_pose{{0, 0, 1, 1}, {1, 2, 3}};
  });
  double arm[3] = {1, 0, 0};
  cts_pose_sensor sensor = {};
  sensor.T_body_sensor.position = arm;
  sensor.position_sigma = 0.5;
  sensor.rotation_sigma = 0.1;
  const cts_pose heading = TurnAbout(z, kPi / 2), roll = TurnAbout(x, -0.3);
  const cts_pose measured = pose_compose(&heading, &roll);
  const auto pose_rows = [&](auto function, auto measurement) {
    return Residuals(Make<Cost>(function, spline.get(), &sensor, kSecond, measurement));
  };
  EXPECT_TRUE(Near(pose_rows(cts_pose_cost, &measured), {2, 6, 6, 3, 0, 0}, 1e-14));
  EXPECT_TRUE(Near(pose_rows(cts_position_cost, measured.p), {2, 6, 6}, 1e-14));
  EXPECT_TRUE(Near(pose_rows(cts_orientation_cost, measured.q), {3, 0, 0}, 1e-14));

  double weight[36] = {};
  weight[6 * 0 + 3] = 10;  // The first row takes the error in roll,
  weight[6 * 5 + 1] = 1;   // and the last that in y.
  sensor.position_sigma = sensor.rotation_sigma = 0;
  sensor.sqrt_information = weight;
  EXPECT_TRUE(Near(pose_rows(cts_pose_cost, &measured), {3, 0, 0, 0, 0, 3}, 1e-14));

  double intrinsics[4] = {100, 200, 10, 20}, landmark[3] = {0, 5, 7};
  const double pixel[2] = {59, 72};
  cts_camera camera = {};
  camera.T_body_camera.position = arm;
  camera.intrinsics = intrinsics;
  camera.pixel_sigma = 0.5;
  const Cost point =
      Make<Cost>(cts_projection_cost, spline.get(), &camera, kSecond, landmark, pixel);
  EXPECT_TRUE(Near(Residuals(point), {2, -4}, 1e-12));  // It sees (2, 1, 4) at (60, 70).
}

// The rear axle circles left at 5 m/s on a radius of 10 m. The body is 1.5 m ahead, upside down.
TEST_P(Values, OfAVehicleOnACircle) {
  cts_pose T_body_vehicle = {{1, 0, 0, 0}, {-1.5, 0, 0}};
  const double z[3] = {0, 0, 1};
  const Spline spline = Follow(5, kSecond / 1000, [&](double t) {
    cts_pose axle = TurnAbout(z, 0.5 * t);
    axle.p[0] = 10 * std::sin(0.5 * t);
    axle.p[1] = -10 * std::cos(0.5 * t);
    const cts_pose T_vehicle_body = pose_inverse(&T_body_vehicle);
    return pose_compose(&axle, &T_vehicle_body);
  });
  double wheelbase = 2.5, ratio = 15, offset = 0.1, scale = 1.25;
  const cts_pose_blocks mount = {T_body_vehicle.q, T_body_vehicle.p, nullptr, {}};
  const cts_vehicle vehicle = {mount, &wheelbase, &ratio, &offset, &scale, {}, 0.1, 0.5, 1, 1, {}};
  const auto rows = [&](cts_odometry odometry) {
    return Residuals(Make<Cost>(cts_bicycle_cost, spline.get(), &vehicle, kSecond, &odometry));
  };
  EXPECT_TRUE(Near(rows({4, 15 * std::atan(0.25) + 0.1}), {0, 0, 0, 0}, 1e-6));
  EXPECT_TRUE(Near(rows({-4, 0.1}), {5, 20, 0, 0}, 1e-6));
}

TEST_P(Values, OfAnIntervalAreTheMeanOfTheInstants) {
  const Testbed bed(TestbedOptions(4, 0.05, GetParam()));
  const int64_t times[] = {bed.Time(1, 0.5), bed.Time(2, 0.25), bed.Time(4, 0.5)};
  const cts_odometry readings[] = {{1, 0.5}, {3, -1}, {2, 2}};
  std::vector<double> mean(4);
  const int64_t step_ns = 25000;
  for (int64_t t_ns = times[0] + step_ns / 2; t_ns < times[2]; t_ns += step_ns) {
    const int i = t_ns < times[1] ? 0 : 1;
    const double u = double(t_ns - times[i]) / double(times[i + 1] - times[i]);
    const cts_odometry between = {(1 - u) * readings[i].speed + u * readings[i + 1].speed,
                                  (1 - u) * readings[i].steering + u * readings[i + 1].steering};
    const auto rows =
        Residuals(Make<Cost>(cts_bicycle_cost, bed.spline, &bed.vehicle, t_ns, &between));
    for (size_t r = 0; r < 4; ++r) mean[r] += rows[r] * step_ns / double(times[2] - times[0]);
  }
  const Cost interval =
      Make<Cost>(cts_bicycle_interval_cost, bed.spline, &bed.vehicle, times, readings, 3U);
  EXPECT_EQ(interval->block_count, 2 * 7 + 2 + 4);
  EXPECT_TRUE(Near(Residuals(interval), mean, 1e-5));
}

TEST_P(Values, KeepTheirPrecisionFarFromTheOrigin) {
  const Spline spline = Follow(6, kSecond / 128, [](double t) {
    return cts_pose{{0, 0, 0, 1}, {6e6 + t * t, 0, 0}};
  });
  EXPECT_TRUE(Near(StateAt(spline.get(), 777777777).acceleration, {2, 0, 0}, 1e-10));
}

INSTANTIATE_TEST_SUITE_P(All, Values, testing::ValuesIn(InstructionSets()));

}  // namespace
}  // namespace test
