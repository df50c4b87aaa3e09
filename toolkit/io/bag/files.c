#include "toolkit/io/bag/files.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <glob.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
#include <yaml.h>

#include "toolkit/base/array.h"
#include "toolkit/io/bag/codec.h"
#include "toolkit/io/output_files.h"

#define METADATA "metadata.yaml"
#define DIGITS "0123456789"

tk_container container_of(tk_cursor start) {
  if (cursor_begins(start, "#ROSBAG V") || cursor_begins(start, "#ROSRECORD V")) {
    return CONTAINER_ROS1;
  }
  if (cursor_begins(start, "\x89MCAP0\r\n")) return CONTAINER_MCAP;
  if (cursor_begins(start, "SQLite format 3")) return CONTAINER_SQLITE;
  return cursor_begins(start, ZSTD_FRAME_MAGIC) ? CONTAINER_ZSTD : CONTAINER_NONE;
}

static bool exists(const char *path) { return access(path, F_OK) == 0; }

static bool has_mode(const char *path, mode_t mode) {
  struct stat status;
  return stat(path, &status) == 0 && (status.st_mode & S_IFMT) == mode;
}

static const char *base_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

/* The length of the ending that makes this a bag's name; 0 if there is none. */
static size_t bag_ending(const char *path) {
  static const char *const endings[] = {".bag",      ".bag.active", ".db3",
                                        ".db3.zstd", ".mcap",       ".mcap.zstd"};
  const size_t length = strlen(path);
  for (size_t i = 0; i < COUNT_OF(endings); i++) {
    const size_t size = strlen(endings[i]);
    if (length > size && strcmp(path + length - size, endings[i]) == 0) return size;
  }
  return 0;
}

static bool begins_as_bag(const char *path) {
  FILE *stream = has_mode(path, S_IFREG) ? fopen(path, "rb") : NULL;
  if (!stream) return false;
  uint8_t start[BAG_MAGIC_BYTES];
  const size_t size = fread(start, 1, sizeof start, stream);
  fclose(stream);
  return container_of((tk_cursor){start, size, false}) != CONTAINER_NONE;
}

/* Adds `folder` and `name` joined, where the folder is empty or ends in a slash. */
static bool add(tk_bag_files *files, const char *folder, const char *name) {
  char **paths =
      (char **)array_make_room((void *)files->paths, files->count, &files->capacity, sizeof *paths);
  if (!paths) return false;
  files->paths = paths;
  const size_t size = strlen(folder) + strlen(name) + 1;
  if (!(paths[files->count] = malloc(size))) return false;
  snprintf(paths[files->count++], size, "%s%s", folder, name);
  return true;
}

/* So that part 10 follows part 9. */
static int by_name_and_number(const void *first, const void *second) {
  const char *a = *(char *const *)first;
  const char *b = *(char *const *)second;
  for (;; a++, b++) {
    const size_t a_digits = strspn(a, DIGITS);
    const size_t b_digits = strspn(b, DIGITS);
    if (a_digits && b_digits && a_digits != b_digits) return a_digits < b_digits ? -1 : 1;
    if (*a != *b || !*a) return (unsigned char)*a - (unsigned char)*b;
  }
}

/* Playing a compressed bag leaves each file unpacked beside it. */
static void sort_and_drop_twins(tk_bag_files *files) {
  if (files->count == 0) return;
  qsort((void *)files->paths, files->count, sizeof *files->paths, by_name_and_number);
  size_t kept = 1;
  for (size_t i = 1; i < files->count; i++) {
    const char *last = files->paths[kept - 1];
    char *next = files->paths[i];
    if (strncmp(last, next, strlen(last)) == 0 && strcmp(next + strlen(last), ".zstd") == 0) {
      free(next);
    } else {
      files->paths[kept++] = next;
    }
  }
  files->count = kept;
}

