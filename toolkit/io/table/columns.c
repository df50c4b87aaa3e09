#include "toolkit/io/table/columns.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "toolkit/io/table/dates.h"
#include "toolkit/io/table/stamp_columns.h"
#include "toolkit/io/table/stamp_unit.h"
#include "toolkit/io/table/survey.h"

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

bool table_refuse_twins(const tk_table *table, int first, int second, const char *label,
                        tk_diagnostics *d) {
  return FAIL_INPUT(d,
                    "%s:%zu: columns %d and %d could both be %s ('%.*s', '%.*s'); rename one, or "
                    "choose with --columns",
                    table->path, table->header_line, first + 1, second + 1, label,
                    SLICE_QUOTE(table->headings[first].text),
                    SLICE_QUOTE(table->headings[second].text));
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
  if (table->is_named_by_hand)
    return FAIL_INPUT(d, "--columns names no %s for %s", unnamed, table->path);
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

static bool place_by_name(const tk_table *table, const tk_column *column, tk_source *source,
                          tk_diagnostics *d) {
  if (column->quantity == QUANTITY_TIME) {
    tk_stamp_place stamp;
    if (!table_find_stamp(table, -1, &stamp, d)) return false;
    source->index = stamp.column;
    source->fraction = stamp.fraction;
    return true;
  }
  source->index = table_find_column(table, column->names, 0);
  const int other =
      source->index < 0 ? -1 : table_find_column(table, column->names, source->index + 1);
  return other < 0 || table_refuse_twins(table, source->index, other, column->label, d);
}

static bool place(const tk_table *table, const tk_table_format *format, tk_source *sources,
                  tk_diagnostics *d) {
  const tk_places *places = format->places;
  bool all_named = true;
  for (size_t i = 0; i < format->column_count; i++) {
    sources[i] = (tk_source){.factor = 1, .fraction = -1};
    if (places) {
      sources[i].index = i ? places->values[i - 1] : places->stamp.column;
      if (i == 0) sources[i].fraction = places->stamp.fraction;
    } else {
      if (!place_by_name(table, &format->columns[i], &sources[i], d)) return false;
      all_named = all_named && sources[i].index >= 0;
    }
  }
  return all_named || place_in_order(table, format, sources, d);
}

static bool refuse_unit(const tk_table *table, const tk_column *column, int index,
                        const char *spelling, tk_diagnostics *d) {
  char units[LIST_SIZE] = "";
  for (const tk_unit *unit = known_units; unit->symbol; unit++) {
    if (unit->quantity == column->quantity) list_append(units, unit->symbol);
  }
  const tk_heading *heading = &table->headings[index];
  return FAIL_INPUT(
      d, "%s:%zu: column %d, '%.*s', is read as %s, whose unit cannot be '%s' (known: %s)",
      table->path, table->header_line, index + 1, SLICE_QUOTE(heading->text), column->label,
      spelling, units);
}

/* Leaves `unit` NULL if the table names none. */
static bool find_unit(const tk_table *table, const tk_column *column, int index,
                      const tk_unit **unit, tk_diagnostics *d) {
  const char *spelling = table->headings[index].unit;
  if (!spelling[0] && column->quantity == QUANTITY_LENGTH) spelling = table->length_unit;
  *unit = unit_find(column->quantity, spelling);
  /* Beside a pure number, as in "qw (scalar)", a bracket may hold any remark. */
  const bool is_remark = column->quantity == QUANTITY_NUMBER && !unit_is_known(spelling);
  return *unit || !spelling[0] || is_remark || refuse_unit(table, column, index, spelling, d);
}

static int shift_of(const tk_unit *unit) { return (int)lround(log10(unit->factor)); }

static void warn_of_zone(const tk_table *table, const tk_source *source, tk_diagnostics *d) {
  tk_survey clock;
  tk_date date;
  table_survey(table, source->fraction >= 0 ? source->fraction : source->index, &clock);
  if (date_parse(clock.first_text, &date) && !date.has_zone &&
      strcmp(table->headings[source->index].unit, "utc") != 0) {
    diagnostics_warn(d, "%s: the dates name no time zone; read as UTC", table->path);
  }
}

static bool match_stamp(const tk_table *table, const tk_table_format *format,
                        const tk_column *column, tk_source *source, tk_diagnostics *d) {
  tk_survey survey;
  table_survey(table, source->index, &survey);
  source->is_date = survey.kind == CELL_DATE || (survey.kind == CELL_DAY && source->fraction >= 0);
  if (source->is_date) {
    warn_of_zone(table, source, d);
    return true;
  }
  const tk_unit *unit = NULL;
  if (!find_unit(table, column, source->index, &unit, d)) return false;
  if (source->fraction >= 0) {
    const tk_unit *fine = unit_find(QUANTITY_TIME, table->headings[source->fraction].unit);
    source->fraction_shift = fine ? shift_of(fine) : 0;
    unit = unit_find(QUANTITY_TIME, "s");
  }
  if (!unit && !stamp_unit_infer(table, format, source->index, &unit, d)) return false;
  source->stamp_shift = shift_of(unit);
  return true;
}

bool columns_match(const tk_table *table, const tk_table_format *format, tk_source *sources,
                   tk_diagnostics *d) {
  if (!place(table, format, sources, d)) return false;
  for (size_t i = 0; i < format->column_count; i++) {
    const tk_column *column = &format->columns[i];
    const tk_unit *unit = NULL;
    if (sources[i].index < 0) continue;
    if (column->quantity == QUANTITY_TIME ? !match_stamp(table, format, column, &sources[i], d)
                                          : !find_unit(table, column, sources[i].index, &unit, d)) {
      return false;
    }
    if (unit) sources[i].factor = unit->factor;
  }
  return true;
}
