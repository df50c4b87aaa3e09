#include "toolkit/vision/tracking/front_end.h"

#include <stdlib.h>

#include "toolkit/base/seconds.h"
#include "toolkit/vision/tracking/masks.h"

/* Into the newest frame, from an earlier one. */
static tk_step step_from(const tk_front_end *f, const tk_rgbd_frame *frame, size_t earlier) {
  const size_t index = f->frame_count - 1;
  return (tk_step){&f->camera,
                   frame,
                   index,
                   &f->kept[index % KEPT_FRAMES].pyramid,
                   &f->kept[earlier % KEPT_FRAMES].pyramid,
                   to_seconds(frame->t_ns - f->kept[earlier % KEPT_FRAMES].t_ns)};
}

/* The label under more than half of an object's features, after a motion; else 0. */
static int majority_label(const tk_object *object, const tk_step *step, const cts_pose *motion) {
  int labels[MAX_FEATURES];
  size_t count = 0;
  for (const tk_feature *f = object->features; f < object->features + MAX_FEATURES; f++) {
    double uvw[3];
    if (f->state != FEATURE_NONE && rgbd_move(step->camera, motion, f->seen.now.uvw, uvw))
      labels[count++] = label_at(&step->frame->labels, uvw);
  }
  for (size_t i = 0; 2 * i < count; i++) {
    size_t votes = 0;
    for (size_t k = i; k < count; k++) votes += labels[k] == labels[i];
    if (2 * votes > count) return labels[i];
  }
  return 0;
}

/* Whether an object began while one of the first `count` was missed, and that is back on its mask.
 */
static bool is_twin(const tk_front_end *f, size_t count, const tk_followed *one) {
  for (const tk_followed *older = f->followed; older < f->followed + count; older++) {
    if (one->label != 0 && older->label == one->label &&
        older->object.frame == f->frame_count - 1 &&
        older->object.frame_before < one->first_frame) {
      return true;
    }
  }
  return false;
}

/* An object that is missed keeps the mask where it should be, so that no twin begins there. */
static void follow_objects(tk_front_end *f, const tk_rgbd_frame *frame) {
  size_t kept = 0;
  for (size_t i = 0; i < f->count; i++) {
    tk_followed *one = &f->followed[i];
    const tk_step step = step_from(f, frame, one->object.frame);
    const bool found = object_follow(&one->object, &step);
    if (!found && (one->number == 0 || step.index - one->object.frame >= MAX_MISSED_FRAMES))
      continue;
    const cts_pose motion = object_predict(&one->object, found ? 0 : step.seconds);
    one->label = f->has_masks ? majority_label(&one->object, &step, &motion) : WHOLE_VIEW;
    if (is_twin(f, kept, one)) continue;
    if (one->number == 0) one->number = ++f->numbers_given;
    if (kept++ != i) f->followed[kept - 1] = *one;
  }
  f->count = kept;
}

/* A feature that reaches its object's outline stays there, while the object turns away beneath it.
 * So it is dropped, and new ones are chosen further in. */
static bool renew_features(const tk_front_end *f, const tk_rgbd_frame *frame,
                           const tk_candidates *candidates, tk_followed *one) {
  const tk_step step = step_from(f, frame, one->object.frame_before);
  tk_image region = {0};
  const bool has_memory = mask_region(&f->camera, frame, one->label, &region);
  if (has_memory && one->label != WHOLE_VIEW) {
    object_keep_features(&one->object, &region);
    region_erode(&region);
  }
  if (has_memory) object_add_features(&one->object, &step, candidates, &region, f->feature_count);
  image_free(&region);
  return has_memory;
}

static bool begin_object(tk_front_end *f, const tk_rgbd_frame *frame,
                         const tk_candidates *candidates, int label) {
  for (size_t i = 0; i < f->count; i++) {
    if (f->followed[i].label == label) return true;
  }
  tk_followed *room = realloc(f->followed, (f->count + 1) * sizeof *room);
  if (!room) return false;
  f->followed = room;
  const size_t index = f->frame_count - 1;
  tk_followed *one = &room[f->count];
  *one = (tk_followed){
      .first_frame = index, .label = label, .object = {.frame = index, .frame_before = index}};
  if (!renew_features(f, frame, candidates, one)) return false;
  f->count += object_feature_count(&one->object) >= FIRST_FEATURES;
  return true;
}

/* In order of their candidates' number, so that the largest object gets the first number. */
static bool begin_masked_objects(tk_front_end *f, const tk_rgbd_frame *frame,
                                 const tk_candidates *candidates) {
  unsigned *votes = calloc(UINT16_MAX + 1, sizeof *votes);
  bool has_memory = votes;
  int last = 0;
  for (size_t i = 0; has_memory && i < candidates->peaks; i++) {
    const int label = label_at(&frame->labels, candidates->items[i].pixel);
    votes[label] += label != 0;
    last = label > last ? label : last;
  }
  while (has_memory) {
    int best = 0;
    for (int label = 1; label <= last; label++) best = votes[label] > votes[best] ? label : best;
    if (votes[best] < LEAST_FEATURES) break;
    votes[best] = 0;
    has_memory = begin_object(f, frame, candidates, best);
  }
  free(votes);
  return has_memory;
}

bool front_end_take(tk_front_end *f, const tk_rgbd_frame *frame) {
  const size_t index = f->frame_count;
  tk_pyramid *pyramid = &f->kept[index % KEPT_FRAMES].pyramid;
  if (!pyramid_build(&frame->grey, pyramid)) return false;
  f->kept[index % KEPT_FRAMES].t_ns = frame->t_ns;
  f->frame_count++;
  follow_objects(f, frame);
  if (!frame->depth.pixels) return true;

  tk_candidates candidates;
  bool has_memory = features_find(pyramid->levels, &candidates);
  for (size_t i = 0; has_memory && i < f->count; i++) {
    tk_followed *one = &f->followed[i];
    if (one->object.frame == index && one->label != 0)
      has_memory = renew_features(f, frame, &candidates, one);
  }
  has_memory = has_memory && (f->has_masks ? begin_masked_objects(f, frame, &candidates)
                                           : begin_object(f, frame, &candidates, WHOLE_VIEW));
  free(candidates.items);
  return has_memory;
}

void front_end_free(tk_front_end *front_end) {
  for (size_t i = 0; i < KEPT_FRAMES; i++) pyramid_free(&front_end->kept[i].pyramid);
  free(front_end->followed);
  *front_end = (tk_front_end){0};
}
