// What is in bags: the choice of a topic, its stamps, and each type of message.
#include <cmath>
#include <filesystem>

#include "tests/cli/support.h"
#include "tests/io/bag_writers.h"

extern "C" {
#include "toolkit/io/bag/camera.h"
#include "toolkit/io/sensors/source.h"
}

namespace bag_test {
namespace {

using cli_test::Contains;
using cli_test::Ended;
using Times = std::vector<int64_t>;

// At x, y and z = 0, turned about z.
Numbers Planar(double x, double y, double yaw = 0) {
  return {x, y, 0, 0, 0, std::sin(yaw / 2), std::cos(yaw / 2)};
}

int64_t At(int step) { return kStart + step * kStep; }

class BagReading : public cli_test::CliTest {
 protected:
  void TearDown() override {
    Forget();
    CliTest::TearDown();
  }
  void Forget() {
    diagnostics_free(&d);
    pose_series_free(&poses);
    imu_series_free(&imu);
    sources_free(&all);
  }
  // Where `shared`, as if another sensor were to be read from the same topic.
  tk_sources *Announced(const std::string &name) {
    const char *names[] = {name.c_str(), name.c_str()};
    if (shared) sources_announce(&all, names, 2);
    return &all;
  }
  bool ReadPoses(const std::string &name) {
    Forget();
    return source_read_poses(Announced(name), name.c_str(), nullptr, nullptr, &poses, &d);
  }
  bool ReadImu(const std::string &name) {
    Forget();
    return source_read_imu(Announced(name), name.c_str(), nullptr, &imu, &d);
  }
  Times ReadTimes(const std::string &name) {
    Forget();
    tk_times times = {};
    EXPECT_TRUE(source_read_times(Announced(name), name.c_str(), nullptr, 0, 0, &times, &d))
        << d.message;
    EXPECT_STREQ(times.path, name.c_str());
    Times result(times.t_ns, times.t_ns + times.count);
    times_free(&times);
    return result;
  }
  void ExpectPose(size_t index, int64_t t_ns, const Numbers &expected) const {
    ASSERT_LT(index, poses.count) << d.message;
    const tk_pose_sample &s = poses.samples[index];
    EXPECT_EQ(s.t_ns, t_ns);
    for (size_t i = 0; i < 3; ++i) EXPECT_NEAR(s.pose.p[i], expected[i], 1e-12);
    for (size_t i = 0; i < 4; ++i) EXPECT_NEAR(s.pose.q[i], expected[3 + i], 1e-12);
  }

  tk_pose_series poses{};
  tk_imu_series imu{};
  tk_sources all{};
  bool shared = false;
};

// Each test runs on a ROS 1 bag and on two of ROS 2.
class BagTopics : public BagReading, public testing::WithParamInterface<Wire> {
 protected:
  BagTopics() {
    bag.wire = GetParam();
    shared = bag.wire == Wire::kCdr;
  }

  std::string Source(const std::string &selection = "") {
    const std::string path = Write("run", bag.wire == Wire::kRos1 ? Ros1(bag) : Sqlite(bag));
    return selection.empty() ? path : path + ":" + selection;
  }
  void AddPose(size_t topic, int step, int64_t t_ns, const std::string &frame = "map") {
    bag.Add(topic, At(step), bag.Stamped(t_ns, frame).Doubles(Planar(step, 0)));
  }
  void AddLink(size_t topic, int64_t t_ns, const char *parent, const char *child,
               const Numbers &pose) {
    bag.Add(topic, t_ns, bag.Begin().Integer(1).Header(t_ns, parent).Text(child).Doubles(pose));
  }
  Numbers Scalars(decltype(source_read_speed) read, const std::string &selection) {
    tk_scalar_series series = {};
    EXPECT_TRUE(read(nullptr, Source(selection).c_str(), nullptr, &series, &d)) << d.message;
    Numbers values;
    for (size_t i = 0; i < series.count; ++i) values.push_back(series.samples[i].value);
    scalar_series_free(&series);
    return values;
  }

