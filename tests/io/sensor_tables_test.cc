// One motion, written as many programs write it. Each table must give that motion back.
#include <array>
#include <cmath>
#include <map>

#include "tests/cli/support.h"

extern "C" {
#include "toolkit/io/sensors/imu_file.h"
#include "toolkit/io/sensors/pose_file.h"
#include "toolkit/io/sensors/time_file.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"
}

namespace cli_test {
namespace {

constexpr int kRows = 60;
constexpr int64_t kStartNs = 1700000000000000000;
constexpr int64_t kStepNs = 50000000;

std::array<double, 3> Angles(double t) { return {0.2 * std::sin(2 * t), 0.1 - 0.1 * t, 0.4 + t}; }

// Upright and turning, and not at the identity at first.
cts_pose PoseAt(double t) {
  cts_pose pose = {{0, 0, 0, 1}, {2 * std::sin(t), 1.5 * std::cos(t), 2 + 0.3 * t}};
  for (size_t k = 0; k < 3; k++) {
    double axis[3] = {0};
    double turn[4];
    axis[k] = Angles(t)[k];
    quaternion_from_rotation_vector(axis, turn);
    quaternion_multiply(turn, pose.q, pose.q);
  }
  return pose;
}

std::array<double, 6> ImuAt(double t) {
  return {0.3 * std::sin(t), 0.2,  0.6 + 0.1 * t,
          std::sin(3 * t),   -0.4, 9.8 + 0.2 * std::cos(2 * t)};
}

std::string Printed(int decimals, double value) {
  char text[64];
  snprintf(text, sizeof text, "%.*f", decimals, value);
  return text;
}

// What a word of a row's pattern stands for.
std::map<std::string, std::string> Words(int row) {
  const int64_t ns = row * kStepNs;
  const double t = 1e-9 * static_cast<double>(ns);
  std::map<std::string, std::string> words = {{"i", std::to_string(row)},
                                              {"ns", std::to_string(kStartNs + ns)},
                                              {"late", std::to_string(kStartNs + ns + 12000000)},
                                              {"us", std::to_string((kStartNs + ns) / 1000)},
                                              {"sec", std::to_string((kStartNs + ns) / 1000000000)},
                                              {"nsec", std::to_string(ns % 1000000000)},
                                              {"s", "170000000" + Printed(2, t)},
                                              {"clock", "22:13:" + Printed(2, 20 + t)}};
  const auto put = [&](const std::string &name, double value) { words[name] = Printed(9, value); };
  const cts_pose pose = PoseAt(t);
  double matrix[9];
  double vector[3];
  matrix_from_quaternion(pose.q, matrix);
  quaternion_to_rotation_vector(pose.q, vector);
  for (size_t k = 0; k < 3; k++) {
    const std::string axis(1, "xyz"[k]);
    put(axis, pose.p[k]);
    put("mm" + axis, 1e3 * pose.p[k]);
    put("q" + axis, pose.q[k]);
    put("v" + axis, vector[k]);
    put("rad" + axis, Angles(t)[k]);
    put("deg" + axis, Angles(t)[k] * DEGREES_PER_RADIAN);
    put("g" + axis, ImuAt(t)[k]);
    put("dps" + axis, ImuAt(t)[k] * DEGREES_PER_RADIAN);
    put("a" + axis, ImuAt(t)[3 + k]);
    for (size_t j = 0; j < 3; j++) put("r" + axis + "xyz"[j], matrix[3 * k + j]);
  }
  put("qw", pose.q[3]);
  return words;
}

std::string Row(const std::string &pattern, int row) {
  const auto words = Words(row);
  std::string text;
  for (size_t i = 0; i < pattern.size();) {
    const size_t end = std::max(
        i + 1,
        std::min(pattern.size(), pattern.find_first_not_of("abcdefghijklmnopqrstuvwxyz", i)));
    const std::string word = pattern.substr(i, end - i);
    text += words.count(word) ? words.at(word) : word;
    i = end;
  }
  return text + "\n";
}

std::string Rows(const std::string &pattern, int step = 1) {
  std::string text;
  for (int row = 0; row < kRows; row += step) text += Row(pattern, row);
  return text;
}

struct Case {
  std::string header;
  std::string pattern;
  std::string says = "";  // In the warning or the error. If empty, there must be none.
  const char *names = nullptr;
};

class SensorTable : public CliTest {
 protected:
  ~SensorTable() override { Reset(); }

