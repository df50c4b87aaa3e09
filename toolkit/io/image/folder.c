#include "toolkit/io/image/folder.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <strings.h>
#include <sys/stat.h>

#include "toolkit/base/array.h"
#include "toolkit/base/seconds.h"
#include "toolkit/data/rig.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/sensors/readings.h"

/* A whole number below the first counts images, and is no stamp. Stills are numbered by their names
 * up to the second, which as a time in seconds is less than a day. */
#define MIN_WHOLE_STAMP 1e6
enum { MAX_STILL_NUMBER = 80000 };

static const tk_column stamp_column[] = {TABLE_STAMP_COLUMN};
static const tk_places first_column = {.stamp = {0, -1}};
static const tk_table_format stamp_format = {stamp_column, 1, FRAME_MIN_RATE_HZ, FRAME_MAX_RATE_HZ,
                                             .places = &first_column};

static bool ends_with(const char *name, const char *ending) {
  return strlen(name) >= strlen(ending) &&
         !strcasecmp(name + strlen(name) - strlen(ending), ending);
}

bool has_image_ending(const char *name) {
  static const char *const endings[] = {".png", ".jpg", ".jpeg", ".pgm", ".ppm", ".pnm"};
  for (size_t i = 0; i < COUNT_OF(endings); i++) {
    if (ends_with(name, endings[i])) return true;
  }
  return false;
}

/* `path` receives the two joined. Returns the kind of file that is there, or 0. */
static mode_t look_up(const char *folder, const char *name, char path[PATH_MAX]) {
  struct stat status;
  const char *slash = ends_with(folder, "/") ? "" : "/";
  const bool fits = snprintf(path, PATH_MAX, "%s%s%s", folder, slash, name) < PATH_MAX;
  return fits && stat(path, &status) == 0 ? status.st_mode : 0;
}

static bool append(tk_image_list *list, const char *path, int64_t t_ns, tk_diagnostics *d) {
  tk_listed_image *items =
      array_make_room(list->items, list->count, &list->capacity, sizeof *items);
  if (!items) return FAIL_MEMORY(d);
  list->items = items;
  items[list->count] = (tk_listed_image){strdup(path), t_ns};
  return items[list->count++].path || FAIL_MEMORY(d);
}

/* A file's name without its folder and its ending. */
static tk_slice stem_of(const char *path) {
  const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
  return (tk_slice){name, strrchr(name, '.') ? strrchr(name, '.') : name + strlen(name)};
}

static int by_stem(const void *a, const void *b) {
  const tk_slice x = stem_of(((const tk_listed_image *)a)->path);
  const tk_slice y = stem_of(((const tk_listed_image *)b)->path);
  /* The shorter first, so that 9 comes before 10. */
  if (slice_length(x) != slice_length(y)) return slice_length(x) < slice_length(y) ? -1 : 1;
  return memcmp(x.begin, y.begin, slice_length(x));
}

static int by_name(const void *a, const void *b) {
  const int order = by_stem(a, b);
  return order ? order
               : strcmp(((const tk_listed_image *)a)->path, ((const tk_listed_image *)b)->path);
}

static bool list_files(const char *folder, tk_image_list *list, tk_diagnostics *d) {
  DIR *directory = opendir(folder);
  if (!directory) return FAIL_INPUT(d, "%s: %s", folder, strerror(errno));
  bool ok = true;
  for (const struct dirent *entry; ok && (entry = readdir(directory));) {
    const char *name = entry->d_name;
    char path[PATH_MAX];
    if (name[0] == '.' || !has_image_ending(name) || ends_with(name, PICTURE_ENDING)) continue;
    const mode_t kind = look_up(folder, name, path);
    if (!kind || S_ISREG(kind)) ok = append(list, path, 0, d); /* A broken link will be named. */
  }
  closedir(directory);
  if (ok && list->count) qsort(list->items, list->count, sizeof *list->items, by_name);
  return ok;
}

