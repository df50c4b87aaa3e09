#include "toolkit/io/rig/target_file.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "toolkit/base/array.h"
#include "toolkit/io/json_input.h"
#include "toolkit/io/table/table.h"
#include "toolkit/io/text_file.h"
#include "toolkit/vision/tag_family.h"

#define MIN_SIZE_M 1e-4
#define MAX_SIZE_M 5.0

static bool read_side(tk_json root, const char *key, int *side, tk_diagnostics *d) {
  int64_t value;
  if (!json_get_integer(json_member(root, key), 1, TK_MAX_GRID_SIDE, &value, d)) return false;
  *side = (int)value;
  return true;
}

static bool read_ids(tk_json root, tk_aprilgrid *grid, tk_diagnostics *d) {
  const tk_json first = json_either(root, "tagFirstId", "codeOffset");
  int64_t first_id = 0;
  if (first.value && !json_get_integer(first, 0, TK_MAX_CORNER_ID, &first_id, d)) return false;
  grid->first_id = (int)first_id;

  const tk_json family = json_member(root, "tagFamily");
  const char *name = family.value ? json_string_value(family.value) : family_names[FAMILY_36H11];
  for (grid->family = 0; name && grid->family < FAMILY_COUNT; grid->family++) {
    /* Kalibr's generator has "t36h11" for "tag36h11". */
    if (!strcmp(name + strspn(name, "tag"), family_names[grid->family] + strlen("tag")))
      return true;
  }
  json_refuse(family, "tag36h11, tag36h10, tag25h9 or tag16h5", d);
  return false;
}

static bool read_aprilgrid(tk_json root, tk_numbering numbering, tk_target *target,
                           tk_diagnostics *d) {
  tk_aprilgrid grid;
  return read_side(root, "tagCols", &grid.columns, d) &&
         read_side(root, "tagRows", &grid.rows, d) &&
         json_get_in_range(json_member(root, "tagSize"), MIN_SIZE_M, MAX_SIZE_M, &grid.tag_size,
                           d) &&
         json_get_in_range(json_member(root, "tagSpacing"), 0, 10, &grid.spacing, d) &&
         read_ids(root, &grid, d) &&
         (target_from_aprilgrid(&grid, numbering, target) || FAIL_MEMORY(d));
}

/* As in Kalibr, x goes from row to row and y along a row. */
static bool read_checkerboard(tk_json root, tk_target *target, tk_diagnostics *d) {
  int columns;
  int rows;
  double steps[2];
  if (!read_side(root, "targetCols", &columns, d) || !read_side(root, "targetRows", &rows, d) ||
      !json_get_in_range(json_either(root, "rowSpacingMeters", "rowsMetricSize"), MIN_SIZE_M,
                         MAX_SIZE_M, &steps[0], d) ||
      !json_get_in_range(json_either(root, "colSpacingMeters", "colsMetricSize"), MIN_SIZE_M,
                         MAX_SIZE_M, &steps[1], d) ||
      !(target_allocate((size_t)columns * (size_t)rows, target) || FAIL_MEMORY(d))) {
    return false;
  }
  for (int id = 0; id < columns * rows; id++) {
    const int row = id / columns;
    target->points[id][0] = steps[0] * row;
    target->points[id][1] = steps[1] * (id % columns);
  }
  return true;
}

static bool read_description(tk_json root, tk_target *target, tk_diagnostics *d) {
  const tk_json type = json_either(root, "target_type", "targetType");
  if (!type.value && !json_member(root, "targetCols").value) {
    return read_aprilgrid(root, NUMBERING_BY_TAG, target, d);
  }
  const char *name = type.value ? json_string_value(type.value) : "checkerboard";
  if (name && !strcasecmp(name, "checkerboard")) return read_checkerboard(root, target, d);
  if (name && !strcasecmp(name, "aprilgrid")) {
    return read_aprilgrid(root, NUMBERING_BY_ROW, target, d);
  }
  json_refuse(type, "aprilgrid or checkerboard (for others, give a table of points)", d);
  return false;
}

typedef struct point_list {
  const char *path;
  tk_target *target;
  size_t capacity;
} point_list;