  Bag bag;
};

INSTANTIATE_TEST_SUITE_P(Wires, BagTopics,
                         testing::Values(Wire::kRos1, Wire::kCdr, Wire::kCdrBigEndian));

TEST_P(BagTopics, EachTypeOfPoseIsReadAtItsHeadersStamp) {
  const Numbers pose = {1, 2, 3, 0.1, 0.5, -0.5, 0.7};
  const Fields head = bag.Stamped(kStart);
  bag.Add(bag.Connect("/a", "geometry_msgs/PoseStamped"), kStart, Fields(head).Doubles(pose));
  bag.Add(bag.Connect("b", "geometry_msgs/PoseWithCovarianceStamped"), kStart,
          Fields(head).Doubles(pose).Zeros(36));
  bag.Add(bag.Connect("/c", "geometry_msgs/TransformStamped"), kStart,
          Fields(head).Text("body").Doubles(pose));
  bag.Add(bag.Connect("/d", "nav_msgs/Odometry"), kStart,
          Fields(head).Text("car").Doubles(pose).Zeros(78));
  for (const char *topic : {"a", "/b", "/c", "/d"}) {
    EXPECT_TRUE(ReadPoses(Source(topic)));
    ExpectPose(0, kStart, pose);
  }
  bag.Add(bag.Connect("/e", "geometry_msgs/PointStamped"), kStart, Fields(head).Doubles({1, 2, 0}));
  EXPECT_TRUE(ReadPoses(Source("/e")) && poses.lacks_attitude);
  ExpectPose(0, kStart, Planar(1, 2));
}

TEST_P(BagTopics, AMissingOrUnclearTopicGetsTheList) {
  bag.Add(bag.Connect("/particles", "geometry_msgs/PoseArray"), kStart,
          bag.Stamped(kStart).Integer(0));
  const size_t later = bag.Connect("/estimate", "geometry_msgs/PoseStamped");
  EXPECT_TRUE(Refused(ReadPoses(Source()), "no topic holds poses (nav_msgs/Odometry, "));
  EXPECT_TRUE(Contains(
      d.message,
      "/particles (geometry_msgs/PoseArray), /estimate (geometry_msgs/PoseStamped, empty)"));
  AddPose(bag.Connect("/truth", "geometry_msgs/PoseStamped"), 0, kStart);
  EXPECT_TRUE(ReadPoses(Source())) << d.message;
  EXPECT_TRUE(Refused(ReadPoses(Source("/estimate")), "/estimate has no messages"));
  EXPECT_TRUE(Refused(ReadPoses(Source("/turth")), "no topic /turth (did you mean /truth?)"));
  EXPECT_TRUE(Refused(ReadPoses(Source("/particles")), "PoseArray, which does not fit"));
  AddPose(later, 0, kStart);
  EXPECT_TRUE(Refused(ReadPoses(Source()), "fit: /estimate (geometry_msgs/PoseStamped), /truth ("));
  for (int i = 0; i < 99; ++i) bag.Connect("/p" + std::to_string(i), "nav_msgs/Odometry");
  EXPECT_TRUE(Refused(ReadPoses(Source()), " more"));
}

TEST_P(BagTopics, ConnectionsAreJoinedAndSortedButFramesAreNotMixed) {
  const size_t first = bag.Connect("/pose", "geometry_msgs/PoseStamped");
  const size_t second = bag.Connect("pose", "geometry_msgs/PoseStamped");
  for (const int i : {0, 2, 1, 2}) AddPose(i % 2 ? first : second, i, At(i), i ? "map" : "/map");
  EXPECT_TRUE(ReadPoses(Source()));
  EXPECT_EQ(poses.count, 3U);
  ExpectPose(1, At(1), Planar(1, 0));
  EXPECT_TRUE(
      Contains(Warnings(), "run:3: the stamps go backwards here; the messages were sorted"));
  AddPose(first, 3, At(3), "odom");
  EXPECT_TRUE(Refused(ReadPoses(Source()), "one of: /pose:map, /pose:odom"));
  EXPECT_TRUE(ReadPoses(Source("/pose:odom")));
  ExpectPose(0, At(3), Planar(3, 0));
}

TEST_P(BagTopics, ArrivalCountsOnlyWhereNoMessageIsStamped) {
  const size_t topic = bag.Connect("/pose", "geometry_msgs/PoseStamped");
  for (int i = 0; i < 2; ++i) AddPose(topic, i, 0);
  EXPECT_EQ(ReadTimes(Source()), (Times{At(0) + kDelay, At(1) + kDelay}));
  EXPECT_TRUE(Contains(Warnings(), "their times of arrival are used"));
  for (int i = 2; i < 5; ++i) AddPose(topic, i, i == 3 ? 0 : At(i));
  EXPECT_EQ(ReadTimes(Source()), (Times{At(2), At(4)}));
  EXPECT_TRUE(Contains(Warnings(), "message 1 on /pose has a stamp of 0; left out, 3 in all"));

  bag.messages.clear();
  for (int i = 0; i < 2; ++i) AddPose(topic, i, i * kStep);
  bag.messages[0].arrival_ns = 0;
  EXPECT_EQ(ReadTimes(Source()), (Times{0, kStep}));
  EXPECT_EQ(Warnings(), "");
}

TEST_P(BagTopics, AnyTypeGivesTimes) {
  bag.Add(bag.Connect("/scan", "my_msgs/Scan", "# A scan\n\nuint8 KIND=1\n  Header header # x\n"),
          kStart, bag.Stamped(kStart).Zeros(2));
  bag.Add(bag.Connect("/drive", "geometry_msgs/Twist", "Vector3 linear\n"), kStart,
          bag.Begin().Doubles({0.5, 0, 0, 0, 0, 0.1}));
  bag.Add(bag.Connect("/flag", "std_msgs/Bool", "bool data"), kStart, bag.Begin().Integer(1, 1));
  EXPECT_EQ(ReadTimes(Source("/scan")), Times{kStart});
  EXPECT_EQ(ReadTimes(Source("/drive")), Times{kStart + kDelay});
  EXPECT_EQ(ReadTimes(Source("/flag")), Times{kStart + kDelay});
}

TEST_P(BagTopics, ABagThatSensorsShareIsReadOnce) {
  const size_t cloud = bag.Connect("/cloud", "sensor_msgs/PointCloud2", "Header header");
  AddPose(bag.Connect("/pose", "geometry_msgs/PoseStamped"), 0, kStart);
  AddPose(bag.Connect("/other", "geometry_msgs/PoseStamped"), 1, At(1));
  bag.Add(cloud, At(2), bag.Stamped(At(2)).Zeros(1000));
  const std::string pose = Source("/pose"), stamps = Source("cloud"), other = Source("/other");
  const char *names[] = {pose.c_str(), stamps.c_str()};
  sources_announce(&all, names, 2);
  ASSERT_TRUE(source_read_poses(&all, other.c_str(), nullptr, nullptr, &poses, &d)) << d.message;
  ExpectPose(0, At(1), Planar(1, 0));

  Write("run", "#ROSBAG V9.9\n");
  tk_times times = {};
  ASSERT_TRUE(source_read_times(&all, stamps.c_str(), nullptr, 0, 0, &times, &d)) << d.message;
  EXPECT_EQ(Times(times.t_ns, times.t_ns + times.count), Times{At(2)});
  times_free(&times);
}

TEST_P(BagTopics, GyroAndAccelerometerMayHaveATopicEach) {
  const size_t accel = bag.Connect("/accel", "sensor_msgs/Imu");
  const size_t gyro = bag.Connect("/gyro", "sensor_msgs/Imu");
  for (int i = 0; i <= 8; ++i) {
    bag.Add(gyro, At(i), bag.Stamped(At(i), "g").Imu({1.0 * i, 2, 3}, {0, 0, 0}));
    if (i % 2) continue;
    bag.Add(accel, At(i), bag.Stamped(At(i), "a").Imu({7, 7, 7}, {1.0 * i, 0, 9}, {-1, 0}));
  }
  ASSERT_TRUE(ReadImu(Source())) << d.message;
  ASSERT_EQ(imu.count, 9U);
  EXPECT_EQ(imu.samples[3].gyro[0], 3);
  EXPECT_NEAR(imu.samples[3].accel[0], 3, 1e-12);
  EXPECT_TRUE(Refused(ReadImu(Source("/gyro")), "the acceleration on /gyro is marked as absent"));
  EXPECT_TRUE(Refused(ReadImu(Source("/accel")), "the angular velocity on /accel is marked"));
  bag.Add(gyro, At(9), bag.Stamped(At(9), "g").Imu({1, 2, 3}, {4, 5, 6}));
  EXPECT_TRUE(Refused(ReadImu(Source()), "it is not clear which topic is meant"));
}

TEST_P(BagTopics, AnImuReadingThatIsNoNumberIsLeftOut) {
  const size_t topic = bag.Connect("/imu", "sensor_msgs/Imu");
  for (int i = 0; i < 8; ++i) {
    bag.Add(topic, At(i), bag.Stamped(At(i)).Imu({i == 1 ? NAN : 0, 0, 0}, {0, 0, 9}));
  }
  ASSERT_TRUE(ReadImu(Source())) << d.message;
  EXPECT_EQ(imu.count, 7U);
  EXPECT_TRUE(Contains(Warnings(), "run:2: this message has a reading that is no number"));
}

TEST_P(BagTopics, AnAccelerometerInGIsRecognised) {
  const size_t topic = bag.Connect("/livox/imu", "sensor_msgs/Imu");
  for (int i = 0; i < 3; ++i)
    bag.Add(topic, At(i), bag.Stamped(At(i)).Imu({1, 0, 0}, {0, 0, i ? 1.0 : 2.0}));
  ASSERT_TRUE(ReadImu(Source())) << d.message;
  EXPECT_EQ(imu.samples[0].accel[2], 2 * 9.80665);
  EXPECT_EQ(imu.samples[0].gyro[0], 1);
  EXPECT_TRUE(Contains(Warnings(), "read as g"));
}

TEST_P(BagTopics, TfIsFollowedInEitherDirection) {
  const size_t tf = bag.Connect("/tf", "tf2_msgs/TFMessage");
  const double quarter = std::acos(0.0);
  AddLink(bag.Connect("/tf_static", "tf2_msgs/TFMessage"), 0, "base", "imu", Planar(1, 0));
  AddLink(tf, At(99), "base", "laser", Planar(0, 2));
  for (int i = 0; i < 6; ++i) AddLink(tf, At(i), "/odom", "/base", Planar(i, 0, quarter));
  EXPECT_TRUE(ReadPoses(Source()));
  ExpectPose(5, At(5), Planar(5, 0, quarter));
  EXPECT_TRUE(Contains(Warnings(), "read as the poses of base in odom"));
  EXPECT_TRUE(ReadPoses(Source("/tf:odom:/imu")));
  ExpectPose(5, At(5), Planar(5, 1, quarter));
  EXPECT_TRUE(ReadPoses(Source("tf:laser:odom")));
  ExpectPose(5, At(5), Planar(0, 3, -quarter));

  AddLink(tf, At(0), "map", "odom", Planar(0, 0));
  AddLink(tf, At(4), "map", "odom", Planar(0, 8, 0.4));
  EXPECT_TRUE(ReadPoses(Source("/tf:map:base")));
  EXPECT_EQ(poses.count, 5U);
  ExpectPose(1, At(1), Planar(std::cos(0.1), 2 + std::sin(0.1), quarter + 0.1));
  EXPECT_TRUE(Contains(Warnings(), "map:odom is interpolated to the stamps of odom:base"));
  EXPECT_TRUE(
      Refused(ReadPoses(Source("/tf")), "move: odom:base, map:odom. Fixed links: base:imu"));
  EXPECT_TRUE(Refused(ReadPoses(Source("/tf:map:moon")), "no links lead from 'map' to 'moon'"));
  EXPECT_TRUE(Refused(ReadPoses(Source("/tf:base:imu")), "fixed to each other"));
  AddPose(bag.Connect("/goal", "geometry_msgs/PoseStamped"), 0, kStart);
  EXPECT_TRUE(ReadPoses(Source()));
  EXPECT_TRUE(Contains(Warnings(), "the poses are those on /goal, and not those on /tf"));
}

TEST_P(BagTopics, SpeedAndSteering) {
  const Fields head = bag.Stamped(kStart);
  bag.Add(bag.Connect("/angle", "std_msgs/Float32"), kStart, bag.Begin().Floats({0.25}));
  bag.Add(bag.Connect("/odom", "nav_msgs/Odometry"), kStart,
          Fields(head).Text("car").Zeros(43).Doubles({3}).Zeros(41));
  EXPECT_EQ(Scalars(source_read_speed, ""), Numbers{3});
  EXPECT_EQ(Scalars(source_read_steering, "/angle"), Numbers{0.25});
  bag.Add(bag.Connect("/drive", "ackermann_msgs/AckermannDriveStamped"), kStart,
          Fields(head).Floats({0.5, 0, 4, 0, 0}));
  EXPECT_EQ(Scalars(source_read_speed, "/drive"), Numbers{4});
  EXPECT_EQ(Scalars(source_read_steering, ""), Numbers{0.5});
  bag.Add(bag.Connect("/gps", "geometry_msgs/TwistStamped"), kStart,
          Fields(head).Doubles({5, 6}).Zeros(4));
  EXPECT_EQ(Scalars(source_read_speed, "/gps"), Numbers{5});
  EXPECT_TRUE(Contains(Warnings(), "is the twist in the world's frame"));
}

TEST_P(BagTopics, CameraInfoGivesTheLensOfItsImages) {
  const auto add = [&](const char *topic, uint64_t binning, uint64_t x) {
    Fields info = bag.Stamped(kStart).Integer(480).Integer(640).Text("plumb_bob").Integer(5);
    info.Doubles({0.1, 0.02, 0.003, 0.004, 0}).Doubles({400, 0, 320.5, 0, 410, 240.5, 0, 0, 1});
    info.Zeros(21).Integer(binning).Integer(binning).Integer(x).Integer(0).Integer(0);
    bag.Add(bag.Connect(topic, "sensor_msgs/CameraInfo"), kStart,
            info.Integer(x ? 400 : 0).Integer(0, 1));
  };
  add("/whole", 0, 0);
  add("/part", 2, 100);
  tk_rig rig = {};
  ASSERT_TRUE(source_read_cameras(nullptr, Source("/whole").c_str(), &rig, &d)) << d.message;
  ASSERT_TRUE(source_read_cameras(nullptr, Source("/part").c_str(), &rig, &d)) << d.message;
  const tk_camera &whole = rig.cameras[0], &part = rig.cameras[1];
  EXPECT_EQ(whole.model, CTS_CAMERA_RADTAN);
  EXPECT_EQ(Numbers(whole.intrinsics, whole.intrinsics + 9),
            (Numbers{400, 410, 320.5, 240.5, 0.1, 0.02, 0.003, 0.004, 0}));
  EXPECT_EQ(Numbers(part.intrinsics, part.intrinsics + 4), (Numbers{200, 205, 110, 120}));
  EXPECT_EQ((Times{whole.width, whole.height, part.width, part.height}),
            (Times{640, 480, 200, 240}));
}

// Each image as a line of text.
bool DescribeImages(const std::string &source, std::string *text, tk_diagnostics *d) {
  const auto describe = [](const tk_bag_image *image, void *context, tk_diagnostics *) {
    std::ostringstream line;
    line << image->t_ns << ' ' << image->encoding << ' ' << image->width << 'x' << image->height
         << ' ' << image->row_bytes << ' ' << image->big_endian << image->compressed << ' '
         << image->size << ' '
         << Bytes(image->bytes, image->bytes + std::min<size_t>(image->size, 10));
    *static_cast<std::string *>(context) += line.str() + "\n";
    return true;
  };
  tk_bag_address address;
  text->clear();
  return bag_address_parse(source.c_str(), &address) &&
         bag_read_images(&address, describe, text, d);
}

TEST_P(BagTopics, ImagesComeOneAtATime) {
  const size_t raw = bag.Connect("/raw", "sensor_msgs/Image");
  const auto add = [&](int64_t t_ns, const Bytes &data) {
    bag.Add(
        raw, t_ns,
        bag.Stamped(t_ns).Integer(2).Integer(1).Text("mono16").Integer(1, 1).Integer(3).Data(data));
  };
  add(5, "abcdef");
  add(6, Bytes(200000, 'g'));
  bag.Add(bag.Connect("/png", "sensor_msgs/CompressedImage"), 7,
          bag.Stamped(7).Text("png").Data("file"));
  std::string text;
  EXPECT_TRUE(DescribeImages(Source("/raw"), &text, &d)) << d.message;
  EXPECT_EQ(text, "5 mono16 1x2 3 10 6 abcdef\n6 mono16 1x2 3 10 200000 gggggggggg\n");
  EXPECT_TRUE(DescribeImages(Source("/png"), &text, &d)) << d.message;
  EXPECT_EQ(text, "7 png 0x0 0 01 4 file\n");
}

TEST_P(BagTopics, FuseTakesABagAsItTakesTables) {
  const size_t pose = bag.Connect("/pose", "geometry_msgs/PoseStamped");
  const size_t gyro = bag.Connect("/gyro", "sensor_msgs/Imu");
  const size_t accel = bag.Connect("/accel", "sensor_msgs/Imu");
  std::string pose_table = "t [ns],x,y,z,qx,qy,qz,qw\n", imu_table;
  for (int i = 0; i <= 200; ++i) {
    bag.Add(gyro, At(i), bag.Stamped(At(i)).Imu({0.001, 0, 0}, {0, 0, 0}));
    bag.Add(accel, At(i), bag.Stamped(At(i)).Imu({0, 0, 0}, {0, 0, 9.81}));
    imu_table += std::to_string(At(i)) + ",0.001,0,0,0,0,9.81\n";
    if (i % 10) continue;
    bag.Add(pose, At(i), bag.Stamped(At(i)).Doubles(Planar(i / 100.0, 0)));
    pose_table += std::to_string(At(i)) + "," + std::to_string(i / 100.0) + ",0,0,0,0,0,1\n";
  }
  const std::string run = Source(), table = Write("poses.csv", pose_table);
  EXPECT_TRUE(Ended(Command({"fuse", "--poses", table, "--imu", Write("imu.csv", imu_table), "--at",
                             table, "--output", Path("tables.txt")}),
                    0));
  EXPECT_TRUE(Ended(Command({"fuse", "--poses", run, "--gyro", run + ":/gyro", "--accel",
                             run + ":/accel", "--at", run + ":/pose", "--output", Path("bag.txt")}),
                    0));
  EXPECT_EQ(cli_test::ReadFile(Path("bag.txt")), cli_test::ReadFile(Path("tables.txt")));
  EXPECT_TRUE(
      Ended(Command({"fuse", "--poses", run + ":/pose", "--output", run}), 2, "would overwrite"));
}

// The values are those that Python's rosbag and Foxglove's readers give.
TEST_F(BagReading, PublicBags) {
  const std::string bags = CTSPLINE_DATA_DIR "/bags/";
  if (!std::filesystem::exists(bags)) GTEST_SKIP() << "no recording " << bags;
  ASSERT_TRUE(ReadPoses(bags + "ros1/test2.bag")) << d.message;
  ASSERT_EQ(poses.count, 3060U);
  EXPECT_EQ(poses.samples[3059].t_ns, 108764000000);
  EXPECT_EQ(poses.samples[3059].pose.p[0], -9.126526952729773);
  for (const char *name : {"example.bag", "example-bz2.bag", "example-lz4.bag"}) {
    ASSERT_TRUE(ReadPoses(bags + "ros1/" + name + ":/tf:world:turtle2")) << d.message;
    ASSERT_EQ(poses.count, 1344U);
    EXPECT_EQ(poses.samples[1343].t_ns, 1396293909544282913);
    EXPECT_EQ(poses.samples[1343].pose.p[0], 1.0487903356552124);
  }
  const struct {
    const char *name;
    size_t count;
    int64_t last_ns;
    double last_accel_z;
  } imus[] = {{"ros1/test2.bag", 3061, 108780000000, 9.806229082013386},
              {"ros2/rosbag2_test", 1565, 1588512935344918786, 153},
              {"ros2/test_bag_mcap", 2, 1749315325013542912, 9.8},
              {"ros2/test_bag_sqlite3", 2, 1749315324789195008, 9.8}};
  for (const auto &expected : imus) {
    ASSERT_TRUE(ReadImu(bags + expected.name)) << d.message;
    ASSERT_EQ(imu.count, expected.count);
    EXPECT_EQ(imu.samples[imu.count - 1].t_ns, expected.last_ns);
    EXPECT_EQ(imu.samples[imu.count - 1].accel[2], expected.last_accel_z);
  }
  for (const char *name :
       {"ros1/no-messages.bag", "ros1/aruco_images.bag", "ros2/db3_zstd", "ros2/mcap_zstd"}) {
    EXPECT_TRUE(Refused(ReadImu(bags + name), "no topic holds IMU samples"));
  }
  EXPECT_EQ(ReadTimes(bags + "ros2/db3_zstd:/rosout").size(), 6U);
}

}  // namespace
}  // namespace bag_test
