#include "experiments/lidar/cloud_file.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "toolkit/io/table/units.h"

enum { TIME = 3, WANTED = 4, MAX_PROPERTIES = 64, LINE_SIZE = 4096 };

#define MIN_RANGE 0.3 /* m */

typedef struct number_type {
  const char *names;
  size_t size;
  char kind; /* 'i', 'u' or 'f' */
} number_type;

static const number_type types[] = {{"float float32", 4, 'f'}, {"double float64", 8, 'f'},
                                    {"char int8", 1, 'i'},     {"uchar uint8", 1, 'u'},
                                    {"short int16", 2, 'i'},   {"ushort uint16", 2, 'u'},
                                    {"int int32", 4, 'i'},     {"uint uint32", 4, 'u'},
                                    {"int64", 8, 'i'},         {"uint64", 8, 'u'}};

static const char *const wanted_names[WANTED] = {
    "x", "y", "z", "time t timestamp stamp times timestamps offset_time gps_time scalar_time"};

typedef struct layout {
  bool is_text, is_big_endian;
  size_t count, row_size;
  int property_count;
  struct property {
    const number_type *type;
    size_t offset;
  } properties[MAX_PROPERTIES];
  int places[WANTED]; /* Among the properties, or -1. */
} layout;

bool cloud_append(cloud *c, const raw_point *point, tk_diagnostics *d) {
  const double range = vector_norm(point->point);
  if (!isfinite(range + point->time) || range < MIN_RANGE) return true;
  void *room = array_make_room(c->points, c->count, &c->capacity, sizeof *c->points);
  if (!room) return FAIL_MEMORY(d);
  c->points = room;
  c->points[c->count++] = *point;
  return true;
}

static double decode(const unsigned char *bytes, const number_type *type, bool is_big_endian) {
  uint64_t bits = 0;
  for (size_t i = 0; i < type->size; i++) {
    bits = bits << 8 | bytes[is_big_endian ? i : type->size - 1 - i];
  }
  if (type->kind != 'f') {
    const double range = ldexp(1, 8 * (int)type->size), value = (double)bits;
    return type->kind == 'i' && value >= range / 2 ? value - range : value;
  }
  const uint32_t low_bits = (uint32_t)bits;
  float narrow;
  double wide;
  memcpy(&narrow, &low_bits, sizeof narrow);
  memcpy(&wide, &bits, sizeof wide);
  return type->size == sizeof narrow ? narrow : wide;
}

static bool add_property(layout *l, const char *type, const char *name) {
  const number_type *t = types;
  while (t < types + COUNT_OF(types) && !word_in_list(type, t->names)) t++;
  if (t == types + COUNT_OF(types) || l->property_count == MAX_PROPERTIES) return false;
  for (int k = 0; k < WANTED; k++) {
    if (l->places[k] < 0 && word_in_list(name, wanted_names[k])) l->places[k] = l->property_count;
  }
  l->properties[l->property_count++] = (struct property){t, l->row_size};
  l->row_size += t->size;
  return true;
}

static bool read_header(FILE *file, const char *path, layout *l, tk_diagnostics *d) {
  char line[LINE_SIZE];
  int elements = 0;
  for (int number = 1; fgets(line, sizeof line, file); number++) {
    char word[32] = "", first[32] = "", second[32] = "";
    sscanf(line, "%31s %31s %31s", word, first, second);
    if (number == 1 && strcmp(word, "ply") != 0) break;
    if (strcmp(word, "format") == 0) {
      l->is_text = strcmp(first, "ascii") == 0;
      l->is_big_endian = strcmp(first, "binary_big_endian") == 0;
    } else if (strcmp(word, "element") == 0 && elements++ == 0) {
      if (strcmp(first, "vertex") != 0) {
        return FAIL_INPUT(d, "%s:%d: the first element must be the vertices", path, number);
      }
      l->count = strtoull(second, NULL, 10);
    } else if (strcmp(word, "property") == 0 && elements == 1 && !add_property(l, first, second)) {
      return FAIL_INPUT(d, "%s:%d: a vertex may have up to %d properties, each a single number",
                        path, number, MAX_PROPERTIES);
    } else if (strcmp(word, "end_header") == 0) {
      return (l->places[0] >= 0 && l->places[1] >= 0 && l->places[2] >= 0) ||
             FAIL_INPUT(d, "%s: its vertices have no x, y and z", path);
    }
  }
  return FAIL_INPUT(d, "%s has no header from 'ply' to 'end_header'", path);
}

