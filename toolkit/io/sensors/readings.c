#include "toolkit/io/sensors/readings.h"

#include <string.h>

#include "toolkit/base/array.h"

/* A driver repeats a stamp now and then. More than one in so many means lost digits. */
enum { STAMPS_FOR_A_CONFLICT = 4 };

typedef int comparison(const void *a, const void *b);

static size_t reading_size(const tk_readings *readings) {
  return sizeof(tk_reading) + readings->width * sizeof(double);
}

tk_reading *readings_at(const tk_readings *readings, size_t index) {
  return (void *)(readings->data + index * reading_size(readings));
}

const char *readings_noun(const tk_readings *readings) {
  return readings->of_messages ? "message" : "row";
}

tk_reading *readings_append(tk_readings *readings) {
  char *data =
      array_make_room(readings->data, readings->count, &readings->capacity, reading_size(readings));
  if (!data) return NULL;
  readings->data = data;
  return readings_at(readings, readings->count++);
}

static bool collect(const tk_row *row, void *context, tk_diagnostics *d) {
  tk_readings *readings = context;
  tk_reading *reading = readings_append(readings);
  if (!reading) return FAIL_MEMORY(d);
  reading->t_ns = row->t_ns;
  reading->line = row->line;
  memcpy(reading->values, row->values + 1, readings->width * sizeof(double));
  return true;
}

static int by_time(const void *a, const void *b) {
  const tk_reading *x = a;
  const tk_reading *y = b;
  return (x->t_ns > y->t_ns) - (x->t_ns < y->t_ns);
}

static int by_time_and_line(const void *a, const void *b) {
  const tk_reading *x = a;
  const tk_reading *y = b;
  if (x->t_ns != y->t_ns) return by_time(a, b);
  return (x->line > y->line) - (x->line < y->line);
}

static int by_time_and_id(const void *a, const void *b) {
  const tk_reading *x = a;
  const tk_reading *y = b;
  if (x->t_ns != y->t_ns) return by_time(a, b);
  return (x->values[0] > y->values[0]) - (x->values[0] < y->values[0]);
}

/* The first reading that belongs before the one above it, or NULL. */
static const tk_reading *first_out_of_order(const tk_readings *readings, comparison *compare) {
  for (size_t i = 1; i < readings->count; i++) {
    const tk_reading *reading = readings_at(readings, i);
    if (compare(readings_at(readings, i - 1), reading) > 0) return reading;
  }
  return NULL;
}

static void sort_each_stamp(tk_readings *readings, comparison *compare) {
  for (size_t first = 0, end = 0; first < readings->count; first = end) {
    tk_reading *reading = readings_at(readings, first);
    while (end < readings->count && readings_at(readings, end)->t_ns == reading->t_ns) end++;
    const tk_readings part = {
        .data = (char *)reading, .count = end - first, .width = readings->width};
    if (first_out_of_order(&part, compare))
      qsort(reading, part.count, reading_size(readings), compare);
  }
}

static void sort(const char *path, tk_readings *readings, comparison *compare, tk_diagnostics *d) {
  const tk_reading *early = first_out_of_order(readings, by_time);
  if (early) {
    diagnostics_warn(d, "%s:%zu: the stamps go backwards here; the %ss were sorted by time", path,
                     early->line, readings_noun(readings));
    qsort(readings->data, readings->count, reading_size(readings),
          compare == by_time ? by_time_and_line : compare);
  } else if (compare != by_time) {
    sort_each_stamp(readings, compare);
  }
}

/* Readings that were left out for one reason. */
typedef struct tally {
  size_t count;
  size_t line; /* Of the first, and of the reading that it repeats. */
  size_t kept_line;
} tally;

