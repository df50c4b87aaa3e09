#include <png.h>
#include <zlib.h>

#include <functional>

#include "tests/cli/support.h"

extern "C" {
#include <jpeglib.h>

#include "toolkit/io/image/image_file.h"
}

namespace cli_test {
namespace {

using Values = std::vector<int>;

class Images : public CliTest {
 protected:
  static std::string Written(const std::function<bool(FILE *)> &write) {
    char *bytes = nullptr;
    size_t size = 0;
    FILE *stream = open_memstream(&bytes, &size);
    EXPECT_TRUE(write(stream));
    fclose(stream);
    std::string file(bytes, size);
    free(bytes);
    return file;
  }

  static std::string GreyPng(int width, int height, std::vector<uint8_t> pixels) {
    const tk_image image = {width, height, pixels.data()};
    return Written([&](FILE *stream) { return image_write_png(stream, &image); });
  }

  // 64 x 64 pixels, red on the left and white on the right.
  static std::string Jpeg() {
    return Written([](FILE *stream) {
      jpeg_compress_struct jpeg{};
      jpeg_error_mgr errors{};
      jpeg.err = jpeg_std_error(&errors);
      jpeg_create_compress(&jpeg);
      jpeg_stdio_dest(&jpeg, stream);
      jpeg.image_width = jpeg.image_height = 64;
      jpeg.input_components = 3;
      jpeg.in_color_space = JCS_RGB;
      jpeg_set_defaults(&jpeg);
      jpeg_start_compress(&jpeg, TRUE);
      uint8_t pixels[3 * 64];
      for (int i = 0; i < 3 * 64; i++) pixels[i] = i % 3 == 0 || i >= 3 * 32 ? 255 : 0;
      JSAMPROW row = pixels;
      while (jpeg.next_scanline < 64) jpeg_write_scanlines(&jpeg, &row, 1);
      jpeg_finish_compress(&jpeg);
      jpeg_destroy_compress(&jpeg);
      return true;
    });
  }

  // Each is empty if the file is refused.
  Values Brightness(const std::string &file) {
    tk_image image;
    image_read(Write("frame", file).c_str(), &image, &d);
    Values values(image.pixels, image.pixels + PIXEL_COUNT(&image));
    image_free(&image);
    return values;
  }
  Values Stored(const std::string &file) {
    tk_image16 image;
    image16_read(Write("frame", file).c_str(), &image, &d);
    Values values(image.pixels, image.pixels + PIXEL_COUNT(&image));
    image16_free(&image);
    return values;
  }
  testing::AssertionResult IsRefused(const std::string &file, const std::string &part) {
    return Refused(!Brightness(file).empty(), part);
  }
};

TEST_F(Images, GreyPngComesBackAsItWas) {
  const std::string file = GreyPng(3, 2, {3, 1, 4, 1, 5, 200});
  EXPECT_EQ(Brightness(file), (Values{3, 1, 4, 1, 5, 200}));
  EXPECT_EQ(Stored(file), (Values{3, 1, 4, 1, 5, 200}));
}

TEST_F(Images, SixteenBitsAreKeptOrStretched) {
  uint16_t pixels[] = {1000, 1816, 5080};
  const tk_image16 image = {3, 1, pixels};
  const std::string png = Written([&](FILE *stream) { return image16_write_png(stream, &image); });
  for (const std::string &file : {png, std::string("P5 3 1 65535\n\x03\xe8\x07\x18\x13\xd8"),
                                  std::string("P2\n# by hand\n3 1\n8191\n1000 1816\n5080")}) {
    EXPECT_EQ(Stored(file), (Values{1000, 1816, 5080}));
    EXPECT_EQ(Brightness(file), (Values{0, 51, 255}));
  }
}

TEST_F(Images, ColourBecomesGreyButIsNoLabel) {
  uint8_t pixels[][3] = {{200, 0, 0}, {9, 9, 9}};
  const tk_colour_image image = {2, 1, pixels};
  const std::string png = Written([&](FILE *out) { return colour_image_write_png(out, &image); });
  for (const std::string &file : {png, std::string("P3 2 1 255 200 0 0 9 9 9")}) {
    const Values grey = Brightness(file);
    EXPECT_NEAR(grey.at(0), 60, 1);
    EXPECT_EQ(grey.at(1), 9);
    EXPECT_TRUE(Refused(!Stored(file).empty(), "frame: the image is in colour"));
  }
  const Values grey = Brightness(Jpeg());
  EXPECT_NEAR(grey.at(64 * 10 + 5), 76, 1);
  EXPECT_NEAR(grey.at(64 * 10 + 60), 255, 1);
  EXPECT_TRUE(Refused(!Stored(Jpeg()).empty(), "JPEG alters values"));
}

TEST_F(Images, APaletteGivesColoursOrLabels) {
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  png.width = png.colormap_entries = 3;
  png.height = 1;
  png.format = PNG_FORMAT_RGBA_COLORMAP;
  const uint8_t palette[] = {50, 50, 50, 0, 0, 0, 0, 255, 255, 255, 255, 255};
  const uint8_t indices[] = {2, 0, 1};
  const std::string file = Written(
      [&](FILE *stream) { return png_image_write_to_stdio(&png, stream, 0, indices, 0, palette); });
  EXPECT_EQ(Brightness(file), (Values{255, 50, 0}));
  EXPECT_EQ(Stored(file), (Values{2, 0, 1}));
}

TEST_F(Images, DamageIsNamed) {
  std::string png = GreyPng(3, 2, {3, 1, 4, 1, 5, 200});
  EXPECT_TRUE(IsRefused(png.substr(0, png.size() - 20), "frame: a damaged PNG: it is cut off"));
  png[png.find("IDAT") + 8] ^= 1;
  EXPECT_TRUE(IsRefused(png, "frame: a damaged PNG"));
  const std::string jpeg = Jpeg();
  EXPECT_TRUE(IsRefused(jpeg.substr(0, jpeg.size() - 40), "frame: a damaged or unsupported JPEG"));
  EXPECT_TRUE(IsRefused("P5 4 4 255\nabc", "frame: a damaged PGM or PPM: it is cut off"));
  EXPECT_TRUE(IsRefused("P5 4 x", "its header cannot be read"));
  EXPECT_TRUE(IsRefused("", "frame: the file is empty"));
  EXPECT_TRUE(IsRefused("GIF89a", "frame: not a PNG, JPEG, PGM or PPM image"));
}

TEST_F(Images, AnAbsurdSizeIsRefused) {
  EXPECT_TRUE(IsRefused("P5 4000000000 4000000000 255\n", "claims 4000000000 x 4000000000 pixels"));
  EXPECT_TRUE(IsRefused("P5 0 4 255\n", "claims 0 x 4 pixels"));

  std::string jpeg = Jpeg();
  jpeg.replace(jpeg.find("\xff\xc0") + 5, 4, "\x75\x30\x75\x30");
  EXPECT_TRUE(IsRefused(jpeg, "claims 30000 x 30000 pixels"));

  std::string png = GreyPng(1, 1, {0});
  png[16] = png[20] = 0x40;
  const uLong crc = crc32(0, reinterpret_cast<const Bytef *>(&png[12]), 17);
  for (size_t i = 0; i < 4; i++) png[29 + i] = static_cast<char>(crc >> (24 - 8 * i));
  EXPECT_TRUE(IsRefused(png, "claims 1073741825 x 1073741825 pixels"));
}

}  // namespace
}  // namespace cli_test
