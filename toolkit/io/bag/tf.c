#include "toolkit/io/bag/tf.h"

#include <stdio.h>

#include "toolkit/base/array.h"
#include "toolkit/io/bag/collect.h"
#include "toolkit/io/bag/extract.h"
#include "toolkit/io/bag/listing.h"
#include "toolkit/io/sensors/pose_file.h"
#include "toolkit/math/geometry.h"

enum {
  MAX_LINKS = 2000,
  /* A link is not interpolated over a gap of more than this many of its mean periods. */
  MAX_GAP_PERIODS = 5
};

#define NO_LINK SIZE_MAX

typedef struct tf_link {
  char frames[2][BAG_NAME_SIZE]; /* The parent and the child. */
  size_t count;                  /* Of its transforms that are not on a static topic. */
  size_t number;                 /* Of the last message that gave it. */
  cts_pose pose;                 /* The last one. */
  bool changes;

  /* Set by the search for a chain, which starts from the child that is wanted. */
  bool reached;
  int near_end;  /* Which of its frames was reached first. */
  size_t before; /* The link by which that was reached. */
} tf_link;

typedef struct tf_tree {
  const tk_bag_address *bag;
  const char *topic;
  bool reading_static;
  tf_link *links;
  size_t count;
  size_t capacity;
  size_t last; /* Links come in the same order again and again, so a search starts here. */
} tf_tree;

static bool wants(const tk_bag_topic *topic, void *context) {
  const tf_tree *tree = context;
  char twin[BAG_NAME_SIZE + sizeof "_static"];
  snprintf(twin, sizeof twin, "%s_static", tree->topic);
  return topic_holds(topic, CONTENT_TRANSFORMS) &&
         (bag_same_name(topic->name, tree->topic) || bag_same_name(topic->name, twin) ||
          bag_same_name(topic->name, "tf_static"));
}

static bool find_link(tf_tree *tree, const tk_message *message, tk_diagnostics *d) {
  char frames[2][BAG_NAME_SIZE];
  frame_name(message->frame, frames[0]);
  frame_name(message->child_frame, frames[1]);
  for (size_t i = 0; i < tree->count; i++, tree->last = (tree->last + 1) % tree->count) {
    const tf_link *link = &tree->links[tree->last];
    if (!strcmp(link->frames[1], frames[1]) && !strcmp(link->frames[0], frames[0])) return true;
  }
  if (tree->count == MAX_LINKS) {
    return FAIL_INPUT(d, "%s: TF has over %d pairs of frames", tree->bag->path, MAX_LINKS);
  }
  tf_link *links = array_make_room(tree->links, tree->count, &tree->capacity, sizeof *links);
  if (!links) return FAIL_MEMORY(d);
  tree->links = links;
  tree->last = tree->count++;
  links[tree->last] = (tf_link){.pose = message->pose};
  for (int i = 0; i < 2; i++) snprintf(links[tree->last].frames[i], BAG_NAME_SIZE, "%s", frames[i]);
  return true;
}

static bool note_transform(const tk_message *message, void *context, tk_diagnostics *d) {
  tf_tree *tree = context;
  if (!find_link(tree, message, d)) return false;
  tf_link *link = &tree->links[tree->last];
  if (tree->reading_static && link->count > 0) return true;
  for (int i = 0; i < 4; i++) link->changes |= link->pose.q[i] != message->pose.q[i];
  for (int i = 0; i < 3; i++) link->changes |= link->pose.p[i] != message->pose.p[i];
  link->pose = message->pose;
  link->number = message->number;
  if (!tree->reading_static) link->count++;
  return true;
}

static tk_visit visit_raw(const tk_bag_message *raw, void *context, tk_diagnostics *d) {
  tf_tree *tree = context;
  tree->reading_static = strstr(raw->topic->name, "tf_static") != NULL ||
                         !bag_same_name(raw->topic->name, tree->topic);
  const bool ok = message_decode(tree->bag->path, raw, CONTENT_TRANSFORMS, note_transform, tree, d);
  return ok ? VISIT_GO_ON : VISIT_FAILED;
}

/* ROS 1 repeats fixed transforms among the moving ones, with stamps that mean nothing. */
static bool moves(const tf_link *link) { return link->count > 0 && link->changes; }

