/* rosbag2's SQLite database: a table of topics, one of messages and, since Iron, one of the types'
 * definitions. Nothing is written to it or beside it. */
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <sqlite3.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "toolkit/io/bag/files.h"
#include "toolkit/io/bag/scan.h"

enum { HEADER_BYTES = 100 };

typedef struct database {
  sqlite3_io_methods methods; /* First, so that read_whole_page finds the rest. */
  const sqlite3_io_methods *usual_methods;
  tk_scan *scan;
  sqlite3 *handle;
} database;

static bool fail(const database *db) {
  tk_fault *fault = &db->scan->file.fault;
  const int code = sqlite3_errcode(db->handle);
  if (code == SQLITE_NOMEM) return FAULT(fault, FAULT_MEMORY, "out of memory");
  if (code == SQLITE_TOOBIG) {
    return FAULT(fault, FAULT_REFUSED, "a record holds more than the limit of %d MiB",
                 sqlite3_limit(db->handle, SQLITE_LIMIT_LENGTH, -1) >> 20);
  }
  if (code != SQLITE_CORRUPT && code != SQLITE_NOTADB) {
    return FAULT(fault, FAULT_REFUSED, "SQLite cannot read it as a bag: %s",
                 sqlite3_errmsg(db->handle));
  }
  return FAULT(fault, db->scan->file.closed ? FAULT_DAMAGED : FAULT_CUT, "%s",
               sqlite3_errmsg(db->handle));
}

/* A recorder that was killed leaves its last messages in a log beside the database. */
static bool has_log(const char *path) {
  char log[PATH_MAX];
  struct stat status;
  return snprintf(log, sizeof log, "%s-wal", path) < PATH_MAX && stat(log, &status) == 0 &&
         status.st_size > 0;
}

static bool open_database(database *db, const char *path) {
  sqlite3_str *text = sqlite3_str_new(NULL);
  sqlite3_str_appendall(text, "file:");
  for (const char *c = path; *c; c++) sqlite3_str_appendf(text, "%%%02x", (unsigned char)*c);
  /* Either way there are no locks, and so no files for them. */
  sqlite3_str_appendall(text, has_log(path) ? "?vfs=unix-none" : "?immutable=1");
  char *uri = sqlite3_str_finish(text);
  const int flags = SQLITE_OPEN_READONLY | SQLITE_OPEN_URI;
  const bool ok = uri && sqlite3_open_v2(uri, &db->handle, flags, NULL) == SQLITE_OK;
  sqlite3_free(uri);
  return ok || fail(db);
}

static bool check_room(tk_stream *file, uint64_t size, const char *folder) {
  struct statvfs disk;
  if (size > file->packing.limit)
    return stream_refuse_size(file, "it unpacks to", file->packing.limit);
  return statvfs(folder, &disk) != 0 || size < (uint64_t)disk.f_bavail * disk.f_frsize ||
         FAULT(file->fault, FAULT_REFUSED,
               "it unpacks to %" PRIu64 " MiB, for which %s has no room; set TMPDIR", size >> 20,
               folder);
}

/* Copies up to `end`, or all that there is. False if a write fails. */
static bool copy_stream(tk_stream *file, int descriptor, uint64_t end) {
  for (tk_cursor bytes; file->position < end && (bytes = stream_peek(file, 1)).left > 0;) {
    const uint64_t left = end - file->position;
    const ssize_t written = write(descriptor, bytes.at, left < bytes.left ? left : bytes.left);
    if (written < 0) return false;
    stream_skip(file, (uint64_t)written);
  }
  return true;
}

/* SQLite must seek, so a compressed database is unpacked into a file. That is opened when it has
 * just its header and size, and then loses its name, so that Ctrl-C leaves nothing behind. */
static bool open_unpacked(database *db, tk_stream *file, uint64_t size) {
  const char *folder = temporary_folder();
  if (!check_room(file, size, folder)) return false;
  char path[BAG_PATH_SIZE];
  const int descriptor = temporary_file_create(path);
  bool ok = descriptor >= 0 && copy_stream(file, descriptor, HEADER_BYTES) &&
            ftruncate(descriptor, (off_t)size) == 0 && open_database(db, path);
  if (descriptor >= 0) unlink(path);
  ok = ok && copy_stream(file, descriptor, size) &&
       ftruncate(descriptor, (off_t)file->position) == 0;
  if (!ok) {
    fault_set(file->fault, FAULT_REFUSED, "cannot unpack it into %s: %s; set TMPDIR", folder,
              strerror(errno));
  }
  if (descriptor >= 0) close(descriptor);
  return file->fault->kind == FAULT_NONE;
}

/* SQLite would fill a page that was cut off with zeros, and give those as data. */
static int read_whole_page(sqlite3_file *file, void *out, int size, sqlite3_int64 offset) {
  const database *db = (const database *)file->pMethods;
  const int status = db->usual_methods->xRead(file, out, size, offset);
  return status == SQLITE_IOERR_SHORT_READ ? SQLITE_CORRUPT : status;
}

static void is_wanted(sqlite3_context *context, int count, sqlite3_value **arguments) {
  (void)count;
  const uint64_t id = (uint64_t)sqlite3_value_int64(arguments[0]);
  sqlite3_result_int(context, scan_wants(sqlite3_user_data(context), id));
}