static bool add_folder(tk_bag_files *files, const char *folder) {
  DIR *directory = opendir(*folder ? folder : ".");
  bool ok = true;
  for (const struct dirent *entry; ok && directory && (entry = readdir(directory));) {
    if (entry->d_name[0] != '.' && bag_ending(entry->d_name)) {
      ok = add(files, folder, entry->d_name);
    }
  }
  if (directory) closedir(directory);
  sort_and_drop_twins(files);
  return ok;
}

static bool add_matches(tk_bag_files *files, const char *pattern) {
  glob_t matches = {0};
  bool ok = glob(pattern, 0, NULL, &matches) != GLOB_NOSPACE;
  for (size_t i = 0; ok && i < matches.gl_pathc; i++) {
    if (bag_ending(matches.gl_pathv[i])) ok = add(files, "", matches.gl_pathv[i]);
  }
  globfree(&matches);
  sort_and_drop_twins(files);
  return ok;
}

/* The list of files in a ROS 2 bag's metadata. Its other values can pass the limits of
 * yaml_input.h, and the files repeat them, so it is only searched for this one. */
static bool add_listed(tk_bag_files *files, const char *folder) {
  char path[BAG_PATH_SIZE + sizeof METADATA];
  snprintf(path, sizeof path, "%s" METADATA, folder);
  FILE *stream = has_mode(path, S_IFREG) ? fopen(path, "rb") : NULL;
  if (!stream) return true;
  yaml_parser_t parser;
  bool ok = yaml_parser_initialize(&parser);
  if (ok) yaml_parser_set_input_file(&parser, stream);
  bool in_list = false;
  bool ended = false;
  for (yaml_event_t event; ok && !ended && yaml_parser_parse(&parser, &event);) {
    const char *text = event.type == YAML_SCALAR_EVENT ? (char *)event.data.scalar.value : NULL;
    ended = event.type == YAML_STREAM_END_EVENT ||
            (in_list && !text && event.type != YAML_SEQUENCE_START_EVENT);
    /* Early versions put the folder's name in front. */
    if (text && in_list) ok = add(files, folder, base_name(text));
    if (text && strcmp(text, "relative_file_paths") == 0) in_list = true;
    yaml_event_delete(&event);
  }
  yaml_parser_delete(&parser);
  fclose(stream);
  return ok;
}

/* Takes a file that was unpacked for the compressed one. */
static bool find_listed(char *path) {
  char *ending = strrchr(path, '.');
  if (exists(path) || !ending || strcmp(ending, ".zstd") != 0) return exists(path);
  *ending = '\0';
  if (exists(path)) return true;
  *ending = '.';
  return false;
}

static void drop_missing(tk_bag_files *files, tk_diagnostics *d) {
  size_t present = 0;
  for (size_t i = 0; i < files->count; i++) present += find_listed(files->paths[i]) ? 1 : 0;
  size_t kept = 0;
  for (size_t i = 0; i < files->count; i++) {
    if (exists(files->paths[i])) {
      files->paths[kept++] = files->paths[i];
      continue;
    }
    if (present > 0 && kept == i) {
      diagnostics_warn(d, "%s is missing; %zu of the %zu files in " METADATA " are read",
                       files->paths[i], present, files->count);
    }
    free(files->paths[i]);
  }
  files->count = kept;
}

/* The folder with a closing slash, if the path is one or its metadata. */
static bool find_folder(const char *path, char folder[BAG_PATH_SIZE]) {
  const size_t length = strlen(path);
  if (has_mode(path, S_IFDIR)) {
    snprintf(folder, BAG_PATH_SIZE, "%s%s", path, path[length - 1] == '/' ? "" : "/");
    return true;
  }
  snprintf(folder, BAG_PATH_SIZE, "%.*s", (int)(base_name(path) - path), path);
  return strcmp(base_name(path), METADATA) == 0 && exists(path);
}