static bool refuse(const tf_tree *tree, const char *cause, tk_diagnostics *d) {
  tk_listing moving = {0};
  tk_listing fixed = {0};
  for (size_t i = 0; i < tree->count; i++) {
    const tf_link *link = &tree->links[i];
    listing_add(moves(link) ? &moving : &fixed, "%s:%s", link->frames[0], link->frames[1]);
  }
  return FAIL_INPUT(d,
                    "%s: %s; give BAG:%s:PARENT:CHILD, for the poses of CHILD in PARENT. Links "
                    "that move: %s. Fixed links: %s",
                    tree->bag->text, cause, tree->topic, moving.count ? moving.text : "none",
                    fixed.count ? fixed.text : "none");
}

static bool select_only_moving_link(const tf_tree *tree, tk_selection *ends, tk_diagnostics *d) {
  size_t count = 0;
  for (size_t i = 0; i < tree->count; i++) {
    if (!moves(&tree->links[i])) continue;
    memcpy(ends->frame, tree->links[i].frames[0], BAG_NAME_SIZE);
    memcpy(ends->child_frame, tree->links[i].frames[1], BAG_NAME_SIZE);
    count++;
  }
  if (count != 1) return refuse(tree, "it is not clear which frames are meant", d);
  diagnostics_warn(d, "%s: read as the poses of %s in %s, the one link of %s that moves",
                   tree->bag->text, ends->child_frame, ends->frame, tree->topic);
  return true;
}

/* Breadth first, from the child to the parent. Returns the last link, or NO_LINK. */
static size_t find_chain(tf_tree *tree, const tk_selection *ends) {
  size_t queue[MAX_LINKS];
  size_t queued = 0;
  size_t before = NO_LINK;
  const char *frame = ends->child_frame;
  for (size_t next = 0; strcmp(frame, ends->frame) != 0;) {
    for (int end = 1; end >= 0; end--) {
      for (size_t i = 0; i < tree->count; i++) {
        tf_link *link = &tree->links[i];
        if (link->reached || strcmp(link->frames[end], frame) != 0) continue;
        link->reached = true;
        link->near_end = end;
        link->before = before;
        queue[queued++] = i;
      }
    }
    if (next == queued) return NO_LINK;
    before = queue[next++];
    frame = tree->links[before].frames[1 - tree->links[before].near_end];
  }
  return before;
}

static bool read_link(const tf_tree *tree, const tf_link *link, bool moving, tk_pose_series *poses,
                      tk_diagnostics *d) {
  tk_collection collection = collection_create(POSE_VALUES);
  tk_topic_search search = {tree->bag, .content = CONTENT_TRANSFORMS, collect_pose, &collection};
  snprintf(search.selection.topic, BAG_NAME_SIZE, "%s", tree->topic);
  memcpy(search.selection.frame, link->frames[0], BAG_NAME_SIZE);
  memcpy(search.selection.child_frame, link->frames[1], BAG_NAME_SIZE);
  if (!moving && link->changes) {
    diagnostics_warn(d, "%s: the static transform from %s to %s changes; the last one is used",
                     tree->bag->path, link->frames[0], link->frames[1]);
  }
  const tk_message last = {link->number, .pose = link->pose};
  const bool ok = (moving ? topic_search(&search, d) && topic_check_found(&search, d)
                          : collect_pose(&last, &collection, d)) &&
                  pose_series_of_readings(tree->bag->text, &collection.readings, poses, d);
  free(search.topics.items);
  readings_free(&collection.readings);
  return ok &&
         (!poses->lacks_attitude || FAIL_INPUT(d, "%s: the transform from %s to %s has no rotation",
                                               tree->bag->path, link->frames[0], link->frames[1]));
}

/* As TF does: along a straight line, and about one axis. `next` is the first sample that is
 * not before the time. False where the link is not known. */
static bool interpolate(const tk_pose_series *link, size_t next, int64_t t_ns, cts_pose *pose) {
  if (next == link->count) return false;
  const tk_pose_sample *b = &link->samples[next];
  *pose = b->pose;
  if (b->t_ns == t_ns || next == 0) return b->t_ns == t_ns;
  const tk_pose_sample *a = b - 1;
  const double gap = (double)(b->t_ns - a->t_ns);
  const double span = (double)(link->samples[link->count - 1].t_ns - link->samples[0].t_ns);
  if (gap > MAX_GAP_PERIODS * span / (double)(link->count - 1)) return false;

  const double share = (double)(t_ns - a->t_ns) / gap;
  quaternion_slerp(a->pose.q, b->pose.q, share, pose->q);
  for (int i = 0; i < 3; i++) pose->p[i] = a->pose.p[i] + share * (b->pose.p[i] - a->pose.p[i]);
  return true;
}

