#include "toolkit/io/bag/stream.h"

#include <errno.h>
#include <inttypes.h>
#include <libdeflate.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
  /* Little, since most of what follows a record's head is often skipped. */
  READ_BYTES = 1 << 16,
  /* Several times the usual chunk, which is thus checked whole before any of it is used. */
  CHUNK_WINDOW_BYTES = 1 << 23
};

static uint64_t smaller(uint64_t a, uint64_t b) { return a < b ? a : b; }

void fault_set(tk_fault *fault, tk_fault_kind kind, const char *format, ...) {
  if (fault->kind != FAULT_NONE) return;
  fault->kind = kind;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(fault->cause, sizeof fault->cause, format, arguments);
  va_end(arguments);
}

tk_stream stream_of_file(int descriptor, uint64_t size, tk_fault *fault) {
  return (tk_stream){fault, .is_file = true, .descriptor = descriptor, .file_size = size};
}

tk_stream stream_of_bytes(tk_cursor bytes, tk_fault *fault) {
  return (tk_stream){fault, .window = bytes, .ended = true};
}

/* Moves the window to the start of a buffer of at least this capacity. */
static bool reserve(tk_stream *s, size_t capacity) {
  if (s->window.left) memmove(s->buffer, s->window.at, s->window.left);
  uint8_t *buffer = capacity > s->capacity ? realloc(s->buffer, capacity) : s->buffer;
  if (!buffer) return FAULT(s->fault, FAULT_MEMORY, "out of memory");
  if (capacity > s->capacity) s->capacity = capacity;
  s->window.at = s->buffer = buffer;
  return true;
}

bool stream_refuse_size(tk_stream *stream, const char *what, uint64_t limit) {
  return FAULT(stream->fault, FAULT_REFUSED, "%s more than the limit of %" PRIu64 " MiB", what,
               limit >> 20);
}

bool stream_unpack(tk_stream *stream, tk_stream *source, tk_packing packing) {
  *stream = (tk_stream){source->fault,    .buffer = stream->buffer, .capacity = stream->capacity,
                        .source = source, .packing = packing,       .codec = stream->codec};
  const bool sized = packing.size != STREAM_UNKNOWN_SIZE;
  if (sized && packing.size > packing.limit) {
    return stream_refuse_size(stream, "a chunk unpacks to", packing.limit);
  }
  if (!codec_start(&stream->codec, packing.compression)) {
    return FAULT(stream->fault, FAULT_MEMORY, "out of memory");
  }
  /* One byte more than it should have shows where it ends. */
  return reserve(stream, sized ? (size_t)smaller(packing.size + 1, CHUNK_WINDOW_BYTES) : 1);
}

static void advance(tk_stream *s, size_t size) {
  cursor_take(&s->window, size);
  s->position += size;
}

static bool read_more(tk_stream *s, size_t wanted) {
  const uint64_t offset = s->position + s->window.left;
  const size_t size =
      (size_t)smaller(smaller(s->capacity, wanted) - s->window.left, s->file_size - offset);
  const ssize_t got = pread(s->descriptor, s->buffer + s->window.left, size, (off_t)offset);
  if (got < 0) return errno == EINTR || FAULT(s->fault, FAULT_REFUSED, "%s", strerror(errno));
  s->window.left += (size_t)got;
  s->ended = got == 0;
  return true;
}

/* The codec has no more to give. */
static bool end_unpacking(tk_stream *s) {
  const tk_packing *packing = &s->packing;
  const bool finished = codec_is_finished(s->codec);
  s->ended = true;
  if (packing->packed_size != 0 && s->source->window.left == 0) {
    s->cut = !finished || packing->packed_size != STREAM_UNKNOWN_SIZE;
    return true;
  }
  const uint64_t size = s->position + s->window.left;
  if (!finished || packing->packed_size != 0 ||
      (packing->size != STREAM_UNKNOWN_SIZE && size != packing->size)) {
    return FAULT(s->fault, FAULT_DAMAGED, "compressed data do not have the size that they state");
  }
  return packing->crc == 0 || packing->crc == s->crc ||
         FAULT(s->fault, FAULT_DAMAGED, "a chunk does not match its checksum");
}

