#include "toolkit/io/table/columns.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "toolkit/io/table/stamp_unit.h"

enum { LIST_SIZE = 256 };

static void list_append(char list[LIST_SIZE], const char *item) {
  const size_t used = strlen(list);
  snprintf(list + used, LIST_SIZE - used, "%s%s", used ? ", " : "", item);
}

int table_find_column(const tk_table *table, const char *names, int from) {
  for (int i = from; i < table->column_count; i++) {
    if (word_in_list(table->headings[i].name, names)) return i;
  }
  return -1;
}

/* For a header that does not name them all. Those that it does name must be in their places. */
static bool place_in_order(const tk_table *table, const tk_table_format *format, tk_source *sources,
                           tk_diagnostics *d) {
  char wanted[LIST_SIZE] = "";
  char unnamed[LIST_SIZE] = "";
  bool fits = (size_t)table->column_count == format->column_count;
  for (size_t i = 0; i < format->column_count; i++) {
    list_append(wanted, format->columns[i].label);
    if (sources[i].index < 0) list_append(unnamed, format->columns[i].label);
    fits = fits && (sources[i].index < 0 || sources[i].index == (int)i);
    sources[i].index = (int)i;
  }
  if (fits) return true;
  if (table->header_line) {
    return FAIL_INPUT(d,
                      "%s:%zu: none of the %d columns is named %s; name them, or give just %s, in "
                      "that order",
                      table->path, table->header_line, table->column_count, unnamed, wanted);
  }
  return FAIL_INPUT(
      d, "%s: found %d columns and no header; expected %zu (%s), or a header that names them",
      table->path, table->column_count, format->column_count, wanted);
}

static bool place(const tk_table *table, const tk_table_format *format, tk_source *sources,
                  tk_diagnostics *d) {
  bool all_named = true;
  for (size_t i = 0; i < format->column_count; i++) {
    const tk_column *column = &format->columns[i];
    const int index = table_find_column(table, column->names, 0);
    const int other = index < 0 ? -1 : table_find_column(table, column->names, index + 1);
    if (other >= 0) {
      return FAIL_INPUT(d, "%s:%zu: columns %d and %d could both be %s; rename one", table->path,
                        table->header_line, index + 1, other + 1, column->label);
    }
    sources[i] = (tk_source){.index = index, .factor = 1};
    all_named = all_named && index >= 0;
  }
  return all_named || place_in_order(table, format, sources, d);
}

static bool refuse_unit(const tk_table *table, const tk_column *column, int index,
                        tk_diagnostics *d) {
  char units[LIST_SIZE] = "";
  for (const tk_unit *unit = known_units; unit->symbol; unit++) {
    if (unit->quantity == column->quantity) list_append(units, unit->symbol);
  }
  const tk_heading *heading = &table->headings[index];
  return FAIL_INPUT(
      d, "%s:%zu: column %d, '%.*s', is read as %s, whose unit cannot be '%s' (known: %s)",
      table->path, table->header_line, index + 1, SPAN_QUOTE(heading->text), column->label,
      heading->unit, units);
}

bool columns_match(const tk_table *table, const tk_table_format *format, tk_source *sources,
                   tk_diagnostics *d) {
  if (!place(table, format, sources, d)) return false;
  for (size_t i = 0; i < format->column_count; i++) {
    const tk_column *column = &format->columns[i];
    tk_source *source = &sources[i];
    const char *spelling = table->headings[source->index].unit;
    const tk_unit *unit = unit_find(column->quantity, spelling);
    if (!unit && spelling[0]) return refuse_unit(table, column, source->index, d);
    if (!unit && column->quantity == QUANTITY_TIME &&
        !stamp_unit_infer(table, format, source->index, &unit, d)) {
      return false;
    }
    if (unit) source->factor = unit->factor;
    source->stamp_shift = (int)lround(log10(source->factor));
  }
  return true;
}