static bool take_point(const tk_row *row, void *context, tk_diagnostics *d) {
  point_list *list = context;
  tk_target *target = list->target;
  const double id = row->values[0];
  if (id < 0 || id > TK_MAX_CORNER_ID || id != floor(id)) {
    return FAIL_INPUT(d, "%s:%zu: a corner id must be a whole number from 0 to %d, not %.10g",
                      list->path, row->line, TK_MAX_CORNER_ID, id);
  }
  while (target->point_count <= (size_t)id) {
    void *points = array_make_room(target->points, target->point_count, &list->capacity,
                                   sizeof *target->points);
    if (!points) return FAIL_MEMORY(d);
    target->points = points;
    target->points[target->point_count++][0] = NAN;
  }
  double *point = target->points[(size_t)id];
  if (!isnan(point[0])) {
    return FAIL_INPUT(d, "%s:%zu: corner %.0f is given twice", list->path, row->line, id);
  }
  memcpy(point, row->values + 1, sizeof *target->points);
  return true;
}

/* Takes the text. */
static bool read_points(const char *path, char *text, tk_target *target, tk_diagnostics *d) {
  static const tk_column columns[] = {TABLE_CORNER_ID_COLUMN,
                                      {"x", "x px", QUANTITY_LENGTH},
                                      {"y", "y py", QUANTITY_LENGTH},
                                      {"z", "z pz", QUANTITY_LENGTH}};
  static const tk_table_format format = {.columns = columns, .column_count = COUNT_OF(columns)};
  point_list list = {.path = path, .target = target};
  tk_table *table = NULL;
  const bool ok =
      table_open_text(path, text, &table, d) && table_read(table, &format, take_point, &list, d);
  table_close(table);
  return ok;
}

/* Most lines of a description have a colon, and most of a table have none. */
static bool is_description(const char *text) {
  if (text[strspn(text, " \t\n")] == '{') return true;
  long balance = 0;
  tk_lines lines = {.rest = {text, text + strlen(text)}};
  for (tk_slice line; lines_next(&lines, &line);) {
    if (!comment_text(line)) balance += memchr(line.begin, ':', slice_length(line)) ? 1 : -1;
  }
  return balance >= 0;
}

bool target_read(const char *path, tk_target *target, tk_diagnostics *d) {
  *target = (tk_target){0};
  char *text = NULL;
  bool ok = text_file_read(path, JSON_MAX_MEGABYTES, &text, d);
  if (ok && is_description(text)) {
    tk_json root;
    ok = document_parse(path, text, &root, d) && read_description(root, target, d);
    json_decref(root.value);
    free(text);
  } else if (ok) {
    ok = read_points(path, text, target, d);
  }
  if (!ok) target_free(target);
  return ok;
}

bool aprilgrid_check_ids(const tk_aprilgrid *grid, tk_diagnostics *d) {
  const int last = grid->first_id + grid->columns * grid->rows - 1;
  const int size = tag_family_size(grid->family);
  return last < size || FAIL_INPUT(d, "the grid's ids go up to %d, but those of %s end at %d", last,
                                   family_names[grid->family], size - 1);
}

json_t *json_of_aprilgrid(const tk_aprilgrid *grid) {
  return json_pack("{si si sf sf}", "tagCols", grid->columns, "tagRows", grid->rows, "tagSize",
                   grid->tag_size, "tagSpacing", grid->spacing);
}

void aprilgrid_write_yaml(FILE *stream, const tk_aprilgrid *grid) {
  fprintf(stream,
          "target_type: aprilgrid\n"
          "tagCols: %d\n"
          "tagRows: %d\n"
          "tagSize: %.9g  # A tag's side in metres. Correct it if the print is not at true size.\n"
          "tagSpacing: %.9g  # The gap between two tags, divided by tagSize.\n",
          grid->columns, grid->rows, grid->tag_size, grid->spacing);
  if (grid->first_id) fprintf(stream, "tagFirstId: %d\n", grid->first_id);
  if (grid->family) fprintf(stream, "tagFamily: %s\n", family_names[grid->family]);
}
