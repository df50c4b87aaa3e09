#include "toolkit/io/bag/scan.h"

#include <stdio.h>

#include "toolkit/base/array.h"

/* A file system loses whole blocks. A shorter run of zeros is a message's own. */
enum { BLOCK_BYTES = 4096 };

bool bag_same_name(const char *a, const char *b) {
  return strcmp(a + (*a == '/'), b + (*b == '/')) == 0;
}

tk_bag_header definition_header(tk_cursor definition) {
  while (definition.left) {
    const uint8_t *end = memchr(definition.at, '\n', definition.left);
    const size_t length = end ? (size_t)(end - definition.at) + 1 : definition.left;
    char line[BAG_NAME_SIZE];
    cursor_copy(cursor_take(&definition, length), line, sizeof line);
    line[strcspn(line, "#")] = '\0';
    if (line[0] == '=') return HEADER_NONE; /* The types that it uses follow. */
    char type[32];
    if (strchr(line, '=') || sscanf(line, "%31s", type) != 1) continue;
    const char *last = strrchr(type, '/');
    return strcmp(last ? last + 1 : type, "Header") == 0 ? HEADER_FIRST : HEADER_NONE;
  }
  return HEADER_UNKNOWN;
}

static bool out_of_room(tk_scan *scan) {
  return FAULT(&scan->file.fault, FAULT_MEMORY, "out of memory");
}

static bool find_or_add_topic(tk_scan *scan, tk_bag_topic *topic, size_t *index) {
  tk_bag_topics *topics = scan->topics;
  for (*index = 0; *index < topics->count; ++*index) {
    const tk_bag_topic *known = &topics->items[*index];
    if (bag_same_name(known->name, topic->name) && strcmp(known->type, topic->type) == 0 &&
        known->encoding == topic->encoding) {
      return true;
    }
  }
  if (topics->count == BAG_MAX_TOPICS) {
    return FAULT(&scan->file.fault, FAULT_REFUSED, "there are over %d topics", BAG_MAX_TOPICS);
  }
  tk_bag_topic *items =
      array_make_room(topics->items, topics->count, &scan->topic_capacity, sizeof *items);
  if (!items) return out_of_room(scan);
  topics->items = items;
  topic->wanted = scan->visitor->wants(topic, scan->visitor->context);
  items[topics->count++] = *topic;
  return true;
}

/* The index of the first connection with this id or a larger one. */
static size_t seek_connection(const tk_scan_file *file, uint64_t id) {
  size_t low = 0;
  for (size_t count = file->connection_count; count > 0; count /= 2) {
    if (file->connections[low + count / 2].id >= id) continue;
    low += count / 2 + 1;
    count--;
  }
  return low;
}

tk_bag_topic *scan_topic(const tk_scan *scan, uint64_t id) {
  const tk_scan_file *file = &scan->file;
  const size_t i = seek_connection(file, id);
  const bool known = i < file->connection_count && file->connections[i].id == id;
  return known ? &scan->topics->items[file->connections[i].topic] : NULL;
}

bool scan_connect(tk_scan *scan, uint64_t id, tk_cursor name, tk_cursor type,
                  tk_bag_encoding encoding, tk_bag_header header) {
  tk_scan_file *file = &scan->file;
  if (scan_topic(scan, id)) return true;
  if (file->connection_count == BAG_MAX_CONNECTIONS) {
    return FAULT(&file->fault, FAULT_REFUSED, "there are over %d connections", BAG_MAX_CONNECTIONS);
  }
  tk_bag_topic topic = {.encoding = encoding, .header = header};
  cursor_copy(name, topic.name, sizeof topic.name);
  cursor_copy(type, topic.type, sizeof topic.type);
  char *infix = strstr(topic.type, "/msg/");
  if (infix) memmove(infix, infix + 4, strlen(infix + 4) + 1);

  size_t index = 0;
  if (!find_or_add_topic(scan, &topic, &index)) return false;
  tk_connection *all = array_make_room(file->connections, file->connection_count,
                                       &file->connection_capacity, sizeof *all);
  if (!all) return out_of_room(scan);
  file->connections = all;
  const size_t i = seek_connection(file, id);
  memmove(all + i + 1, all + i, (file->connection_count++ - i) * sizeof *all);
  all[i] = (tk_connection){id, index};
  return true;
}

bool scan_wants(const tk_scan *scan, uint64_t id) {
  const tk_bag_topic *topic = scan_topic(scan, id);
  return topic && topic->wanted && !scan->enough;
}

