/* Choosing, placing and joining the frames of a bundle. */
#include <stdlib.h>

#include "toolkit/estimation/lenses/steps.h"
#include "toolkit/estimation/start/frame_pose.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

enum { MIN_STILLS = 3, LOOK_SIZE = 5, AMPLE_CORNERS = 16, MAX_TRIED_PAIRS = 200 };

/* Frames count as taken together if each is the other's nearest, and no further apart. */
enum { MAX_LAG_NS = 20000000 };

/* Two frames that put a camera further than this from where most do are not of one instant, or
 * number a symmetric target from different ends. */
#define MAX_PAIR_ANGLE (10 / DEGREES_PER_RADIAN)
#define MIN_AGREEING_SHARE 0.4

/* Where a frame's corners lie in the image and how they spread, all in pixels. */
typedef struct look {
  double numbers[LOOK_SIZE];
  double distance; /* Squared, to the nearest chosen one. Negative if it is not to be chosen. */
  bool is_chosen;
} look;

static look look_of(const tk_frame *frame) {
  double mean[2] = {0};
  double products[3] = {0};
  const double count = (double)frame->corner_count;
  for (const cts_corner *c = frame->corners; c < frame->corners + frame->corner_count; c++) {
    for (int k = 0; k < 2; k++) mean[k] += c->pixel[k] / count;
    for (int k = 0; k < 3; k++) products[k] += c->pixel[k / 2] * c->pixel[k > 0] / count;
  }
  for (int k = 0; k < 3; k++) products[k] -= mean[k / 2] * mean[k > 0];
  const double gain = 3 / sqrt(fmax(products[0] + products[2], 1));
  return (look){{mean[0], mean[1], gain * products[0], gain * products[1], gain * products[2]},
                .distance = INFINITY};
}

static void choose_next(look *looks, size_t count) {
  look *next = looks;
  for (look *other = looks; other < looks + count; other++) {
    if (other->distance > next->distance) next = other;
  }
  if (next->distance < 0) return;
  next->is_chosen = true;
  next->distance = -1;
  for (look *other = looks; other < looks + count; other++) {
    double squares = 0;
    for (int k = 0; k < LOOK_SIZE; k++) squares += pow(other->numbers[k] - next->numbers[k], 2);
    other->distance = fmin(other->distance, squares);
  }
}

bool stills_choose(const tk_lens_task *task, size_t most, tk_stills *stills) {
  const tk_frame *frames = task->series->frames;
  const size_t count = task->series->frame_count;
  *stills = (tk_stills){.items = malloc(most * sizeof *stills->items)};
  look *looks = calloc(count, sizeof *looks);
  const bool ok = stills->items && looks;
  size_t fullest = 0;
  for (size_t i = 0; i < count; i++) {
    if (frames[i].corner_count > fullest) fullest = frames[i].corner_count;
  }
  for (size_t i = 0; ok && i < count; i++) {
    looks[i] = look_of(&frames[i]);
    if (frames[i].corner_count < AMPLE_CORNERS && 2 * frames[i].corner_count < fullest)
      looks[i].distance = -1;
  }
  for (size_t i = 0; ok && i < most; i++) choose_next(looks, count);
  for (size_t i = 0; ok && i < count; i++) {
    if (looks[i].is_chosen) stills->items[stills->count++] = (tk_still){.frames = {&frames[i]}};
  }
  free(looks);
  return ok || NO_MEMORY(task->findings);
}

