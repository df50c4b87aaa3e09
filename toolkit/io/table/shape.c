#include "toolkit/io/table/shape.h"

#include "toolkit/io/table/survey.h"

/* So many like lines running are the rows, whatever follows. */
enum { CONVINCING_RUN = 20 };

/* Lines with fewer numbers than words need so many like them to count as rows. */
enum { MIN_WORDY_RUN = 3 };

static int values_of(const tk_line_shape *shape) { return shape->numbers + shape->dates; }

static tk_line_shape shape_by(tk_slice line, char delimiter) {
  tk_cells cells;
  cells_split(line, delimiter, &cells);
  tk_line_shape shape = {line, delimiter, cells.count, .columns = cells.filled};
  for (int i = 0; i < cells.filled; i++) {
    double value;
    const tk_cell_kind kind = cell_classify(cells.items[i], &value);
    if (kind == CELL_NUMBER) {
      shape.numbers++;
    } else if (kind == CELL_TEXT) {
      shape.words++;
    } else if (kind != CELL_MISSING) {
      shape.dates++;
    }
    if (i > 0) continue;
    shape.starts_with_number = values_of(&shape) > 0;
    shape.starts_with_day = kind == CELL_DAY;
  }
  return shape;
}

/* By the delimiter that leaves the most numbers over words. */
static tk_line_shape best_shape(tk_slice line) {
  tk_line_shape best = {0};
  for (const char *delimiter = TABLE_DELIMITERS; *delimiter; delimiter++) {
    if (*delimiter != ' ' && !memchr(line.begin, *delimiter, slice_length(line))) continue;
    const tk_line_shape shape = shape_by(line, *delimiter);
    const int values = values_of(&shape);
    if (values && !shape.words) return shape;
    /* Beside another delimiter that finds numbers, spaces are inside cells. */
    if (*delimiter == ' ' && values_of(&best) > best.words) break;
    if (values && (!values_of(&best) || values - shape.words > values_of(&best) - best.words)) {
      best = shape;
    }
  }
  return best;
}

static bool is_mostly_numbers(const tk_line_shape *shape) {
  const int values = values_of(shape);
  return values > shape->words || (values && values == shape->words && shape->delimiter != ' ');
}

/* Lines that follow each other, but for comments, and are alike. */
typedef struct run {
  tk_line_shape first;
  int length;
} run;

/* The first run that convinces, or else the last of the longest. */
static run find_run(tk_lines lines, bool wordy) {
  run best = {0};
  run current = {0};
  tk_slice line;
  for (int seen = 0; seen < TABLE_MAX_TITLE_LINES + CONVINCING_RUN && lines_next(&lines, &line);
       seen++) {
    if (comment_text(line)) continue;
    const tk_line_shape shape = best_shape(line);
    if (wordy ? !values_of(&shape) : !is_mostly_numbers(&shape)) {
      current.length = 0;
      continue;
    }
    const bool continues = current.length > 0 && shape.delimiter == current.first.delimiter &&
                           shape.starts_with_number <= current.first.starts_with_number &&
                           !shape.dates == !current.first.dates &&
                           (!wordy || shape.columns == current.first.columns);
    current = continues ? (run){current.first, current.length + 1} : (run){shape, 1};
    if (current.length >= best.length) best = current;
    if (best.length == CONVINCING_RUN) break;
  }
  return best;
}

/* A damaged row counts as one, so that it is reported and not skipped as a title. */
static bool is_row(tk_slice line, const tk_line_shape *rows, bool above_header) {
  if (comment_text(line)) return false;
  const tk_line_shape shape = shape_by(line, rows->delimiter);
  /* Such as the line of a motion capture's file that numbers each column's body. */
  if (above_header && rows->starts_with_number && !shape.starts_with_number) return false;
  if (shape.columns == rows->columns) {
    const bool is_date_line = shape.dates && !rows->dates;
    return !is_date_line &&
           (shape.starts_with_number || (values_of(&shape) && values_of(&shape) >= shape.words));
  }
  const tk_line_shape own = best_shape(line);
  return own.columns > 1 && own.numbers > own.words + own.dates + 1;
}

/* Where the last line of nothing but words begins, above the run; NULL if there is none. */
static const char *last_wordy_line(tk_lines lines, const tk_line_shape *rows) {
  const char *last = NULL;
  for (tk_slice line; lines_next(&lines, &line) && line.begin < rows->line.begin;) {
    const tk_line_shape shape = shape_by(line, rows->delimiter);
    if (!values_of(&shape) && shape.columns >= rows->columns) last = line.begin;
  }
  return last;
}

bool table_find_rows(tk_table *table, tk_line_shape *rows, tk_diagnostics *d) {
  run found = find_run(table->rows, false);
  if (found.length < MIN_WORDY_RUN) {
    const run wordy = find_run(table->rows, true);
    const bool is_only = found.length == 0 && (wordy.length > 1 || wordy.first.starts_with_number);
    if (is_only || (wordy.length >= MIN_WORDY_RUN && !is_mostly_numbers(&wordy.first) &&
                    wordy.length > 2 * found.length)) {
      found = wordy;
    }
  }
  if (!found.length) return FAIL_INPUT(d, "%s: found no rows of numbers", table->path);
  *rows = found.first;
  const char *header = last_wordy_line(table->rows, rows);
  tk_lines lines = table->rows;
  for (tk_slice line; lines_next(&lines, &line) && line.begin < rows->line.begin &&
                      !is_row(line, rows, header && line.begin < header);) {
    table->rows = lines;
  }
  return true;
}
