#include "toolkit/io/sensors/time_file.h"

#include <math.h>
#include <stdio.h>

#include "toolkit/base/array.h"
#include "toolkit/base/seconds.h"
#include "toolkit/io/sensors/readings.h"
#include "toolkit/io/table/stamp_columns.h"
#include "toolkit/io/table/survey.h"

/* Stamps that have no name are looked for in so many columns. */
enum { MAX_SEARCHED_COLUMNS = 8 };

/* A list of frames has their number, their stamp and perhaps their file. */
enum { MAX_FRAME_LIST_COLUMNS = 3 };

typedef struct interval {
  int64_t from_ns;
  int64_t to_ns;
} interval;

typedef struct collector {
  tk_times *file;
  size_t capacity;
} collector;

static bool collect(const tk_row *row, void *context, tk_diagnostics *d) {
  collector *state = context;
  tk_times *file = state->file;
  int64_t *t_ns = array_make_room(file->t_ns, file->count, &state->capacity, sizeof *t_ns);
  if (!t_ns) return FAIL_MEMORY(d);
  file->t_ns = t_ns;
  t_ns[file->count++] = row->t_ns;
  return true;
}

static bool read_stamps(const tk_table *table, tk_stamp_place stamp, tk_times *file,
                        tk_diagnostics *d) {
  static const tk_column column = TABLE_STAMP_COLUMN;
  const tk_table_format format = {&column, 1, .min_rate_hz = FRAME_MIN_RATE_HZ,
                                  .max_rate_hz = FRAME_MAX_RATE_HZ,
                                  .places = &(tk_places){.stamp = stamp}};
  collector state = {.file = file};
  if (table_read(table, &format, collect, &state, d)) return true;
  times_free(file);
  return false;
}

/* The unit in which the most times fall in the interval and reach furthest into it; NULL if none
 * does in any. `rivals` counts the other units in which some do. */
static const tk_unit *best_unit(const tk_table *table, int column, interval data, int *rivals) {
  const tk_unit *best = NULL;
  double best_score = 0;
  *rivals = -1;
  for (const tk_unit *unit = known_units; unit->symbol; unit++) {
    if (unit->quantity != QUANTITY_TIME) continue;
    double inside = 0;
    double reach = 0;
    tk_lines lines = table->rows;
    tk_cells cells;
    for (tk_slice line; lines_next(&lines, &line);) {
      double value;
      cells_split(line, table->delimiter, &cells);
      if (column >= cells.count || cell_classify(cells.items[column], &value) != CELL_NUMBER)
        continue;
      const double t_ns = value * unit->factor;
      if (t_ns < (double)data.from_ns || t_ns > (double)data.to_ns) continue;
      inside++;
      reach = fmax(reach, fabs(t_ns));
    }
    *rivals += inside > 0;
    if (inside * (1 + reach) <= best_score) continue;
    best = unit;
    best_score = inside * (1 + reach);
  }
  return best;
}

static bool tells_its_unit(const tk_table *table, tk_stamp_place stamp) {
  tk_survey survey;
  table_survey(table, stamp.column, &survey);
  return stamp.fraction >= 0 || survey.kind == CELL_DATE || table->headings[stamp.column].unit[0];
}

static bool fits(const tk_table *table, tk_stamp_place stamp, interval data) {
  int rivals;
  return tells_its_unit(table, stamp) || best_unit(table, stamp.column, data, &rivals);
}

/* The first column after the first that rises, has no other name and fits; or -1. */
static int find_later_stamp(const tk_table *table, interval data) {
  for (int i = 1; i < table->column_count && i < MAX_SEARCHED_COLUMNS; i++) {
    tk_survey survey;
    table_survey(table, i, &survey);
    const tk_subject subject = table->meanings[i].subject;
    if ((subject == SUBJECT_UNKNOWN || subject == SUBJECT_STAMP) && survey.rises &&
        (survey.max > survey.min || survey.count == 1) &&
        fits(table, table_stamp_at(table, i), data)) {
      return i;
    }
  }
  return -1;
}

