/* Which arguments name a bag, and which files that bag has. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_FILES_H
#define CTSPLINE_TOOLKIT_IO_BAG_FILES_H

#include "toolkit/io/bag/cursor.h"
#include "toolkit/io/diagnostics.h"

enum { BAG_PATH_SIZE = 4096, BAG_MAGIC_BYTES = 16 };

typedef enum tk_container {
  CONTAINER_NONE,
  CONTAINER_ROS1,
  CONTAINER_MCAP,
  CONTAINER_SQLITE,
  CONTAINER_ZSTD /**< Around one of the others. */
} tk_container;

/** By a file's first BAG_MAGIC_BYTES. */
tk_container container_of(tk_cursor start);

typedef struct tk_bag_extract tk_bag_extract;

/** BAG, or BAG:SELECTION. */
typedef struct tk_bag_address {
  const char *text; /**< All of it, for messages. */
  char path[BAG_PATH_SIZE];
  const char *selection;         /**< The end of `text`; empty if there is none. */
  const tk_bag_extract *extract; /**< May be NULL. Never for images. */
} tk_bag_address;

/** Whether an argument names a bag. The path is its longest start that is there, so it may hold
 *  colons. A bag is known by its content, or else by its name, so that a missing or damaged one is
 *  refused as a bag. Nothing is read from a pipe. */
bool bag_address_parse(const char *text, tk_bag_address *address);

typedef struct tk_bag_files {
  size_t count;
  size_t capacity;
  char **paths;
} tk_bag_files;

/** The files of a bag, in order; at least one. Warns of parts that are missing or left out. Free
 *  the list also after a failure. */
bool bag_files_find(const char *path, tk_bag_files *files, tk_diagnostics *d);

void bag_files_free(tk_bag_files *files);

/** Whether the file at `other`, which may be NULL, is one of a bag's, or its metadata. */
bool bag_has_file(const char *path, const char *other);

/** That which TMPDIR names, or /tmp. */
const char *temporary_folder(void);

/** Makes a file there, and returns its descriptor or -1. */
int temporary_file_create(char path[BAG_PATH_SIZE]);

#endif