bool scan_is_done(const tk_scan *scan) { return scan->enough && scan->file.listed; }

/* rosbag2 can compress each message by itself. No message in CDR begins as such a one does. */
static bool unpack_message(tk_scan *scan, tk_cursor *bytes) {
  const size_t limit = scan->visitor->max_message_bytes;
  const tk_packing packing = {COMPRESSION_ZSTD, bytes->left, STREAM_UNKNOWN_SIZE, limit, 0};
  tk_stream packed = stream_of_bytes(*bytes, &scan->file.fault);
  if (!stream_unpack(&scan->message, &packed, packing)) return false;
  *bytes = stream_peek(&scan->message, limit + 1);
  scan->message.source = NULL;
  return scan->file.fault.kind == FAULT_NONE;
}

bool scan_deliver(tk_scan *scan, uint64_t id, int64_t arrival_ns, tk_cursor bytes) {
  tk_bag_topic *topic = scan_topic(scan, id);
  const bool packed = topic->encoding == ENCODING_CDR && cursor_begins(bytes, ZSTD_FRAME_MAGIC);
  if (packed && !unpack_message(scan, &bytes)) return false;
  const tk_bag_message message = {topic, (size_t)(topic - scan->topics->items), ++topic->visited,
                                  arrival_ns, bytes};
  const tk_visit outcome = scan->visitor->visit(&message, scan->visitor->context, scan->d);
  scan->enough = outcome == VISIT_ENOUGH;
  return outcome != VISIT_FAILED || FAULT(&scan->file.fault, FAULT_REPORTED, "reported");
}

bool scan_message(tk_scan *scan, uint64_t id, int64_t arrival_ns, tk_stream *stream,
                  uint64_t size) {
  if (!scan_topic(scan, id)) {
    return FAULT(stream->fault, FAULT_DAMAGED, "a message belongs to no topic");
  }
  if (!scan_wants(scan, id)) return stream_skip(stream, size);
  tk_cursor bytes;
  return stream_take(stream, size, scan->visitor->max_message_bytes, &bytes) &&
         scan_deliver(scan, id, arrival_ns, bytes);
}

bool scan_add_idle_chunk(tk_scan *scan, uint64_t position) {
  tk_scan_file *file = &scan->file;
  uint64_t *all =
      array_make_room(file->idle_chunks, file->idle_count, &file->idle_capacity, sizeof *all);
  if (!all) return out_of_room(scan);
  file->idle_chunks = all;
  all[file->idle_count++] = position;
  return true;
}

void scan_end_index(tk_scan *scan, bool sound, tk_stream *file, uint64_t position) {
  scan->file.listed = sound;
  if (!sound) scan->file.idle_count = scan->file.connection_count = 0;
  scan->file.fault.kind = FAULT_NONE;
  stream_seek(file, position);
}

bool scan_chunk_is_idle(tk_scan *scan, uint64_t position) {
  tk_scan_file *file = &scan->file;
  for (; file->idle_passed < file->idle_count; file->idle_passed++) {
    const uint64_t next = file->idle_chunks[file->idle_passed];
    if (next >= position) return next == position;
  }
  return false;
}

void scan_trim_zeros(tk_stream *file) {
  const uint64_t start = file->position;
  uint64_t end = file->file_size;
  for (tk_cursor block = {0}; end > start && block.left == 0;) {
    const uint64_t size = end - start < BLOCK_BYTES ? end - start : BLOCK_BYTES;
    stream_seek(file, end - size);
    if (!stream_take(file, size, size, &block)) return;
    for (; block.left > 0 && block.at[block.left - 1] == 0; end--) block.left--;
  }
  if (file->file_size - end >= BLOCK_BYTES) file->file_size = end;
  stream_seek(file, start);
}

bool scan_open_chunk(tk_scan *scan, tk_stream *file, tk_cursor compression, tk_packing packing) {
  if (!compression_find(compression, &packing.compression)) {
    char name[32];
    cursor_copy(compression, name, sizeof name);
    return FAULT(file->fault, FAULT_REFUSED,
                 "a chunk is compressed with '%s', and not with bz2, lz4 or zstd", name);
  }
  return stream_unpack(&scan->chunk, file, packing);
}

void scan_forget_file(tk_scan *scan) {
  free(scan->file.connections);
  free(scan->file.idle_chunks);
  scan->file = (tk_scan_file){0};
}
