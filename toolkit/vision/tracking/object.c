#include "toolkit/vision/tracking/object.h"

#include <math.h>

#include "toolkit/base/seconds.h"
#include "toolkit/math/geometry.h"
#include "toolkit/vision/tracking/klt.h"

/* So many features are searched for far and wide. Their motion then tells where all are, to within
 * a few pixels. */
enum { SCOUTS = 48 };

/* Of the distance between features that would fill a region evenly. Closer ones would crowd on the
 * strongest texture, which matters only if there is a choice. */
#define SPACING_SHARE 0.5
#define LEAST_SPACING 1.25 /* [cells] No two features share the side of a cell. */
#define MAX_REPEATS 100    /* Of a motion, in a prediction. */

static const cts_pose at_rest = {.q = {0, 0, 0, 1}};

size_t object_feature_count(const tk_object *object) {
  size_t count = 0;
  for (size_t i = 0; i < MAX_FEATURES; i++) count += object->features[i].state != FEATURE_NONE;
  return count;
}

double object_extent(const tk_object *object, int axis) {
  double low = INFINITY, high = -INFINITY;
  for (const tk_feature *f = object->features; f < object->features + MAX_FEATURES; f++) {
    if (f->state == FEATURE_NONE) continue;
    low = fmin(low, f->seen.now.uvw[axis]);
    high = fmax(high, f->seen.now.uvw[axis]);
  }
  return fmax(0, high - low);
}

/* Repeating a motion keeps to its screw, which scaling it does only nearly. */
cts_pose object_predict(const tk_object *object, double seconds) {
  if (object->seconds == 0) return at_rest;
  const double ratio = fmin(seconds / object->seconds, MAX_REPEATS),
               repeats = fmax(1, round(ratio));
  cts_pose part, motion = at_rest;
  quaternion_slerp(at_rest.q, object->fit.motion.q, ratio / repeats, part.q);
  for (int k = 0; k < 3; k++) part.p[k] = ratio / repeats * object->fit.motion.p[k];
  for (int i = 0; i < (int)repeats; i++) motion = pose_compose(&part, &motion);
  return motion;
}

/* A search begins on level `coarsest` and ends on `finest`. If it fails, it is tried again a level
 * higher, up to `retries` times: a patch that was sharp may now be blurred, or the reverse. */
typedef struct search {
  tk_rigid_fit expected;
  int coarsest;
  int finest;
  int retries;
} search;

/* Follows a point's patch, which is taken to be flat. The depth is carried along. */
static bool follow_point(const tk_rgbd_camera *camera, const tk_pyramid *from, const tk_pyramid *to,
                         const search *s, const tk_rgbd_point *point, tk_rgbd_point *found) {
  const double *uvw = point->uvw;
  double moved[3][3]; /* The point, and those a pixel to its right and below it. */
  for (int i = 0; i < 3; i++) {
    const double near[3] = {uvw[0] + (i == 1), uvw[1] + (i == 2),
                            uvw[2] + (i ? point->slope[i - 1] : 0)};
    if (!rigid_motion_predict(camera, &s->expected, near, moved[i])) return false;
  }
  tk_klt_guess guess = {{uvw[0], uvw[1]}, {moved[0][0], moved[0][1]}, {0}, s->coarsest, s->finest};
  for (int i = 0; i < 4; i++) guess.dto_dfrom[i] = moved[1 + i % 2][i / 2] - moved[0][i / 2];
  *found = (tk_rgbd_point){
      .uvw[2] = moved[0][2],
      .depth_sigma = fmin(hypot(point->depth_sigma, RGBD_DEPTH_SIGMA), RGBD_ROUGH_SIGMA)};
  for (int i = 0; i <= s->retries; i++, guess.coarsest++, guess.finest++) {
    found->pixel_sigma = ldexp(RGBD_PIXEL_SIGMA, guess.finest);
    if (klt_follow(from, to, &guess, found->uvw)) return true;
  }
  return false;
}

/* Replaces the depth of now, unless it is better than the one measured. The depth image is taken a
 * little before or after the grey one, when the point is elsewhere. */
static void measure_depth(const tk_step *step, tk_match *match) {
  const double share = to_seconds(step->frame->depth_t_ns - step->frame->t_ns) / step->seconds;
  tk_rgbd_point *now = &match->now;
  double shift[3];
  for (int k = 0; k < 3; k++) shift[k] = share * (now->uvw[k] - match->before.uvw[k]);
  const tk_rgbd_point measured = rgbd_measure(step->camera, &step->frame->depth,
                                              now->uvw[0] + shift[0], now->uvw[1] + shift[1]);
  now->has_depth = measured.has_depth && measured.uvw[2] > fabs(shift[2]) &&
                   measured.depth_sigma <= now->depth_sigma;
  if (!now->has_depth) return;
  now->uvw[2] = measured.uvw[2] - shift[2];
  now->depth_sigma = measured.depth_sigma;
  for (int k = 0; k < 2; k++) now->slope[k] = measured.slope[k];
}

/* Matches, each with the place of its feature. */
typedef struct matching {
  size_t tried;
  size_t count;
  tk_match matches[MAX_FEATURES];
  size_t places[MAX_FEATURES];
} matching;

/* Follows every `stride`-th feature from where a motion would take it. */
static tk_rigid_fit match_features(const tk_object *object, const tk_step *step, const search *s,
                                   size_t stride, matching *m) {
  m->tried = m->count = 0;
  for (size_t i = 0, alive = 0; i < MAX_FEATURES; i++) {
    if (object->features[i].state == FEATURE_NONE || alive++ % stride != 0) continue;
    tk_match *match = &m->matches[m->count];
    match->before = object->features[i].seen.now;
    m->tried++;
    if (follow_point(step->camera, step->before, step->now, s, &match->before, &match->now)) {
      measure_depth(step, match);
      m->places[m->count++] = i;
    }
  }
  return rigid_motion_fit(step->camera, m->matches, m->count, &s->expected);
}

