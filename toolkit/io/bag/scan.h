/* What the readers of the three containers share while they pass over a bag. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_SCAN_H
#define CTSPLINE_TOOLKIT_IO_BAG_SCAN_H

#include "toolkit/io/bag/bag.h"
#include "toolkit/io/bag/stream.h"

/** The number by which one file's messages name their topic. MCAP calls it a channel. */
typedef struct tk_connection {
  uint64_t id;
  size_t topic;
} tk_connection;

/** Of the file at hand. */
typedef struct tk_scan_file {
  tk_fault fault;
  bool closed;                /**< Its writer finished it, so a fault in it is no cut. */
  bool listed;                /**< All its topics are known. */
  tk_connection *connections; /**< By increasing id. */
  size_t connection_count;
  size_t connection_capacity;
  uint64_t *idle_chunks; /**< The positions of those that hold nothing wanted, by the index. */
  size_t idle_count;
  size_t idle_capacity;
  size_t idle_passed;
} tk_scan_file;

typedef struct tk_scan {
  const tk_bag_visitor *visitor;
  tk_diagnostics *d;
  tk_bag_topics *topics;
  size_t topic_capacity;
  bool enough;
  tk_stream chunk;
  tk_stream message;
  tk_scan_file file;
} tk_scan;

/* Each reads one file, from its first byte, and leaves any fault in the scan. */
void ros1_scan(tk_scan *scan, tk_stream *file);
void mcap_scan(tk_scan *scan, tk_stream *file);
void sqlite_scan(tk_scan *scan, tk_stream *file, const char *path);

/** What a definition in ROS's .msg language says of a header. */
tk_bag_header definition_header(tk_cursor definition);

/** Makes a connection known. One that is known already stays as it is. */
bool scan_connect(tk_scan *scan, uint64_t id, tk_cursor name, tk_cursor type,
                  tk_bag_encoding encoding, tk_bag_header header);

/** NULL for a connection that is not known. */
tk_bag_topic *scan_topic(const tk_scan *scan, uint64_t id);

bool scan_wants(const tk_scan *scan, uint64_t id);

/** Whether the rest of the file has nothing to add. */
bool scan_is_done(const tk_scan *scan);

/** Hands over a wanted message. */
bool scan_deliver(tk_scan *scan, uint64_t id, int64_t arrival_ns, tk_cursor bytes);

/** Hands over or skips the message that is next in a stream. */
bool scan_message(tk_scan *scan, uint64_t id, int64_t arrival_ns, tk_stream *stream, uint64_t size);

/** Notes a chunk that need not be unpacked. */
bool scan_add_idle_chunk(tk_scan *scan, uint64_t position);

/** Ends the reading of an index, and returns to `position`. An index only saves time, so a faulty
 *  one is forgotten. */
void scan_end_index(tk_scan *scan, bool sound, tk_stream *file, uint64_t position);

/** Whether that chunk was noted. Positions must be asked for in increasing order. */
bool scan_chunk_is_idle(tk_scan *scan, uint64_t position);

/** Leaves out the zeros that a loss of power puts at the end of a file that was never closed. */
void scan_trim_zeros(tk_stream *file);

/** Starts the scan's `chunk` on the next bytes of a file. */
bool scan_open_chunk(tk_scan *scan, tk_stream *file, tk_cursor compression, tk_packing packing);

void scan_forget_file(tk_scan *scan);

#endif