static bool choose_unnamed(const tk_table *table, interval data, tk_stamp_place *stamp,
                           tk_diagnostics *d) {
  *stamp = table_stamp_at(table, 0);
  tk_survey first;
  table_survey(table, 0, &first);
  const bool first_fits = fits(table, *stamp, data);
  const bool may_count_frames = first.is_counter && first.min <= 1 &&
                                !tells_its_unit(table, *stamp) &&
                                table->column_count <= MAX_FRAME_LIST_COLUMNS;
  const int later = first_fits && !may_count_frames ? -1 : find_later_stamp(table, data);
  if (later >= 0 && first_fits) {
    return FAIL_INPUT(d,
                      "%s: the times could be in column 1 or in column %d; name one 't' in a "
                      "header or with --columns",
                      table->path, later + 1);
  }
  if (later >= 0) *stamp = table_stamp_at(table, later);
  if (later >= 0 || (stamp->fraction >= 0 && first.kind == CELL_NUMBER)) {
    diagnostics_warn(d, "%s: read %s as the times (--columns overrides this)", table->path,
                     stamp_place_text(*stamp).text);
  }
  return true;
}

static bool find_named(const tk_table *table, tk_stamp_place *stamp, tk_diagnostics *d) {
  return table_find_stamp(table, -1, stamp, d) &&
         (stamp->column >= 0 || !table->is_named_by_hand ||
          FAIL_INPUT(d, "--columns names no stamp, 't', for %s", table->path));
}

static bool choose(const tk_table *table, interval data, tk_stamp_place *stamp, tk_diagnostics *d) {
  if (!find_named(table, stamp, d)) return false;
  if (stamp->column < 0) return choose_unnamed(table, data, stamp, d);
  const tk_stamp_place first = {0, -1};
  if (unit_find(QUANTITY_TIME, table->headings[0].unit) && !fits(table, *stamp, data))
    *stamp = first;
  return true;
}

/* "1,25" in a file of one column splits in two. */
static bool check_no_decimal_comma(const tk_table *table, tk_stamp_place stamp, tk_diagnostics *d) {
  if (table->delimiter != ',' || table->column_count != 2 || table->header_line ||
      stamp.fraction >= 0) {
    return true;
  }
  tk_survey first;
  tk_survey second;
  table_survey(table, 0, &first);
  table_survey(table, 1, &second);
  return !(first.repeats && first.is_whole && second.kind == CELL_NUMBER && second.is_whole &&
           second.max > second.min && column_may_be_seconds(table, 0)) ||
         FAIL_INPUT(d,
                    "%s: '%.*s' could be two columns or a number with a decimal comma; use a "
                    "decimal point, or a header that names both columns",
                    table->path, SLICE_QUOTE(table->sample[0]));
}

static bool infer_unit(tk_table *table, int column, interval data, tk_diagnostics *d) {
  int rivals;
  const tk_unit *best = best_unit(table, column, data, &rivals);
  if (!best) {
    return FAIL_INPUT(d,
                      "%s: in no unit does column %d hold a time from %.3f to %.3f s, where the "
                      "data are",
                      table->path, column + 1, to_seconds(data.from_ns), to_seconds(data.to_ns));
  }
  if (rivals > 0 && best != unit_find(QUANTITY_TIME, "s")) {
    diagnostics_warn(d, "%s: the times name no unit; read as %s", table->path, best->symbol);
  }
  snprintf(table->headings[column].unit, HEADING_SIZE, "%s", best->symbol);
  return true;
}

bool time_file_read(const char *path, const char *names, int64_t from_ns, int64_t to_ns,
                    tk_times *file, tk_diagnostics *d) {
  *file = (tk_times){.path = path};
  const interval data = {from_ns, to_ns};
  tk_table *table = NULL;
  tk_stamp_place stamp;
  const bool ok = table_open(path, names, &table, d) && choose(table, data, &stamp, d) &&
                  check_no_decimal_comma(table, stamp, d) &&
                  (tells_its_unit(table, stamp) || infer_unit(table, stamp.column, data, d)) &&
                  read_stamps(table, stamp, file, d);
  table_close(table);
  return ok;
}

bool stamp_file_read(const char *path, const char *names, tk_times *file, tk_diagnostics *d) {
  *file = (tk_times){.path = path};
  tk_table *table = NULL;
  tk_stamp_place stamp;
  bool ok = table_open(path, names, &table, d) && find_named(table, &stamp, d);
  if (ok && stamp.column < 0) stamp = table_guess_stamp(table, table->column_count);
  ok = ok && check_no_decimal_comma(table, stamp, d) && read_stamps(table, stamp, file, d);
  table_close(table);
  return ok;
}
