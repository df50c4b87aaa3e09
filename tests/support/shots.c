#include "tests/support/shots.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "toolkit/math/geometry.h"
#include "toolkit/vision/filters.h"

enum { CORNERS = 144, EDGE_PX = 5 };

#define MAX_TILT_RAD (50 / DEGREES_PER_RADIAN)

static const tk_aprilgrid grid = {6, 6, 0.088, .spacing = 0.3};

const shot_conditions hard_conditions[] = {
    {"Tags of 40 px", .tag_px = 40},
    {"Tags of 16 px", .tag_px = 16},
    {"Tags of 12 px", .tag_px = 12},
    {"Tags of 110 px, part in view", 110, .offset = 0.3},
    {"Fisheye", 30, .is_fisheye = true, .offset = 0.1},
    {"Fisheye, out to its rim", 30, .is_fisheye = true, .offset = 0.35},
    {"Blur of sigma 2 px", 40, .smoothings = 7},
    {"Motion of 7 px", 40, .motion_px = 7},
    {"Noise of sigma 20", 40, .noise = 18},
    {"Glare", 40, .has_glare = true},
    {"Partly hidden", 40, .blots = 25},
    {"Border of one bit", 40, .thin_border = true},
    {"The same, without squares", 40, .thin_border = true, .lacks_squares = true},
    {"5 megapixels, blurred", 160, .zoom = 3, .smoothings = 17},
    {0}};

typedef struct shot {
  tk_image image;
  double truth[CORNERS][2]; /* NaN where the lens has no pixel. */
  bool is_hidden[CORNERS];
} shot;

static void must(bool ok) {
  if (!ok) abort();
}

static double centred(tk_noise *noise) { return 2 * noise_uniform(noise) - 1; }

static tk_camera camera_for(const shot_conditions *c) {
  const int k = 1 + c->zoom;
  if (c->is_fisheye) {
    return (tk_camera){CTS_CAMERA_EQUIDISTANT, {150, 150, 255, 257}, 512, .height = 512};
  }
  return (tk_camera){CTS_CAMERA_RADTAN,
                     {500 * k, 500 * k, 322 * k, 238 * k, -0.1, 0.02},
                     640 * k,
                     .height = 480 * k};
}

static cts_pose turned(double x, double y, double z) {
  cts_pose pose = {0};
  quaternion_from_rotation_vector((double[3]){x, y, z}, pose.q);
  return pose;
}

/* T_cam_target */
static cts_pose place_board(const shot_conditions *c, const tk_camera *camera, tk_noise *noise) {
  const double focal = camera->intrinsics[0];
  const double middle = grid.tag_size * (pattern_extent(6, grid.spacing) / 2 - grid.spacing);
  double draws[5];
  for (int i = 0; i < 5; i++) draws[i] = centred(noise);
  const cts_pose steps[] = {turned(c->offset * draws[0] * camera->height / focal,
                                   c->offset * draws[1] * camera->width / focal, 0),
                            {{0, 0, 0, 1}, {0, 0, focal * grid.tag_size / c->tag_px}},
                            turned(0, 0, M_PI * draws[2]),
                            turned(M_PI + MAX_TILT_RAD * draws[3], 0, 0),
                            turned(0, 0, M_PI * draws[4]),
                            {{0, 0, 0, 1}, {-middle, -middle, 0}}};
  cts_pose pose = steps[0];
  for (int i = 1; i < 6; i++) pose = pose_compose(&pose, &steps[i]);
  return pose;
}

static void add_blot(double tag_px, tk_noise *noise, shot *s) {
  const double *near = s->truth[(int)(CORNERS * noise_uniform(noise))];
  const double x = near[0] + tag_px * centred(noise);
  const double y = near[1] + tag_px * centred(noise);
  const double radius = tag_px * noise_uniform(noise) / 2;
  const uint8_t level = grey_level(255 * noise_uniform(noise));
  for (int row = 0; row < s->image.height; row++) {
    for (int column = 0; fabs(row - y) < radius && column < s->image.width; column++) {
      if (hypot(column - x, row - y) < radius)
        s->image.pixels[row * s->image.width + column] = level;
    }
  }
  for (int i = 0; i < CORNERS; i++) {
    s->is_hidden[i] |= hypot(s->truth[i][0] - x, s->truth[i][1] - y) < radius;
  }
}

static void add_glare(double tag_px, tk_noise *noise, shot *s) {
  const double *centre = s->truth[(int)(CORNERS * noise_uniform(noise))];
  uint8_t *pixel = s->image.pixels;
  for (int y = 0; y < s->image.height; y++) {
    for (int x = 0; x < s->image.width; x++, pixel++) {
      const double tags = hypot(x - centre[0], y - centre[1]) / tag_px;
      *pixel = grey_level(1.4 * *pixel + 260 * exp(-tags * tags / 4));
    }
  }
}

