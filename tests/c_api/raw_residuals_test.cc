// A cost's rows under no loss.
#include <cmath>

#include "tests/support/fixtures.h"

namespace test {
namespace {

std::vector<double> Raw(const cts_cost *cost) {
  size_t count = 0;
  Must(cts_cost_raw_residuals, cost, nullptr, 0U, &count);
  std::vector<double> rows(count, NAN);
  Must(cts_cost_raw_residuals, cost, rows.data(), rows.size(), nullptr);
  return rows;
}

void SetLosses(Testbed &bed, cts_loss loss) {
  bed.imu.loss = bed.full_imu.loss = bed.pose_sensor.loss = bed.camera.loss = loss;
  bed.vehicle.loss = bed.point_sensor.loss = bed.rate_sensor.loss = bed.direction_sensor.loss =
      loss;
}

// Frames and sweeps apply it to each point themselves. These leave it to the problem.
TEST(Losses, GoFromTheSensorToItsCost) {
  Testbed bed;
  SetLosses(bed, {CTS_LOSS_CAUCHY, 0.1});
  for (const char *name :
       {"gyro", "accelerometer", "pose", "position", "orientation", "relative_pose", "keyframe",
        "velocity", "projection", "inverse_depth", "bicycle", "bicycle_interval", "direction",
        "object_point", "point_pair", "plane"}) {
    const cts_loss loss = bed.MakeCost(name, bed.Time())->loss;
    EXPECT_EQ(loss.type, CTS_LOSS_CAUCHY) << name;
    EXPECT_EQ(loss.scale, 0.1) << name;
  }
}

// Each is also put in a stack, which goes into another.
TEST(RawResiduals, AreThePlainRowsWithoutALoss) {
  for (const catalog_entry &c : Catalog()) {
    Testbed bed(SuitedTo(c));
    SCOPED_TRACE(c.name);
    SetLosses(bed, {});
    const std::string plain = c.name == std::string("compressed_frame") ? "plain_frame" : c.name;
    const auto expected = Residuals(bed.MakeCost(plain, bed.Time()));
    SetLosses(bed, {CTS_LOSS_CAUCHY, 0.1});
    const auto make = [&] { return bed.MakeCost(c, bed.Time()); };
    const std::vector<double> alone = Raw(make().get());
    ASSERT_EQ(alone.size(), expected.size());
    EXPECT_TRUE(Near(alone.data(), expected, 1e-12));

    cts_cost *inner = make().release();
    cts_cost *terms[2] = {Make<Cost>(cts_cost_stack, &inner, 1U).release(), make().release()};
    std::vector<double> twice = alone;
    twice.insert(twice.end(), alone.begin(), alone.end());
    EXPECT_EQ(Raw(Make<Cost>(cts_cost_stack, terms, 2U).get()), twice);
  }
}

class RawPoints : public testing::Test {
 protected:
  RawPoints() {
    camera_.intrinsics = k_;
    camera_.pixel_sigma = 0.5;
    camera_.max_line_delay = 1e-4;
    camera_.loss = {CTS_LOSS_HUBER, 1};
  }

  template <typename Function, typename... Arguments>
  std::vector<double> RawOf(Function function, Arguments... arguments) {
    return Raw(Make<Cost>(function, spline_.get(), &camera_, arguments...).get());
  }

  Spline spline_ = MakeSpline(SplineOptions(4, kSecond, 2 * kSecond));
  double k_[4] = {100, 100, 0, 0}, line_delay_ = 0;
  cts_camera camera_ = {};
  const double pixel_[2] = {};
  const std::vector<double> infinite_ = {INFINITY, INFINITY};
};

// Most of these errors are far longer than the fallback, and the first is exactly zero.
TEST_F(RawPoints, OfALongFrame) {
  std::vector<cts_corner> corners;
  corners.reserve(1001);
  for (int i = 0; i < 1001; ++i) corners.push_back({{double(i), 0, i % 7 == 3 ? -1.0 : 1.0}, {}});
  for (int variant = 0; variant < 6; ++variant) {
    camera_.ignore_outside = variant >= 3;
    camera_.line_delay = variant % 3 == 2 ? &line_delay_ : nullptr;
    const cts_frame frame = {corners.data(), corners.size(),
                             variant % 3 == 0 ? CTS_FRAME_COMPRESSED : CTS_FRAME_PLAIN};
    const std::vector<double> rows = RawOf(cts_frame_cost, kSecond, &frame);
    ASSERT_EQ(rows.size(), 2002U);
    for (size_t i = 0; i < corners.size(); ++i) {
      ASSERT_DOUBLE_EQ(rows[2 * i], i % 7 == 3 ? INFINITY : 200 * double(i)) << i;
      ASSERT_EQ(rows[2 * i + 1], i % 7 == 3 ? INFINITY : 0) << i;
    }
  }
}

TEST_F(RawPoints, OfLandmarks) {
  double behind[3] = {1, 0, -1}, far_out[3] = {50, 0, 1};
  EXPECT_EQ(RawOf(cts_projection_cost, 0, behind, pixel_), infinite_);
  EXPECT_TRUE(Near(RawOf(cts_projection_cost, 0, far_out, pixel_), {1e4, 0}, 1e-10));

  const cts_anchor ahead = {0, {1, 0, 1}, 0}, backwards = {0, {1, 0, -1}, 0};
  double zero = 0, negative = -1e-9;
  EXPECT_TRUE(Near(RawOf(cts_inverse_depth_cost, &ahead, &zero, kSecond, pixel_), {200, 0}, 1e-10));
  EXPECT_EQ(RawOf(cts_inverse_depth_cost, &ahead, &negative, kSecond, pixel_), infinite_);
  EXPECT_EQ(RawOf(cts_inverse_depth_cost, &backwards, &zero, kSecond, pixel_), infinite_);
}

TEST(RawResiduals, OfAUsersCostWithManyBlocks) {
  std::vector<double> values(300, 2.0);
  std::vector<cts_block> blocks;
  blocks.reserve(values.size());
  for (double &value : values)
    blocks.push_back({&value, 1, CTS_MANIFOLD_EUCLIDEAN, nullptr, nullptr});
  cts_cost cost = {1, 300, blocks.data(), nullptr, nullptr, {CTS_LOSS_CAUCHY, 1}, nullptr};
  size_t count = 0;
  EXPECT_TRUE(
      Invalid("evaluate function is NULL", cts_cost_raw_residuals, &cost, nullptr, 0U, &count));
  cost.evaluate = [](const cts_cost *, const double *const *x, double *rows, double **) {
    rows[0] = *x[0] * *x[299];
    return true;
  };
  EXPECT_EQ(Raw(&cost), std::vector<double>{4});
}

TEST(RawResiduals, NameWhatIsWrong) {
  Testbed bed;
  const Cost cost = bed.MakeCost("compressed_frame", bed.Time());
  double rows[18];
  size_t count = 0;
  EXPECT_TRUE(Invalid("the cost is NULL", cts_cost_raw_residuals, nullptr, rows, 18U, &count));
  EXPECT_TRUE(Invalid("both NULL", cts_cost_raw_residuals, cost.get(), nullptr, 0U, nullptr));
  EXPECT_TRUE(Invalid("has 18 raw residuals, but there is room for 17", cts_cost_raw_residuals,
                      cost.get(), rows, 17U, &count));
  bed.extrinsic[0] = NAN;
  EXPECT_TRUE(Refuses(CTS_FAILED, "no finite result", cts_cost_raw_residuals, cost.get(), rows, 18U,
                      &count));
  EXPECT_EQ(count, 0U);
}

}  // namespace
}  // namespace test
