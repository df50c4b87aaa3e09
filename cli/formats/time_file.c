#include "formats/time_file.h"

#include <math.h>

#include "core/array.h"
#include "core/seconds.h"
#include "table/decimal.h"
#include "table/table.h"

typedef struct collector {
  cli_time_file *file;
  size_t capacity;
} collector;

static bool collect(const cli_row *row, void *context, cli_diagnostics *d) {
  collector *state = context;
  cli_time_file *file = state->file;
  int64_t *t_ns = array_make_room(file->t_ns, file->count, &state->capacity, sizeof *t_ns);
  if (!t_ns) return FAIL_MEMORY(d);
  file->t_ns = t_ns;
  t_ns[file->count++] = row->t_ns;
  return true;
}

/* How many times fall in the interval in this unit, times how far into it they reach. */
static double score(const cli_table *table, const cli_unit *unit, double from_ns, double to_ns) {
  double inside = 0;
  double reach = 0;
  cli_lines lines = table->rows;
  for (cli_span line; lines_next(&lines, &line);) {
    cli_cells cells;
    cli_decimal decimal;
    cells_split(line, table->delimiter, &cells);
    if (!decimal_parse(cells.items[0], &decimal)) continue;
    const double t_ns = decimal_to_double(&decimal) * unit->factor;
    if (t_ns < from_ns || t_ns > to_ns) continue;
    inside++;
    reach = fmax(reach, fabs(t_ns));
  }
  return inside * (1 + reach);
}

static bool infer_unit(cli_table *table, int64_t from_ns, int64_t to_ns, cli_diagnostics *d) {
  const cli_unit *best = NULL;
  double best_score = 0;
  int candidates = 0;
  for (const cli_unit *unit = known_units; unit->symbol; unit++) {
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

bool time_file_read(const char *path, int64_t from_ns, int64_t to_ns, cli_time_file *file,
                    cli_diagnostics *d) {
  static const cli_column column = {"time", "first", QUANTITY_TIME};
  static const cli_table_format format = {&column, .column_count = 1};
  *file = (cli_time_file){0};
  cli_table *table = NULL;
  if (!table_open(path, &table, d)) return false;
  for (int i = 0; i < table->column_count; i++) {
    snprintf(table->headings[i].name, HEADING_SIZE, "%s", i ? "" : column.names);
  }
  collector state = {.file = file};
  const bool ok = (table->headings[0].unit[0] || infer_unit(table, from_ns, to_ns, d)) &&
                  table_read(table, &format, collect, &state, d);
  table_close(table);
  if (!ok) time_file_free(file);
  return ok;
}

void time_file_free(cli_time_file *file) {
  free(file->t_ns);
  *file = (cli_time_file){0};
}
