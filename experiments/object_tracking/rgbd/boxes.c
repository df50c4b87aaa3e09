#include "experiments/object_tracking/rgbd/boxes.h"

#include <string.h>

#include "experiments/common/experiment.h"
#include "experiments/common/poses.h"
#include "toolkit/base/seconds.h"
#include "toolkit/math/noise.h"

/* The world has x to the right, y down and z ahead, as the camera has at rest. */
static const cts_pose at_origin = {.q = {0, 0, 0, 1}};
static const double room_half_sides[3] = {3, 2, 4};

#define SWING 0.55         /* [m] To either side. */
#define MAX_SPIN 1.0       /* [rad/s] */
#define BOX_TEXEL 0.004    /* [m] */
#define ROOM_TEXEL 0.01    /* [m] */
#define GREY_NOISE 2.0     /* [grey levels] */
#define DEPTH_STEP 0.00285 /* [1/m] An eighth of a pixel of a Kinect's disparity. */
#define MASK_SHIFT 6.0     /* [px] The most that a mask's outline is bent by, each way. */
#define MISSED_MASKS 0.05  /* Of a box's frames. */

enum { MASK_GROWTH = 3 /* [px] */, RECTANGLES = 3000 };

static double between(tk_noise *noise, double low, double high) {
  return low + (high - low) * noise_uniform(noise);
}

/* Overlapping rectangles, smoothed so that they do not alias. It repeats in both directions. */
static void paint(tk_noise *noise, uint8_t texture[TEXTURE_SIDE][TEXTURE_SIDE]) {
  uint8_t(*sharp)[TEXTURE_SIDE] = allocate(TEXTURE_SIDE, TEXTURE_SIDE);
  for (int i = 0; i < RECTANGLES; i++) {
    const int left = (int)between(noise, 0, TEXTURE_SIDE),
              top = (int)between(noise, 0, TEXTURE_SIDE);
    const int width = (int)between(noise, 5, 30), height = (int)between(noise, 5, 30);
    const uint8_t grey = (uint8_t)between(noise, 40, 240);
    for (int k = 0; k < width * height; k++)
      sharp[(top + k / width) % TEXTURE_SIDE][(left + k % width) % TEXTURE_SIDE] = grey;
  }
  for (int y = 0; y < TEXTURE_SIDE; y++) {
    for (int x = 0; x < TEXTURE_SIDE; x++) {
      int sum = 0;
      for (int k = 0; k < 9; k++)
        sum += sharp[(y + k / 3) % TEXTURE_SIDE][(x + k % 3) % TEXTURE_SIDE];
      texture[y][x] = (uint8_t)(sum / 9);
    }
  }
  free(sharp);
}

static tk_motion draw_motion(tk_noise *noise, cts_pose centre) {
  tk_motion motion = {.centre = centre};
  for (int i = 0; i < MOTION_AXES * MOTION_WAVES; i++)
    motion.phases[i / MOTION_WAVES][i % MOTION_WAVES] = between(noise, 0, 2 * M_PI);
  return motion;
}

/* Two rows, each with a near box and a far one. */
static box draw_box(tk_noise *noise, size_t index) {
  const bool is_far = index % 2, is_low = index / 2;
  const cts_pose centre = {{0, 0, 0, 1}, {0, is_low ? 0.35 : -0.35, is_far ? 2.6 : 1.9}};
  box b = {.sway = draw_motion(noise, centre)};
  for (int k = 0; k < 3; k++) b.half_sides[k] = between(noise, 0.15, 0.2) * (is_far ? 1.3 : 1);
  b.swing_hz = between(noise, 0.2, 0.4);
  b.swing_phase = between(noise, 0, 2 * M_PI);
  b.spin = between(noise, -MAX_SPIN, MAX_SPIN);
  return b;
}

cts_pose box_pose(const box *b, int64_t t_ns) {
  const double t = to_seconds(t_ns);
  cts_pose pose = motion_at(&b->sway, t / 2).pose;
  double spin[4];
  pose.p[0] += SWING * sin(2 * M_PI * b->swing_hz * t + b->swing_phase);
  quaternion_from_rotation_vector((double[3]){0, b->spin * t, 0}, spin);
  quaternion_multiply(pose.q, spin, pose.q);
  return pose;
}

/* Among boxes it moves little, to keep them in view. */
static cts_pose camera_pose(const box_scene *scene, int64_t t_ns) {
  const double t = to_seconds(t_ns);
  if (scene->box_count == 0) return motion_at(&scene->camera_motion, t).pose;
  const cts_pose pose = motion_at(&scene->camera_motion, t / 2).pose;
  return pose_blend(&at_origin, &pose, 0.2);
}