/* The number that ends a name, which may have decimals. It is empty if there is none. */
static tk_slice last_number(const char *path) {
  const tk_slice stem = stem_of(path);
  tk_slice number = {stem.end, stem.end};
  while (number.end > stem.begin && !isdigit((unsigned char)number.end[-1])) number.end--;
  for (number.begin = number.end; number.begin > stem.begin; number.begin--) {
    const bool is_point = number.begin[-1] == '.' && number.begin - 1 > stem.begin &&
                          isdigit((unsigned char)number.begin[-2]);
    if (!is_point && !isdigit((unsigned char)number.begin[-1])) break;
  }
  return number;
}

static bool take_stamp(const tk_row *row, void *context, tk_diagnostics *d) {
  (void)d;
  tk_image_list *list = context;
  if (row->line <= list->count) list->items[row->line - 1].t_ns = row->t_ns;
  return true;
}

/* Whether all names differ only in a number, and that is too large or too fine to be a count. */
static bool names_are_stamps(const tk_image_list *list) {
  const tk_slice first = {stem_of(list->items[0].path).begin,
                          last_number(list->items[0].path).begin};
  bool is_stamp = false;
  for (size_t i = 0; i < list->count; i++) {
    const tk_slice number = last_number(list->items[i].path);
    const tk_slice before = {stem_of(list->items[i].path).begin, number.begin};
    if (!slice_length(number) || slice_length(before) != slice_length(first) ||
        memcmp(before.begin, first.begin, slice_length(first)) != 0) {
      return false;
    }
    is_stamp |= memchr(number.begin, '.', slice_length(number)) ||
                strtod(number.begin, NULL) >= MIN_WHOLE_STAMP;
  }
  return is_stamp;
}

/* The names go through the table reader, which knows how to find their unit. */
static bool stamp_by_names(const char *folder, tk_image_list *list, tk_diagnostics *d) {
  size_t size = 1;
  for (size_t i = 0; i < list->count; i++)
    size += slice_length(last_number(list->items[i].path)) + 1;
  char *text = calloc(size, 1);
  if (!text) return FAIL_MEMORY(d);
  for (size_t i = 0, end = 0; i < list->count; i++) {
    const tk_slice number = last_number(list->items[i].path);
    memcpy(text + end, number.begin, slice_length(number));
    end += slice_length(number);
    text[end++] = '\n';
  }
  tk_diagnostics trial = {0};
  tk_table *table = NULL;
  list->has_stamps = table_open_text(folder, text, &table, &trial) &&
                     table_read(table, &stamp_format, take_stamp, list, &trial);
  for (size_t i = 0; list->has_stamps && i < json_array_size(trial.warnings); i++) {
    diagnostics_warn(d, "%s", json_string_value(json_array_get(trial.warnings, i)));
  }
  table_close(table);
  diagnostics_free(&trial);
  return trial.status != TK_NO_RESULT || FAIL_MEMORY(d);
}

/* By the numbers in their names if those rise, so that two cameras' stills match even where one is
 * missing. Otherwise by their places. */
static void number_stills(tk_image_list *list) {
  bool rises = true;
  for (size_t i = 0; rises && i < list->count; i++) {
    const tk_slice number = last_number(list->items[i].path);
    const long value = slice_length(number) ? strtol(number.begin, NULL, 10) : -1;
    rises = value >= 0 && value <= MAX_STILL_NUMBER;
    if (rises) list->items[i].t_ns = to_ns((double)value);
    rises = rises && (i == 0 || list->items[i].t_ns > list->items[i - 1].t_ns);
  }
  for (size_t i = 0; !rises && i < list->count; i++) list->items[i].t_ns = to_ns((double)i);
}

typedef struct index_reader {
  const tk_table *table;
  tk_lines lines;
  const char *folder;
  const tk_image_list *files;
  tk_image_list *list;
} index_reader;

static bool take_entry(const tk_row *row, void *context, tk_diagnostics *d) {
  index_reader *r = context;
  tk_slice line = {0};
  while (r->lines.number < row->line && lines_next(&r->lines, &line)) continue;
  tk_cells cells;
  cells_split(line, r->table->delimiter, &cells);
  const tk_slice cell = cells.items[cells.filled > 1];
  char name[PATH_MAX];
  snprintf(name, sizeof name, "%.*s", (int)slice_length(cell), cell.begin);
  char path[PATH_MAX];
  if (look_up(r->folder, name, path)) return append(r->list, path, row->t_ns, d);

  /* Images are often converted without their list. */
  const tk_listed_image key = {name, 0};
  const tk_listed_image *file =
      bsearch(&key, r->files->items, r->files->count, sizeof key, by_stem);
  return append(r->list, file ? file->path : path, row->t_ns, d);
}

