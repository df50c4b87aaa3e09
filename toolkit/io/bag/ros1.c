/* ROS 1's bag, version 2.0. A record is a header of name=value fields and then data, each after its
 * length. Chunks hold the connections and messages, and an index at the end lists the chunks. */
#include "toolkit/io/bag/scan.h"

#define VERSION_LINE "#ROSBAG V2.0\n"

enum { OP_MESSAGE = 2, OP_BAG_HEADER, OP_INDEX_DATA, OP_CHUNK, OP_CHUNK_INFO, OP_CONNECTION };

/* A record up to its data, with the fields of every kind. */
typedef struct record {
  uint64_t position;
  uint64_t op;
  uint64_t data_size;
  uint64_t connection;
  int64_t arrival_ns;
  uint64_t unpacked_size;
  uint64_t index_position;
  uint64_t connection_count;
  uint64_t chunk_count;
  uint64_t chunk_position;
  bool encrypted;
  char name[BAG_NAME_SIZE]; /* Of the topic or the compression. */
} record;

/* Whether a field has this name, with its '='. If so, its value is what is left. */
static bool strip_name(tk_cursor *field, const char *name) {
  if (!cursor_begins(*field, name)) return false;
  cursor_take(field, strlen(name));
  return true;
}

static bool read_field(tk_cursor field, record *r) {
  if (strip_name(&field, "op=")) {
    r->op = cursor_integer(&field, 1);
  } else if (strip_name(&field, "conn=")) {
    r->connection = cursor_integer(&field, 4);
  } else if (strip_name(&field, "time=")) {
    r->arrival_ns = (int64_t)cursor_integer(&field, 4) * 1000000000;
    r->arrival_ns += (int64_t)cursor_integer(&field, 4);
  } else if (strip_name(&field, "size=")) {
    r->unpacked_size = cursor_integer(&field, 4);
  } else if (strip_name(&field, "index_pos=")) {
    r->index_position = cursor_integer(&field, 8);
  } else if (strip_name(&field, "conn_count=")) {
    r->connection_count = cursor_integer(&field, 4);
  } else if (strip_name(&field, "chunk_count=")) {
    r->chunk_count = cursor_integer(&field, 4);
  } else if (strip_name(&field, "chunk_pos=")) {
    r->chunk_position = cursor_integer(&field, 8);
  } else if (strip_name(&field, "topic=") || strip_name(&field, "compression=")) {
    cursor_copy(field, r->name, sizeof r->name);
  } else if (strip_name(&field, "encryptor=")) {
    r->encrypted = field.left > 0 && !cursor_is(field, "rosbag/NoEncryptor");
  }
  return !field.overrun;
}

static bool read_head(tk_stream *stream, record *r) {
  *r = (record){.position = stream->position};
  uint64_t size = 0;
  tk_cursor fields;
  if (!stream_integer(stream, 4, &size) ||
      !stream_take(stream, size, BAG_MAX_RECORD_BYTES, &fields)) {
    return false;
  }
  bool ok = true;
  while (ok && fields.left) ok = read_field(cursor_counted(&fields), r);
  if (!ok || r->op < OP_MESSAGE || r->op > OP_CONNECTION) {
    return FAULT(stream->fault, FAULT_DAMAGED, "a record's header is malformed");
  }
  return stream_integer(stream, 4, &r->data_size);
}

static bool read_connection(tk_scan *scan, tk_stream *stream, const record *r) {
  tk_cursor fields;
  if (!stream_take(stream, r->data_size, BAG_MAX_RECORD_BYTES, &fields)) return false;
  tk_cursor type = {0};
  tk_cursor definition = {0};
  while (fields.left) {
    tk_cursor field = cursor_counted(&fields);
    if (strip_name(&field, "type=")) {
      type = field;
    } else if (strip_name(&field, "message_definition=")) {
      definition = field;
    }
  }
  if (fields.overrun) return FAULT(stream->fault, FAULT_DAMAGED, "a connection is malformed");
  return scan_connect(scan, r->connection, cursor_of_text(r->name), type, ENCODING_ROS1,
                      definition_header(definition));
}