static bool drop_repeats(const char *path, tk_readings *readings, comparison *compare,
                         tk_diagnostics *d) {
  size_t kept = 1;
  tally copies = {0};
  tally conflicts = {0};
  for (size_t i = 1; i < readings->count; i++) {
    const tk_reading *last = readings_at(readings, kept - 1);
    const tk_reading *next = readings_at(readings, i);
    if (compare(last, next) != 0) {
      if (kept < i) memcpy(readings_at(readings, kept), next, reading_size(readings));
      kept++;
      continue;
    }
    const bool is_copy = memcmp(last->values, next->values, readings->width * sizeof(double)) == 0;
    tally *repeats = is_copy ? &copies : &conflicts;
    if (repeats->count++ == 0) *repeats = (tally){1, next->line, last->line};
  }
  readings->count = kept;
  const char *place = readings->of_messages ? "in message" : "on line";
  if (conflicts.count > (compare == by_time ? kept / STAMPS_FOR_A_CONFLICT : 0)) {
    return FAIL_INPUT(d,
                      "%s:%zu: the same stamp%s as %s %zu, with other values, %zu times in all; "
                      "were the stamps rounded%s, or given in bursts?",
                      path, conflicts.line, compare == by_time ? "" : " and id", place,
                      conflicts.kept_line, conflicts.count,
                      readings->of_messages ? "" : ", as spreadsheets do");
  }
  if (conflicts.count) {
    diagnostics_warn(d, "%s:%zu: the same stamp as %s %zu, with other values; left out, %zu in all",
                     path, conflicts.line, place, conflicts.kept_line, conflicts.count);
  }
  if (copies.count) {
    diagnostics_warn(d, "%s:%zu: this %s repeats another; left out, %zu in all", path, copies.line,
                     readings_noun(readings), copies.count);
  }
  return true;
}

/* Whether a gap at one end of a recording is a day or more, and dwarfs all the rest. */
static bool is_stray(int64_t gap_ns, int64_t rest_ns) {
  return gap_ns >= INT64_C(86400000000000) && rest_ns > 0 && gap_ns / 100 > rest_ns;
}

static void drop_stray_stamp(const char *path, tk_readings *readings, tk_diagnostics *d) {
  if (readings->count < 3) return;
  tk_reading *first = readings_at(readings, 0);
  const tk_reading *second = readings_at(readings, 1);
  const tk_reading *penultimate = readings_at(readings, readings->count - 2);
  const tk_reading *last = readings_at(readings, readings->count - 1);
  const bool early = is_stray(second->t_ns - first->t_ns, last->t_ns - second->t_ns);
  if (!early && !is_stray(last->t_ns - penultimate->t_ns, penultimate->t_ns - first->t_ns)) return;
  diagnostics_warn(d, "%s:%zu: this stamp is %.0f days from all others; the %s is left out", path,
                   early ? first->line : last->line, (double)(last->t_ns - first->t_ns) / 86400e9,
                   readings_noun(readings));
  readings->count--;
  if (early) memmove(first, second, readings->count * reading_size(readings));
}

bool readings_put_in_order(const char *path, tk_repeats repeats, tk_readings *readings,
                           tk_diagnostics *d) {
  comparison *compare = repeats == READINGS_ONE_AN_ID ? by_time_and_id : by_time;
  sort(path, readings, compare, d);
  drop_stray_stamp(path, readings, d);
  return repeats == READINGS_ANY || drop_repeats(path, readings, compare, d);
}

bool readings_collect(const tk_table *table, const tk_table_format *format, tk_readings *readings,
                      tk_diagnostics *d) {
  *readings = (tk_readings){.width = format->column_count - 1};
  return table_read(table, format, collect, readings, d);
}

bool readings_of_table(const tk_table *table, const tk_table_format *format, tk_repeats repeats,
                       tk_readings *readings, tk_diagnostics *d) {
  if (readings_collect(table, format, readings, d) &&
      readings_put_in_order(table->path, repeats, readings, d)) {
    return true;
  }
  readings_free(readings);
  return false;
}

void readings_free(tk_readings *readings) {
  free(readings->data);
  *readings = (tk_readings){0};
}
