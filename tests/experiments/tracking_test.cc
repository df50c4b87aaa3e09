// The image front end, and the window behind it, on rendered frames that are then spoiled.
#include <gtest/gtest.h>

#include <cmath>
#include <cstring>
#include <functional>
#include <memory>
#include <vector>

extern "C" {
#include "experiments/object_tracking/rgbd/back_end.h"
#include "experiments/object_tracking/rgbd/boxes.h"
#include "toolkit/math/geometry.h"
#include "toolkit/vision/tracking/klt.h"
#include "toolkit/vision/tracking/masks.h"
}

namespace {

constexpr int kSide = 160;

struct Pyramid : tk_pyramid {
  explicit Pyramid(const std::function<double(double, double)> &grey) : tk_pyramid{} {
    std::vector<uint8_t> pixels;
    for (int y = 0; y < kSide; y++) {
      for (int x = 0; x < kSide; x++)
        pixels.push_back(static_cast<uint8_t>(std::lround(grey(x, y))));
    }
    const tk_image image = {kSide, kSide, pixels.data()};
    EXPECT_TRUE(pyramid_build(&image, this));
  }
  ~Pyramid() { pyramid_free(this); }
};

double Waves(double x, double y) {
  return 110 + 30 * (std::sin(x / 3.1 + y / 17) + std::sin(y / 2.7) + std::sin(x / 13 - y / 9));
}

TEST(Klt, FindsATurnedAndBrightenedPatch) {
  const double c = std::cos(0.3), s = std::sin(0.3), to[2] = {86.3, 75.4};
  const Pyramid before(Waves), after([&](double x, double y) {
    x -= to[0], y -= to[1];
    return 20 + Waves(80 + c * x + s * y, 80 - s * x + c * y);
  });
  const tk_klt_guess guess = {{80, 80}, {80, 80}, {c, -s, s, c}, 2, 0};
  double found[2];
  ASSERT_TRUE(klt_follow(&before, &after, &guess, found));
  EXPECT_LT(std::hypot(found[0] - to[0], found[1] - to[1]), 0.05);
}

TEST(Klt, RefusesAnEdgeAndAnotherTexture) {
  const Pyramid waves(Waves), edge([](double x, double) { return x < 80 ? 50 : 200; });
  const Pyramid other([](double x, double y) { return 110 + 60 * std::sin(x) * std::sin(y); });
  const tk_klt_guess guess = {{80, 80}, {80, 80}, {1, 0, 0, 1}, 2, 0};
  double found[2];
  EXPECT_FALSE(klt_follow(&edge, &edge, &guess, found));
  EXPECT_FALSE(klt_follow(&waves, &other, &guess, found));
}

TEST(Features, AreAtCornersAndNotAlongEdges) {
  const Pyramid square([](double x, double y) { return x >= 62 && y >= 98 ? 200 : 50; });
  tk_candidates candidates;
  ASSERT_TRUE(features_find(square.levels, &candidates));
  EXPECT_GE(candidates.peaks, 1U);
  for (size_t i = 0; i < candidates.peaks; i++)
    EXPECT_LT(std::hypot(candidates.items[i].pixel[0] - 62, candidates.items[i].pixel[1] - 98), 6);
  std::free(candidates.items);
}

TEST(Masks, LoseTheBackgroundThatTheyTookIn) {
  std::vector<uint16_t> depths, labels;
  for (int y = 0; y < kSide; y++) {
    for (int x = 0; x < kSide; x++) {
      depths.push_back(static_cast<uint16_t>(x < 80 ? 2000 + x : 3000));
      labels.push_back(x < 120 && y < 120 ? 7 : 0);
    }
  }
  const tk_rgbd_camera camera = {500, 500, 80, 80, 1000};
  const tk_rgbd_frame frame = {
      0, 0, {}, {kSide, kSide, depths.data()}, {kSide, kSide, labels.data()}};
  tk_image region;
  ASSERT_TRUE(mask_region(&camera, &frame, 7, &region));
  const double on_object[2] = {70, 60}, on_background[2] = {100, 60}, unmasked[2] = {40, 140};
  EXPECT_TRUE(region_holds(&region, on_object));
  EXPECT_FALSE(region_holds(&region, on_background));
  EXPECT_FALSE(region_holds(&region, unmasked));
  image_free(&region);
}

TEST(Sighting, HasTheJacobiansOfItsRows) {
  cts_spline_options options = {};
  options.kind = CTS_KIND_SE3, options.order = 4, options.knot_count = 4, options.spacing_ns = 1000;
  cts_spline *spline;
  cts_error error;
  ASSERT_EQ(cts_spline_create(&options, &spline, &error), CTS_OK);
  for (size_t i = 0; i < 4; i++) {
    const double a = 0.05 * static_cast<double>(i);
    const cts_pose knot = {{a, 0.1, -a * a, 1}, {0.1, a, -0.2}};
    ASSERT_EQ(cts_spline_set_knot(spline, i, &knot, &error), CTS_OK);
  }
  const tk_rgbd_camera camera = {500, 510, 320, 240, 1000};
  double point[3] = {0.5, -0.4, 2}, flaws[FLAWS] = {0.02, 0.01, 0.1, -0.2};
  for (const bool follows_camera : {false, true}) {
    const sighting s = {&camera,
                        follows_camera,
                        {{0, 0.28, 0, 0.96}, {0.1, 0.2, 0.3}},
                        {{400, 100, 0.6}, 0.5, 0.005, true, {}},
                        -0.3,
                        0.001,
                        {300, -200}};
    cts_cost *cost;
    ASSERT_EQ(sighting_cost(spline, &s, 400, point, flaws, {}, &cost, &error), CTS_OK);
    EXPECT_EQ(cts_cost_check_gradient(cost, 0, nullptr, &error), CTS_OK) << error.message;
    cts_cost_destroy(cost);
  }
  cts_spline_destroy(spline);
}

// The whole view of an empty room, after `spoil` has had each frame.
class Room : public testing::Test {
 protected:
  ~Room() override { back_end_free(&back_); }