  void Reset() {
    pose_series_free(&poses);
    imu_series_free(&imu);
    diagnostics_free(&d);
  }

  const char *Prepare(const Case &c) {
    Reset();
    path = Write("table", (c.header.empty() ? "" : c.header + "\n") + Rows(c.pattern));
    return path.c_str();
  }

  void ExpectToSay(const Case &c) {
    EXPECT_EQ(json_array_size(d.warnings), c.says.empty() ? 0U : 1U) << Warnings();
    EXPECT_TRUE(Contains(Warnings(), c.says));
  }

  void ExpectThePoses(const Case &c, const tk_times *stamps = nullptr, bool has_attitude = true) {
    SCOPED_TRACE(c.header + "\n" + c.pattern);
    ASSERT_TRUE(pose_file_read(Prepare(c), c.names, stamps, &poses, &d)) << d.message;
    ASSERT_EQ(poses.count, size_t{kRows});
    ASSERT_EQ(poses.lacks_attitude, !has_attitude);
    for (int i = 0; i < kRows; i++) {
      const cts_pose truth = PoseAt(0.05 * i);
      const double identity[4] = {0, 0, 0, 1};
      ASSERT_EQ(poses.samples[i].t_ns, kStartNs + i * kStepNs);
      ASSERT_LT(vector_distance(poses.samples[i].pose.p, truth.p), 1e-8);
      ASSERT_LT(
          quaternion_angle_between(poses.samples[i].pose.q, has_attitude ? truth.q : identity),
          1e-8);
    }
    ExpectToSay(c);
  }

  void ExpectTheImu(const Case &c, size_t count = kRows, double tolerance = 1e-8) {
    SCOPED_TRACE(c.header + "\n" + c.pattern);
    ASSERT_TRUE(imu_file_read(c.pattern.empty() ? path.c_str() : Prepare(c), c.names, &imu, &d))
        << d.message;
    ASSERT_EQ(imu.count, count);
    for (size_t i = 0; i < count; i++) {
      const auto truth = ImuAt(0.05 * static_cast<double>(i));
      ASSERT_EQ(imu.samples[i].t_ns, kStartNs + static_cast<int64_t>(i) * kStepNs);
      ASSERT_LT(vector_distance(imu.samples[i].gyro, truth.data()), 1e-8);
      ASSERT_LT(vector_distance(imu.samples[i].accel, truth.data() + 3), tolerance);
    }
    ExpectToSay(c);
  }