static bool configure(database *db) {
  sqlite3_file *file = NULL;
  sqlite3_file_control(db->handle, "main", SQLITE_FCNTL_FILE_POINTER, (void *)&file);
  if (file && file->pMethods) {
    db->usual_methods = file->pMethods;
    db->methods = *file->pMethods;
    db->methods.xRead = read_whole_page;
    file->pMethods = &db->methods;
  }
  /* A view could compute without end. */
  sqlite3_db_config(db->handle, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
  sqlite3_db_config(db->handle, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
  sqlite3_db_config(db->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
  /* With this, SQLite opens a file that is shorter than it states. */
  sqlite3_db_config(db->handle, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, NULL);
  sqlite3_limit(db->handle, SQLITE_LIMIT_LENGTH, (int)db->scan->visitor->max_message_bytes);
  return (sqlite3_create_function(db->handle, "is_wanted", 1, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                                  db->scan, is_wanted, NULL, NULL) == SQLITE_OK &&
          sqlite3_exec(db->handle, "PRAGMA locking_mode = EXCLUSIVE; PRAGMA cell_size_check = ON",
                       NULL, NULL, NULL) == SQLITE_OK) ||
         fail(db);
}

static tk_cursor column_bytes(sqlite3_stmt *row, int column) {
  const uint8_t *bytes = sqlite3_column_blob(row, column);
  return (tk_cursor){bytes, bytes ? (size_t)sqlite3_column_bytes(row, column) : 0, false};
}

static tk_bag_header find_header(const database *db, sqlite3_value *type) {
  sqlite3_stmt *row = NULL;
  tk_bag_header header = HEADER_UNKNOWN;
  if (sqlite3_prepare_v2(db->handle,
                         "SELECT encoded_message_definition FROM message_definitions "
                         "WHERE topic_type = ? AND encoding = 'ros2msg'",
                         -1, &row, NULL) == SQLITE_OK &&
      sqlite3_bind_value(row, 1, type) == SQLITE_OK && sqlite3_step(row) == SQLITE_ROW) {
    header = definition_header(column_bytes(row, 0));
  }
  sqlite3_finalize(row);
  return header;
}

static bool read_topic(const database *db, sqlite3_stmt *row) {
  const tk_bag_header header = find_header(db, sqlite3_column_value(row, 2));
  const bool is_cdr = cursor_is(column_bytes(row, 3), "cdr");
  return scan_connect(db->scan, (uint64_t)sqlite3_column_int64(row, 0), column_bytes(row, 1),
                      column_bytes(row, 2), is_cdr ? ENCODING_CDR : ENCODING_OTHER, header);
}

static bool read_message(const database *db, sqlite3_stmt *row) {
  const uint64_t id = (uint64_t)sqlite3_column_int64(row, 1);
  return !scan_wants(db->scan, id) ||
         scan_deliver(db->scan, id, sqlite3_column_int64(row, 2), column_bytes(row, 3));
}

/* The query's first column is the table's key. */
static bool read_rows(const database *db, const char *query,
                      bool (*read_row)(const database *, sqlite3_stmt *)) {
  sqlite3_stmt *row = NULL;
  bool ok = sqlite3_prepare_v2(db->handle, query, -1, &row, NULL) == SQLITE_OK || fail(db);
  for (int64_t last = INT64_MIN; ok && !scan_is_done(db->scan);) {
    const int status = sqlite3_step(row);
    if (status != SQLITE_ROW) {
      ok = status == SQLITE_DONE || fail(db);
      break;
    }
    /* Pages that point to each other would give their rows without end. */
    const int64_t key = sqlite3_column_int64(row, 0);
    ok = key > last ? read_row(db, row)
                    : FAULT(&db->scan->file.fault, FAULT_DAMAGED, "its rows are out of order");
    last = key;
  }
  sqlite3_finalize(row);
  return ok;
}

static uint64_t stated_size(tk_cursor header) {
  const uint8_t *b = header.at;
  const uint64_t page_size = (uint64_t)b[16] << 8 | (uint64_t)b[17] << 16; /* 1 means 65536. */
  return page_size * ((uint64_t)b[28] << 24 | (uint64_t)b[29] << 16 | (uint64_t)b[30] << 8 | b[31]);
}

void sqlite_scan(tk_scan *scan, tk_stream *file, const char *path) {
  database db = {.scan = scan};
  const tk_cursor header = stream_peek(file, HEADER_BYTES);
  if (header.left < HEADER_BYTES) return;
  const uint64_t size = stated_size(header);
  bool ok = file->is_file ? open_database(&db, path) : open_unpacked(&db, file, size);
  scan->file.closed = (file->is_file ? file->file_size : file->position) >= size;
  ok = ok && configure(&db) &&
       read_rows(&db, "SELECT id, name, type, serialization_format FROM topics NOT INDEXED",
                 read_topic);
  scan->file.listed = true;
  if (ok) {
    read_rows(&db,
              "SELECT rowid, topic_id, timestamp, CASE WHEN is_wanted(topic_id) THEN data END "
              "FROM messages NOT INDEXED",
              read_message);
  }
  sqlite3_close(db.handle);
}
