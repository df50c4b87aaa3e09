#include "toolkit/io/bag/topic.h"

#include <stdio.h>
#include <stdlib.h>

#include "toolkit/base/suggestion.h"
#include "toolkit/io/bag/extract.h"
#include "toolkit/io/bag/listing.h"
#include "toolkit/io/table/decimal.h"

/* A topic with more frames than this uses the field for something else, such as a counter. */
enum { MAX_FRAMES = 32 };

static const char *const content_names[] = {
    [CONTENT_STAMPS] = "stamps",   [CONTENT_IMU] = "IMU samples",
    [CONTENT_POSES] = "poses",     [CONTENT_TRANSFORMS] = "transforms",
    [CONTENT_SPEED] = "speeds",    [CONTENT_STEERING] = "steering angles",
    [CONTENT_CAMERA] = "a camera", [CONTENT_IMAGES] = "images"};

typedef struct reader {
  tk_topic_search *search;
  const tk_bag_message *raw;
  size_t stamped;
  size_t unstamped;
  size_t first_unstamped;
  size_t selected;
  size_t frame_count;
  tk_selection frames[MAX_FRAMES + 1];
} reader;

static bool same_frames(const tk_selection *a, const tk_selection *b) {
  return strcmp(a->frame, b->frame) == 0 && strcmp(a->child_frame, b->child_frame) == 0;
}

/* Notes a message's frames. True if they are those selected. */
static bool select_frames(reader *r, const tk_message *message) {
  tk_selection own;
  frame_name(message->frame, own.frame);
  frame_name(message->child_frame, own.child_frame);
  size_t i = 0;
  while (i < r->frame_count && !same_frames(&r->frames[i], &own)) i++;
  if (i == r->frame_count && i <= MAX_FRAMES && (*own.frame || *own.child_frame)) {
    r->frames[r->frame_count++] = own;
  }
  const tk_selection *wanted = &r->search->selection;
  return (!*wanted->frame && !*wanted->child_frame) || same_frames(wanted, &own);
}

static bool visit_decoded(const tk_message *decoded, void *context, tk_diagnostics *d) {
  reader *r = context;
  const tk_topic_search *search = r->search;
  if (!select_frames(r, decoded)) return true;
  r->selected++;
  /* A clock may begin at 0, and then the time of arrival says so too. */
  if (decoded->t_ns != 0 || r->raw->arrival_ns == 0) {
    r->stamped += decoded->t_ns != 0;
    return search->visit(decoded, search->context, d);
  }
  if (r->unstamped++ == 0) r->first_unstamped = decoded->number;
  if (r->stamped) return true;
  tk_message message = *decoded;
  message.t_ns = r->raw->arrival_ns;
  message.unstamped = true;
  if (message.t_ns < 0 || message.t_ns > TK_MAX_STAMP_NS) {
    return FAIL_INPUT(d, "%s: message %zu has no stamp, and its time of arrival is out of range",
                      search->bag->text, message.number);
  }
  return search->visit(&message, search->context, d);
}

static bool wants(const tk_bag_topic *topic, void *context) {
  const tk_topic_search *search = ((const reader *)context)->search;
  const char *name = search->selection.topic;
  return *name ? bag_same_name(topic->name, name) && topic_holds(topic, search->content)
               : topic_plainly_holds(topic, search->content);
}

static tk_visit visit_raw(const tk_bag_message *raw, void *context, tk_diagnostics *d) {
  reader *r = context;
  tk_topic_search *search = r->search;
  if (search->found && raw->topic_index != search->chosen && !*search->selection.topic) {
    search->found = 2;
    return VISIT_ENOUGH;
  }
  search->found = 1;
  search->chosen = raw->topic_index;
  r->raw = raw;
  const bool ok = message_decode(search->bag->path, raw, search->content, visit_decoded, r, d);
  return ok ? VISIT_GO_ON : VISIT_FAILED;
}

/* Two sensors that share a topic would pass for one that jumps. */
static bool check_frames(const reader *r, const char *topic, tk_diagnostics *d) {
  const tk_topic_search *search = r->search;
  const bool mixed = !*search->selection.frame && !*search->selection.child_frame &&
                     search->content != CONTENT_STAMPS && r->frame_count > 1 &&
                     r->frame_count <= MAX_FRAMES;
  if (r->selected > 0 && !mixed) return true;
  if (r->frame_count == 0) {
    return FAIL_INPUT(d, "%s: the messages on %s name no frames", search->bag->text, topic);
  }
  tk_listing choices = {0};
  for (size_t i = 0; i < r->frame_count; i++) {
    const tk_selection *own = &r->frames[i];
    listing_add(&choices, "%s:%s%s%s", topic, own->frame, *own->child_frame ? ":" : "",
                own->child_frame);
  }
  return FAIL_INPUT(
      d, "%s: %s; after the bag's name and a colon, give one of: %s", search->bag->text,
      mixed ? "the topic mixes several frames" : "no message has those frames", choices.text);
}