/* False at the end of the file, and at a row that is short or is not numbers. */
static bool read_row(FILE *file, const layout *l, double values[WANTED]) {
  char row[LINE_SIZE], *next = row;
  if (l->is_text ? !fgets(row, sizeof row, file) : fread(row, l->row_size, 1, file) != 1) {
    return false;
  }
  for (int i = 0; l->is_text && i < l->property_count; i++) {
    const char *cell = next;
    const double value = strtod(cell, &next);
    if (next == cell) return false;
    for (int k = 0; k < WANTED; k++) values[k] = l->places[k] == i ? value : values[k];
  }
  for (int k = 0; !l->is_text && k < WANTED; k++) {
    if (l->places[k] < 0) continue;
    const struct property *p = &l->properties[l->places[k]];
    values[k] = decode((unsigned char *)row + p->offset, p->type, l->is_big_endian);
  }
  return true;
}

static bool read_rows(FILE *file, const char *path, const layout *l, cloud *c, tk_diagnostics *d) {
  for (size_t i = 0; i < l->count; i++) {
    double v[WANTED] = {0};
    if (!read_row(file, l, v)) {
      return FAIL_INPUT(d, "%s: point %zu of %zu is missing or damaged", path, i + 1, l->count);
    }
    if (!cloud_append(c, &(raw_point){{v[0], v[1], v[2]}, v[TIME]}, d)) return false;
  }
  return true;
}

/* A .bin is the rows of a PLY file with no header. */
static bool find_kitti_layout(FILE *file, const char *path, layout *l, tk_diagnostics *d) {
  for (int k = 0; k < 4; k++) add_property(l, "float", k < 3 ? wanted_names[k] : "reflectance");
  const long size = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
  if (size < 0 || fseek(file, 0, SEEK_SET) != 0) {
    return FAIL_INPUT(d, "cannot read %s: %s", path, strerror(errno));
  }
  l->count = (size_t)size / l->row_size;
  return (size_t)size % l->row_size == 0 ||
         FAIL_INPUT(d, "%s has %ld bytes, which is no multiple of KITTI's 16 a point", path, size);
}

static bool read_file(const char *path, bool is_ply, cloud *c, tk_diagnostics *d) {
  FILE *file = fopen(path, "rb");
  if (!file) return FAIL_INPUT(d, "cannot read %s: %s", path, strerror(errno));
  layout l = {.places = {-1, -1, -1, -1}};
  const bool ok = (is_ply ? read_header : find_kitti_layout)(file, path, &l, d) &&
                  read_rows(file, path, &l, c, d);
  fclose(file);
  return ok;
}

bool ply_read(const char *path, cloud *c, tk_diagnostics *d) { return read_file(path, true, c, d); }

bool kitti_read(const char *path, cloud *c, tk_diagnostics *d) {
  return read_file(path, false, c, d);
}

void ply_write_header(FILE *stream, size_t count) {
  fprintf(stream,
          "ply\nformat binary_little_endian 1.0\nelement vertex %zu\nproperty float x\n"
          "property float y\nproperty float z\nend_header\n",
          count);
}

void write_floats(FILE *stream, const double *values, int count) {
  unsigned char bytes[16];
  for (int k = 0; k < count; k++) {
    const float value = (float)values[k];
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    for (int i = 0; i < 4; i++) bytes[4 * k + i] = (unsigned char)(bits >> 8 * i);
  }
  fwrite(bytes, 4, (size_t)count, stream);
}
