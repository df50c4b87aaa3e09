#include <cmath>

#include "tests/cli/support.h"

extern "C" {
#include "toolkit/io/sensors/odometry_file.h"
#include "toolkit/io/sensors/pose_file.h"
#include "toolkit/io/sensors/time_file.h"
}

namespace cli_test {
namespace {

constexpr int64_t kSecond = 1000000000;

class PoseFile : public CliTest {
 protected:
  ~PoseFile() override { pose_series_free(&file); }

  bool Read(const std::string &text) {
    pose_series_free(&file);
    path = Write("poses", text);
    return pose_file_read(path.c_str(), nullptr, nullptr, &file, &d);
  }

  std::string path;
  tk_pose_series file{};
};

TEST_F(PoseFile, TheFormatOrTheHeaderGivesTheQuaternionsOrder) {
  for (const char *text : {
           "1700000000.000000001 1 2 3 0.6 0 0 0.8\n",
           "# timestamp tx ty tz qx qy qz qw\n1700000000.000000001 1 2 3 0.6 0 0 0.8\n",
           "# t x y z qw qx qy qz\n1700000000.000000001 1 2 3 0.8 0.6 0 0\n",
           "1700000000000000001;1;2;3;0,8;0,6;0;0\n",
           "1700000000000000001,1,2,3,0.8,0.6,0,0\n",
           "1700000000000000001,1,2,3,0.8,0.6,0,0,9,9,9,9,9,9,9,9,9\n",
           ("#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y "
            "[], "
            "q_RS_z [], v_RS_R_x [m s^-1]\n1700000000000000001,1,2,3,0.8,0.6,0,0,9\n"),
           "qz;qw;qx;qy;z [cm];northing;easting;t_ns\n0;0,8;0,6;0;300;2;1;1700000000000000001\n",
       }) {
    SCOPED_TRACE(text);
    ASSERT_TRUE(Read(text)) << d.message;
    EXPECT_EQ(file.samples[0].t_ns, 1700000000000000001);
    const cts_pose &pose = file.samples[0].pose;
    for (int k = 0; k < 3; k++) EXPECT_DOUBLE_EQ(pose.p[k], k + 1);
    EXPECT_DOUBLE_EQ(pose.q[0], 0.6);
    EXPECT_DOUBLE_EQ(pose.q[3], 0.8);
  }
}

TEST_F(PoseFile, TumStampsAreSecondsAtAnyRate) {
  ASSERT_TRUE(Read("0 0 0 0 0 0 0 1\n10.5 0 0 0 0 0 0 1\n")) << d.message;
  EXPECT_EQ(file.samples[1].t_ns, 10500000000);
  EXPECT_EQ(Warnings(), "");
  ASSERT_TRUE(Read("1700000000000000001 1 2 3 0 0 0 1\n")) << d.message;
  EXPECT_TRUE(Contains(Warnings(), "the quaternion in TUM's order"));
}

TEST_F(PoseFile, RowsOfNanOrZerosAreDropouts) {
  ASSERT_TRUE(
      Read("t [s],x,y,z,qx,qy,qz,qw\n1,nan,nan,nan,nan,nan,nan,nan\n2,0,0,0,0,0,0,1\n"
           "3,,,,,,,\n4,0,0,0,0,0,0,0\n5,1,NaN,0,0,0,0,1\n6,0,0,0,0,0,0,1\n"))
      << d.message;
  EXPECT_EQ(file.count, 2U);
  EXPECT_EQ(file.dropouts, 4U);
  EXPECT_TRUE(Refused(Read("1.0 nan nan nan nan nan nan nan\n"), "every row is a dropout"));
}

TEST_F(PoseFile, RefusesWhatItWouldHaveToGuess) {
  for (const char *text : {"# t[s] x y z q1 q2 q3 q4\n1.5 1 2 3 0.6 0 0 0.8\n",
                           "1700000000000000001\t1\t2\t3\t0.6\t0\t0\t0.8\n"}) {
    EXPECT_TRUE(Refused(Read(text), "could be x y z w or w x y z; name them in a header"));
  }
  EXPECT_TRUE(Refused(Read("1.5 0 0 2 1 1 2 3\n"), "poses:1: the quaternion's length is 3.873"));
  EXPECT_TRUE(Refused(Read("1.5 1e300 0 0 0 0 0 1\n"), "from the origin"));
}

using OdometryFile = CliTest;

TEST_F(OdometryFile, ConvertsUnitsAndAveragesRepeatedStamps) {
  const std::string path = Write(
      "bus.csv", "t [ms],steering [deg],speed [km/h]\n10,90,36\n20,0,nan\n30,0,36\n30,0,-72\n");
  tk_scalar_series file;
  ASSERT_TRUE(speed_file_read(path.c_str(), nullptr, &file, &d)) << d.message;
  ASSERT_EQ(file.count, 2U);
  EXPECT_DOUBLE_EQ(file.samples[0].value, 10);
  EXPECT_EQ(file.samples[1].t_ns, 30000000);
  EXPECT_DOUBLE_EQ(file.samples[1].value, -5);
  scalar_series_free(&file);
  ASSERT_TRUE(steering_file_read(path.c_str(), nullptr, &file, &d)) << d.message;
  EXPECT_DOUBLE_EQ(file.samples[0].value, std::acos(0.0));
  scalar_series_free(&file);
}

TEST_F(OdometryFile, RefusesSwappedFilesAndRoundedStamps) {
  tk_scalar_series file;
  const auto read = [&](const char *text) {
    return speed_file_read(Write("speed.csv", text).c_str(), nullptr, &file, &d);
  };
  EXPECT_TRUE(Refused(read("t [s],steering\n1,2\n"), "this file is given for the speed"));
  EXPECT_TRUE(Refused(read("t [s],speed\n1,2\n1,3\n1,4\n"), "were they rounded"));
  EXPECT_TRUE(Refused(read("t [s],speed\n1,nan\n"), "every row lacks its value"));
}

class TimeFile : public CliTest {
 protected:
  // Empty if it is refused.
  std::vector<int64_t> Read(const std::string &text, int64_t from_s, int64_t to_s) {
    tk_times file;
    time_file_read(Write("at", text).c_str(), nullptr, from_s * kSecond, to_s * kSecond, &file, &d);
    std::vector<int64_t> times(file.t_ns, file.t_ns + file.count);
    times_free(&file);
    return times;
  }
};

TEST_F(TimeFile, KeepsOrderAndRepeatsAndFindsTheUnit) {
  const std::vector<int64_t> times = {102 * kSecond, 100500000000, 100500000000};
  for (const char *text :
       {"102\n100.5\n100.5\n", "102000000,a.png\n100500000,b.png\n100500000,c.png\n",
        "frame [ms],t\n102000,1\n100500,2\n100500,3\n"}) {
    EXPECT_EQ(Read(text, 100, 110), times) << text << d.message;
  }
  EXPECT_EQ(Read("1\n2\n12\n", 0, 10).at(0), kSecond);
  EXPECT_EQ(Warnings(), "");
  EXPECT_EQ(Read("0\n4000\n8000\n", 0, 10).at(1), 4 * kSecond);
  EXPECT_TRUE(Contains(Warnings(), "read as ms"));
  EXPECT_TRUE(Refused(!Read("5\n6\n", 100, 110).empty(), "in no unit"));
}

}  // namespace
}  // namespace cli_test
