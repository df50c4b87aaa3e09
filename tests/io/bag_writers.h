// Small bags for tests, in each container and serialisation.
#ifndef CTSPLINE_TESTS_IO_BAG_WRITERS_H
#define CTSPLINE_TESTS_IO_BAG_WRITERS_H

#include <bzlib.h>
#include <gtest/gtest.h>
#include <libdeflate.h>
#include <lz4frame.h>
#include <sqlite3.h>
#include <zstd.h>

#include <algorithm>
#include <cstring>
#include <set>
#include <string>
#include <vector>

namespace bag_test {

using Bytes = std::string;
using Numbers = std::vector<double>;

constexpr int64_t kSecond = 1000000000;
constexpr int64_t kStart = 1700000000 * kSecond + 123456789;
constexpr int64_t kStep = 10000000;
constexpr int64_t kDelay = 12000000;  // From a stamp to its arrival.

template <typename Integer>
Bytes Int(Integer value, size_t size) {
  Bytes bytes;
  for (size_t i = 0; i < size; ++i)
    bytes += static_cast<char>(static_cast<uint64_t>(value) >> 8 * i);
  return bytes;
}

inline Bytes Counted(const Bytes &bytes) { return Int(bytes.size(), 4) + bytes; }

inline Bytes Compress(const std::string &compression, Bytes in) {
  Bytes out(in.size() + in.size() / 50 + 1000, '\0');
  auto size = static_cast<unsigned>(out.size());
  if (compression == "bz2") {
    BZ2_bzBuffToBuffCompress(out.data(), &size, in.data(), static_cast<unsigned>(in.size()), 1, 0,
                             0);
    return out.substr(0, size);
  }
  if (compression == "lz4") {
    return out.substr(0, LZ4F_compressFrame(out.data(), size, in.data(), in.size(), nullptr));
  }
  if (compression != "zstd") return in;
  return out.substr(0, ZSTD_compress(out.data(), size, in.data(), in.size(), 1));
}

enum class Wire { kRos1, kCdr, kCdrBigEndian, kCdr2 };

// A message, field by field.
class Fields {
 public:
  explicit Fields(Wire wire) : wire_(wire) {}

  template <typename Value>
  Fields &Integer(Value value, size_t size = 4) {
    const size_t alignment = std::min<size_t>(size, wire_ == Wire::kCdr2 ? 4 : 8);
    while (wire_ != Wire::kRos1 && body_.size() % alignment) body_ += '\0';
    Bytes bytes = Int(value, size);
    if (wire_ == Wire::kCdrBigEndian) std::reverse(bytes.begin(), bytes.end());
    body_ += bytes;
    return *this;
  }
  Fields &Doubles(const Numbers &values) {
    for (const double value : values) Integer(Bits<uint64_t>(value), 8);
    return *this;
  }
  Fields &Floats(const std::vector<float> &values) {
    for (const float value : values) Integer(Bits<uint32_t>(value));
    return *this;
  }
  Fields &Zeros(size_t count) { return Doubles(Numbers(count)); }
  Fields &Data(const Bytes &bytes) {
    Integer(bytes.size()).body_ += bytes;
    return *this;
  }
  Fields &Text(const std::string &text) { return Data(wire_ == Wire::kRos1 ? text : text + '\0'); }
  Fields &Header(int64_t t_ns, const std::string &frame) {
    if (wire_ == Wire::kRos1) Integer(7);
    return Integer(t_ns / kSecond).Integer(t_ns % kSecond).Text(frame);
  }
  Fields &Imu(const Numbers &gyro, const Numbers &accel, const Numbers &variances = {0, 0}) {
    Zeros(13).Doubles(gyro).Doubles({variances[0]}).Zeros(8);
    return Doubles(accel).Doubles({variances[1]}).Zeros(8);
  }

  Bytes bytes() const {
    constexpr uint64_t kKinds[] = {0, 1, 0, 7};
    return wire_ == Wire::kRos1 ? body_ : Int(kKinds[static_cast<int>(wire_)] << 8, 4) + body_;
  }

