#include <cmath>

#include "support.h"

extern "C" {
#include "toolkit/io/rig/calibration.h"
#include "toolkit/io/rig/rig_file.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/noise.h"
#include "toolkit/simulation/motion.h"
}

namespace cli_test {
namespace {

TEST(Motion, DerivativesMatchCentralDifferences) {
  const tk_motion motion = {{{0.5, -0.5, 0.5, 0.5}, {1, 2, 3}},
                            {{1, 2}, {3, 4}, {5, 6}, {2, 1}, {4, 3}, {6, 5}},
                            MOTION_FULL};
  const double h = 1e-4;
  for (const double t : {0.0, 0.37, 12.9}) {
    const tk_motion_state state = motion_at(&motion, t);
    const cts_pose before = motion_at(&motion, t - h).pose;
    const cts_pose after = motion_at(&motion, t + h).pose;
    const cts_pose inverse = pose_inverse(&before);
    const cts_pose step = pose_compose(&inverse, &after);
    for (int k = 0; k < 3; k++) {
      EXPECT_NEAR(state.angular_velocity[k], step.q[k] / h, 1e-6);
      EXPECT_NEAR(state.angular_acceleration[k],
                  (motion_at(&motion, t + h).angular_velocity[k] -
                   motion_at(&motion, t - h).angular_velocity[k]) /
                      (2 * h),
                  1e-5);
      EXPECT_NEAR(state.acceleration[k], (after.p[k] - 2 * state.pose.p[k] + before.p[k]) / (h * h),
                  1e-6);
    }
  }
}

TEST(Noise, IsGaussianWithTheSigmaAskedFor) {
  tk_noise noise = noise_create(3, 0);
  const int count = 100000;
  double moments[5] = {};
  for (int i = 0; i < count; i++) {
    const double x = noise_gaussian(&noise, 2) / 2;
    for (const int k : {1, 2, 4}) moments[k] += pow(x, k) / count;
  }
  EXPECT_NEAR(moments[1], 0, 0.01);
  EXPECT_NEAR(moments[2], 1, 0.015);
  EXPECT_NEAR(moments[4], 3, 0.1);
}

class Simulate : public CliTest {
 protected:
  Outcome Into(const std::string &name, const std::string &seed) const {
    return Command({"simulate", "--output", Path(name), "--seconds=1", "--seed", seed, "--json"});
  }
};

TEST_F(Simulate, TheSeedFixesEveryFile) {
  EXPECT_EQ(Json(Into("a", "7").out)["seed"].number(), 7);
  ASSERT_TRUE(Ended(Into("b", "8"), 0));
  EXPECT_NE(ReadFile(Path("a/imu.csv")), ReadFile(Path("b/imu.csv")));
  ASSERT_TRUE(Ended(Into("b", "7"), 0));
  ASSERT_EQ(List("b"), (Arguments{"corners_cam0.csv", "corners_cam1.csv", "imu.csv", "poses.csv",
                                  "rig.json", "target.json", "truth.json"}));
  for (const std::string &name : List("b")) {
    EXPECT_TRUE(ReadFile(Path("a/" + name)) == ReadFile(Path("b/" + name))) << name;
  }
}

TEST_F(Simulate, TheRigStartsOffTheTruth) {
  ASSERT_TRUE(Ended(Into("a", "1"), 0));
  EXPECT_TRUE(Contains(ReadFile(Path("a/target.json")), "\"tagSpacing\": 0.3\n"));
  tk_rig rig{};
  tk_calibration truth;
  ASSERT_TRUE(rig_read_cameras(Path("a/rig.json").c_str(), &rig, &d)) << d.message;
  ASSERT_TRUE(calibration_read(Path("a/truth.json").c_str(), &truth, &d)) << d.message;
  for (int i = 0; i < 2; i++) {
    const cts_pose &rough = rig.cameras[i].T_imu_cam;
    const cts_pose &exact = truth.rig.cameras[i].T_imu_cam;
    EXPECT_NEAR(vector_distance(rough.p, exact.p), 0.03, 1e-12);
    EXPECT_NEAR(quaternion_angle_between(rough.q, exact.q), 2 * M_PI / 180, 1e-12);
  }
}

TEST_F(Simulate, DoesNotOverwriteARealRecording) {
  Write("imu.csv", "precious");
  EXPECT_TRUE(Ended(Into("", "1"), 2, "imu.csv exists and is not from a simulation"));
  EXPECT_EQ(ReadFile(Path("imu.csv")), "precious");
}

}  // namespace
}  // namespace cli_test