static bool unpack_more(tk_stream *s) {
  tk_packing *packing = &s->packing;
  while (s->window.left < s->capacity) {
    tk_cursor in = stream_peek(s->source, packing->packed_size ? 1 : 0);
    const size_t offered = in.left = (size_t)smaller(in.left, packing->packed_size);
    uint8_t *out = s->buffer + s->window.left;
    size_t size = s->capacity - s->window.left;
    if (s->fault->kind != FAULT_NONE || !codec_unpack(s->codec, &in, out, &size)) {
      return FAULT(s->fault, FAULT_DAMAGED, "compressed data do not unpack");
    }
    const size_t used = offered - in.left;
    if (used == 0 && size == 0) return end_unpacking(s);
    advance(s->source, used);
    if (packing->packed_size != STREAM_UNKNOWN_SIZE) packing->packed_size -= used;
    if (packing->crc) s->crc = libdeflate_crc32(s->crc, out, size);
    s->window.left += size;

    const uint64_t total = s->position + s->window.left;
    if (total > packing->size) {
      return FAULT(s->fault, FAULT_DAMAGED, "a chunk unpacks to more than the size that it states");
    }
    if (total > packing->limit) return stream_refuse_size(s, "its data unpack to", packing->limit);
  }
  return true;
}

tk_cursor stream_peek(tk_stream *stream, size_t size) {
  const size_t wanted = size < READ_BYTES ? READ_BYTES : size;
  bool ok = stream->fault->kind == FAULT_NONE;
  while (ok && stream->window.left < size && !stream->ended) {
    ok = reserve(stream, (size_t)smaller(wanted, 2 * (uint64_t)stream->window.left + READ_BYTES)) &&
         (stream->is_file ? read_more(stream, wanted) : unpack_more(stream));
  }
  if (!ok) stream->window.left = 0;
  return stream->window;
}

static bool run_out(tk_stream *s) {
  const bool to_the_end = s->is_file || s->cut || s->packing.packed_size == STREAM_UNKNOWN_SIZE;
  return to_the_end ? FAULT(s->fault, FAULT_CUT, "a record runs past the end of the file")
                    : FAULT(s->fault, FAULT_DAMAGED, "a record runs past the end of its chunk");
}

bool stream_has_more(tk_stream *stream) {
  return stream_peek(stream, 1).left > 0 || (stream->cut && run_out(stream));
}

/* False if that many bytes are known not to be there. */
static bool may_hold(tk_stream *s, uint64_t size) {
  const uint64_t end = s->is_file ? s->file_size : s->packing.size;
  return size <= end - s->position || run_out(s);
}

bool stream_take(tk_stream *stream, uint64_t size, uint64_t limit, tk_cursor *bytes) {
  if (!may_hold(stream, size)) return false;
  if (size > limit) return stream_refuse_size(stream, "a record holds", limit);
  tk_cursor window = stream_peek(stream, (size_t)size);
  *bytes = cursor_take(&window, size);
  if (bytes->overrun) return run_out(stream);
  advance(stream, bytes->left);
  return true;
}

bool stream_integer(tk_stream *stream, size_t size, uint64_t *value) {
  tk_cursor bytes;
  if (!stream_take(stream, size, size, &bytes)) return false;
  *value = cursor_integer(&bytes, size);
  return true;
}

bool stream_skip(tk_stream *stream, uint64_t size) {
  if (!may_hold(stream, size)) return false;
  if (stream->is_file && size > stream->window.left) {
    stream_seek(stream, stream->position + size);
    return true;
  }
  while (size > 0) {
    const size_t step = (size_t)smaller(stream_peek(stream, 1).left, size);
    if (step == 0) return run_out(stream);
    advance(stream, step);
    size -= step;
  }
  return true;
}

void stream_seek(tk_stream *stream, uint64_t position) {
  stream->position = position;
  stream->window.left = 0;
  stream->ended = false;
}

void stream_free(tk_stream *stream) {
  free(stream->buffer);
  codec_free(stream->codec);
  *stream = (tk_stream){0};
}
