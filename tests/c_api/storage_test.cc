#include <cstdio>
#include <cstring>
#include <fstream>
#include <sstream>

#include "tests/support/fixtures.h"

namespace test {
namespace {

using File = std::unique_ptr<FILE, int (*)(FILE *)>;

File Open(std::string &bytes, const char *mode) {
  return {fmemopen(bytes.data(), bytes.size(), mode), fclose};
}

std::string Save(const cts_spline *spline) {
  std::string bytes(1 << 16, '\0');
  const File file = Open(bytes, "wb");
  Must(cts_spline_save, spline, file.get());
  return bytes.substr(0, static_cast<size_t>(ftell(file.get())));
}

Spline Load(FILE *file) { return Make<Spline>(cts_spline_load, file); }

cts_error Refusal(std::string bytes) {
  cts_spline *spline = nullptr;
  cts_error error = {};
  EXPECT_NE(cts_spline_load(Open(bytes, "rb").get(), &spline, &error), CTS_OK);
  EXPECT_EQ(spline, nullptr);
  return error;
}

// Written from docs/spline-format.md, without the library: split, order 2, three knots at unequal
// times.
std::string Version1() {
  std::ostringstream bytes;
  bytes << std::ifstream(CTSPLINE_FIXTURE_DIR "/version1.spline", std::ios::binary).rdbuf();
  return bytes.str();
}

// With one word changed, and a checksum that matches.
std::string Forged(size_t index, uint64_t word) {
  std::string bytes = Version1();
  const auto put = [&bytes](size_t at, uint64_t value) {
    for (size_t i = 0; i < 8; ++i) bytes[at + i] = static_cast<char>(value >> (8 * i));
  };
  put(8 * index, word);
  uint32_t crc = ~0U;
  for (size_t i = 0; i < 8 * (bytes.size() - 8); ++i) {
    const uint32_t bit = (static_cast<uint32_t>(bytes[i / 8]) >> (i % 8)) & 1U;
    crc = (crc >> 1) ^ (((crc ^ bit) & 1U) * 0xEDB88320U);
  }
  put(bytes.size() - 8, ~crc);
  return bytes;
}

// Its knots are neither round numbers nor of unit norm.
Spline Scrambled(const cts_spline_options &options) {
  Spline spline = MakeSpline(options);
  const cts_spline_info info = cts_spline_describe(spline.get());
  double phase = 0;
  const auto fill = [&phase](double *block, int size) {
    for (int k = 0; block != nullptr && k < size; ++k) block[k] = std::sin(phase += 1.7);
  };
  for (size_t i = 0; i < info.knot_count; ++i) {
    const cts_pose_blocks knot = cts_spline_knot(spline.get(), i);
    fill(knot.pose, 7);
    fill(knot.rotation, info.kind == CTS_KIND_AXIS_ANGLE ? 3 : 4);
    fill(knot.position, info.dimension);
  }
  return spline;
}

std::vector<double> Values(const cts_spline *spline) {
  const cts_spline_info info = cts_spline_describe(spline);
  std::vector<double> values;
  for (const int64_t t_ns : {info.start_ns, info.start_ns + 1234567, info.end_ns}) {
    double read[sizeof(cts_state) / sizeof(double)] = {};
    if (info.kind == CTS_KIND_VECTOR) {
      Must(cts_spline_vector, spline, t_ns, 0, read);
    } else {
      const cts_state state = StateAt(spline, t_ns);
      std::memcpy(read, &state, sizeof state);
    }
    values.insert(values.end(), std::begin(read), std::end(read));
  }
  return values;
}

void ExpectRoundTrip(const cts_spline *spline) {
  std::string bytes = Save(spline);
  const Spline loaded = Load(Open(bytes, "rb").get());
  EXPECT_EQ(Save(loaded.get()), bytes);
  EXPECT_EQ(Values(loaded.get()), Values(spline));
}

TEST(Storage, EveryKindOrderLayoutAndTimeLineComesBackExactly) {
  std::vector<int64_t> times;
  for (int64_t i = 0; i < 40; ++i) times.push_back(-kSecond + i * (i + 50) * 1000003);
  for (int kind = CTS_KIND_SPLIT; kind <= CTS_KIND_VECTOR; ++kind) {
    for (int order = CTS_MIN_ORDER; order <= CTS_MAX_ORDER; ++order) {
      for (int variant = 0; variant < 16; ++variant) {
        SCOPED_TRACE(testing::Message() << kind << " " << order << " " << variant);
        cts_spline_options options = {};
        options.kind = static_cast<cts_kind>(kind);
        options.order = order;
        options.knot_count = 20;
        if (kind == CTS_KIND_VECTOR) options.dimension = variant + 1;
        if (variant & 1) {
          options.times_ns = times.data();
        } else {
          options.start_ns = 1700000000123456789;
          options.spacing_ns = 33333333;
        }
        options.layout = {(variant & 2) != 0, (variant & 4) != 0, false};
        options.whole_poses = (variant & 8) != 0 && kind <= CTS_KIND_SE3;
        const Spline spline = Scrambled(options);
        ExpectRoundTrip(spline.get());
        const int64_t end_ns = cts_spline_describe(spline.get()).end_ns;
        Must(cts_spline_retire, spline.get(), end_ns);
        ExpectRoundTrip(spline.get());
      }
    }
  }
}

TEST(Storage, Version1IsReadAndWrittenAsDocumented) {
  std::string twice = Version1() + Version1();
  const File file = Open(twice, "rb");
  for (int i = 0; i < 2; ++i) {
    const Spline spline = Load(file.get());
    const cts_spline_info info = cts_spline_describe(spline.get());
    EXPECT_EQ(info.start_ns, -kSecond);
    EXPECT_EQ(info.end_ns, 3 * kSecond);
    const cts_state state = StateAt(spline.get(), kSecond);
    EXPECT_NEAR(state.pose.p[0], 2, 1e-14);
    EXPECT_NEAR(state.pose.q[2] / state.pose.q[3], 0.75, 1e-14);
    EXPECT_EQ(Save(spline.get()), Version1());
  }
}

TEST(Storage, EveryCutAndEveryFlippedBitIsRefused) {
  const std::string whole = Version1();
  for (size_t size = 1; size < whole.size(); ++size) {
    EXPECT_STREQ(Refusal(whole.substr(0, size)).message, "the spline file is cut off");
  }
  for (size_t bit = 0; bit < 8 * whole.size(); ++bit) {
    std::string bytes = whole;
    bytes[bit / 8] = static_cast<char>(bytes[bit / 8] ^ (1 << (bit % 8)));
    EXPECT_EQ(Refusal(bytes).status, bit / 64 == 1 ? CTS_UNSUPPORTED : CTS_INVALID_ARGUMENT) << bit;
  }
}

TEST(Storage, NonsenseUnderAGoodChecksumIsRefused) {
  ASSERT_EQ(Forged(1, 1), Version1());
  const struct {
    size_t index;
    uint64_t word;
    const char *cause;
  } cases[] = {{1, 2, "version 2"},
               {2, 5, "header"},
               {3, 17, "header"},
               {4, 4, "header"},
               {5, 1, "header"},
               {5, uint64_t{1} << 61, "header"},
               {5, CTS_MAX_KNOTS, "cut off"},
               {6, 5, "disagree"},
               {7, ~uint64_t{0}, "header"},
               {10, 0, "not after the one before"},
               {14, 0, "quaternion of knot 0"},
               {22, 0x7FF8000000000000, "knot 1 is not finite"}};
  for (const auto &forgery : cases) {
    EXPECT_PRED_FORMAT2(testing::IsSubstring, forgery.cause,
                        Refusal(Forged(forgery.index, forgery.word)).message);
  }
}

TEST(Storage, SavingReportsAFullStreamAndWritesNoBadKnot) {
  std::string bytes = Version1();
  const Spline spline = Load(Open(bytes, "rb").get());
  std::string small(100, '\0');
  EXPECT_EQ(cts_spline_save(spline.get(), Open(small, "wb").get(), nullptr), CTS_FAILED);
  EXPECT_EQ(cts_spline_save(spline.get(), nullptr, nullptr), CTS_INVALID_ARGUMENT);
  cts_spline_knot(spline.get(), 2).position[1] = INFINITY;
  const File file = Open(bytes, "wb");
  EXPECT_EQ(cts_spline_save(spline.get(), file.get(), nullptr), CTS_INVALID_ARGUMENT);
  EXPECT_EQ(ftell(file.get()), 0);
}

}  // namespace
}  // namespace test
