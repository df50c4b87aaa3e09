// detect, target and simulate --images, as a user runs them.
#include <cmath>
#include <filesystem>
#include <map>
#include <sstream>

#include "tests/cli/support.h"
#include "tests/io/bag_writers.h"
#include "tests/vision/photo.h"

namespace vision_test {
namespace {

using namespace cli_test;
using Corners = std::map<std::pair<int64_t, int>, std::pair<double, double>>;  // By stamp and id.

constexpr char kTarget[] = "tagCols: 4\ntagRows: 3\ntagSize: 0.05\ntagSpacing: 0.3\n";

Corners ReadCorners(const std::string &path) {
  Corners corners;
  std::istringstream in(ReadFile(path));
  in.ignore(1000, '\n');
  int64_t t_ns = 0;
  int id = 0;
  char comma = 0;
  for (double u = 0, v = 0; in >> t_ns >> comma >> id >> comma >> u >> comma >> v;) {
    corners[{t_ns, id}] = {u, v};
  }
  return corners;
}

class Detect : public CliTest {
 protected:
  void Put(const std::string &name, const std::string &content) const {
    std::filesystem::create_directories(std::filesystem::path(Path(name)).parent_path());
    Write(name, content);
  }

  Outcome Run(const std::string &source, const std::string &target = kTarget,
              Arguments more = {}) const {
    more.insert(more.begin(),
                {"detect", "--images", source[0] == '/' ? source : Path(source), "--target",
                 Write("grid.yaml", target), "--output", Path("corners.csv")});
    return Command(more);
  }

  // Those of the images in a folder that has these files.
  std::vector<int64_t> Stamps(const std::string &folder, const Arguments &names) const {
    for (const std::string &name : names) Put(folder + "/" += name, good);
    EXPECT_TRUE(Ended(Run(folder), 0));
    std::vector<int64_t> stamps;
    for (const auto &[key, pixel] : ReadCorners(Path("corners.csv"))) {
      if (key.second == 0) stamps.push_back(key.first);
    }
    return stamps;
  }

  testing::AssertionResult Explains(const Photo &photo, const std::string &target,
                                    const std::string &part) const {
    Write("photo.pgm", photo.Pgm());
    return Ended(Run("photo.pgm", target), 1, part);
  }

