// Bags as files: each container, splits, cuts and damage.
#include <filesystem>

#include "tests/cli/support.h"
#include "tests/io/bag_writers.h"

extern "C" {
#include "toolkit/io/sensors/source.h"
#include "toolkit/io/text_file.h"
}

namespace bag_test {
namespace {

using cli_test::Contains;
using cli_test::ReadFile;
using cli_test::Replaced;

// Sample i has a gyro of (i, 2, 3). Another topic lies between the samples.
Bag ImuBag(Wire wire, int count = 10, int first = 0) {
  Bag bag;
  bag.wire = wire;
  const size_t imu = bag.Connect("/imu", "sensor_msgs/Imu");
  const size_t log = bag.Connect("/log", "std_msgs/String");
  for (int i = first; i < first + count; ++i) {
    const int64_t t_ns = kStart + i * kStep;
    bag.Add(log, t_ns, bag.Begin().Text("chatter"));
    bag.Add(imu, t_ns, bag.Stamped(t_ns).Imu({1.0 * i, 2, 3}, {4, 5, 6}));
  }
  return bag;
}

class BagContainers : public cli_test::CliTest {
 protected:
  // How many of ImuBag's samples a source gives, which must all be right; -1 if it is refused.
  int Count(const std::string &source) {
    diagnostics_free(&d);
    tk_imu_series imu = {};
    if (!source_read_imu(nullptr, source.c_str(), nullptr, &imu, &d)) return -1;
    for (size_t i = 0; i < imu.count; ++i) {
      const tk_imu_sample &s = imu.samples[i];
      EXPECT_EQ(s.t_ns, kStart + static_cast<int64_t>(i) * kStep);
      EXPECT_EQ((Numbers{s.gyro[0], s.gyro[1], s.gyro[2], s.accel[0], s.accel[1], s.accel[2]}),
                (Numbers{static_cast<double>(i), 2, 3, 4, 5, 6}));
    }
    const int count = static_cast<int>(imu.count);
    imu_series_free(&imu);
    return count;
  }
  int CountIn(const Bytes &file) { return Count(Write("recording", file)); }
  testing::AssertionResult Refuses(const Bytes &file, const std::string &part) {
    return Refused(CountIn(file) >= 0, part);
  }
  std::string Folder(const std::string &name) const {
    std::filesystem::create_directories(Path(name));
    return Path(name);
  }
};

std::vector<Bytes> EveryContainer(int count) {
  const Bag ros1 = ImuBag(Wire::kRos1, count), cdr = ImuBag(Wire::kCdr, count);
  return {Ros1(ros1),         Ros1(ros1, {"bz2"}), Ros1(ros1, {"lz4"}), Mcap(cdr),
          Mcap(cdr, {"lz4"}), Mcap(cdr, {"zstd"}), Mcap(ros1),          Sqlite(cdr)};
}

TEST_F(BagContainers, EachGivesItsMessagesAlsoWhenCompressedWhole) {
  for (const Bytes &file : EveryContainer(10)) {
    for (const char *compression : {"none", "zstd"}) {
      EXPECT_EQ(CountIn(Compress(compression, file)), 10) << d.message;
      EXPECT_EQ(Warnings(), "");
    }
  }
  EXPECT_EQ(List(""), std::vector<std::string>{"recording"});
}

TEST_F(BagContainers, CdrHasEitherByteOrderAndMessagesMayBeCompressed) {
  for (const Wire wire : {Wire::kCdr, Wire::kCdrBigEndian, Wire::kCdr2}) {
    Bag bag = ImuBag(wire);
    EXPECT_EQ(CountIn(Sqlite(bag)), 10) << d.message;
    for (Message &message : bag.messages) message.bytes = Compress("zstd", message.bytes + "pad");
    EXPECT_EQ(CountIn(Sqlite(bag)), 10) << d.message;
    EXPECT_EQ(CountIn(Mcap(bag)), 10) << d.message;
  }
}

TEST_F(BagContainers, ACutAnywhereGivesWhatIsWhole) {
  for (const Bytes &file : EveryContainer(24)) {
    int most = -1;
    for (size_t size = 16; size < file.size(); size += file.size() / 60) {
      const int count = CountIn(file.substr(0, size));
      EXPECT_GE(count, most) << size << ": " << d.message;
      EXPECT_TRUE(Contains(Warnings(), "was cut off or never indexed")) << size << d.message;
      most = count;
    }
    EXPECT_GE(most, 20);
  }
}

TEST_F(BagContainers, ARecorderThatWasKilledLosesOnlyItsLastMessage) {
  const Bag bag = ImuBag(Wire::kRos1);
  const Bytes plain = Ros1(bag, {"none", 100, false});
  EXPECT_EQ(CountIn(plain), 10);
  EXPECT_TRUE(Contains(Warnings(), "never indexed"));

  // Its last chunk states no sizes yet.
  const Bytes records = plain.substr(Ros1Start().size() + Ros1Chunk("none", 0, "").size());
  for (const char *compression : {"none", "lz4", "bz2"}) {
    const Bytes head = Ros1Start() + Ros1Chunk(compression, 0, "");
    EXPECT_EQ(CountIn(head + Compress(compression, records.substr(0, records.size() - 9))), 9);
  }

  // After a loss of power, zeros stand for what was not written.
  EXPECT_EQ(CountIn(plain.substr(0, plain.size() - 85) + Bytes(9000, '\0')), 9);
  EXPECT_EQ(CountIn(Mcap(bag, {"lz4", 4, false}) + Bytes(100, '\0')), 10);
  EXPECT_TRUE(Contains(Warnings(), "is damaged near byte"));
}

TEST_F(BagContainers, SqlitesLogIsReadAndNothingIsWritten) {
  sqlite3 *db = nullptr;
  sqlite3_open(Path("live.db3").c_str(), &db);
  sqlite3_exec(db, "PRAGMA synchronous = OFF; PRAGMA journal_mode = WAL", nullptr, nullptr,
               nullptr);
  FillDatabase(db, ImuBag(Wire::kCdr));
  const std::string folder = Folder("killed");
  const Bytes file = ReadFile(Path("live.db3"));
  Write("killed/a.db3", file);
  Write("killed/a.db3-wal", ReadFile(Path("live.db3-wal")));
  sqlite3_close(db);
  EXPECT_EQ(Count(folder), 10) << d.message;
  EXPECT_EQ(List("killed").size(), 2U);
  EXPECT_EQ(ReadFile(Path("killed/a.db3")), file);
}

TEST_F(BagContainers, DamageIsRefusedUnlessItLiesAmongUnwantedChunks) {
  const Bag bag = ImuBag(Wire::kCdr);
  EXPECT_TRUE(Refuses(Replaced(Mcap(bag), "chatter", "clatter"), "does not match its checksum"));
  EXPECT_EQ(CountIn(Replaced(Mcap(bag, {"none", 1}), "chatter", "clatter")), 10);
  const Bag ros1 = ImuBag(Wire::kRos1);
  EXPECT_TRUE(Refuses(Replaced(Ros1(ros1, {"bz2"}), "BZh", "BZ?"), "the bag is damaged"));
  EXPECT_EQ(CountIn(Replaced(Ros1(ros1, {"bz2", 1}), "BZh", "BZ?")), 10);

  Bag wrong = ros1;
  wrong.messages[3].bytes += "more";
  EXPECT_TRUE(Refuses(Ros1(wrong), "message 2 on /imu is damaged, or is not laid out as a"));
  EXPECT_TRUE(Refuses(Ros1(ros1, {"lzma"}), "compressed with 'lzma'"));
  EXPECT_TRUE(Refuses("#ROSRECORD V1.2\n", "its version is not 2.0"));
  EXPECT_TRUE(Refuses("#ROSBAG V2.0\n" + Ros1Record(3, {"encryptor=aes"}, ""), "encrypted"));
  EXPECT_TRUE(Refused(Count(Write("text.bag", "1,2,3\n")) >= 0, "does not begin as a ROS 1 bag"));
}

TEST_F(BagContainers, StatedSizesAreNotTrusted) {
  const Bytes zeros = Compress("zstd", Bytes(1 << 20, '\0'));
  const auto closed = [](const Bytes &records) {
    return McapMagic() + records + McapRecord(2, Bytes(20, '\0')) + McapMagic();
  };
  EXPECT_TRUE(Refuses(closed(McapChunk("zstd", 1ULL << 40, 0, zeros)), "the limit of 1024 MiB"));
  EXPECT_TRUE(Refuses(Ros1Start() + Ros1Chunk("bz2", UINT32_MAX, "x"), "the limit of 1024 MiB"));
  EXPECT_TRUE(Refuses(closed(McapChunk("zstd", 100, 0, zeros)), "more than the size that it"));
  EXPECT_TRUE(Refuses(closed(Int(3, 1) + Int(UINT64_MAX, 8)), "runs past the end of the file"));

  Bag bag = ImuBag(Wire::kCdr);
  bag.messages[1].bytes.clear();
  for (int i = 0; i < 1000; ++i) bag.messages[1].bytes += zeros;
  EXPECT_TRUE(Refuses(Mcap(bag), "the limit of 16 MiB"));
  Bytes database = Sqlite(ImuBag(Wire::kCdr));
  database[28] = 1;  // The count of its pages.
  EXPECT_TRUE(Refuses(Compress("zstd", database), "it unpacks to more than the limit"));
}

TEST_F(BagContainers, AFolderIsReadByItsMetadata) {
  const std::string folder = Folder("run");
  Write("run/run_0.db3.zstd", Compress("zstd", Sqlite(ImuBag(Wire::kCdr))));
  Write("run/run_1.db3", Sqlite(ImuBag(Wire::kCdr, 10, 10)));
  Write("run/stray.db3", Sqlite(ImuBag(Wire::kCdr, 10, 50)));
  const std::string list = "rosbag2_bagfile_information:\n  qos: " + std::string(9000, 'x') +
                           "\n  relative_file_paths:\n    - run/run_0.db3.zstd\n"
                           "    - run_1.db3.zstd\n";
  const std::string metadata = Write("run/metadata.yaml", list + "  version: 4\n");
  for (const std::string &source : {folder, folder + "/:/imu", metadata + ":imu"}) {
    EXPECT_EQ(Count(source), 20) << d.message;
    EXPECT_EQ(Warnings(), "");
    EXPECT_TRUE(source_uses_file(source.c_str(), metadata.c_str()));
    EXPECT_TRUE(source_uses_file(source.c_str(), Path("run/run_1.db3").c_str()));
    EXPECT_FALSE(source_uses_file(source.c_str(), Path("run/out.txt").c_str()));
  }
  Write("run/metadata.yaml", list + "    - run_2.db3\n");
  EXPECT_EQ(Count(folder), 20);
  EXPECT_TRUE(Contains(Warnings(), "run_2.db3 is missing; 2 of the 3 files"));
}

TEST_F(BagContainers, SplitsWithoutMetadataAreReadInTheOrderOfTheirNumbers) {
  const std::string folder = Folder("split");
  Write("split/a_9.bag", Ros1(ImuBag(Wire::kRos1)));
  Write("split/a_10.bag", Ros1(ImuBag(Wire::kRos1, 10, 10)));
  EXPECT_EQ(Count(folder + "/a_*.bag:/imu"), 20) << d.message;
  EXPECT_EQ(Warnings(), "");
  EXPECT_EQ(Count(folder), 20);
  EXPECT_TRUE(Contains(Warnings(), "its 2 bag files are read as one recording"));
  EXPECT_EQ(Count(folder + "/a_9.bag"), 10);
  EXPECT_TRUE(Contains(Warnings(), "is read without a_10.bag"));
  Write("split/a_11.bag.active", "");
  EXPECT_EQ(Count(folder), 20) << d.message;
}

TEST_F(BagContainers, APathMayHoldColons) {
  Folder("12:30");
  Write("12", "another file");
  const std::string path = Write("12:30/at 12:31?%.db3", Sqlite(ImuBag(Wire::kCdr)));
  EXPECT_EQ(Count(path), 10) << d.message;
  EXPECT_EQ(Count(path + ":/imu"), 10) << d.message;
  EXPECT_EQ(Count(Write("a.bag:imu", "1700000000.123456789,0,2,3,4,5,6\n")), 1) << d.message;
  EXPECT_TRUE(Refused(Count(Path("12:30/no.bag:/imu")) >= 0, "12:30/no.bag: No such file"));
}

TEST_F(BagContainers, AnOptionThatTakesNoBagSaysSo) {
  const std::string path = Write("a.db3", Sqlite(ImuBag(Wire::kCdr)));
  char *text = nullptr;
  EXPECT_TRUE(Refused(text_file_read(path.c_str(), 1, &text, &d), "is a bag"));
  EXPECT_TRUE(Refused(text_file_read((path + ":/imu").c_str(), 1, &text, &d), "and no bag"));
}

}  // namespace
}  // namespace bag_test