/* Replaces the files of `folder` with those that EuRoC's data.csv lists. */
static bool stamp_by_index(const char *index, const char *folder, tk_image_list *list,
                           tk_diagnostics *d) {
  tk_image_list files = *list;
  *list = (tk_image_list){.has_stamps = true};
  tk_table *table = NULL;
  bool ok = table_open(index, NULL, &table, d);
  if (ok) {
    index_reader r = {table, table->rows, folder, &files, list};
    ok = table_read(table, &stamp_format, take_entry, &r, d);
  }
  if (ok && list->count < files.count) {
    diagnostics_warn(d, "%s lists %zu of the %zu images in %s; the others are left out", index,
                     list->count, files.count, folder);
  }
  table_close(table);
  image_list_free(&files);
  return ok;
}

/* The camera's folder in a whole recording; `path` itself if it has none. */
static bool find_camera(const char *path, char camera[PATH_MAX], tk_diagnostics *d) {
  char root[PATH_MAX];
  if (!S_ISDIR(look_up(path, "mav0", root))) snprintf(root, PATH_MAX, "%s", path);
  snprintf(camera, PATH_MAX, "%s", path);
  while (strlen(camera) > 1 && ends_with(camera, "/")) camera[strlen(camera) - 1] = '\0';
  for (int i = 0, found = 0; i < TK_MAX_CAMERAS; i++) {
    char other[PATH_MAX];
    if (!S_ISDIR(look_up(root, (char[]){'c', 'a', 'm', (char)('0' + i), '\0'}, other))) continue;
    if (found++) {
      return FAIL_INPUT(d, "%s has several cameras; name one, such as %s or %s", path, camera,
                        other);
    }
    memcpy(camera, other, PATH_MAX);
  }
  return true;
}

static bool list_folder(const char *path, tk_image_list *list, tk_diagnostics *d) {
  char camera[PATH_MAX];
  char folder[PATH_MAX];
  char index[PATH_MAX];
  if (!find_camera(path, camera, d)) return false;
  const bool has_data = S_ISDIR(look_up(camera, "data", folder));
  if (has_data && !list_files(folder, list, d)) return false;
  if (list->count && look_up(camera, "data.csv", index)) {
    return stamp_by_index(index, folder, list, d);
  }
  if (!list->count && !list_files(camera, list, d)) return false;
  if (list->count && ends_with(camera, "/data") && look_up(camera, "../data.csv", index)) {
    return stamp_by_index(index, camera, list, d);
  }
  return list->count || FAIL_INPUT(d, "%s has no PNG, JPEG, PGM or PPM images", camera);
}

bool image_list_read(const char *path, tk_image_list *list, tk_diagnostics *d) {
  *list = (tk_image_list){0};
  struct stat status;
  if (stat(path, &status) != 0) return FAIL_INPUT(d, "%s: %s", path, strerror(errno));
  if (!(S_ISDIR(status.st_mode) ? list_folder(path, list, d) : append(list, path, 0, d))) {
    return false;
  }
  if (!list->has_stamps && names_are_stamps(list) && !stamp_by_names(path, list, d)) return false;
  if (!list->has_stamps) number_stills(list);
  return true;
}

void image_list_free(tk_image_list *list) {
  for (size_t i = 0; i < list->count; i++) free(list->items[i].path);
  free(list->items);
  *list = (tk_image_list){0};
}

bool image_folder_has_index(const char *path, const char *other) {
  char camera[PATH_MAX];
  char index[PATH_MAX];
  tk_diagnostics ignored = {0};
  return find_camera(path, camera, &ignored) &&
         look_up(camera, ends_with(camera, "/data") ? "../data.csv" : "data.csv", index) &&
         is_same_file(index, other);
}
