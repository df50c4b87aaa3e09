#include "toolkit/io/table/stamp_unit.h"

#include <math.h>
#include <stdlib.h>

#include "toolkit/io/table/dates.h"
#include "toolkit/io/table/decimal.h"
#include "toolkit/io/table/stamp_columns.h"

enum { MAX_STEPS = 101 };

#define YEAR_2000_NS 0.946e18
#define YEAR_2100_NS 4.103e18

/* Rough figures from the first rows, in the file's own unit. */
typedef struct stamp_survey {
  size_t line; /* Of the first stamp. */
  double stamp;
  double step; /* The median between stamps that differ; 0 if none do. */
} stamp_survey;

static int compare_doubles(const void *a, const void *b) {
  const double x = *(const double *)a;
  const double y = *(const double *)b;
  return (x > y) - (x < y);
}

static stamp_survey survey_stamps(const tk_table *table, int column) {
  stamp_survey survey = {0};
  double steps[MAX_STEPS];
  size_t count = 0;
  tk_lines lines = table->rows;
  for (tk_slice line; count < MAX_STEPS && lines_next(&lines, &line);) {
    tk_cells cells;
    tk_decimal decimal;
    cells_split(line, table->delimiter, &cells);
    if (column >= cells.count || !decimal_parse(stamp_in_file_name(cells.items[column]), &decimal))
      continue;
    const double stamp = decimal_to_double(&decimal);
    if (survey.line && stamp != survey.stamp) steps[count++] = fabs(stamp - survey.stamp);
    if (!survey.line) survey.line = lines.number;
    survey.stamp = stamp;
  }
  qsort(steps, count, sizeof steps[0], compare_doubles);
  if (count) survey.step = steps[count / 2];
  return survey;
}

static double rate_hz(const stamp_survey *survey, const tk_unit *unit) {
  return 1e9 / (survey->step * unit->factor);
}

bool stamp_unit_infer(const tk_table *table, const tk_table_format *format, int column,
                      const tk_unit **unit, tk_diagnostics *d) {
  const stamp_survey survey = survey_stamps(table, column);
  if (!survey.line) return table_refuse_stamps(table, column, d);
  const tk_unit *by_date = NULL;
  const tk_unit *by_rate = NULL;
  int rate_matches = 0;
  for (const tk_unit *candidate = known_units; candidate->symbol; candidate++) {
    if (candidate->quantity != QUANTITY_TIME) continue;
    const double t_ns = survey.stamp * candidate->factor;
    if (t_ns >= YEAR_2000_NS && t_ns <= YEAR_2100_NS) by_date = candidate;
    const double rate = survey.step > 0 ? rate_hz(&survey, candidate) : 0;
    if (rate <= format->min_rate_hz || rate > format->max_rate_hz) continue;
    *unit = by_rate = candidate;
    rate_matches++;
    if (by_date == by_rate) return true;
  }
  if (by_date && !by_rate) {
    *unit = by_date;
    return true;
  }
  if (rate_matches != 1) {
    return FAIL_INPUT(
        d,
        "%s:%zu: cannot tell the unit of the stamps; name it in a header or with --columns, as in "
        "'timestamp [s]' (or ms, us, ns)",
        table->path, survey.line);
  }
  diagnostics_warn(d, "%s: the stamps name no unit; read as %s, which makes the rate %.4g Hz",
                   table->path, by_rate->symbol, rate_hz(&survey, by_rate));
  return true;
}
