#include <filesystem>
#include <sstream>

#include "fuse_support.h"

namespace cli_test {
namespace {

// The figures of docs/fuse.md; each test prints its own.
class FuseRecording : public FuseTest {
 protected:
  void SetUp() override {
    FuseTest::SetUp();
    if (CTSPLINE_SANITIZED) GTEST_SKIP() << "too slow under sanitizers";
    for (const char *name : {"tumvi_room1", "comma2k19", "nuscenes_0249"}) {
      if (!std::filesystem::exists(Data(name))) GTEST_SKIP() << "no recording " << Data(name);
    }
  }

  static std::string Data(const std::string &name) { return CTSPLINE_DATA_DIR "/" + name; }

  static Arguments Odometry(const std::string &car, const char *wheelbase, const char *ratio) {
    return {"--speed",          Data(car + "/speed.csv"),
            "--steering",       Data(car + "/steering.csv"),
            "--wheelbase",      wheelbase,
            "--steering-ratio", ratio};
  }

  // Fuses the poses that `keep` takes by their seconds since the first, and compares at the others.
  Errors LeaveOut(const std::string &folder, const std::string &name,
                  const std::function<bool(double)> &keep, const Arguments &more) {
    const Track all = ReadTrack(Data(folder + name));
    std::ostringstream kept;
    std::ostringstream times;
    kept.precision(17);
    kept << "# t[ns] x y z qx qy qz qw\n";
    for (const auto &[t_ns, pose] : all) {
      if (keep(1e-9 * static_cast<double>(t_ns - all.begin()->first))) {
        kept << t_ns;
        for (const double value : pose.p) kept << ' ' << value;
        for (const double value : pose.q) kept << ' ' << value;
        kept << '\n';
      } else {
        times << t_ns << '\n';
      }
    }
    EXPECT_TRUE(Ended(Run({"--poses", Write("kept.txt", kept.str()), "--at",
                           Write("at.txt", times.str()), "--imu", Data(folder + "imu.csv")},
                          more),
                      0));
    return Compare(Output(), all);
  }

  void ExpectTheKindsToAgree(const Arguments &arguments, const std::function<void()> &check) {
    Track split;
    for (const char *kind : {"split", "se3", "axis-angle"}) {
      ASSERT_TRUE(Ended(Run(arguments, {"--trajectory", kind}), 0));
      check();
      if (split.empty()) split = Output();
      const Errors errors = Compare(Output(), split);
      printf(
          "%s: at most %.2f mm and %.4f deg from split; ratio %.3f, scale %.5f, pitch %.3f deg\n",
          kind, 1e3 * Worst(errors.metres), Worst(errors.degrees), Vehicle("steering_ratio"),
          Vehicle("speed_scale"), result["vehicle"]["mount_rpy_rad"][1].number() / kDegree);
      EXPECT_LT(Worst(errors.metres), 0.005);
      EXPECT_LT(Worst(errors.degrees), 0.05);
    }
  }
};

TEST_F(FuseRecording, TumViFromPosesAt2Hz) {
  double next = 0;
  const auto keep = [&next](double t) {
    const bool due = t >= next;
    if (due) next = t + 0.499;
    return due;
  };
  const Errors errors = LeaveOut("tumvi_room1/", "mocap.csv", keep, {});
  for (const double share : {0.5, 0.95}) {
    printf("%.0f%% of %zu poses: %.2f mm, %.3f deg\n", 100 * share, errors.metres.size(),
           1e3 * Quantile(errors.metres, share), Quantile(errors.degrees, share));
  }
  EXPECT_GT(errors.metres.size(), 16200U);
  EXPECT_LE(Quantile(errors.metres, 0.5), 2.5e-3);
  EXPECT_LE(Quantile(errors.degrees, 0.5), 0.4);
}

TEST_F(FuseRecording, NuScenesSteeringRatio) {
  for (const char *start : {"12", "18"}) {
    Arguments arguments = Odometry("nuscenes_0249", "2.588", start);
    arguments.insert(arguments.end(), {"--poses", Data("nuscenes_0249/poses.csv"), "--imu",
                                       Data("nuscenes_0249/imu.csv")});
    ExpectTheKindsToAgree(arguments, [this] { EXPECT_NEAR(Vehicle("steering_ratio"), 15, 1.5); });
  }
}

TEST_F(FuseRecording, CommaSpeedScaleAndPitch) {
  Arguments arguments = Odometry("comma2k19", "2.65", "16.88");
  arguments.insert(arguments.end(),
                   {"--poses", Data("comma2k19/poses.txt"), "--imu", Data("comma2k19/imu.csv")});
  ExpectTheKindsToAgree(arguments, [this] {
    EXPECT_NEAR(Vehicle("speed_scale"), 1.0086, 0.003);
    EXPECT_NEAR(result["vehicle"]["mount_rpy_rad"][1].number(), 3.8 * kDegree, 0.5 * kDegree);
    EXPECT_TRUE(Names(result["undetermined"], "steering_ratio"));
  });
}

TEST_F(FuseRecording, CommaOutagesOf10Seconds) {
  for (const double from : {10, 25, 40}) {
    for (const Arguments &odometry : {Arguments{}, Odometry("comma2k19", "2.65", "16.88")}) {
      const auto keep = [from](double t) { return t < from || t > from + 10; };
      const Errors errors = LeaveOut("comma2k19/", "poses.txt", keep, odometry);
      printf("from %.0f s, %s odometry: median %.3f m, at most %.3f m and %.3f deg\n", from,
             odometry.empty() ? "without" : "with", Quantile(errors.metres, 0.5),
             Worst(errors.metres), Worst(errors.degrees));
      EXPECT_LT(Worst(errors.metres), 0.5);
    }
  }
}

}  // namespace
}  // namespace cli_test
