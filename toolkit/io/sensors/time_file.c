#include "toolkit/io/sensors/time_file.h"

#include <math.h>

#include "toolkit/base/array.h"
#include "toolkit/base/seconds.h"
#include "toolkit/io/table/decimal.h"
#include "toolkit/io/table/table.h"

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

/* How many times fall in the interval in this unit, times how far into it they reach. */
static double score(const tk_table *table, const tk_unit *unit, double from_ns, double to_ns) {
  double inside = 0;
  double reach = 0;
  tk_lines lines = table->rows;
  for (tk_span line; lines_next(&lines, &line);) {
    tk_cells cells;
    tk_decimal decimal;
    cells_split(line, table->delimiter, &cells);
    if (!decimal_parse(cells.items[0], &decimal)) continue;
    const double t_ns = decimal_to_double(&decimal) * unit->factor;
    if (t_ns < from_ns || t_ns > to_ns) continue;
    inside++;
    reach = fmax(reach, fabs(t_ns));
  }
  return inside * (1 + reach);
}

static bool infer_unit(tk_table *table, int64_t from_ns, int64_t to_ns, tk_diagnostics *d) {
  const tk_unit *best = NULL;
  double best_score = 0;
  int candidates = 0;
  for (const tk_unit *unit = known_units; unit->symbol; unit++) {
    if (unit->quantity != QUANTITY_TIME) continue;
    const double unit_score = score(table, unit, (double)from_ns, (double)to_ns);
    if (unit_score > 0) candidates++;
    if (unit_score <= best_score) continue;
    best = unit;
    best_score = unit_score;
  }
  if (!best) {
    return FAIL_INPUT(d,
                      "%s: in no unit does its first column hold a time from %.3f to %.3f s, where "
                      "the data are",
                      table->path, to_seconds(from_ns), to_seconds(to_ns));
  }
  if (candidates > 1 && best != unit_find(QUANTITY_TIME, "s")) {
    diagnostics_warn(d, "%s: the times name no unit; read as %s", table->path, best->symbol);
  }
  snprintf(table->headings[0].unit, HEADING_SIZE, "%s", best->symbol);
  return true;
}

bool time_file_read(const char *path, int64_t from_ns, int64_t to_ns, tk_times *file,
                    tk_diagnostics *d) {
  static const tk_column column = {"time", "first", QUANTITY_TIME};
  static const tk_table_format format = {&column, .column_count = 1};
  *file = (tk_times){.path = path};
  tk_table *table = NULL;
  if (!table_open(path, &table, d)) return false;
  for (int i = 0; i < table->column_count; i++) {
    snprintf(table->headings[i].name, HEADING_SIZE, "%s", i ? "" : column.names);
  }
  collector state = {.file = file};
  const bool ok = (table->headings[0].unit[0] || infer_unit(table, from_ns, to_ns, d)) &&
                  table_read(table, &format, collect, &state, d);
  table_close(table);
  if (!ok) times_free(file);
  return ok;
}