/* Recorders number the parts of a split as NAME_0.bag, NAME_1.bag and so on. */
static void warn_of_next_part(const char *path, tk_diagnostics *d) {
  const char *mark = strrchr(base_name(path), '_');
  if (!mark || !isdigit((unsigned char)mark[1])) return;
  char *ending = NULL;
  const unsigned long number = strtoul(mark + 1, &ending, 10);
  char next[BAG_PATH_SIZE];
  const int stem = (int)(mark - path);
  snprintf(next, sizeof next, "%.*s_%lu%s", stem, path, number + 1, ending);
  if (strlen(ending) != bag_ending(path) || !exists(next)) return;
  diagnostics_warn(d, "%s is read without %s; if they are parts of one recording, give '%.*s_*%s'",
                   path, base_name(next), stem, path, ending);
}

bool bag_files_find(const char *path, tk_bag_files *files, tk_diagnostics *d) {
  *files = (tk_bag_files){0};
  char folder[BAG_PATH_SIZE];
  if (find_folder(path, folder)) {
    if (!add_listed(files, folder)) return FAIL_MEMORY(d);
    drop_missing(files, d);
    if (files->count > 0) return true;
    if (!add_folder(files, folder)) return FAIL_MEMORY(d);
    if (files->count > 1) {
      diagnostics_warn(d, "%s: its %zu bag files are read as one recording", path, files->count);
    }
    return files->count > 0 ||
           FAIL_INPUT(d, "%s: the folder holds no .bag, .db3 or .mcap file", path);
  }
  if (exists(path)) {
    warn_of_next_part(path, d);
    return add(files, "", path) || FAIL_MEMORY(d);
  }
  const int cause = errno;
  if (!add_matches(files, path)) return FAIL_MEMORY(d);
  return files->count > 0 || FAIL_INPUT(d, "%s: %s", path, strerror(cause));
}

void bag_files_free(tk_bag_files *files) {
  for (size_t i = 0; i < files->count; i++) free(files->paths[i]);
  free((void *)files->paths);
  *files = (tk_bag_files){0};
}

bool bag_has_file(const char *path, const char *other) {
  char folder[BAG_PATH_SIZE];
  char metadata[BAG_PATH_SIZE + sizeof METADATA];
  const bool has_folder = find_folder(path, folder);
  snprintf(metadata, sizeof metadata, "%s" METADATA, folder);
  bool found = has_folder && is_same_file(metadata, other);
  tk_bag_files files;
  tk_diagnostics unheard = {0};
  bag_files_find(path, &files, &unheard);
  for (size_t i = 0; i < files.count; i++) found |= is_same_file(files.paths[i], other);
  bag_files_free(&files);
  diagnostics_free(&unheard);
  return found;
}

static bool is_bag(const char *path) {
  char folder[BAG_PATH_SIZE];
  if (!find_folder(path, folder)) return bag_ending(path) || begins_as_bag(path);
  tk_bag_files files = {0};
  const bool found = add_listed(&files, folder) && add_folder(&files, folder) && files.count > 0;
  bag_files_free(&files);
  return found;
}

/* Shortens the path, a colon at a time, until it passes the test. */
static bool find_path(tk_bag_address *address, bool (*test)(const char *path)) {
  snprintf(address->path, sizeof address->path, "%s", address->text);
  while (!test(address->path)) {
    char *colon = strrchr(address->path, ':');
    if (!colon) return false;
    *colon = '\0';
  }
  address->selection = address->text + strlen(address->path);
  if (*address->selection == ':') address->selection++;
  return true;
}

bool bag_address_parse(const char *text, tk_bag_address *address) {
  address->text = text;
  address->extract = NULL;
  if (strlen(text) + 1 >= BAG_PATH_SIZE) return false;
  if (!find_path(address, exists)) return find_path(address, is_bag);
  return is_bag(address->path) || (*address->selection && find_path(address, is_bag));
}

const char *temporary_folder(void) {
  const char *folder = getenv("TMPDIR");
  return folder && *folder ? folder : "/tmp";
}

int temporary_file_create(char path[BAG_PATH_SIZE]) {
  snprintf(path, BAG_PATH_SIZE, "%s/ctspline-XXXXXX", temporary_folder());
  return mkstemp(path);
}
