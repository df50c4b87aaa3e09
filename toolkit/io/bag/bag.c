#include "toolkit/io/bag/bag.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "toolkit/io/bag/files.h"
#include "toolkit/io/bag/scan.h"

/* Of a file that is compressed whole. Sensors' data shrink to a half, or a tenth. */
enum { MAX_COMPRESSION_RATIO = 1000 };

static void scan_container(tk_scan *scan, tk_stream *stream, const char *path) {
  switch (container_of(stream_peek(stream, BAG_MAGIC_BYTES))) {
    case CONTAINER_ROS1:
      ros1_scan(scan, stream);
      break;
    case CONTAINER_MCAP:
      mcap_scan(scan, stream);
      break;
    case CONTAINER_SQLITE:
      sqlite_scan(scan, stream, path);
      break;
    default:
      /* A recorder that is stopped as it begins a new part leaves an empty file. */
      fault_set(stream->fault, stream->window.left ? FAULT_REFUSED : FAULT_CUT,
                stream->is_file ? "it does not begin as a ROS 1 bag, MCAP or SQLite does"
                                : "the file is compressed, and is no bag; unpack it first");
  }
}

static void scan_compressed(tk_scan *scan, tk_stream *file, const char *path) {
  const uint64_t limit = BAG_MAX_MESSAGE_BYTES + MAX_COMPRESSION_RATIO * file->file_size;
  const tk_packing whole = {COMPRESSION_ZSTD, STREAM_UNKNOWN_SIZE, STREAM_UNKNOWN_SIZE, limit, 0};
  tk_stream unpacked = {0};
  if (stream_unpack(&unpacked, file, whole)) scan_container(scan, &unpacked, path);
  /* The checksum comes last, and speaks for all that was read. */
  while (!scan->enough && stream_peek(&unpacked, 1).left) {
    stream_skip(&unpacked, unpacked.window.left);
  }
  if (file->fault->kind == FAULT_DAMAGED) scan->file.closed = true;
  stream_free(&unpacked);
}

static bool report(const tk_scan_file *file, const char *path, const tk_stream *stream,
                   tk_diagnostics *d) {
  const tk_fault *fault = &file->fault;
  if (fault->kind == FAULT_REPORTED) return false;
  if (fault->kind == FAULT_MEMORY) return FAIL_MEMORY(d);
  if (fault->kind == FAULT_REFUSED) return FAIL_INPUT(d, "%s: %s", path, fault->cause);
  if (file->closed) {
    return fault->kind == FAULT_NONE ||
           FAIL_INPUT(d, "%s: the bag is damaged: %s", path, fault->cause);
  }
  if (fault->kind == FAULT_DAMAGED) {
    diagnostics_warn(d,
                     "%s was never indexed, and is damaged near byte %" PRIu64 " of %" PRIu64
                     " (%s); the messages before that are read",
                     path, stream->position, stream->file_size, fault->cause);
  } else {
    diagnostics_warn(d, "%s was cut off or never indexed; the messages that are whole are read",
                     path);
  }
  return true;
}

static bool read_file(tk_scan *scan, const char *path, tk_diagnostics *d) {
  struct stat status;
  if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
    return FAIL_INPUT(d, "%s: a bag must be a regular file, and not a pipe or the like", path);
  }
  const int descriptor = open(path, O_RDONLY);
  if (descriptor < 0) return FAIL_INPUT(d, "%s: %s", path, strerror(errno));
  tk_stream file = stream_of_file(descriptor, (uint64_t)status.st_size, &scan->file.fault);
  if (container_of(stream_peek(&file, BAG_MAGIC_BYTES)) == CONTAINER_ZSTD) {
    scan_compressed(scan, &file, path);
  } else {
    scan_container(scan, &file, path);
  }
  const bool ok = report(&scan->file, path, &file, d);
  stream_free(&file);
  close(descriptor);
  scan_forget_file(scan);
  return ok;
}

bool bag_read(const char *path, const tk_bag_visitor *visitor, tk_bag_topics *topics,
              tk_diagnostics *d) {
  *topics = (tk_bag_topics){0};
  tk_scan scan = {.visitor = visitor, .d = d, .topics = topics};
  tk_bag_files files;
  bool ok = bag_files_find(path, &files, d);
  for (size_t i = 0; ok && i < files.count; i++) ok = read_file(&scan, files.paths[i], d);
  bag_files_free(&files);
  stream_free(&scan.chunk);
  stream_free(&scan.message);
  return ok;
}