/* Carries each pose one link further towards the child, and drops those that it cannot. */
static void extend(tk_pose_series *poses, const tk_pose_series *link, bool moving, bool inverted) {
  size_t kept = 0;
  for (size_t i = 0, next = 0; i < poses->count; i++) {
    tk_pose_sample sample = poses->samples[i];
    while (next < link->count && link->samples[next].t_ns < sample.t_ns) next++;
    cts_pose step = link->samples[0].pose;
    if (moving && !interpolate(link, next, sample.t_ns, &step)) continue;
    if (inverted) step = pose_inverse(&step);
    sample.pose = pose_compose(&sample.pose, &step);
    poses->samples[kept++] = sample;
  }
  poses->count = kept;
}

/* The link that gives the stamps: one that moves before one that does not, then the densest. */
static const tf_link *find_leader(const tf_tree *tree, size_t first) {
  const tf_link *leader = &tree->links[first];
  for (size_t i = first; i != NO_LINK; i = tree->links[i].before) {
    const tf_link *link = &tree->links[i];
    if (moves(link) != moves(leader) ? moves(link) : link->count > leader->count) leader = link;
  }
  return leader;
}

static bool follow_chain(const tf_tree *tree, size_t first, tk_pose_series *poses,
                         tk_diagnostics *d) {
  const tf_link *leader = find_leader(tree, first);
  if (leader->count == 0) return refuse(tree, "those frames are fixed to each other", d);
  if (!read_link(tree, leader, true, poses, d)) return false;
  tk_pose_series leading = *poses;
  poses->samples = malloc(leading.count * sizeof *poses->samples);
  bool ok = poses->samples || FAIL_MEMORY(d);
  for (size_t i = 0; ok && i < leading.count; i++) {
    poses->samples[i] = leading.samples[i];
    poses->samples[i].pose = (cts_pose){.q = {0, 0, 0, 1}};
  }
  for (size_t i = first; ok && i != NO_LINK; i = tree->links[i].before) {
    const tf_link *link = &tree->links[i];
    const bool leads = link == leader;
    tk_pose_series own = {0};
    ok = leads || read_link(tree, link, moves(link), &own, d);
    if (ok) extend(poses, leads ? &leading : &own, leads || moves(link), link->near_end == 0);
    pose_series_free(&own);
    if (!ok || leads || !moves(link)) continue;
    diagnostics_warn(d, "%s: %s:%s is interpolated to the stamps of %s:%s, which leaves %zu of %zu",
                     tree->bag->text, link->frames[0], link->frames[1], leader->frames[0],
                     leader->frames[1], poses->count, leading.count);
  }
  pose_series_free(&leading);
  return ok && (poses->count > 0 ||
                FAIL_INPUT(d, "%s: the links between those frames do not overlap in time",
                           tree->bag->text));
}

static bool read_chain(tf_tree *tree, tk_selection ends, tk_pose_series *poses, tk_diagnostics *d) {
  if (tree->count == 0) {
    return FAIL_INPUT(d, "%s: %s has no transforms", tree->bag->path, tree->topic);
  }
  if (!*ends.frame && !*ends.child_frame && !select_only_moving_link(tree, &ends, d)) return false;
  const size_t first = find_chain(tree, &ends);
  if (first != NO_LINK) return follow_chain(tree, first, poses, d);
  char cause[3 * BAG_NAME_SIZE];
  snprintf(cause, sizeof cause, "no links lead from '%s' to '%s'", ends.frame, ends.child_frame);
  return refuse(tree, cause, d);
}

/* The first pass learns the tree, so that only the chain's transforms need be kept. */
bool tf_read_poses(const tk_bag_address *bag, const tk_selection *selection, tk_pose_series *poses,
                   tk_diagnostics *d) {
  *poses = (tk_pose_series){0};
  tf_tree tree = {bag, .topic = selection->topic};
  const tk_bag_visitor visitor = {wants, visit_raw, &tree, BAG_MAX_RECORD_BYTES};
  tk_bag_topics topics;
  const bool ok =
      extract_or_bag_read(bag, &visitor, &topics, d) && read_chain(&tree, *selection, poses, d);
  free(topics.items);
  free(tree.links);
  if (!ok) pose_series_free(poses);
  return ok;
}
