#include <cmath>

#include "tests/vision/photo.h"

extern "C" {
#include "tests/support/shots.h"
#include "toolkit/vision/survey.h"
}

namespace vision_test {
namespace {

TEST(Detector, HardViewsHaveNoWrongIdAndNoBias) {
  constexpr int kSeed = 7;
  for (const shot_conditions *c = hard_conditions; c->name; c++) {
    if (c->zoom) continue;  // Too slow to render; LargeSharpTags stands in.
    SCOPED_TRACE(c->name);
    const shot_score score = shots_score(c, kSeed, 2);
    const bool is_obscured = c->blots || c->has_glare;
    EXPECT_GE(score.found, (is_obscured ? 0.65 : 0.95) * score.in_view);
    EXPECT_EQ(score.wrong_ids, 0);
    EXPECT_LT(std::hypot(score.bias[0], score.bias[1]), 0.02);
    EXPECT_LT(std::abs(score.inward_bias), 0.02);
    EXPECT_LT(score.rms, 0.1);
    EXPECT_LT(score.worst, 0.5);
  }
}

struct Found {
  tk_view_outcome outcome;
  int corners;
  double worst_px;  // From where `board` has them.
  double spacing;
};

Found Detect(Photo photo, const Board &board = {}) {
  const tk_image image = photo.image();
  const tk_aprilgrid &grid = board.grid;
  tk_tag_family family;
  tk_view view{};
  EXPECT_TRUE(tag_family_create(grid.family, &family) &&
              grid_detect(&image, &grid, &family, &view));
  Found found = {view.outcome, view.corner_count, 0, view.spacing};
  for (int i = 0; i < view.corner_count; i++) {
    const auto &[index, pixel] = view.corners[i];
    const std::div_t tag = std::div(index / 4, grid.columns);
    const double x = tag.rem * (1 + grid.spacing) + tag_corner_x(index % 4);
    const double y = tag.quot * (1 + grid.spacing) + tag_corner_y(index % 4);
    found.worst_px =
        std::max(found.worst_px, std::hypot(pixel[0] - board.left_px - board.tag_px * x,
                                            pixel[1] - Photo::kBottomPx + board.tag_px * y));
  }
  view_free(&view);
  tag_family_free(&family);
  return found;
}

testing::AssertionResult FindsAllOf(const Photo &photo, const Board &board) {
  const Found found = Detect(photo, board);
  if (found.corners == 4 * board.grid.columns * board.grid.rows && found.worst_px < 0.1) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure()
         << found.corners << " corners, up to " << found.worst_px << " px off";
}

Board With(void (*change)(Board &)) {
  Board board;
  change(board);
  return board;
}

TEST(Detector, TakesEachFamilyBorderAndSpacing) {
  for (int family = 0; family < FAMILY_COUNT; family++) {
    Board board;
    board.grid.family = static_cast<tk_family_name>(family);
    board.grid.first_id = 5 * family;
    board.grid.spacing = 0.35 - 0.04 * family;
    board.border = 3 - family % 3;
    board.tag_px = 28;
    EXPECT_TRUE(FindsAllOf(Photo({board}), board)) << family_names[family];
    EXPECT_NEAR(Detect(Photo({board}), board).spacing, board.grid.spacing, 0.005);
  }
}

TEST(Detector, LargeSharpTags) {
  const Board board = {{2, 1, 0.05, 0.3, 0, FAMILY_36H11}, 105, 35.3};
  EXPECT_TRUE(FindsAllOf(Photo({board}), board));
}

TEST(Detector, IgnoresAnotherBoardAndAReflection) {
  const Board other = With([](Board &b) { b.grid.first_id = 12, b.left_px = 180; });
  const Board reflection = With([](Board &b) { b.mirrored = true, b.left_px = 300; });
  EXPECT_TRUE(FindsAllOf(Photo({{}, other}), {}));
  EXPECT_TRUE(FindsAllOf(Photo({{}, other}), other));
  EXPECT_TRUE(FindsAllOf(Photo({{}, reflection}), {}));
}

TEST(Detector, TakesTheLargerOfTwinsOrNeither) {
  const Board far = With([](Board &b) { b.tag_px = 15, b.left_px = 200; });
  const Board near = With([](Board &b) { b.left_px = 180; });
  EXPECT_TRUE(FindsAllOf(Photo({{}, far}), {}));
  EXPECT_EQ(Detect(Photo({{}, near})).outcome, VIEW_TWINS);
}

TEST(Detector, JoinsThePartsOnBothSidesOfAPost) {
  const Board wide = With([](Board &b) { b.grid.columns = 8; });
  Photo photo({wide});
  photo.Cover(108, 175);  // The fourth and fifth columns.
  const Found found = Detect(photo, wide);
  EXPECT_GE(found.corners, 4 * 4 * 3);
  EXPECT_LT(found.worst_px, 0.2);
}

TEST(Detector, ABoardThatHasLostSomeSquaresIsNotItsOwnTwin) {
  const Board wide = With([](Board &b) { b.grid.columns = 8; });
  Photo photo({wide});
  const Photo bare({With([](Board &b) { b.grid.columns = 8, b.has_squares = false; })});
  for (size_t i = 0; i < photo.pixels.size(); i++) {
    if (i % Photo::kWidth > 125) photo.pixels[i] = bare.pixels[i];
  }
  const Found found = Detect(photo, wide);
  EXPECT_GE(found.corners, 4 * 3 * 3);
  EXPECT_LT(found.worst_px, 0.1);
}

TEST(Detector, GivesNoCornersForAGridThatIsDescribedWrongly) {
  const Board turned = With([](Board &b) { b.grid.columns = 3, b.grid.rows = 4; });
  const Board shifted = With([](Board &b) { b.grid.first_id = 2; });
  EXPECT_EQ(Detect(Photo({Board{}}), turned).outcome, VIEW_OTHER_LAYOUT);
  EXPECT_EQ(Detect(Photo({shifted})).outcome, VIEW_OTHER_LAYOUT);
}

TEST(Detector, TakesImagesOfAnyShape) {
  tk_tag_family family;
  ASSERT_TRUE(tag_family_create(FAMILY_36H11, &family));
  for (const auto &[width, height] : {std::pair{1, 1}, {16, 16}, {17, 3000}, {3000, 2}}) {
    tk_image image;
    tk_view view;
    tk_survey survey;
    tk_noise noise = noise_create(1, width);
    ASSERT_TRUE(image_allocate(width, height, &image));
    image_add_noise(&noise, 100, &image);
    ASSERT_TRUE(grid_detect(&image, &kGrid, &family, &view) &&
                grid_survey(&image, &kGrid, &survey));
    EXPECT_EQ(view.outcome, VIEW_NO_GRID);
    EXPECT_LE(survey.cause, CAUSE_NO_CONTRAST);
    survey_free(&survey);
    image_free(&image);
  }
  tag_family_free(&family);
}

}  // namespace
}  // namespace vision_test