  void Track(size_t frames, const std::function<void(size_t, tk_rgbd_frame *)> &spoil) {
    scene_.reset(box_scene_create(2, false, frames));
    scene_->readout = 0;
    back_.options = {scene_->camera, SCENE_HEIGHT, &scene_->stamps, nullptr, true, 0, false, false};
    tk_front_end front = {};
    front.camera = scene_->camera, front.feature_count = OBJECT_FEATURES;
    for (size_t k = 0; k < frames; k++) {
      tk_rgbd_frame frame = box_scene_render(scene_.get(), k);
      spoil(k, &frame);
      EXPECT_TRUE(front_end_take(&front, &frame));
      back_end_take(&back_, &front);
      rgbd_frame_free(&frame);
    }
    back_end_finish(&back_);
    front_end_free(&front);
  }

  const object_state *State(size_t frame) const {
    return track_state(&back_.objects->track, frame);
  }

  // Of a point 3 m ahead at the start, in the camera's frame.
  void Where(size_t frame, double point[3]) const {
    const tk_pose_sample *truth = scene_->camera_poses.samples;
    const cts_pose T_camera_world = pose_inverse(&truth[frame].pose);
    pose_apply(&truth->pose, kAhead, point);
    pose_apply(&T_camera_world, point, point);
  }

  void ExpectRight(size_t frame) const {
    ASSERT_NE(State(frame), nullptr) << frame;
    double truth[3], estimate[3];
    Where(frame, truth);
    pose_apply(&State(frame)->T_camera_object, kAhead, estimate);
    EXPECT_LT(vector_distance(truth, estimate), 0.01) << frame;
  }

  static constexpr double kAhead[3] = {0, 0, 3};
  std::unique_ptr<box_scene, decltype(&box_scene_destroy)> scene_{nullptr, box_scene_destroy};
  back_end back_ = {};
};

TEST_F(Room, BridgesBlankFramesAndMissingDepthsAndSaysSo) {
  Track(14, [](size_t k, tk_rgbd_frame *frame) {
    if (k == 4 || k == 5) std::memset(frame->grey.pixels, 0, PIXEL_COUNT(&frame->grey));
    if (k >= 11) image16_free(&frame->depth);
  });
  ASSERT_EQ(back_.count, 1U);
  EXPECT_EQ(State(4), nullptr);
  EXPECT_EQ(State(5), nullptr);
  for (const size_t k : {0U, 3U, 6U, 9U, 13U}) ExpectRight(k);

  double before[3], after[3], arm[3], velocity[3];
  Where(8, before);
  Where(10, after);
  const double seconds =
      1e-9 * static_cast<double>(scene_->stamps.t_ns[10] - scene_->stamps.t_ns[8]);
  quaternion_rotate(State(9)->T_camera_object.q, kAhead, arm);
  vector_cross(State(9)->angular_velocity, arm, velocity);
  for (int k = 0; k < 3; k++)
    EXPECT_NEAR(velocity[k] + State(9)->velocity[k], (after[k] - before[k]) / seconds, 0.05);
}

TEST_F(Room, IsLostAtACutToAnotherRoom) {
  const std::unique_ptr<box_scene, decltype(&box_scene_destroy)> other(
      box_scene_create(3, false, 16), box_scene_destroy);
  Track(16, [&](size_t k, tk_rgbd_frame *frame) {
    if (k < 3) return;
    tk_rgbd_frame replacement = box_scene_render(other.get(), k);
    std::swap(frame->grey, replacement.grey);
    rgbd_frame_free(&replacement);
  });
  ASSERT_EQ(back_.count, 2U);
  EXPECT_EQ(back_.objects[0].track.count, 3U);
  EXPECT_GE(back_.objects[1].track.first_frame, 3U);
}

}  // namespace