 private:
  template <typename Unsigned, typename Real>
  static Unsigned Bits(Real value) {
    Unsigned bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
  }

  Wire wire_;
  Bytes body_;
};

struct Topic {
  std::string name;
  std::string type;
  std::string definition;
};

struct Message {
  size_t topic;
  int64_t arrival_ns;
  Bytes bytes;
};

struct Layout {
  std::string compression = "none";
  size_t chunk_messages = 4;
  bool indexed = true;
};

// What a bag holds. A name that is given twice has two connections.
struct Bag {
  Wire wire = Wire::kRos1;
  std::vector<Topic> topics;
  std::vector<Message> messages;

  size_t Connect(const std::string &name, const std::string &type, const std::string &text = "") {
    topics.push_back({name, type, text});
    return topics.size() - 1;
  }
  Fields Begin() const { return Fields(wire); }
  Fields Stamped(int64_t t_ns, const std::string &frame = "f") const {
    return Begin().Header(t_ns, frame);
  }
  void Add(size_t topic, int64_t t_ns, const Fields &fields) {
    messages.push_back({topic, t_ns + kDelay, fields.bytes()});
  }
  std::string Type(size_t topic) const {
    std::string type = topics[topic].type;
    return wire == Wire::kRos1 ? type : type.insert(type.find('/'), "/msg");
  }
};

// Calls chunk(records, topics) for each chunk. A topic is declared before its first message.
template <typename Declare, typename Encode, typename Chunk>
void ForEachChunk(const Bag &bag, size_t size, Declare declare, Encode encode, Chunk chunk) {
  std::set<size_t> declared;
  for (size_t first = 0; first < bag.messages.size(); first += size) {
    Bytes records;
    std::set<size_t> topics;
    for (size_t i = first; i < std::min(first + size, bag.messages.size()); ++i) {
      const Message &message = bag.messages[i];
      if (declared.insert(message.topic).second) records += declare(message.topic);
      records += encode(message);
      topics.insert(message.topic);
    }
    chunk(records, topics);
  }
}

inline Bytes Ros1Record(int op, const std::vector<Bytes> &fields, const Bytes &data) {
  Bytes header = Counted("op=" + Int(op, 1));
  for (const Bytes &field : fields) header += Counted(field);
  return Counted(header) + Counted(data);
}

inline Bytes Ros1Start(uint64_t index = 0, size_t connections = 0, size_t chunks = 0) {
  return "#ROSBAG V2.0\n" +
         Ros1Record(3,
                    {"index_pos=" + Int(index, 8), "conn_count=" + Int(connections, 4),
                     "chunk_count=" + Int(chunks, 4)},
                    "   ");
}

inline Bytes Ros1Chunk(const std::string &compression, uint64_t size, const Bytes &packed) {
  return Ros1Record(5, {"compression=" + compression, "size=" + Int(size, 4)}, packed);
}

inline Bytes Ros1(const Bag &bag, const Layout &layout = {}) {
  const auto declare = [&](size_t i) {
    const Topic &topic = bag.topics[i];
    return Ros1Record(
        7, {"conn=" + Int(i, 4), "topic=" + topic.name},
        Counted("type=" + topic.type) + Counted("message_definition=" + topic.definition));
  };
  const auto encode = [](const Message &m) {
    const Bytes time = Int(m.arrival_ns / kSecond, 4) + Int(m.arrival_ns % kSecond, 4);
    return Ros1Record(2, {"conn=" + Int(m.topic, 4), "time=" + time}, m.bytes);
  };
  Bytes body, index;
  size_t chunks = 0;
  const size_t start = Ros1Start().size();
  for (size_t i = 0; i < bag.topics.size(); ++i) index += declare(i);
  ForEachChunk(bag, layout.chunk_messages, declare, encode,
               [&](const Bytes &records, const std::set<size_t> &topics) {
                 Bytes counts;
                 for (const size_t topic : topics) counts += Int(topic, 4) + Int(1, 4);
                 index += Ros1Record(6, {"chunk_pos=" + Int(start + body.size(), 8)}, counts);
                 body += Ros1Chunk(layout.compression, records.size(),
                                   Compress(layout.compression, records));
                 ++chunks;
               });
  if (!layout.indexed) return Ros1Start() + body;
  return Ros1Start(start + body.size(), bag.topics.size(), chunks) + body + index;
}

inline Bytes McapRecord(int op, const Bytes &body) {
  return Int(op, 1) + Int(body.size(), 8) + body;
}

inline Bytes McapChunk(const std::string &compression, uint64_t size, uint32_t crc,
                       const Bytes &packed) {
  return McapRecord(6, Bytes(16, '\0') + Int(size, 8) + Int(crc, 4) +
                           Counted(compression == "none" ? "" : compression) +
                           Int(packed.size(), 8) + packed);
}

inline Bytes McapMagic() { return "\x89MCAP0\r\n"; }

inline Bytes Mcap(const Bag &bag, const Layout &layout = {}) {
  const bool ros1 = bag.wire == Wire::kRos1;
  const auto declare = [&](size_t i) {
    const Topic &topic = bag.topics[i];
    return McapRecord(3, Int(i + 1, 2) + Counted(bag.Type(i)) +
                             Counted(ros1 ? "ros1msg" : "ros2msg") + Counted(topic.definition)) +
           McapRecord(4, Int(i, 2) + Int(i + 1, 2) + Counted(topic.name) +
                             Counted(ros1 ? "ros1" : "cdr") + Counted(""));
  };
  const auto encode = [](const Message &m) {
    return McapRecord(5, Int(m.topic, 2) + Int(0, 4) + Int(m.arrival_ns, 8) + Int(0, 8) + m.bytes);
  };
  Bytes file = McapMagic() + McapRecord(1, Counted("") + Counted("")), summary;
  for (size_t i = 0; i < bag.topics.size(); ++i) summary += declare(i);
  ForEachChunk(bag, layout.chunk_messages, declare, encode,
               [&](const Bytes &records, const std::set<size_t> &topics) {
                 Bytes offsets;
                 for (const size_t topic : topics) offsets += Int(topic, 2) + Int(0, 8);
                 summary += McapRecord(
                     8, Bytes(16, '\0') + Int(file.size(), 8) + Int(0, 8) + Counted(offsets));
                 file += McapChunk(layout.compression, records.size(),
                                   libdeflate_crc32(0, records.data(), records.size()),
                                   Compress(layout.compression, records));
               });
  if (!layout.indexed) return file;
  file += McapRecord(15, Int(0, 4));
  return file + summary + McapRecord(2, Int(file.size(), 8) + Bytes(12, '\0')) + McapMagic();
}

inline void FillDatabase(sqlite3 *db, const Bag &bag) {
  constexpr char kHex[] = "0123456789abcdef";
  std::string sql =
      "BEGIN; CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);"
      "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);";
  for (size_t i = 0; i < bag.topics.size(); ++i) {
    sql += "INSERT INTO topics VALUES(NULL, '" + bag.topics[i].name + "', '" + bag.Type(i) +
           "', 'cdr');";
  }
  for (const Message &m : bag.messages) {
    sql += "INSERT INTO messages VALUES(NULL, " + std::to_string(m.topic + 1) + ", " +
           std::to_string(m.arrival_ns) + ", x'";
    for (const char c : m.bytes) sql += {kHex[c >> 4 & 15], kHex[c & 15]};
    sql += "');";
  }
  EXPECT_EQ(sqlite3_exec(db, (sql + "COMMIT").c_str(), nullptr, nullptr, nullptr), SQLITE_OK);
}

inline Bytes Sqlite(const Bag &bag) {
  sqlite3 *db = nullptr;
  sqlite3_open(":memory:", &db);
  FillDatabase(db, bag);
  sqlite3_int64 size = 0;
  unsigned char *image = sqlite3_serialize(db, "main", &size, 0);
  Bytes file(image, image + size);
  sqlite3_free(image);
  sqlite3_close(db);
  return file;
}

}  // namespace bag_test

#endif
