/* MCAP. A record is an opcode, a length and a body. Schemas, channels and messages stand in chunks
 * or between them, and a summary at the end may repeat the first two and list the chunks. */
#include "toolkit/base/array.h"
#include "toolkit/io/bag/scan.h"

#define MAGIC "\x89MCAP0\r\n"

enum {
  OP_FOOTER = 2,
  OP_SCHEMA,
  OP_CHANNEL,
  OP_MESSAGE,
  OP_CHUNK,
  OP_CHUNK_INDEX = 8,
  OP_DATA_END = 15
};

enum {
  MAGIC_BYTES = sizeof MAGIC - 1,
  FOOTER_BYTES = 1 + 8 + 20,
  MESSAGE_HEAD_BYTES = 22,
  CHUNK_HEAD_BYTES = 32
};

typedef struct schema {
  uint64_t id;
  tk_bag_header header;
  char type[BAG_NAME_SIZE];
} schema;

typedef struct reader {
  tk_scan *scan;
  schema *schemas;
  size_t schema_count;
  size_t schema_capacity;
} reader;

typedef struct record {
  uint64_t position;
  uint64_t op;
  uint64_t size;
} record;

static bool malformed(const reader *m, const char *what) {
  return FAULT(&m->scan->file.fault, FAULT_DAMAGED, "%s is malformed", what);
}

static bool read_head(const reader *m, tk_stream *stream, record *r) {
  r->position = stream->position;
  return stream_integer(stream, 1, &r->op) && stream_integer(stream, 8, &r->size) &&
         (r->op != 0 || malformed(m, "a record"));
}

static const schema *find_schema(const reader *m, uint64_t id) {
  for (size_t i = 0; i < m->schema_count; i++) {
    if (m->schemas[i].id == id) return &m->schemas[i];
  }
  return NULL;
}

static bool read_schema(reader *m, tk_cursor body) {
  tk_fault *fault = &m->scan->file.fault;
  schema next = {.id = cursor_integer(&body, 2)};
  cursor_copy(cursor_counted(&body), next.type, sizeof next.type);
  const tk_cursor language = cursor_counted(&body);
  const tk_cursor definition = cursor_counted(&body);
  if (body.overrun) return malformed(m, "a schema");
  if (find_schema(m, next.id)) return true;
  if (cursor_is(language, "ros1msg") || cursor_is(language, "ros2msg")) {
    next.header = definition_header(definition);
  }
  if (m->schema_count == BAG_MAX_TOPICS) {
    return FAULT(fault, FAULT_REFUSED, "there are over %d schemas", BAG_MAX_TOPICS);
  }
  schema *all = array_make_room(m->schemas, m->schema_count, &m->schema_capacity, sizeof *all);
  if (!all) return FAULT(fault, FAULT_MEMORY, "out of memory");
  m->schemas = all;
  all[m->schema_count++] = next;
  return true;
}

static bool read_channel(const reader *m, tk_cursor body) {
  static const schema none = {.type = "no type"};
  const uint64_t id = cursor_integer(&body, 2);
  const uint64_t schema_id = cursor_integer(&body, 2);
  const schema *type = schema_id ? find_schema(m, schema_id) : &none;
  const tk_cursor name = cursor_counted(&body);
  const tk_cursor format = cursor_counted(&body);
  if (body.overrun || !type) return malformed(m, "a channel");
  tk_bag_encoding encoding = cursor_is(format, "cdr") ? ENCODING_CDR : ENCODING_OTHER;
  if (cursor_is(format, "ros1")) encoding = ENCODING_ROS1;
  return scan_connect(m->scan, id, name, cursor_of_text(type->type), encoding, type->header);
}

static bool read_message(const reader *m, tk_stream *stream, uint64_t size) {
  tk_cursor head;
  if (size < MESSAGE_HEAD_BYTES) return malformed(m, "a message");
  if (!stream_take(stream, MESSAGE_HEAD_BYTES, size, &head)) return false;
  const uint64_t channel = cursor_integer(&head, 2);
  cursor_take(&head, 4); /* sequence */
  const int64_t arrival_ns = (int64_t)cursor_integer(&head, 8);
  return scan_message(m->scan, channel, arrival_ns, stream, size - MESSAGE_HEAD_BYTES);
}

static bool read_body(reader *m, tk_stream *stream, const record *r) {
  if (r->op == OP_MESSAGE) return read_message(m, stream, r->size);
  if (r->op != OP_SCHEMA && r->op != OP_CHANNEL) return stream_skip(stream, r->size);
  tk_cursor body;
  return stream_take(stream, r->size, BAG_MAX_RECORD_BYTES, &body) &&
         (r->op == OP_SCHEMA ? read_schema(m, body) : read_channel(m, body));
}

