#include "toolkit/io/table/survey.h"

#include <math.h>

#include "toolkit/io/table/dates.h"
#include "toolkit/io/table/decimal.h"

/* So many rows of the sample follow each other. */
enum { RUNNING_ROWS = 32 };

/* A column rises although one step in so many falls. */
enum { STEPS_FOR_A_FALL = 10 };

tk_cell_kind cell_classify(tk_slice cell, double *value) {
  tk_decimal decimal;
  tk_date date;
  if (decimal_parse(stamp_in_file_name(cell), &decimal)) {
    *value = decimal_to_double(&decimal);
    return CELL_NUMBER;
  }
  if (date_parse(cell, &date)) {
    *value = (double)date.t_ns;
    if (!date.has_day) return CELL_CLOCK;
    return date.has_clock ? CELL_DATE : CELL_DAY;
  }
  *value = NAN;
  return cell_is_missing(cell) ? CELL_MISSING : CELL_TEXT;
}

void table_take_sample(tk_table *table) {
  tk_lines lines = table->rows;
  const tk_slice all = lines.rest;
  const size_t stride = slice_length(all) / (TABLE_SAMPLE_ROWS - RUNNING_ROWS);
  table->sample_count = 0;
  for (tk_slice line; table->sample_count < TABLE_SAMPLE_ROWS && lines_next(&lines, &line);) {
    if (comment_text(line) || slice_equal(line, table->header)) continue;
    table->sample[table->sample_count++] = line;
    if (table->sample_count < RUNNING_ROWS) continue;
    const char *next = all.begin + stride * (size_t)(table->sample_count - RUNNING_ROWS);
    if (next <= lines.rest.begin) continue;
    const char *end_of_line = memchr(next, '\n', (size_t)(all.end - next));
    lines.rest.begin = end_of_line ? end_of_line + 1 : all.end;
  }
}

static void describe_values(tk_survey *survey) {
  int steps = 0;
  int falls = 0;
  double before = NAN;
  for (int i = 0; i < survey->count; i++) {
    const double value = survey->values[i];
    if (i > 0 && i < RUNNING_ROWS && value != before + 1) survey->is_counter = false;
    if (isnan(value)) continue;
    survey->min = fmin(survey->min, value);
    survey->max = fmax(survey->max, value);
    survey->is_whole &= value == floor(value);
    survey->repeats |= value == before;
    steps += !isnan(before);
    falls += value < before;
    before = value;
  }
  survey->is_counter &= survey->is_whole && steps > 0;
  survey->rises = falls * STEPS_FOR_A_FALL <= steps;
}

void table_survey(const tk_table *table, int column, tk_survey *survey) {
  *survey = (tk_survey){
      .count = table->sample_count, .min = NAN, .max = NAN, .is_whole = true, .is_counter = true};
  int counts[CELL_KINDS] = {0};
  tk_cells cells;
  for (int i = 0; i < survey->count; i++) {
    cells_split(table->sample[i], table->delimiter, &cells);
    survey->values[i] = NAN;
    if (column < 0 || column >= cells.count) continue;
    const tk_slice cell = cells.items[column];
    const tk_cell_kind kind = cell_classify(cell, &survey->values[i]);
    if (kind == CELL_MISSING) continue;
    if (++counts[kind] > counts[survey->kind]) survey->kind = kind;
    if (!survey->first_text.begin) survey->first_text = cell;
    if (!slice_equal(cell, survey->first_text)) survey->other_text = cell;
  }
  describe_values(survey);
}

int table_list_numeric(const tk_table *table, int from, int max, int *columns) {
  int count = 0;
  for (int i = from; i < table->column_count && count < max; i++) {
    tk_survey survey;
    table_survey(table, i, &survey);
    /* A ROS message's frame may be empty in every row, but "nan" is a number that is lacking. */
    tk_cells cells;
    cells_split(table->sample[0], table->delimiter, &cells);
    const bool is_blank =
        survey.kind == CELL_MISSING && (i >= cells.count || !slice_length(cells.items[i]));
    if (survey.kind != CELL_TEXT && !is_blank) columns[count++] = i;
  }
  return count;
}