box_scene *box_scene_create(int seed, bool has_boxes, size_t frame_count) {
  box_scene *scene = allocate(1, sizeof *scene);
  tk_noise noise = noise_create(seed, 0);
  scene->seed = seed;
  scene->box_count = has_boxes ? BOXES : 0;
  scene->readout = has_boxes ? 0 : 0.025;
  scene->camera = (tk_rgbd_camera){525, 525, 319.5, 239.5, 5000};
  scene->camera_motion = draw_motion(&noise, at_origin);
  for (size_t i = 0; i < BOXES; i++) scene->boxes[i] = draw_box(&noise, i);
  paint(&noise, scene->texture);
  scene->stamps = (tk_times){.count = frame_count, .t_ns = allocate(frame_count, sizeof(int64_t))};
  scene->camera_poses = (tk_pose_series){.count = frame_count,
                                         .samples = allocate(frame_count, sizeof(tk_pose_sample))};
  for (size_t k = 0; k < frame_count; k++) {
    const int64_t t_ns = SECOND_NS + to_ns((double)k / 30 + between(&noise, 0, 0.005));
    scene->stamps.t_ns[k] = t_ns;
    scene->camera_poses.samples[k] = (tk_pose_sample){t_ns, .pose = camera_pose(scene, t_ns)};
  }
  return scene;
}

void box_scene_destroy(box_scene *scene) {
  times_free(&scene->stamps);
  pose_series_free(&scene->camera_poses);
  free(scene);
}

/* The rays of one row of pixels, in the frame of a box or of the room. Each has a depth of 1. */
typedef struct row_rays {
  double half_sides[3];
  double origin[3];
  double first[3];
  double step[3];
} row_rays;

static row_rays rays_in(const tk_rgbd_camera *camera, int y, const cts_pose *T_box_camera,
                        const double half_sides[3]) {
  row_rays rays;
  memcpy(rays.half_sides, half_sides, sizeof rays.half_sides);
  memcpy(rays.origin, T_box_camera->p, sizeof rays.origin);
  rgbd_unproject(camera, (double[3]){0, y, 1}, rays.first);
  quaternion_rotate(T_box_camera->q, rays.first, rays.first);
  quaternion_rotate(T_box_camera->q, (double[3]){1 / camera->fx, 0, 0}, rays.step);
  return rays;
}

typedef struct hit {
  double depth;
  size_t solid; /* 0 for the room, else a box's index + 1. */
  int axis;     /* That the face is across. */
} hit;

/* Replaces `nearest` by where a ray enters a box, or leaves the room, if that is nearer. */
static void cast(const row_rays *rays, int x, size_t solid, hit *nearest) {
  hit in = {0, solid, 0}, out = {INFINITY, solid, 0};
  for (int k = 0; k < 3 && in.depth < out.depth; k++) {
    const double rate = 1 / (rays->first[k] + x * rays->step[k]);
    const double middle = -rays->origin[k] * rate, reach = fabs(rays->half_sides[k] * rate);
    if (middle - reach > in.depth) in = (hit){middle - reach, solid, k};
    if (middle + reach < out.depth) out = (hit){middle + reach, solid, k};
  }
  if (solid == 0) {
    *nearest = out;
  } else if (in.depth < out.depth && in.depth < nearest->depth) {
    *nearest = in;
  }
}

/* Each face shows its own part of the texture. */
static double shade(const box_scene *scene, const row_rays *rays, int x, const hit *h) {
  double point[3], share[2];
  size_t texel[2];
  for (int k = 0; k < 3; k++)
    point[k] = rays->origin[k] + h->depth * (rays->first[k] + x * rays->step[k]);
  const size_t face = 6 * h->solid + 2 * (size_t)h->axis + (point[h->axis] > 0);
  for (int k = 0; k < 2; k++) {
    const double at =
        TEXTURE_SIDE + point[(h->axis + 1 + k) % 3] / (h->solid ? BOX_TEXEL : ROOM_TEXEL);
    texel[k] = (size_t)at + face * (k ? 199 : 113);
    share[k] = at - (double)(int)at;
  }
  double grey = 0;
  for (size_t i = 0; i < 4; i++) {
    grey += (i % 2 ? share[0] : 1 - share[0]) * (i / 2 ? share[1] : 1 - share[1]) *
            scene->texture[(texel[1] + i / 2) % TEXTURE_SIDE][(texel[0] + i % 2) % TEXTURE_SIDE];
  }
  return (1 - 0.15 * h->axis) * grey;
}