static bool read_chunk(reader *m, tk_stream *file, const record *chunk) {
  tk_scan *scan = m->scan;
  if (scan_chunk_is_idle(scan, chunk->position)) return stream_skip(file, chunk->size);
  const uint64_t start = file->position;
  tk_packing packing = {.limit = BAG_MAX_CHUNK_BYTES};
  tk_cursor head;
  if (!stream_take(file, CHUNK_HEAD_BYTES, CHUNK_HEAD_BYTES, &head)) return false;
  cursor_take(&head, 16); /* The times of its first and last message. */
  packing.size = cursor_integer(&head, 8);
  packing.crc = (uint32_t)cursor_integer(&head, 4);
  const uint64_t name_size = cursor_integer(&head, 4);
  if (!stream_take(file, name_size + 8, BAG_MAX_RECORD_BYTES, &head)) return false;
  const tk_cursor compression = cursor_take(&head, name_size);
  packing.packed_size = cursor_integer(&head, 8);

  const uint64_t head_size = file->position - start;
  if (head_size > chunk->size || packing.packed_size > chunk->size - head_size) {
    return malformed(m, "a chunk");
  }
  if (name_size == 0) packing.limit = packing.packed_size + BAG_MAX_CHUNK_BYTES;
  bool ok = scan_open_chunk(scan, file, compression, packing);
  for (record r; ok && stream_has_more(&scan->chunk);) {
    ok = read_head(m, &scan->chunk, &r) && read_body(m, &scan->chunk, &r);
  }
  return file->fault->kind == FAULT_NONE &&
         stream_skip(file, chunk->size - head_size - packing.packed_size);
}

/* A chunk's index need not list its channels, nor the summary define them. */
static bool read_chunk_index(const reader *m, tk_stream *file, const record *r, size_t *listed) {
  tk_cursor body;
  if (!stream_take(file, r->size, BAG_MAX_RECORD_BYTES, &body)) return false;
  cursor_take(&body, 16); /* The times of its first and last message. */
  const uint64_t position = cursor_integer(&body, 8);
  cursor_take(&body, 8); /* length */
  tk_cursor channels = cursor_counted(&body);
  bool wanted = channels.left == 0;
  while (channels.left) {
    const uint64_t id = cursor_integer(&channels, 2);
    cursor_take(&channels, 8);
    if (channels.overrun || !scan_topic(m->scan, id)) return false;
    wanted |= scan_wants(m->scan, id);
    ++*listed;
  }
  return wanted || scan_add_idle_chunk(m->scan, position);
}

/* Whether the file has a footer. */
static bool find_summary(tk_stream *file, uint64_t *position) {
  tk_cursor tail;
  if (file->file_size < 2 * MAGIC_BYTES + FOOTER_BYTES) return false;
  stream_seek(file, file->file_size - FOOTER_BYTES - MAGIC_BYTES);
  if (!stream_take(file, FOOTER_BYTES + MAGIC_BYTES, BAG_MAX_RECORD_BYTES, &tail)) return false;
  const uint64_t op = cursor_integer(&tail, 1);
  cursor_take(&tail, 8); /* length */
  *position = cursor_integer(&tail, 8);
  cursor_take(&tail, 12); /* Where the summary's own index is, and a checksum. */
  return op == OP_FOOTER && cursor_is(tail, MAGIC);
}

static bool read_summary(reader *m, tk_stream *file, uint64_t position) {
  if (position == 0 || position > file->file_size) return false;
  stream_seek(file, position);
  size_t listed = 0;
  for (record r; read_head(m, file, &r) && r.op != OP_MESSAGE && r.op != OP_CHUNK;) {
    if (r.op == OP_FOOTER) return listed > 0;
    const bool ok =
        r.op == OP_CHUNK_INDEX ? read_chunk_index(m, file, &r, &listed) : read_body(m, file, &r);
    if (!ok) break;
  }
  return false;
}

void mcap_scan(tk_scan *scan, tk_stream *file) {
  reader m = {.scan = scan};
  bool ok = stream_skip(file, MAGIC_BYTES);
  if (ok && file->is_file) {
    uint64_t summary = 0;
    scan->file.closed = find_summary(file, &summary);
    scan_end_index(scan, scan->file.closed && read_summary(&m, file, summary), file, MAGIC_BYTES);
    if (!scan->file.listed) m.schema_count = 0;
    if (!scan->file.closed) scan_trim_zeros(file);
  }
  for (record r; ok && !scan_is_done(scan) && read_head(&m, file, &r);) {
    if (r.op == OP_DATA_END || r.op == OP_FOOTER) {
      scan->file.closed |= !file->is_file;
      break;
    }
    ok = r.op == OP_CHUNK ? read_chunk(&m, file, &r) : read_body(&m, file, &r);
  }
  free(m.schemas);
}