/* The highest level on which a patch is at most half as wide as the object, and so shows more of it
 * than of the background. */
static int top_level(const tk_object *object) {
  const double side = KLT_WINDOW + fmin(object_extent(object, 0), object_extent(object, 1));
  int level = 1;
  while (level < PYRAMID_LEVELS - 2 && (4 * KLT_WINDOW << level) <= side) level++;
  return level;
}

/* Tries constant velocity and then rest, and then both from a level higher, until half of the
 * scouts agree. */
static tk_rigid_fit scout(const tk_object *object, const tk_step *step, int top, matching *m) {
  const cts_pose guesses[2] = {object_predict(object, step->seconds), at_rest};
  const size_t stride = 1 + object_feature_count(object) / SCOUTS;
  tk_rigid_fit best = {.motion = guesses[0]};
  for (int i = 0; i < 4; i++) {
    const search s = {{.motion = guesses[i % 2]}, top + i / 2, top - 1, 0};
    const tk_rigid_fit fit = match_features(object, step, &s, stride, m);
    if (fit.inliers > best.inliers) best = fit;
    if (2 * best.inliers >= m->tried) break;
  }
  return best;
}

bool object_follow(tk_object *object, const tk_step *step) {
  matching m;
  const int top = top_level(object);
  const search close = {scout(object, step, top, &m), 1, 0, top - 1};
  const tk_rigid_fit fit = match_features(object, step, &close, 1, &m);
  if (fit.inliers < LEAST_FEATURES) return false;

  tk_object next = {step->index, object->frame, step->seconds, fit,
                    .most_cells = object->most_cells};
  for (size_t i = 0; i < m.count; i++) {
    if (!rigid_motion_explains(step->camera, &fit, &m.matches[i])) continue;
    const bool is_new = object->features[m.places[i]].state == FEATURE_SEEDED;
    next.features[m.places[i]] = (tk_feature){is_new ? FEATURE_NEW : FEATURE_OLD, m.matches[i]};
  }
  *object = next;
  return true;
}

void object_keep_features(tk_object *object, const tk_image *region) {
  for (tk_feature *f = object->features; f < object->features + MAX_FEATURES; f++) {
    if (!region_holds(region, f->seen.now.uvw)) f->state = FEATURE_NONE;
  }
}

/* `backwards` is for an object that is not new. */
static bool make_feature(const tk_object *object, const tk_step *step, const search *backwards,
                         const double pixel[2], tk_feature *feature) {
  tk_match *seen = &feature->seen;
  *feature =
      (tk_feature){object->seconds == 0 ? FEATURE_SEEDED : FEATURE_NEW,
                   .seen.now = rgbd_measure(step->camera, &step->frame->depth, pixel[0], pixel[1])};
  if (!seen->now.has_depth || feature->state == FEATURE_SEEDED) return seen->now.has_depth;
  if (!follow_point(step->camera, step->now, step->before, backwards, &seen->now, &seen->before))
    return false;
  double before[3];
  seen->now.depth_sigma = RGBD_ROUGH_SIGMA; /* It was read where the point is at the wrong time. */
  measure_depth(step, seen);
  if (!rigid_motion_predict(step->camera, &backwards->expected, seen->now.uvw, before))
    return false;
  seen->before.uvw[2] = before[2];
  seen->before.depth_sigma = seen->now.depth_sigma;
  seen->now.pixel_sigma = seen->before.pixel_sigma;
  return rigid_motion_explains(step->camera, &object->fit, seen);
}

void object_add_features(tk_object *object, const tk_step *step, const tk_candidates *candidates,
                         tk_image *region, size_t wanted) {
  double cells = 0;
  for (size_t i = 0; i < PIXEL_COUNT(region); i++) cells += region->pixels[i];
  size_t peaks = 0;
  for (size_t i = 0; i < candidates->peaks; i++)
    peaks += region_holds(region, candidates->items[i].pixel);
  const double even = peaks > wanted ? sqrt(cells / (double)wanted) : 0;
  const double spacing = CELL_SIDE * fmax(LEAST_SPACING, SPACING_SHARE * even);
  /* A small object has few peaks, and makes up their number with other cells. One that is being
   * hidden does not: it would be followed on a sliver, and drift. */
  object->most_cells = fmax(object->most_cells, cells);
  const size_t at_least = 2 * cells > object->most_cells ? 2 * (size_t)FIRST_FEATURES : 0;
  for (const tk_feature *f = object->features; f < object->features + MAX_FEATURES; f++) {
    if (f->state != FEATURE_NONE) region_clear_around(region, f->seen.now.uvw, spacing);
  }
  const tk_rigid_fit *fit = &object->fit;
  const search backwards = {{pose_inverse(&fit->motion), .shear = {-fit->shear[0], -fit->shear[1]}},
                            1,
                            0,
                            top_level(object) > 1};
  tk_feature *place = object->features;
  size_t count = object_feature_count(object);
  for (size_t i = 0, tries = 0; i < candidates->count && count < wanted && tries < 2 * wanted;
       i++) {
    if (i >= candidates->peaks && count >= at_least) break;
    const double *pixel = candidates->items[i].pixel;
    if (!region_holds(region, pixel)) continue;
    tk_feature feature;
    tries++;
    if (!make_feature(object, step, &backwards, pixel, &feature)) continue;
    while (place->state != FEATURE_NONE) place++;
    *place = feature;
    count++;
    region_clear_around(region, pixel, spacing);
  }
}