bool stills_place(const tk_lens_task *task, const tk_camera *camera, const tk_stills *some,
                  double max_misfit, tk_stills *placed) {
  const size_t count = some ? some->count : task->series->frame_count;
  *placed = (tk_stills){.items = malloc((count + 1) * sizeof *placed->items)};
  tk_frame *frames = calloc(count + 1, sizeof *frames);
  tk_frame_pose *poses = malloc((count + 1) * sizeof *poses);
  tk_frame_pose usual = {0};
  bool ok = placed->items && frames && poses;
  for (size_t i = 0; ok && i < count; i++)
    frames[i] = some ? *some->items[i].frames[0] : task->series->frames[i];
  ok = ok && frame_poses_find(camera, frames, count, task->threads, poses) &&
       frame_poses_usual(poses, count, &usual);
  placed->noise_px = usual.error_px / MEDIAN_LENGTH_2D;
  for (size_t i = 0; ok && i < count; i++) {
    if (!(poses[i].misfit <= max_misfit)) continue;
    placed->items[placed->count++] = (tk_still){
        poses[i].T_target_cam[0], {some ? some->items[i].frames[0] : &task->series->frames[i]}};
  }
  free(frames);
  free(poses);
  if (!ok) return NO_MEMORY(task->findings);
  if (isfinite(usual.misfit) && usual.misfit > max_misfit)
    return GIVE_UP(task->findings, FOUND_CORNERS_MISFIT, task->source, {usual.error_px});
  return placed->count >= MIN_STILLS || GIVE_UP(task->findings, FOUND_FEW_POSES, task->source,
                                                {(double)placed->count, MIN_STILLS});
}

/* A still of the joined list, and a frame of the next camera that was taken with it. */
typedef struct pair {
  size_t still;
  size_t own;
  cts_pose T_rig_cam;
} pair;

typedef struct joining {
  tk_rig *rig;
  tk_stills *joined;
  pair *pairs;
  size_t pair_count;
} joining;

/* The time of a still's first frame, on the first camera's clock as far as the rig knows it. */
static int64_t time_of(const tk_rig *rig, const tk_still *still) {
  size_t camera = 0;
  while (!still->frames[camera]) camera++;
  return still->frames[camera]->t_ns + rig->cameras[camera].time_offset_ns;
}

