// A small picture of some boards, for tests to find them in.
#ifndef CTSPLINE_TESTS_VISION_PHOTO_H
#define CTSPLINE_TESTS_VISION_PHOTO_H

#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

extern "C" {
#include "toolkit/simulation/render.h"
#include "toolkit/vision/filters.h"
}

namespace vision_test {

constexpr tk_aprilgrid kGrid = {4, 3, 0.05, 0.3, 0, FAMILY_36H11};

struct Board {
  tk_aprilgrid grid = kGrid;
  double tag_px = 24;
  double left_px = 20;  // Of its first tag.
  int border = 2;
  bool mirrored = false;
  bool has_squares = true;
};

class Photo {
 public:
  static constexpr int kWidth = 320;
  static constexpr int kHeight = 160;
  static constexpr double kBottomPx = 130;  // Of the first row of tags.

  explicit Photo(const std::vector<Board> &boards) {
    for (const Board &board : boards) Draw(board);
    tk_image view = image();
    EXPECT_TRUE(image_smooth(&view));
  }

  tk_image image() { return {kWidth, kHeight, pixels.data()}; }
  std::string Pgm() const { return "P5 320 160 255\n" + std::string(pixels.begin(), pixels.end()); }

  void Cover(int left, int right) {
    for (int y = 0; y < kHeight; y++) {
      std::fill_n(pixels.begin() + y * kWidth + left, right - left, BACKGROUND_LEVEL);
    }
  }

  std::vector<uint8_t> pixels = std::vector<uint8_t>(size_t{kWidth} * kHeight, BACKGROUND_LEVEL);

 private:
  // The camera faces the target's origin, which it sees at its principal point.
  void Draw(const Board &board) {
    tk_camera camera{};
    camera.width = kWidth;
    camera.height = kHeight;
    const double focal = board.tag_px / board.grid.tag_size;
    const double intrinsics[] = {focal, focal, board.left_px, kBottomPx};
    std::copy_n(intrinsics, 4, camera.intrinsics);
    const cts_pose front = {{1, 0, 0, 0}, {0, 0, 1}};
    const cts_pose behind = {
        {0, 0, 1, 0}, {board.grid.tag_size * pattern_extent(board.grid.columns, 0.3), 0, -1}};
    tk_pattern pattern;
    tk_renderer renderer{};
    tk_image view = image();
    EXPECT_TRUE(pattern_create(&board.grid, board.border, board.has_squares, &pattern) &&
                renderer_create(&camera, &pattern, &renderer) &&
                render_sheet(&renderer, board.mirrored ? &behind : &front, 1, &view));
    renderer_free(&renderer);
    pattern_free(&pattern);
  }
};

}  // namespace vision_test

#endif
