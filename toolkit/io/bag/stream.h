/* Bytes in order, through a window: those of a file, or those that another stream unpacks to.
 * The window grows with the bytes that really come, never with a length that a file claims. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_STREAM_H
#define CTSPLINE_TOOLKIT_IO_BAG_STREAM_H

#include "toolkit/io/bag/codec.h"
#include "toolkit/io/diagnostics.h"

#define STREAM_UNKNOWN_SIZE UINT64_MAX

typedef enum tk_fault_kind {
  FAULT_NONE,
  FAULT_CUT,     /**< The file ends too early. */
  FAULT_DAMAGED, /**< Its bytes make no sense. */
  FAULT_REFUSED, /**< They may be sound, but cannot be read. */
  FAULT_MEMORY,
  FAULT_REPORTED /**< The diagnostics have the cause. */
} tk_fault_kind;

/** Why the reading of a file stopped. Starts zeroed. */
typedef struct tk_fault {
  tk_fault_kind kind;
  char cause[256];
} tk_fault;

/** Records a fault, unless there is one already. */
TK_PRINTF(3) void fault_set(tk_fault *fault, tk_fault_kind kind, const char *format, ...);
#define FAULT(fault, ...) (fault_set(fault, __VA_ARGS__), false)

typedef struct tk_packing {
  tk_compression compression;
  uint64_t packed_size; /**< If unknown, the rest of the source. */
  uint64_t size;        /**< As the file states it, or unknown. */
  uint64_t limit;       /**< On the size. */
  uint32_t crc;         /**< Of the unpacked bytes; 0 if there is none. */
} tk_packing;

/** Starts zeroed. */
typedef struct tk_stream {
  tk_fault *fault;
  uint64_t position; /**< Of the next byte to be taken. */
  tk_cursor window;  /**< The bytes from there on that are in memory. */
  uint8_t *buffer;
  size_t capacity;

  bool is_file;
  int descriptor;
  uint64_t file_size;

  struct tk_stream *source;
  tk_packing packing; /**< Its packed size counts down. */
  tk_codec *codec;
  uint32_t crc;
  bool ended;
  bool cut;
} tk_stream;

tk_stream stream_of_file(int descriptor, uint64_t size, tk_fault *fault);
tk_stream stream_of_bytes(tk_cursor bytes, tk_fault *fault);

/** Starts `stream` anew, keeping its memory, on what the next bytes of `source` unpack to. */
bool stream_unpack(tk_stream *stream, tk_stream *source, tk_packing packing);

/** At least `size` of the next bytes, or all that are left. Any bytes that a stream gives last
 *  until the next call on it. */
tk_cursor stream_peek(tk_stream *stream, size_t size);

/** Whether a byte is left. If not, there is a fault unless the stream ended as it should. */
bool stream_has_more(tk_stream *stream);

/* These fail with a fault where the bytes are not there. */
bool stream_take(tk_stream *stream, uint64_t size, uint64_t limit, tk_cursor *bytes);
bool stream_integer(tk_stream *stream, size_t size, uint64_t *value);
bool stream_skip(tk_stream *stream, uint64_t size);

/** Fails with "WHAT more than the limit of N MiB". */
bool stream_refuse_size(tk_stream *stream, const char *what, uint64_t limit);

/** For a file alone, and a position within it. */
void stream_seek(tk_stream *stream, uint64_t position);

/** Leaves a file open. */
void stream_free(tk_stream *stream);

#endif