static bool read_chunk_info(tk_scan *scan, tk_stream *file, const record *r) {
  tk_cursor counts;
  if (!stream_take(file, r->data_size, BAG_MAX_RECORD_BYTES, &counts)) return false;
  bool wanted = counts.left == 0;
  while (counts.left) {
    const uint64_t id = cursor_integer(&counts, 4);
    cursor_take(&counts, 4);
    if (counts.overrun || !scan_topic(scan, id)) return false;
    wanted |= scan_wants(scan, id);
  }
  return wanted || scan_add_idle_chunk(scan, r->chunk_position);
}

static bool read_index(tk_scan *scan, tk_stream *file, const record *bag) {
  if (bag->index_position < file->position || bag->index_position > file->file_size) return false;
  stream_seek(file, bag->index_position);
  record r;
  for (uint64_t i = 0; i < bag->connection_count; i++) {
    if (!read_head(file, &r) || r.op != OP_CONNECTION || !read_connection(scan, file, &r)) {
      return false;
    }
  }
  for (uint64_t i = 0; i < bag->chunk_count; i++) {
    if (!read_head(file, &r) || r.op != OP_CHUNK_INFO || !read_chunk_info(scan, file, &r)) {
      return false;
    }
  }
  return true;
}

static bool read_data(tk_scan *scan, tk_stream *stream, const record *r) {
  if (r->op == OP_CONNECTION) return read_connection(scan, stream, r);
  if (r->op != OP_MESSAGE) return stream_skip(stream, r->data_size);
  return scan_message(scan, r->connection, r->arrival_ns, stream, r->data_size);
}

static bool read_chunk(tk_scan *scan, tk_stream *file, const record *chunk) {
  if (scan_chunk_is_idle(scan, chunk->position)) return stream_skip(file, chunk->data_size);
  /* Its records then stand in the file like any others. */
  if (strcmp(chunk->name, "none") == 0) return true;

  tk_packing packing = {
      .packed_size = chunk->data_size, .size = chunk->unpacked_size, .limit = BAG_MAX_CHUNK_BYTES};
  /* The sizes are written when the chunk is complete. */
  if (chunk->data_size == 0 && !scan->file.closed) {
    packing.packed_size = packing.size = STREAM_UNKNOWN_SIZE;
  }
  bool ok = scan_open_chunk(scan, file, cursor_of_text(chunk->name), packing);
  for (record r; ok && stream_has_more(&scan->chunk);) {
    ok = read_head(&scan->chunk, &r) && read_data(scan, &scan->chunk, &r);
  }
  return file->fault->kind == FAULT_NONE;
}

static bool read_bag_header(tk_stream *file, record *bag) {
  tk_cursor version;
  if (!stream_take(file, strlen(VERSION_LINE), BAG_MAX_RECORD_BYTES, &version)) return false;
  if (!cursor_is(version, VERSION_LINE)) {
    return FAULT(file->fault, FAULT_REFUSED, "its version is not 2.0; 'rosbag fix' converts it");
  }
  if (!read_head(file, bag)) return false;
  if (bag->op != OP_BAG_HEADER) return FAULT(file->fault, FAULT_DAMAGED, "it has no header");
  if (bag->encrypted) {
    return FAULT(file->fault, FAULT_REFUSED, "it is encrypted; 'rosbag decrypt' undoes that");
  }
  return stream_skip(file, bag->data_size);
}

void ros1_scan(tk_scan *scan, tk_stream *file) {
  record bag;
  if (!read_bag_header(file, &bag)) return;
  if (file->is_file) {
    const uint64_t start = file->position;
    scan->file.closed = read_index(scan, file, &bag);
    scan_end_index(scan, scan->file.closed, file, start);
    if (!scan->file.closed) scan_trim_zeros(file);
  }
  bool ok = true;
  for (record r; ok && !scan_is_done(scan) && stream_has_more(file);) {
    if (file->position == bag.index_position && (scan->file.closed || !file->is_file)) {
      scan->file.closed = true;
      break;
    }
    ok = read_head(file, &r) &&
         (r.op == OP_CHUNK ? read_chunk(scan, file, &r) : read_data(scan, file, &r));
  }
}