  const std::string good = Photo({Board{}}).Pgm();
};

TEST_F(Detect, SimulatedImagesShowTheSimulatedCornersOnAnyNumberOfThreads) {
  ASSERT_TRUE(Ended(Command({"simulate", "--output", Path("sim"), "--seconds", "1", "--images",
                             "--line-delay", "5e-5"}),
                    0));
  EXPECT_EQ(ReadFile(Path("sim/mav0/imu0/data.csv")), ReadFile(Path("sim/imu.csv")));
  const std::string target = ReadFile(Path("sim/target.json"));
  EXPECT_TRUE(Ended(Run("sim", target), 2, "has several cameras; name one"));
  ASSERT_TRUE(Ended(Run("sim/mav0/cam1", target, {"--threads", "1"}), 0));
  const std::string table = ReadFile(Path("corners.csv"));
  const Json json(Run("sim/mav0/cam1/data/", target, {"--threads", "3", "--json"}).out);
  EXPECT_EQ(ReadFile(Path("corners.csv")), table);
  EXPECT_EQ(json["frames"].number(), 10);
  EXPECT_EQ(json["resolution"].numbers(), (std::vector<double>{512, 512}));
  EXPECT_EQ(json["warnings"].size(), 0U);
  EXPECT_EQ(ReadFile(json["picture"].text()).substr(1, 3), "PNG");

  // The simulated table has noise of 0.1 px along each axis.
  const Corners found = ReadCorners(Path("corners.csv"));
  const Corners simulated = ReadCorners(Path("sim/corners_cam1.csv"));
  double sum = 0;
  for (const auto &[key, pixel] : found) {
    sum += std::pow(pixel.first - simulated.at(key).first, 2) +
           std::pow(pixel.second - simulated.at(key).second, 2);
  }
  EXPECT_GT(found.size(), 1420U);
  EXPECT_LT(std::sqrt(sum / 2 / static_cast<double>(found.size())), 0.11);
}

TEST_F(Detect, NumbersCornersAsTheTargetsFileDoes) {
  Write("a.pgm", good);
  ASSERT_TRUE(Ended(Run("a.pgm"), 0));
  const Corners by_tag = ReadCorners(Path("corners.csv"));
  ASSERT_TRUE(Ended(Run("a.pgm", std::string("target_type: aprilgrid\n") + kTarget), 0));
  EXPECT_EQ(ReadCorners(Path("corners.csv")).at({0, 8}), by_tag.at({0, 3}));
  EXPECT_NEAR(by_tag.at({0, 3}).second, Photo::kBottomPx - 24, 0.05);
}

TEST_F(Detect, TakesTimesFromNamesOrAList) {
  using List = std::vector<int64_t>;
  constexpr int64_t kSecond = 1000000000;
  EXPECT_EQ(Stamps("ns", {"1700000000123456789.pgm", "1700000000023456789.PGM"}),
            (List{1700000000023456789, 1700000000123456789}));
  EXPECT_EQ(Stamps("s", {"cam0_1305031230.335112.pgm", "cam0_1305031230.4.pgm"}),
            (List{1305031230335112000, 1305031230400000000}));
  EXPECT_EQ(Stamps("numbered", {"left9.pgm", "left11.pgm", "notes.txt", "._left9.pgm"}),
            (List{9 * kSecond, 11 * kSecond}));
  EXPECT_EQ(Stamps("named", {"near.pgm", "far.pgm"}), (List{0, kSecond}));
  Put("euroc/data.csv", "#timestamp [ns],filename\n5000,b.pgm\n70,a.png\n");
  EXPECT_EQ(Stamps("euroc", {"data/a.pgm", "data/b.pgm"}), (List{70, 5000}));
  EXPECT_TRUE(Ended(Command({"detect", "--images", Path("euroc"), "--target", Path("grid.yaml"),
                             "--output", Path("euroc/data.csv")}),
                    2, "would replace an input"));
}

TEST_F(Detect, NamesAndSkipsADamagedImage) {
  Put("in/1.pgm", good.substr(0, 999));
  EXPECT_TRUE(Ended(Run("in"), 2, "no image can be read"));
  Put("in/2.pgm", good);
  Put("in/3.pgm", "P5 90000 90000 255\n");
  const Outcome outcome = Run("in", kTarget, {"--pictures", Path("in")});
  EXPECT_TRUE(Ended(outcome, 0, "1.pgm: a damaged PGM or PPM: it is cut off; it is skipped"));
  EXPECT_TRUE(Contains(outcome.err, "3.pgm: the header claims 90000 x 90000 pixels"));
  EXPECT_EQ(List("in").size(), 4U);
  EXPECT_TRUE(Contains(Run("in").out, "48 corners in 1 of 1 images")) << "its picture is no input";
}

TEST_F(Detect, LeavesOutViewsThatHaveLostTheirSquares) {
  Board bare;
  bare.has_squares = false;
  Put("in/1.pgm", Photo({bare}).Pgm());
  EXPECT_TRUE(Contains(Run("in").out, "48 corners in 1 of 1 images"));
  Put("in/2.pgm", good);
  const Outcome outcome = Run("in");
  EXPECT_TRUE(Ended(outcome, 0, "small squares are lost"));
  EXPECT_TRUE(Contains(outcome.out, "48 corners in 1 of 2 images"));
}

TEST_F(Detect, RefusesWhatItCannotFind) {
  Put("empty/notes.txt", "x");
  Write("a.pgm", good);
  EXPECT_TRUE(Ended(Run("empty"), 2, "has no PNG, JPEG, PGM or PPM images"));
  EXPECT_TRUE(Ended(Run("missing"), 2, "No such file"));
  EXPECT_TRUE(
      Ended(Run("a.pgm", "targetCols: 4\ntargetRows: 3\nrowSpacingMeters: 1\ncolSpacingMeters: 1"),
            2, "give calibrate a table"));
  EXPECT_TRUE(Ended(Run("a.pgm", kTarget + std::string("tagFirstId: 580")), 2,
                    "those of tag36h11 end at 586"));
  EXPECT_TRUE(
      Ended(Run("a.pgm", kTarget + std::string("tagFamily: aruco")), 2, "tag36h11, tag36h10"));
}

TEST_F(Detect, SaysWhyThereIsNoGrid) {
  const Photo plain({Board{}});
  EXPECT_TRUE(Explains(plain, "tagCols: 3\ntagRows: 4\ntagSize: 1\ntagSpacing: 0.3",
                       "swapped; set tagCols to 4 and tagRows to 3"));
  EXPECT_EQ(ReadFile(Path("corners.found.png")).substr(1, 3), "PNG");
  EXPECT_FALSE(std::filesystem::exists(Path("corners.csv")));
  EXPECT_TRUE(Explains(plain, Replaced(kTarget, "4", "6"), "the board has 4 columns"));
  EXPECT_TRUE(Explains(plain, Replaced(kTarget, "0.3", "0.015"), "are 0.30 of their size"));
  for (const char *spacing : {"0.25", "0.28", "0.32"}) {  // As a warning, if it is found.
    EXPECT_TRUE(Contains(Run("photo.pgm", Replaced(kTarget, "0.3", spacing)).err,
                         "are 0.30 of their size"));
  }
  EXPECT_TRUE(Contains(Run("photo.pgm", Replaced(kTarget, "0.3", "0.29")).out, "Found 48 corners"));
  EXPECT_TRUE(Explains(Photo({}), kTarget, "nearly of one brightness"));
  EXPECT_TRUE(Explains(Photo({{kGrid, 24, 200, 2, true}}), kTarget, "the tags are mirrored"));
  EXPECT_TRUE(Explains(Photo({{}, {kGrid, 24, 180}}), kTarget, "two boards with the same ids"));
  EXPECT_TRUE(Explains(Photo({Board{{6, 6, 0.05, 0.3, 0, FAMILY_36H11}, 8}}),
                       Replaced(kTarget, "4", "6"), "the tags are too small"));
  Photo negative = plain;
  for (uint8_t &pixel : negative.pixels) pixel ^= 255;
  EXPECT_TRUE(Explains(negative, kTarget, "white on black"));
}

TEST_F(Detect, ItsAdviceOnIdsAndFamiliesWorks) {
  EXPECT_TRUE(Explains(Photo({Board{{4, 3, 0.05, 0.3, 50, FAMILY_36H11}}}), kTarget,
                       "have the ids 50 to 61, but the target's are 0 to 11; set tagFirstId"));
  EXPECT_TRUE(Ended(Run("photo.pgm", kTarget + std::string("tagFirstId: 50")), 0));
  EXPECT_TRUE(Explains(Photo({Board{{4, 3, 0.05, 0.3, 0, FAMILY_16H5}}}), kTarget,
                       "set tagFamily to tag16h5"));
  EXPECT_TRUE(Ended(Run("photo.pgm", kTarget + std::string("tagFamily: tag16h5")), 0));
}

// In a pixel's bytes, 'v' stands for its brightness, 'm' for that behind a colour filter, and '.'
// for 0.
std::string Encoded(const Photo &photo, const std::string &pixel_bytes) {
  std::string data;
  for (size_t i = 0; i < photo.pixels.size(); i++) {
    const size_t filtered = photo.pixels[i] / (1 + i % 2 + 2 * (i / Photo::kWidth % 2));
    for (const char kind : pixel_bytes) {
      data += static_cast<char>(kind == 'v' ? photo.pixels[i] : kind == 'm' ? filtered : 0U);
    }
  }
  return data;
}

TEST_F(Detect, ReadsABagsRawBayerAndCompressedImages) {
  const std::vector<std::pair<std::string, std::string>> encodings = {
      {"mono8", "v"},    {"mono16", ".v"},      {"bgr8", "vvv"},      {"rgba8", "vvv."},
      {"yuv422", ".v"},  {"yuv422_yuy2", "v."}, {"bayer_grbg8", "m"}, {"bayer_rggb16", ".m"},
      {"32FC1", "...v"}, {"rgb8", "vv"}};
  const Photo photo({Board{}});
  bag_test::Bag bag;
  const size_t raw = bag.Connect("/raw", "sensor_msgs/Image");
  int64_t t_ns = 1000;
  for (const auto &[name, bytes] : encodings) {
    t_ns--;
    bag.Add(raw, t_ns,
            bag.Stamped(t_ns)
                .Integer(Photo::kHeight)
                .Integer(Photo::kWidth)
                .Text(name)
                .Integer(0, 1)
                .Integer(Photo::kWidth * bytes.size())
                .Data(Encoded(photo, bytes)));
  }
  bag.Add(raw, 9,
          bag.Stamped(9).Integer(160).Integer(320).Text("mono8").Integer(0, 1).Integer(320).Data(
              "short"));
  bag.Add(bag.Connect("/packed", "sensor_msgs/CompressedImage"), 7,
          bag.Stamped(7).Text("pgm").Data(good));
  Write("a.bag", bag_test::Ros1(bag));

  ASSERT_TRUE(Ended(Run("a.bag:/packed"), 0));
  const Corners expected = ReadCorners(Path("corners.csv"));
  const Outcome outcome = Run("a.bag:/raw");
  ASSERT_TRUE(Ended(outcome, 0, "message 9: the encoding '32FC1' is not"));
  EXPECT_TRUE(Contains(outcome.err, "message 10 has 102400 bytes, in rows of 640"));
  EXPECT_TRUE(Contains(outcome.err, "message 11 has 5 bytes, in rows of 320"));
  const Corners found = ReadCorners(Path("corners.csv"));
  EXPECT_EQ(found.size(), 8 * 48U);
  for (const auto &[key, pixel] : found) {
    const auto [u, v] = expected.at({7, key.second});
    EXPECT_LT(std::hypot(pixel.first - u, pixel.second - v), 0.1) << key.first;
  }
}

TEST_F(Detect, MemoryDoesNotGrowWithTheImages) {
  if (CTSPLINE_SANITIZED) GTEST_SKIP() << "the sanitizer keeps freed memory";
  Put("few/0.pgm", good);
  Put("many/0.pgm", good);
  for (int i = 1; i < 200; i++) {
    std::filesystem::create_symlink(Path("few/0.pgm"), Path("many/" + std::to_string(i) + ".pgm"));
  }
  const Arguments threads = {"--threads", "2"};
  const double few = Run("few", kTarget, threads).peak_megabytes;
  const Outcome many = Run("many", kTarget, threads);
  EXPECT_TRUE(Contains(many.out, "in 200 of 200 images"));
  EXPECT_LT(many.peak_megabytes - few, 5) << "the images are 10 MB";
}

TEST_F(Detect, FindsTheCornersOfRealImages) {
  const std::string data = CTSPLINE_DATA_DIR "/";
  for (const char *name :
       {"aprilgrid_stills", "d435i_aprilgrid", "tumvi_calib_images", "tumvi_calib"}) {
    if (!std::filesystem::exists(data + name)) GTEST_SKIP() << "no " << data << name;
  }
  const std::string six = ReadFile(data + "tumvi_calib/aprilgrid_6x6.json");
  const auto count = [&](const std::string &source, const std::string &target) {
    return Json(Run(data + source, target, {"--json"}).out)["corners"].number();
  };
  EXPECT_GE(count("aprilgrid_stills", six), 0.99 * 7 * 144);
  EXPECT_GE(count("aprilgrid_stills/iphone.png", Replaced(six, "6", "11")), 0.99 * 264);
  EXPECT_GE(count("aprilgrid_stills/two_boards.png", Replaced(six, "{", "{\"tagFirstId\": 36,")),
            143);
  EXPECT_GE(count("d435i_aprilgrid", six), 4008) << "its author found so many";

  // The ids are those of other programs.
  constexpr int64_t kStamp = 1520527958463478167;
  ASSERT_EQ(count("tumvi_calib_images/mav0/cam0/data/1520527958463478167.jpg", six), 144);
  const Corners reference = ReadCorners(
      Write("start.csv", ReadFile(data + "tumvi_calib/corners_cam0.csv").substr(0, 9000)));
  for (const auto &[key, pixel] : ReadCorners(Path("corners.csv"))) {
    const auto [u, v] = reference.at({kStamp, key.second});
    EXPECT_LT(std::hypot(pixel.first - u, pixel.second - v), 0.5);
  }
}

using Target = Detect;

// The rectangles of the PDF's one path, at `scale` pixels a millimetre from (-20, -20) mm.
std::string Rasterised(const std::string &pdf, int side, double scale) {
  std::string pixels(static_cast<size_t>(side) * static_cast<size_t>(side), '\xff');
  std::istringstream lines(pdf);
  for (std::string line; std::getline(lines, line);) {
    double r[4];
    std::string verb;
    if (!(std::istringstream(line) >> r[0] >> r[1] >> r[2] >> r[3] >> verb) || verb != "re")
      continue;
    const auto at = [&](double mm) { return std::lround(scale * (mm + 20)); };
    for (long y = at(r[1]); y < at(r[1] + r[3]); y++) {
      std::fill_n(pixels.begin() + (side - 1 - y) * side + at(r[0]), at(r[0] + r[2]) - at(r[0]), 0);
    }
  }
  return "P5 " + std::to_string(side) + " " + std::to_string(side) + " 255\n" + pixels;
}

TEST_F(Target, ThePrintIsTheGridOfItsFileAtTrueSize) {
  const Json json(Command({"target", "--output", Path("print.pdf"), "--columns", "4", "--rows", "3",
                           "--tag-size", "0.04", "--first-id", "100", "--json"})
                      .out);
  EXPECT_EQ(json["page_mm"].numbers(), (std::vector<double>{420, 297}));
  const std::string pdf = ReadFile(Path("print.pdf"));
  EXPECT_TRUE(Contains(pdf, "2.8346457 0 0 2.8346457 0 0 cm")) << "points a millimetre";
  const size_t table = std::stoul(pdf.substr(pdf.rfind("startxref") + 10));
  for (size_t object = 1; object <= 6; object++) {
    const size_t start = std::stoul(pdf.substr(pdf.find("0000000000", table) + 20 * object));
    EXPECT_EQ(pdf.substr(start, 7), std::to_string(object) + " 0 obj");
  }
  Write("scan.pgm", Rasterised(pdf, 250, 1));
  ASSERT_TRUE(Ended(Run("scan.pgm", ReadFile(json["target"].text())), 0));
  const Corners corners = ReadCorners(Path("corners.csv"));
  ASSERT_EQ(corners.size(), 48U);
  EXPECT_NEAR(corners.at({0, 7}).first - corners.at({0, 0}).first, 4 * 40 + 3 * 12, 0.1);
}

TEST_F(Target, FitsThePaperAndKeepsOtherFiles) {
  EXPECT_TRUE(Contains(Command({"target", "--output", Path("a.pdf")}).out,
                       "tags of 23 mm, on a page of 210 x 297"));
  EXPECT_TRUE(Contains(Command({"target", "--output", Path("a.pdf"), "--tag-size", "0.2"}).out,
                       "1640 x 1664"));
  EXPECT_TRUE(
      Ended(Command({"target", "--output", Path("a.pdf"), "--paper", "a4", "--tag-size", "0.03"}),
            2, "takes at most 0.0234 m"));
  EXPECT_TRUE(
      Ended(Command({"target", "--output", Path("a.pdf"), "--first-id", "560"}), 2, "end at 586"));
  Write("b.yaml", "mine");
  EXPECT_TRUE(Ended(Command({"target", "--output", Path("b.pdf")}), 2, "b.yaml exists"));
  EXPECT_EQ(ReadFile(Path("b.yaml")), "mine");
}

}  // namespace
}  // namespace vision_test