static size_t nearest_own(const tk_stills *own, int64_t t_ns) {
  size_t low = 0;
  for (size_t high = own->count - 1; low < high;) {
    const size_t middle = (low + high) / 2;
    const int64_t before_ns = t_ns - own->items[middle].frames[0]->t_ns;
    if (before_ns <= own->items[middle + 1].frames[0]->t_ns - t_ns) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

static void find_pairs(joining *j, size_t camera, const tk_stills *own) {
  j->pair_count = 0;
  int64_t last_lag_ns = 0;
  for (size_t i = 0; i < j->joined->count; i++) {
    const tk_still *still = &j->joined->items[i];
    const int64_t t_ns = time_of(j->rig, still) - j->rig->cameras[camera].time_offset_ns;
    const size_t nearest = nearest_own(own, t_ns);
    const int64_t lag_ns = llabs(own->items[nearest].frames[0]->t_ns - t_ns);
    if (lag_ns > MAX_LAG_NS) continue;
    if (j->pair_count && j->pairs[j->pair_count - 1].own == nearest) {
      if (lag_ns >= last_lag_ns) continue;
      j->pair_count--;
    }
    last_lag_ns = lag_ns;
    const cts_pose T_rig_target = pose_inverse(&still->T_target_rig);
    j->pairs[j->pair_count++] =
        (pair){i, nearest, pose_compose(&T_rig_target, &own->items[nearest].T_target_rig)};
  }
}

/* The pair's pose that has the others nearest. */
static cts_pose usual_mount(const joining *j) {
  const size_t count = j->pair_count < MAX_TRIED_PAIRS ? j->pair_count : MAX_TRIED_PAIRS;
  const cts_pose *best = &j->pairs->T_rig_cam;
  double least = INFINITY;
  for (size_t a = 0; a < count; a++) {
    const cts_pose *tried = &j->pairs[a * j->pair_count / count].T_rig_cam;
    double angles[MAX_TRIED_PAIRS];
    for (size_t b = 0; b < count; b++)
      angles[b] =
          quaternion_angle_between(tried->q, j->pairs[b * j->pair_count / count].T_rig_cam.q);
    const double spread = quantile_of(angles, count, MIN_AGREEING_SHARE);
    if (!(spread < least)) continue;
    least = spread;
    best = tried;
  }
  return *best;
}

/* Keeps the pairs that agree on the mount. False if they are too few. */
static bool keep_agreeing(joining *j, const cts_pose *mount) {
  const size_t all = j->pair_count;
  j->pair_count = 0;
  for (size_t i = 0; i < all; i++) {
    if (quaternion_angle_between(mount->q, j->pairs[i].T_rig_cam.q) <= MAX_PAIR_ANGLE)
      j->pairs[j->pair_count++] = j->pairs[i];
  }
  return (double)j->pair_count >= MIN_AGREEING_SHARE * (double)all && j->pair_count >= MIN_STILLS;
}

/* Merges a camera's stills into the joined ones, which stay in order of time. */
static void merge(joining *j, size_t camera, const tk_stills *own) {
  tk_camera *cameras = j->rig->cameras;
  const cts_pose T_cam_rig = pose_inverse(&cameras[camera].T_imu_cam);
  tk_still *items = j->joined->items;
  for (const pair *p = j->pairs; p < j->pairs + j->pair_count; p++) {
    for (size_t other = 0; other < j->rig->camera_count; other++) {
      if (!items[p->still].frames[other]) continue;
      cameras[other].overlaps |= 1U << camera;
      cameras[camera].overlaps |= 1U << other;
    }
    items[p->still].frames[camera] = own->items[p->own].frames[0];
  }
  size_t old = j->joined->count;
  size_t paired = j->pair_count;
  j->joined->count += own->count - j->pair_count;
  for (size_t i = own->count, end = j->joined->count; i-- > 0;) {
    if (paired && j->pairs[paired - 1].own == i) {
      paired--;
      continue;
    }
    tk_still alone = {.T_target_rig = pose_compose(&own->items[i].T_target_rig, &T_cam_rig)};
    alone.frames[camera] = own->items[i].frames[0];
    while (old && time_of(j->rig, &items[old - 1]) > time_of(j->rig, &alone))
      items[--end] = items[--old];
    items[--end] = alone;
  }
}

/* Ties the next camera to those that have an extrinsic. False if none can be. */
static bool tie_one(joining *j, const tk_stills *own) {
  for (size_t i = 1; i < j->rig->camera_count; i++) {
    tk_camera *camera = &j->rig->cameras[i];
    if (camera->has_extrinsic) continue;
    find_pairs(j, i, &own[i]);
    if (j->pair_count == 0) continue;
    const cts_pose mount = usual_mount(j);
    if (!keep_agreeing(j, &mount)) continue;
    camera->T_imu_cam = mount;
    camera->has_extrinsic = true;
    merge(j, i, &own[i]);
    return true;
  }
  return false;
}

bool stills_join(const tk_stills *own, const tk_target_recording *recording, tk_rig *rig,
                 tk_stills *joined, tk_findings *findings) {
  size_t total = 1;
  for (size_t i = 0; i < rig->camera_count; i++) {
    total += own[i].count;
    rig->cameras[i].T_imu_cam = (cts_pose){.q[3] = 1};
    rig->cameras[i].has_extrinsic = i == 0;
    rig->cameras[i].overlaps = 0;
  }
  *joined = (tk_stills){.items = calloc(total, sizeof *joined->items)};
  joining j = {rig, joined, .pairs = malloc(total * sizeof *j.pairs)};
  const bool ok = joined->items && j.pairs;
  if (ok) merge(&j, 0, own);
  const bool ties = ok && rig->imu_count == 0;
  for (bool more = ties; more;) more = tie_one(&j, own);
  for (size_t i = 1; ties && i < rig->camera_count; i++) {
    if (rig->cameras[i].has_extrinsic) continue;
    find_pairs(&j, i, &own[i]);
    WARN(findings, j.pair_count < MIN_STILLS ? FOUND_NO_SHARED_VIEWS : FOUND_VIEWS_DISAGREE,
         corners_source(recording, i), {(double)j.pair_count, MIN_STILLS, to_seconds(MAX_LAG_NS)});
  }
  j.pair_count = 0;
  for (size_t i = 1; ok && i < rig->camera_count; i++) {
    if (!rig->cameras[i].has_extrinsic) merge(&j, i, &own[i]);
  }
  free(j.pairs);
  return ok || NO_MEMORY(findings);
}