static void add_motion(int length, tk_image *image) {
  tk_image sharp;
  must(image_shrink(image, 1, &sharp));
  for (size_t i = (size_t)length; i + (size_t)length < PIXEL_COUNT(image); i++) {
    double sum = 0;
    const uint8_t *first = sharp.pixels + i - length / 2;
    for (int k = 0; k < length; k++) sum += first[k];
    image->pixels[i] = grey_level(sum / length);
  }
  image_free(&sharp);
}

static void take_shot(const shot_conditions *c, const tk_camera *camera,
                      const tk_renderer *renderer, const tk_target *target, tk_noise *noise,
                      shot *s) {
  *s = (shot){0};
  const cts_pose T_cam_target = place_board(c, camera, noise);
  for (int i = 0; i < CORNERS; i++) {
    double point[3];
    pose_apply(&T_cam_target, target->points[i], point);
    if (cts_camera_project(camera->model, camera->intrinsics, point, s->truth[i], NULL) != CTS_OK) {
      s->truth[i][0] = s->truth[i][1] = NAN;
    }
  }
  const cts_pose T_target_cam = pose_inverse(&T_cam_target);
  must(image_allocate(camera->width, camera->height, &s->image));
  memset(s->image.pixels, BACKGROUND_LEVEL, PIXEL_COUNT(&s->image));
  must(render_sheet(renderer, &T_target_cam, 1, &s->image));
  for (int i = 0; i < c->blots; i++) add_blot(c->tag_px, noise, s);
  for (int i = 0; i <= c->smoothings; i++) must(image_smooth(&s->image));
  if (c->motion_px) add_motion(c->motion_px, &s->image);
  if (c->has_glare) add_glare(c->tag_px, noise, s);
  image_add_noise(noise, 2 + c->noise, &s->image);
}

static double distance(const double a[2], const double b[2]) {
  return hypot(a[0] - b[0], a[1] - b[1]);
}

static bool is_in_view(const shot *s, int i) {
  return !s->is_hidden[i] && image_holds(&s->image, s->truth[i][0], s->truth[i][1], EDGE_PX);
}

/* Leaves sums where the score has means. */
static void add_view(const shot *s, const tk_view *view, shot_score *score) {
  for (int i = 0; i < CORNERS; i++) score->in_view += is_in_view(s, i);
  for (int n = 0; n < view->corner_count; n++) {
    const int index = view->corners[n].index;
    const double *pixel = view->corners[n].pixel;
    const double *truth = s->truth[index];
    const double *opposite = s->truth[index ^ 2];
    const double error = distance(pixel, truth);
    bool is_wrong = isnan(error);
    for (int i = 0; i < CORNERS; i++) is_wrong |= distance(pixel, s->truth[i]) < error;
    score->total++;
    score->found += is_in_view(s, index);
    score->wrong_ids += is_wrong;
    score->rms += error * error;
    score->worst = fmax(score->worst, error);
    for (int k = 0; k < 2; k++) {
      const double inwards = (opposite[k] - truth[k]) / distance(opposite, truth);
      score->bias[k] += pixel[k] - truth[k];
      score->inward_bias += isnan(inwards) ? 0 : inwards * (pixel[k] - truth[k]);
    }
  }
}

shot_score shots_score(const shot_conditions *conditions, int seed, int count) {
  const tk_camera camera = camera_for(conditions);
  tk_pattern pattern;
  tk_renderer renderer;
  tk_target target;
  tk_tag_family family;
  must(pattern_create(&grid, conditions->thin_border ? 1 : 2, !conditions->lacks_squares,
                      &pattern) &&
       renderer_create(&camera, &pattern, &renderer) &&
       target_from_aprilgrid(&grid, NUMBERING_BY_TAG, &target) &&
       tag_family_create(grid.family, &family));
  shot_score score = {0};
  for (int i = 0; i < count; i++) {
    tk_noise noise = noise_create(seed, i);
    shot s;
    take_shot(conditions, &camera, &renderer, &target, &noise, &s);
    tk_view view;
    const clock_t start = clock();
    must(grid_detect(&s.image, &grid, &family, &view));
    score.cpu_ms += 1e3 * (double)(clock() - start) / CLOCKS_PER_SEC / count;
    add_view(&s, &view, &score);
    view_free(&view);
    image_free(&s.image);
  }
  for (int k = 0; k < 2; k++) score.bias[k] /= score.total;
  score.inward_bias /= score.total;
  score.rms = sqrt(score.rms / score.total);
  tag_family_free(&family);
  target_free(&target);
  renderer_free(&renderer);
  pattern_free(&pattern);
  return score;
}