  std::string path;
  tk_pose_series poses{};
  tk_imu_series imu{};
};

// A heading for each of the axes, with "@" in its place.
std::string Each(const std::string &heading, const std::string &axes = "xyz") {
  std::string text;
  for (const char axis : axes) text += "," + Replaced(heading, "@", std::string(1, axis));
  return text;
}

const std::string kPose = "x,y,z,qx,qy,qz,qw";
const std::string kTum = "s x y z qx qy qz qw";
const std::string kKitti = "rxx rxy rxz x ryx ryy ryz y rzx rzy rzz z";
const std::string kMotive =
    "Format Version,1.23,Take Name,a b,Rotation Type,Quaternion,Length Units,Millimeters\n\n";

TEST_F(SensorTable, PosesByTheirNames) {
  const Case cases[] = {
      {"%time,field.header.stamp,field.child_frame_id" + Each("field.pose.pose.position.@") +
           Each("field.pose.pose.orientation.@", "xyzw") + Each("field.twist.twist.linear.@") +
           Each("field.pose.covariance@", "0123"),
       "late,ns,base," + kPose + ",1,2,3,0,0,0,1"},
      {"%time,field.transforms0.header.stamp" + Each("field.transforms0.transform.translation.@") +
           Each("field.transforms0.transform.rotation.@", "xyzw"),
       "late,ns," + kPose},
      {"__time,/imu/header/stamp" + Each("/imu/orientation/@", "wxyz") +
           ",/odom/header/stamp/nanosec,/odom/header/stamp/sec" +
           Each("/odom/pose/pose/orientation/@", "wxyz") + Each("/odom/pose/pose/position/@"),
       "late,,,,,,nsec,sec,qw,qx,qy,qz,x,y,z\nlate,late,1,0,0,0,,,,,,,,,"},
      {"rosbagTimestamp,header,stamp,secs,nsecs,position,x,y,z,orientation,x,y,z,w,linear,x,y,z",
       "late,,,sec,nsec,,x,y,z,,qx,qy,qz,qw,,1,2,3"},
      {kMotive + ",Type" + Each("Rigid Body@", "       ") + Each("Rigid Body Marker@", "   ") +
           "\n,ID,1,1,1,1,1,1,1,7,7,7\n," + Each("Rotation@", "    ") +
           Each("Position@", "      ") + "\nFrame,Time (Seconds),X,Y,Z,W,X,Y,Z,X,Y,Z",
       "i,s,qx,qy,qz,qw,mmx,mmy,mmz,1,2,3"},
      {kMotive + "," + Each("Rotation@", "    ") + Each("Position@", "   ") +
           ",Mean Marker Error\nFrame,Time (Seconds),X,Y,Z,W,X,Y,Z,",
       "i,s,qx,qy,qz,qw,mmx,mmy,mmz,0.2"},
      {"timestamp,timestamp_sample" + Each("position[@]", "012") + Each("q[@]", "0123") +
           Each("position_variance[@]", "012"),
       "1,us,x,y,z,qw,qx,qy,qz,1,1,1", "PX4's order, w x y z"},
      {"TimeStamp\tPOS_X\tPOS_Y\tPOS_Z\tQ_W\tQ_X\tQ_Y\tQ_Z\tImageFile",
       "ns\tx\ty\tz\tqw\tqx\tqy\tqz\ti.png"},
      {"t,xPosMm,yPosMm,zPosMm" + Each("rotation (@)", "wxyz"), "s,mmx,mmy,mmz,qw,qx,qy,qz"},
      {"t" + Each("target_@") + "," + kPose, "s,1,2,3," + kPose},
      {"t,x,y,z,w,x,y,z", "s,x,y,z,qw,qx,qy,qz", "columns 2 to 8"},
      {"utc,north,east,down,qx,qy,qz,qw", "2023-11-14Tclock+00:00," + kPose},
      {"t,x,y,z,yaw,pitch,roll", "s,x,y,z,radz,rady,radx", "Rx(roll); the angles in radians"},
      {"t,x,y,z,roll,pitch,yaw", "s,x,y,z,degx,degy,degz", "the angles in degrees"},
      {"t,x,y,z,roll_deg,pitch_deg,yaw_deg,yaw_rate", "s,x,y,z,degx,degy,degz,1",
       "Rz(yaw) Ry(pitch) Rx(roll)"},
      {"t,tx,ty,tz" + Each("rvec_@ [rad]"), "s,x,y,z,vx,vy,vz"},
      {"t,x,y,z,r11,r21,r31,r12,r22,r32,r13,r23,r33",
       "s,x,y,z,rxx,ryx,rzx,rxy,ryy,rzy,rxz,ryz,rzz"},
      {"t T00 T01 T02 T03 T10 T11 T12 T13 T20 T21 T22 T23", "s " + kKitti},
      {"# Format: t x y z qw qx qy qz\n# made by some program on a rainy day",
       "s x y z qw qx qy qz"},
      {"# timestamp(s) tx ty tz qx qy qz qw Pr11 Pr12 Pr13", kTum},
      {"# timestamp(s) tx ty tz qx qy qz qw Pr11 Pr12 Pr13 ", kTum + " "},
      {"# timestamp_s id x y z", kTum},
      {"# timestamp_s id x y z qx qy qz qw status", kTum},
      {"__time,/t265/time/offset/header/stamp" + Each("/t265/time/offset/pose/position/@") +
           Each("/t265/time/offset/pose/orientation/@", "xyzw"),
       "late,s," + kPose},
      {"# recorded at the time of the last test", kTum},
      {"# the quaternion is wxyz", "s x y z qw qx qy qz", "w x y z, which a comment names"},
      {"a,b,c,d,e,f,g,h,j", "i,us,qw,qx,qy,qz,mmx,mmy,mmz", "",
       "_,t[us],qw,qx,qy,qz,x_mm,y_mm,z_mm"},
      {"t" + Each("a_pos_@") + Each("b_pos_@") + Each("q@", "xyzw"), "s,1,2,3," + kPose, "",
       "t,x=5,y,z,qx,qy,qz,qw"}};
  for (const Case &c : cases) ExpectThePoses(c);
}

TEST_F(SensorTable, PosesByTheirValues) {
  const Case cases[] = {
      {"", kTum},
      {"", "s, x, y, z, qx, qy, qz, qw", "TUM's order"},
      {"", "s,x,y,z,qw,qx,qy,qz", "w x y z since the body then turns and stays upright"},
      {"", "ns," + kPose, "x y z w since the body then turns and stays upright"},
      {"", "ns,x,y,z,qw,qx,qy,qz,0,0,0,", "EuRoC's order"},
      {"", "i " + kTum, "column 2 as the stamp"},
      {"# timestamp(s) q p v", "s qx qy qz qw x y z 0.1 0.2 0.3", "a quaternion and a position"},
      {"", "ns " + kKitti, "a 3x4 matrix by rows"},
      {"", "s " + kKitti + " 0 0 0 1", "a 4x4 matrix by rows"},
      {"", "s rxx ryx rzx 0 rxy ryy rzy 0 rxz ryz rzz 0 x y z 1", "a 4x4 matrix by columns"},
      {"", "2023-11-14 clockZ x y z qx qy qz qw", "columns 3 to 9"},
      {"", "sec,nsec,odom,base," + kPose + ",0,0,0", "columns 1 and 2 as the stamp"}};
  for (const Case &c : cases) ExpectThePoses(c);

  std::vector<int64_t> t_ns(kRows);
  for (size_t i = 0; i < t_ns.size(); i++) t_ns[i] = kStartNs + static_cast<int64_t>(i) * kStepNs;
  tk_times stamps{};
  stamps.count = t_ns.size();
  stamps.t_ns = t_ns.data();
  ExpectThePoses({"", kKitti, "columns 1 to 12"}, &stamps);
  ExpectThePoses({"", "i " + kKitti, "columns 2 to 13"}, &stamps);
  stamps.count--;
  pose_series_free(&poses);
  EXPECT_TRUE(Refused(pose_file_read(path.c_str(), nullptr, &stamps, &poses, &d),
                      "has 60 poses, but --times gives 59"));
}

TEST_F(SensorTable, PositionsAlone) {
  for (const Case &c : {Case{"t,x,y,z,speed", "s,x,y,z,1", "no whole attitude is named"},
                        Case{"", "s x y z", "a position alone"},
                        Case{"", "s x y z 0 0 0 0", "no row has an attitude"},
                        Case{"t," + kPose, "s,x,y,z,nan,nan,nan,nan", "no row has an attitude"}}) {
    ExpectThePoses(c, nullptr, false);
  }
}

TEST_F(SensorTable, PosesWithTwoReadingsAreRefused) {
  const Case cases[] = {
      {"", kKitti, "the poses have no stamps; give those with --times"},
      {"frame," + kPose, "i," + kPose, "no column is named as a stamp"},
      {"", "s x y z radx rady radz", "cannot tell where the pose is"},
      {"t,x,y,z,rx,ry,rz", "s,x,y,z,vx,vy,vz", "which convention"},
      {"t,x,y,z,roll,pitch,heading", "s,x,y,z,radx,rady,radz", "which convention"},
      {"t" + Each("gt_@") + Each("est_@"), "s,x,y,z,x,y,z",
       "columns 2 and 5 could both be the position"},
      {"t,child_frame_id," + kPose, "s,left," + kPose + "\nlate,right," + kPose,
       "names both 'left' and 'right'"},
      {"", "14.11.2023 clock,x,y,z,qw,qx,qy,qz,0,0,0", "column 1 holds no stamps"},
      {"", "1.700.000," + kPose, "column 1 holds no stamps"},
      {"t,lat,lon,alt", "s,x,y,z", "latitude and longitude"},
      {"t" + Each("gyro_@"), "s,gx,gy,gz", "cannot tell where the pose is"},
      {"# positions (mm) of the tool", kTum, "does not fit"},
      {"", "sec x y z qx qy qz qw", "were the stamps rounded"},
      {"", kTum, "which convention", "t,x,y,z,qx,qy,qz,qv"},
      {"", kTum, "'x=9' is not one of the 8 columns", "t,x=9"}};
  for (const Case &c : cases) {
    EXPECT_TRUE(Refused(pose_file_read(Prepare(c), c.names, nullptr, &poses, &d), c.says))
        << c.header << c.pattern;
  }
  path = Write("table", "t [s],x,y,yaw\n0,0,0,5\n1,1,0,6\n2,2,0,7\n");
  EXPECT_TRUE(Refused(pose_file_read(path.c_str(), nullptr, nullptr, &poses, &d),
                      "degrees or unwrapped radians"));
}

TEST_F(SensorTable, TheFirstOfTwoPosesWithOneStampStays) {
  path = Write("table", Rows(kTum) + Row("s 9 9 9 0 0 0 1", 7));
  ASSERT_TRUE(pose_file_read(path.c_str(), nullptr, nullptr, &poses, &d)) << d.message;
  ASSERT_EQ(poses.count, size_t{kRows});
  EXPECT_EQ(poses.samples[7].line, 8U);
  EXPECT_TRUE(
      Contains(Warnings(), "table:61: the same stamp as on line 8, with other values; left out"));
}

const std::string kImu = "gx,gy,gz,ax,ay,az";

TEST_F(SensorTable, ImusUnderTheirUsualNames) {
  const std::string nine = ",0,0,0,0,0,0,0,0,0";
  const Case cases[] = {
      {"# id,timestamp" + Each("ang_vel_@") + Each("lin_acc_@"), "i,s," + kImu},
      {"Timestamp[nanosec]" + Each("g@[rad/s]") + Each("a@[m/s^2]"), "ns," + kImu},
      {"timestamp" + Each("gyro_rad[@]", "012") +
           ",gyro_integral_dt,accelerometer_timestamp_relative" +
           Each("accelerometer_m_s2[@]", "012"),
       "us,gx,gy,gz,4000,0,ax,ay,az"},
      {"%time,field.header.stamp" + Each("field.angular_velocity.@") +
           Each("field.angular_velocity_covariance@", "012") + Each("field.linear_acceleration.@"),
       "late,ns,gx,gy,gz,0,0,0,ax,ay,az"},
      {"time_usec" + Each("@acc") + Each("@gyro") + Each("@mag"), "us,ax,ay,az,gx,gy,gz,1,2,3"},
      {"TimeUS" + Each("Gyr@", "XYZ") + Each("Acc@", "XYZ") + Each("gyro_bias_@"),
       "us," + kImu + ",0,0,0"},
      {"Time (s)" + Each("LINEAR ACCELERATION @") + Each("ACCELEROMETER @") + Each("gyro_dps_@"),
       "s,0,0,0,ax,ay,az,dpsx,dpsy,dpsz"},
      {"t" + Each("@ (m/s^2)") + Each("@ (deg/s)"), "s,ax,ay,az,dpsx,dpsy,dpsz"},
      {"TimeUS" + Each("Gyr@", "XYZ") + Each("Acc@", "XYZ") + ",T", "us," + kImu + ",41.5"},
      {"t" + Each("gyro_rate_@") + Each("acc_@") + ",temperature", "s," + kImu + ",20"},
      {"", "ns," + kImu},
      {"", "s,ax,ay,az,gx,gy,gz", "5 to 7 as the gyro"},
      {"", "i,s," + kImu, "column 2 as the stamp"},
      {"", "sec,nsec,imu,0,0,0,1" + nine + ",gx,gy,gz" + nine + ",ax,ay,az" + nine,
       "17 to 19 as the gyro"},
      {"", "s,21.5,ax,ay,az,dpsx,dpsy,dpsz", "", "t,_,ax,ay,az,gx[deg/s],gy[deg/s],gz[deg/s]"}};
  for (const Case &c : cases) ExpectTheImu(c);
  imu_series_free(&imu);
  EXPECT_TRUE(
      Refused(imu_file_read(path.c_str(), nullptr, &imu, &d), "cannot tell where the gyro is"));
}

// A straight line would be 0.011 m/s^2 off.
TEST_F(SensorTable, ASlowerAccelerometerIsInterpolated) {
  path = Write("table", "t," + kImu + "\n" + Rows("s,gx,gy,gz,,,") + Rows("s,,,,ax,ay,az", 2));
  ExpectTheImu({"", "", "the accelerometer at 10 Hz"}, kRows - 1, 0.004);
}

TEST_F(SensorTable, TimesComeFromAnyTableWithStamps) {
  const Case cases[] = {{"# timestamp filename", "s rgb/s.png"},
                        {"", "rgb/ns.png"},
                        {"", "s rgb/a.png late depth/a.png"},
                        {"frame,timestamp", "i,s"},
                        {"", "cam i s", "column 3 as the times"},
                        {"sec,nanosec", "sec,nsec"},
                        {"", "2023-11-14 clock", "read as UTC"},
                        {"%time,field.header.seq,field.header.stamp,field.scan_time" +
                             Each("field.ranges@", std::string(1500, '0')),
                         "late,i,ns,0.1" + Each("@", std::string(1500, '1'))}};
  for (const Case &c : cases) {
    SCOPED_TRACE(c.pattern.substr(0, 40));
    tk_times times;
    ASSERT_TRUE(
        time_file_read(Prepare(c), nullptr, kStartNs, kStartNs + kRows * kStepNs, &times, &d))
        << d.message;
    ASSERT_EQ(times.count, size_t{kRows});
    EXPECT_EQ(times.t_ns[kRows - 1], kStartNs + (kRows - 1) * kStepNs);
    times_free(&times);
    ExpectToSay(c);
  }
  tk_times times;
  for (const auto &[text, says] : {std::pair{"0,0.0\n1,0.5\n2,1.0\n", "column 1 or in column 2"},
                                   {"1,25\n1,50\n1,75\n", "a decimal comma"}}) {
    EXPECT_TRUE(Refused(
        time_file_read(Write("at", text).c_str(), nullptr, 0, 9000000000, &times, &d), says));
  }
}

TEST_F(SensorTable, FuseTakesStampsNamesAndTwoImuFiles) {
  const Arguments fuse = {"fuse",
                          "--output",
                          Path("out.txt"),
                          "--poses",
                          Write("poses", Rows("qw qx qy qz x y z")),
                          "--times",
                          Write("times", Rows("i s")),
                          "--at",
                          Write("at", Rows("late,ns", 10))};
  const auto with = [&](Arguments more) {
    more.insert(more.begin(), fuse.begin(), fuse.end());
    return Command(more);
  };
  ASSERT_TRUE(Ended(with({"--columns", "qw,qx,qy,qz,x,y,z", "--columns=at:t=2"}), 0));
  ASSERT_TRUE(pose_file_read(Path("out.txt").c_str(), nullptr, nullptr, &poses, &d));
  EXPECT_EQ(poses.samples[2].t_ns, kStartNs + 20 * kStepNs);
  EXPECT_LT(quaternion_angle_between(poses.samples[2].pose.q, PoseAt(1).q), 1e-3);

  const std::string gyro = Write("gyro", "time,z,y,x\n" + Rows("ns,gz,gy,gx"));
  const std::string accel = Write("accel", Rows("ns,ax,ay,az", 2));
  EXPECT_TRUE(
      Contains(with({"--gyro", gyro, "--accel", accel}).err, "the accelerometer is interpolated"));
  EXPECT_TRUE(Ended(with({"--gyro", accel, "--accel", gyro}), 2, "as long as gravity"));
  EXPECT_TRUE(Ended(with({"--gyro", gyro}), 2, "give both --gyro and --accel"));
  EXPECT_TRUE(Ended(with({"--columns", "imu:t"}), 2, "begin with the name of an option"));
  EXPECT_TRUE(Ended(with({"--columns", "t", "--columns", "poses:t"}), 2, "twice for --poses"));
}

}  // namespace
}  // namespace cli_test