/* `solids` receives the true segmentation. The noise is uniform, which is quick to draw. */
static void render_row(const box_scene *scene, int y, tk_noise *noise, tk_rgbd_frame *frame,
                       uint8_t solids[SCENE_WIDTH]) {
  const int64_t t_ns = frame->t_ns + to_ns(scene->readout * ((y + 0.5) / SCENE_HEIGHT - 0.5));
  const cts_pose T_world_camera = camera_pose(scene, t_ns);
  row_rays rays[1 + BOXES] = {rays_in(&scene->camera, y, &T_world_camera, room_half_sides)};
  const size_t boxes = scene->box_count;
  for (size_t i = 0; i < boxes; i++) {
    const cts_pose T_world_box = box_pose(&scene->boxes[i], t_ns);
    const cts_pose T_box_camera = pose_between(&T_world_box, &T_world_camera);
    rays[1 + i] = rays_in(&scene->camera, y, &T_box_camera, scene->boxes[i].half_sides);
  }
  for (int x = 0; x < SCENE_WIDTH; x++) {
    hit h;
    for (size_t i = 0; i <= boxes; i++) cast(&rays[i], x, i, &h);
    const double grey =
        shade(scene, &rays[h.solid], x, &h) + GREY_NOISE * between(noise, -sqrt(3), sqrt(3));
    const int steps = (int)(1 / (h.depth * DEPTH_STEP) + between(noise, 0.2, 0.8));
    frame->grey.pixels[y * SCENE_WIDTH + x] = (uint8_t)(grey > 0 ? grey : 0);
    frame->depth.pixels[y * SCENE_WIDTH + x] =
        (uint16_t)(scene->camera.depth_units_per_metre / (steps * DEPTH_STEP));
    solids[x] = (uint8_t)h.solid;
  }
}

static int clamp(int value, int end) { return value < 0 ? 0 : value < end ? value : end - 1; }

/* The masks are bent and grown, so they take in background and other boxes, and miss some of their
 * own. Their labels change from frame to frame, and some are left out. */
static void draw_masks(uint8_t solids[SCENE_HEIGHT][SCENE_WIDTH], tk_noise *noise,
                       tk_image16 *labels) {
  uint16_t label_of[1 + BOXES] = {0};
  const int turn = (int)between(noise, 0, BOXES);
  for (int i = 1; i <= BOXES; i++)
    label_of[i] = (uint16_t)(noise_uniform(noise) < MISSED_MASKS ? 0 : 1 + (i + turn) % BOXES);
  int shifts[SCENE_WIDTH];
  const double phase = between(noise, 0, 2 * M_PI);
  for (int i = 0; i < SCENE_WIDTH; i++) shifts[i] = (int)lround(MASK_SHIFT * sin(phase + i / 20.0));
  for (int y = 0; y < SCENE_HEIGHT; y++) {
    for (int x = 0; x < SCENE_WIDTH; x++) {
      uint8_t solid = 0;
      for (int i = 0; i < 4 && !solid; i++) {
        solid = solids[clamp(y + shifts[x] + (i / 2 ? MASK_GROWTH : -MASK_GROWTH), SCENE_HEIGHT)]
                      [clamp(x + shifts[y] + (i % 2 ? MASK_GROWTH : -MASK_GROWTH), SCENE_WIDTH)];
      }
      labels->pixels[y * SCENE_WIDTH + x] = label_of[solid];
    }
  }
}

static tk_image16 new_values(void) {
  return (tk_image16){SCENE_WIDTH, SCENE_HEIGHT,
                      allocate(SCENE_HEIGHT, sizeof(uint16_t[SCENE_WIDTH]))};
}

tk_rgbd_frame box_scene_render(const box_scene *scene, size_t index) {
  const int64_t t_ns = scene->stamps.t_ns[index];
  tk_rgbd_frame frame = {t_ns,
                         t_ns,
                         {SCENE_WIDTH, SCENE_HEIGHT, allocate(SCENE_HEIGHT, SCENE_WIDTH)},
                         .depth = new_values()};
  uint8_t(*solids)[SCENE_WIDTH] = allocate(SCENE_HEIGHT, SCENE_WIDTH);
  tk_noise noise = noise_create(scene->seed, 1 + (int)index);
  for (int y = 0; y < SCENE_HEIGHT; y++) render_row(scene, y, &noise, &frame, solids[y]);
  if (scene->box_count > 0) {
    frame.labels = new_values();
    draw_masks(solids, &noise, &frame.labels);
  }
  free(solids);
  return frame;
}
