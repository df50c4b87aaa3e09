// The Jacobians under the settings that only some residuals have, on every kind with a pose.
#include <algorithm>
#include <cmath>
#include <tuple>

#include "tests/support/fixtures.h"

namespace test {
namespace {

class Variants : public testing::TestWithParam<std::tuple<cts_kind, cts_isa>> {
 protected:
  static testbed_options Options(int order = 5, double knot_angle = 0.8) {
    return OfKind(std::get<0>(GetParam()),
                  TestbedOptions(order, knot_angle, std::get<1>(GetParam())));
  }

  static void Check(const std::function<Cost()> &make) {
    ExpectMatchesTwin(make);
    EXPECT_TRUE(MatchesDifferences(make()));
  }
};

TEST_P(Variants, AMeasuredPoseAtEveryAngle) {
  Testbed bed(Options());
  for (const double angle :
       {0.0, 1e-12, kSeriesThreshold - 1e-9, kSeriesThreshold + 1e-9, 2.0, kPi - 1e-4}) {
    bed.pose_error = angle;
    for (const char *name :
         {"pose", "body_pose", "orientation", "relative_pose", "keyframe", "inverse_keyframe"}) {
      SCOPED_TRACE(testing::Message() << name << " at " << angle);
      Check([&] { return bed.MakeCost(name, bed.Time()); });
    }
  }
}

// The lengths lie on both sides of where the formulas change, at whole turns and past them.
TEST_P(Variants, RotationVectorsOfEveryLength) {
  testbed_options options = Options();
  options.layout.angle_axis = true;
  Testbed bed(options);
  for (const double angle : {0.0, 1e-12, 1e-5, 2.999, 3.001, kPi, 5.999, 6.001, 2 * kPi, 40.0}) {
    SCOPED_TRACE(angle);
    noise_direction(&bed.noise, angle, bed.extrinsic);
    double pose[6] = {0, 0, 0, 1, 2, 3};
    noise_direction(&bed.noise, angle, pose);
    for (const bool inverse : {false, true}) {
      const cts_keyframe keyframe = {bed.Time(), {nullptr, nullptr, pose, options.layout}, inverse};
      Check([&] { return Make<Cost>(cts_keyframe_cost, bed.spline, &bed.pose_sensor, &keyframe); });
    }
  }
}

TEST_P(Variants, AnInverseDepthOfEveryModelAndSign) {
  for (int model = CTS_CAMERA_PINHOLE; model <= CTS_CAMERA_RATIONAL; ++model) {
    testbed_options options = Options(4, 0.1);
    options.model = static_cast<cts_camera_model>(model);
    Testbed bed(options);
    for (const double inverse_depth : {0.5, 0.0, -0.01}) {
      SCOPED_TRACE(testing::Message() << "model " << model << " at " << inverse_depth);
      Check([&] {
        Cost cost = bed.MakeCost("inverse_depth", bed.Time());
        bed.landmarks[0][0] = inverse_depth;
        return cost;
      });
    }
  }
}

// The anchor's row is far from the reference row, so its window is the longer, and may hold the
// other.
TEST_P(Variants, TwoMovingInstantsAtAnyDistance) {
  testbed_options options = Options(4, 0.05);
  options.time_offset = true;
  Testbed bed(options);
  bed.camera.line_delay = &bed.line_delay;
  const double pixel[2] = {200, 260};
  double inverse_depth = 0.3;
  for (const int apart : {-12, -6, -2, -1, 0, 1, 2, 6, 12}) {
    SCOPED_TRACE(apart);
    const cts_anchor anchor = {bed.Time(20 + apart, 0.7), {0.1, -0.2, 1}, 5000};
    Check([&] {
      return Make<Cost>(cts_inverse_depth_cost, bed.spline, &bed.camera, &anchor, &inverse_depth,
                        bed.Time(20, 0.2), pixel);
    });
  }
}

// The range is from -0.07 to 0.08 s, and the window from -0.137 to 0.163 s.
TEST_P(Variants, AClockBeyondItsRange) {
  testbed_options options = Options();
  options.time_offset = true;
  Testbed bed(options);
  for (const char *name :
       {"gyro", "acceleration", "plain_frame", "relative_pose", "inverse_depth"}) {
    bed.offset_seconds = 0;
    const auto make = [&] { return bed.MakeCost(name, bed.Time()); };
    const Cost cost = make();
#ifdef CTSPLINE_WITH_CERES
    const Cost twin = Make<Cost>(cts_cost_through_ceres, make().release(), CTS_JACOBIANS_AUTODIFF);
#endif
    for (const double offset : {-1e300, -0.148, -0.146, -0.1, 0.12, 0.172, 0.174, 5.0}) {
      SCOPED_TRACE(testing::Message() << name << " at " << offset);
      bed.offset_seconds = offset;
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
    Testbed bed(Options());
    bed.pose_sensor.T_body_sensor = {};
    for (int i = 0; i < 36; ++i) {
      if (i / 18 != i % 6 / 3 && i != mixing_entry) bed.sqrt_information[i] = 0;
    }
    Check([&] { return bed.MakeCost("pose", bed.Time()); });
  }
}

TEST_P(Variants, AFixedLensOfEveryModelUnderALoss) {
  for (int model = CTS_CAMERA_PINHOLE; model <= CTS_CAMERA_RATIONAL; ++model) {
    for (const int order : {4, 5, 6}) {
      SCOPED_TRACE(testing::Message() << "model " << model << ", order " << order);
      testbed_options options = Options(order);
      options.model = static_cast<cts_camera_model>(model);
      Testbed bed(options);
      bed.camera.loss = {CTS_LOSS_CAUCHY, 2};
      Check([&] { return bed.MakeCost("fixed_lens_projection", bed.Time()); });
    }
  }
}

TEST_P(Variants, RatesInAllAxes) {
  testbed_options options = Options();
  options.time_offset = true;
  Testbed bed(options);
  const double *v = bed.gravity;
  for (const auto function : {cts_velocity_cost, cts_acceleration_cost}) {
    for (const cts_axes axes : {CTS_AXES_BODY, CTS_AXES_WORLD, CTS_AXES_TWIST}) {
      bed.rate_sensor.axes = axes;
      for (const auto &which : {std::vector{v, v}, {v, nullptr}, {nullptr, v}}) {
        Check([&] {
          return Make<Cost>(function, bed.spline, &bed.rate_sensor, bed.Time(), which[0], which[1]);
        });
      }
    }
  }
}

TEST_P(Variants, TwoInstantsAtAnyDistance) {
  for (const bool whole : {false, std::get<0>(GetParam()) != CTS_KIND_AXIS_ANGLE}) {
    testbed_options options = Options(4);
    options.whole_poses = whole;
    Testbed bed(options);
    for (const int apart : {-9, -4, -3, 0, 1, 3, 4, 5}) {
      SCOPED_TRACE(apart);
      const cts_timed_point a = {bed.Time(10, 0.2), {1, 2, 3}},
                            b = {bed.Time(10 + apart, 0.7), {3, 1, 2}};
      const auto pair = [&] {
        return Make<Cost>(cts_point_pair_cost, bed.spline, &bed.point_sensor, &a, &b);
      };
      EXPECT_EQ(pair()->block_count, (whole ? 1 : 2) * (4 + std::min(std::abs(apart), 4) + 1));
      Check(pair);
      Check([&] {
        return Make<Cost>(cts_relative_pose_cost, bed.spline, &bed.pose_sensor, a.t_ns, b.t_ns,
                          &bed.T_body_sensor);
      });
    }
  }
}

TEST_P(Variants, ARollingShutterWithFreeIntrinsicsAndALoss) {
  testbed_options options = Options();
  options.time_offset = true;
  Testbed bed(options);
  bed.camera.line_delay = &bed.line_delay;
  bed.camera.loss = {CTS_LOSS_CAUCHY, 2};
  for (const char *name : {"projection", "inverse_depth", "rolling_frame"}) {
    Check([&] { return bed.MakeCost(name, bed.Time(3, 0.86)); });
  }
}

TEST_P(Variants, AStackOfAnyCostsUnderTheirLosses) {
  Testbed bed(Options());
  bed.imu.loss = {CTS_LOSS_HUBER, 3};
  bed.pose_sensor.loss = {CTS_LOSS_CAUCHY, 0};
  double sum = 0;
  const auto make = [&] {
    std::vector<cts_cost *> terms;
    sum = 0;
    for (const char *name : {"gyro", "pose", "sweep", "accelerometer"}) {
      terms.push_back(bed.MakeCost(name, bed.Time(3 + static_cast<int>(terms.size()))).release());
      const double s = SquaredNorm(Linearization(terms.back()).Residuals());
      const cts_loss_type type = terms.back()->loss.type;
      sum += type == CTS_LOSS_CAUCHY           ? std::log1p(s)
             : type == CTS_LOSS_HUBER && s > 9 ? 6 * std::sqrt(s) - 9
                                               : s;
    }
    return Make<Cost>(cts_cost_stack, terms.data(), terms.size());
  };
  Check(make);
  EXPECT_NEAR(SquaredNorm(Residuals(make())) / sum, 1, 1e-13);
}

INSTANTIATE_TEST_SUITE_P(All, Variants,
                         testing::Combine(testing::ValuesIn(kPoseKinds),
                                          testing::ValuesIn(InstructionSets())));

}  // namespace
}  // namespace test