static void warn_of_stamps(const reader *r, const char *topic, tk_diagnostics *d) {
  const char *path = r->search->bag->path;
  if (r->unstamped && r->stamped) {
    diagnostics_warn(d, "%s: message %zu on %s has a stamp of 0; left out, %zu in all", path,
                     r->first_unstamped, topic, r->unstamped);
  } else if (r->unstamped) {
    diagnostics_warn(d,
                     "%s: the messages on %s have no stamps; their times of arrival are used, "
                     "which are late and uneven",
                     path, topic);
  }
}

bool topic_search(tk_topic_search *search, tk_diagnostics *d) {
  reader r = {.search = search};
  const bool large = search->content == CONTENT_STAMPS || search->content == CONTENT_IMAGES;
  const tk_bag_visitor visitor = {wants, visit_raw, &r,
                                  large ? BAG_MAX_MESSAGE_BYTES : BAG_MAX_RECORD_BYTES};
  search->found = 0;
  if (!extract_or_bag_read(search->bag, &visitor, &search->topics, d)) return false;
  if (search->found != 1) return true;
  const char *topic = search->topics.items[search->chosen].name;
  warn_of_stamps(&r, topic, d);
  return check_frames(&r, topic, d);
}

/* Why the topic that was named gave nothing. */
static void explain_name(const tk_topic_search *search, char *text, size_t size) {
  const char *name = search->selection.topic;
  tk_suggestion closest = {0};
  for (size_t i = 0; i < search->topics.count; i++) {
    const tk_bag_topic *topic = &search->topics.items[i];
    if (topic_holds(topic, search->content)) {
      suggestion_consider(&closest, name, strlen(name), topic->name);
    }
    if (!bag_same_name(topic->name, name)) continue;
    if (topic->wanted) {
      snprintf(text, size, "%s has no messages", name);
    } else if (topic->encoding == ENCODING_OTHER) {
      snprintf(text, size, "%s is serialised neither as in ROS 1 nor as CDR", name);
    } else {
      snprintf(text, size, "%s is a %s, which does not fit", name, topic->type);
    }
    return;
  }
  snprintf(text, size, "there is no topic %s%s%s%s", name, closest.name ? " (did you mean " : "",
           closest.name ? closest.name : "", closest.name ? "?)" : "");
}

bool topic_check_found(const tk_topic_search *search, tk_diagnostics *d) {
  if (search->found == 1) return true;
  const char *path = search->bag->path;
  const char *content = content_names[search->content];
  tk_listing fitting = {0};
  tk_listing others = {0};
  for (size_t i = 0; i < search->topics.count; i++) {
    const tk_bag_topic *topic = &search->topics.items[i];
    const bool empty = topic->wanted && !search->found;
    const bool is_tree = search->content == CONTENT_POSES && topic_holds(topic, CONTENT_TRANSFORMS);
    if (is_tree && !strstr(topic->name, "_static")) {
      listing_add(&fitting, "%s:PARENT:CHILD (%s)", topic->name, topic->type);
    } else {
      listing_add(topic_holds(topic, search->content) && !empty ? &fitting : &others, "%s (%s%s)",
                  topic->name, topic->type, empty ? ", empty" : "");
    }
  }
  if (search->topics.count == 0) {
    return FAIL_INPUT(d, "%s: no topic holds %s, since the bag has none", path, content);
  }
  char cause[3 * BAG_NAME_SIZE] = "";
  if (*search->selection.topic) explain_name(search, cause, sizeof cause);
  if (fitting.count > 0) {
    return FAIL_INPUT(d, "%s: %s; give BAG:TOPIC with one of the topics that fit: %s", path,
                      *cause ? cause : "it is not clear which topic is meant", fitting.text);
  }
  char types[2 * BAG_NAME_SIZE];
  content_list_types(search->content, types, sizeof types);
  return FAIL_INPUT(d, "%s: %s%sno topic holds %s%s%s%s; the bag has %s", path, cause,
                    *cause ? ", and " : "", content, *types ? " (" : "", types, *types ? ")" : "",
                    others.text);
}

bool topic_read(const tk_bag_address *bag, tk_content content, tk_message_visitor *visit,
                void *context, tk_diagnostics *d) {
  tk_topic_search search = {bag, selection_parse(bag->selection), content, visit,
                            .context = context};
  const bool ok = topic_search(&search, d) && topic_check_found(&search, d);
  free(search.topics.items);
  return ok;
}
