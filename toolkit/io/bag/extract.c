#include "toolkit/io/bag/extract.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "toolkit/io/bag/messages.h"
#include "toolkit/io/bag/selection.h"
#include "toolkit/io/bag/stream.h"

/* Room for a header, with any frame's name. */
enum { HEAD_BYTES = 2 * BAG_NAME_SIZE };

struct tk_bag_extract {
  FILE *file;
  tk_bag_topics topics; /* Those that were wanted are in the file. */
  const char *const *selections;
  size_t selection_count;
};

/* In the file, before each message's bytes. */
typedef struct entry {
  uint64_t topic;
  int64_t arrival_ns;
  uint64_t size;
} entry;

static bool is_kept_whole(const tk_bag_topic *topic) {
  for (tk_content content = CONTENT_IMU; content < CONTENT_IMAGES; content++) {
    if (topic_holds(topic, content)) return true;
  }
  return false;
}

/* To guess wrongly costs only time. */
static bool wants(const tk_bag_topic *topic, void *context) {
  const tk_bag_extract *extract = context;
  if (topic_holds(topic, CONTENT_TRANSFORMS) && strstr(topic->name, "_static")) return true;
  for (size_t i = 0; i < extract->selection_count; i++) {
    const tk_selection selection = selection_parse(extract->selections[i]);
    if (*selection.topic ? bag_same_name(topic->name, selection.topic) : is_kept_whole(topic))
      return true;
  }
  return false;
}

static tk_visit copy(const tk_bag_message *message, void *context, tk_diagnostics *d) {
  (void)d;
  const tk_bag_extract *extract = context;
  entry head = {message->topic_index, message->arrival_ns, message->bytes.left};
  if (head.size > HEAD_BYTES && !is_kept_whole(message->topic)) head.size = HEAD_BYTES;
  fwrite(&head, sizeof head, 1, extract->file);
  if (head.size) fwrite(message->bytes.at, head.size, 1, extract->file);
  return ferror(extract->file) ? VISIT_ENOUGH : VISIT_GO_ON;
}

static FILE *open_nameless_file(void) {
  char path[BAG_PATH_SIZE];
  const int descriptor = temporary_file_create(path);
  if (descriptor < 0) return NULL;
  unlink(path);
  FILE *file = fdopen(descriptor, "wb");
  if (!file) close(descriptor);
  return file;
}

bool extract_create(const char *path, const char *const *selections, size_t count,
                    tk_bag_extract **extract, tk_diagnostics *d) {
  tk_bag_extract *made = malloc(sizeof *made);
  *extract = NULL;
  if (!made) return FAIL_MEMORY(d);
  *made = (tk_bag_extract){open_nameless_file(), .selections = selections, count};
  const tk_bag_visitor visitor = {wants, copy, made, BAG_MAX_MESSAGE_BYTES};
  const bool ok = !made->file || bag_read(path, &visitor, &made->topics, d);
  made->selections = NULL;
  if (ok && made->file && fflush(made->file) == 0 && !ferror(made->file)) {
    *extract = made;
  } else {
    extract_free(made);
  }
  return ok;
}

static bool replay(FILE *file, const tk_bag_visitor *visitor, const tk_bag_topics *topics,
                   tk_diagnostics *d) {
  tk_fault fault = {0};
  tk_stream stream = stream_of_file(fileno(file), (uint64_t)ftello(file), &fault);
  tk_visit outcome = VISIT_GO_ON;
  for (tk_cursor bytes; outcome == VISIT_GO_ON && stream_has_more(&stream);) {
    entry head;
    if (!stream_take(&stream, sizeof head, sizeof head, &bytes)) break;
    memcpy(&head, bytes.at, sizeof head);
    if (!stream_take(&stream, head.size, BAG_MAX_MESSAGE_BYTES, &bytes)) break;
    tk_bag_topic *topic = &topics->items[head.topic];
    if (!topic->wanted) continue;
    const tk_bag_message message = {topic, head.topic, ++topic->visited, head.arrival_ns, bytes};
    outcome = visitor->visit(&message, visitor->context, d);
  }
  stream_free(&stream);
  if (fault.kind == FAULT_NONE) return outcome != VISIT_FAILED;
  return FAIL_RESULT(d, "cannot read a temporary file: %s", fault.cause);
}

bool extract_or_bag_read(const tk_bag_address *bag, const tk_bag_visitor *visitor,
                         tk_bag_topics *topics, tk_diagnostics *d) {
  const tk_bag_extract *extract = bag->extract;
  bool complete = extract && extract->topics.count > 0;
  for (size_t i = 0; complete && i < extract->topics.count; i++) {
    const tk_bag_topic *topic = &extract->topics.items[i];
    complete = topic->wanted || !visitor->wants(topic, visitor->context);
  }
  if (!complete) return bag_read(bag->path, visitor, topics, d);

  *topics = (tk_bag_topics){.items = malloc(extract->topics.count * sizeof *topics->items)};
  if (!topics->items) return FAIL_MEMORY(d);
  for (; topics->count < extract->topics.count; topics->count++) {
    tk_bag_topic *topic = &topics->items[topics->count];
    *topic = extract->topics.items[topics->count];
    topic->wanted = visitor->wants(topic, visitor->context);
    topic->visited = 0;
  }
  return replay(extract->file, visitor, topics, d);
}

void extract_free(tk_bag_extract *extract) {
  if (!extract) return;
  if (extract->file) fclose(extract->file);
  free(extract->topics.items);
  free(extract);
}
