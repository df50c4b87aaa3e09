/* Opening a table: which delimiter it uses, where its rows begin, and which line is its header. */
#include <stdlib.h>
#include <string.h>

#include "toolkit/io/table/decimal.h"
#include "toolkit/io/table/table.h"
#include "toolkit/io/text_file.h"

/* In order of preference: beside any other, a comma may be a decimal mark. */
static const char delimiters[] = ";\t|, ";

/* A line, as one delimiter splits it. */
typedef struct line_shape {
  char delimiter;
  int columns;
  int numbers;
  int words;
  bool starts_with_number;
} line_shape;

static line_shape shape_by(tk_span line, char delimiter) {
  tk_cells cells;
  cells_split(line, delimiter, &cells);
  line_shape shape = {.delimiter = delimiter, .columns = cells.filled};
  for (int i = 0; i < cells.filled; i++) {
    tk_decimal decimal;
    if (decimal_parse(cells.items[i], &decimal)) {
      shape.numbers++;
      shape.starts_with_number |= i == 0;
    } else if (!cell_is_missing(cells.items[i])) {
      shape.words++;
    }
  }
  return shape;
}

/* By the delimiter that leaves the most numbers over words. */
static line_shape best_shape(tk_span line) {
  line_shape best = {0};
  for (const char *delimiter = delimiters; *delimiter; delimiter++) {
    if (*delimiter != ' ' && !memchr(line.begin, *delimiter, span_length(line))) continue;
    const line_shape shape = shape_by(line, *delimiter);
    if (shape.numbers && !shape.words) return shape;
    /* Beside another delimiter that finds numbers, spaces are inside cells. */
    if (*delimiter == ' ' && best.numbers > best.words) break;
    if (shape.numbers &&
        (!best.numbers || shape.numbers - shape.words > best.numbers - best.words)) {
      best = shape;
    }
  }
  return best;
}

/* The shape of the rows: that of the first two lines running that agree and hold mostly numbers,
 * or else of the last that does. */
static bool find_row_shape(const tk_table *table, line_shape *rows, tk_diagnostics *d) {
  tk_lines lines = table->rows;
  tk_span line;
  bool follows_numbers = false;
  *rows = (line_shape){0};
  for (int seen = 0; seen < TABLE_MAX_TITLE_LINES + 2 && lines_next(&lines, &line); seen++) {
    if (comment_text(line)) continue;
    const line_shape shape = best_shape(line);
    const bool numeric = shape.numbers > shape.words ||
                         (shape.numbers && shape.numbers == shape.words && shape.delimiter != ' ');
    if (numeric && follows_numbers && shape.delimiter == rows->delimiter) break;
    if (numeric) *rows = shape;
    follows_numbers = numeric;
  }
  if (!rows->numbers) return FAIL_INPUT(d, "%s: found no rows of numbers", table->path);
  return rows->columns <= TABLE_MAX_COLUMNS ||
         FAIL_INPUT(d, "%s: more than the limit of %d columns", table->path, TABLE_MAX_COLUMNS);
}

/* A damaged row counts as one, so that it is reported and not skipped as a title. */
static bool is_row(tk_span line, const line_shape *rows) {
  if (comment_text(line)) return false;
  const line_shape shape = shape_by(line, rows->delimiter);
  if (shape.columns == rows->columns) {
    return shape.starts_with_number || (shape.numbers && shape.numbers >= shape.words);
  }
  const line_shape own = best_shape(line);
  return own.columns > 1 && own.numbers > own.words + 1;
}

static bool names_a_unit(const tk_cells *cells) {
  for (int i = 0; i < cells->filled; i++) {
    tk_heading heading;
    heading_parse(cells->items[i], &heading);
    if (unit_is_known(heading.unit)) return true;
  }
  return false;
}

/* Splits a line into a heading for each column, by any delimiter; returns that, or 0. */
static char split_headings(const tk_table *table, tk_span line, int columns, tk_cells *cells) {
  const char *comment = comment_text(line);
  if (comment) line.begin = comment;
  cells_split(line, table->delimiter, cells);
  /* The first rows may leave their last cells empty. */
  const bool wider = table->delimiter != ' ' && cells->filled > columns;
  if (cells->filled > TABLE_MAX_COLUMNS) return 0;
  if (cells->filled == columns || (wider && !comment)) return table->delimiter;
  for (const char *delimiter = delimiters; *delimiter; delimiter++) {
    cells_split(line, *delimiter, cells);
    if (cells->filled == columns) return *delimiter;
  }
  cells_split(line, table->delimiter, cells);
  if (wider && names_a_unit(cells)) return table->delimiter;
  return 0;
}

/* Takes a line of nothing but units, under the names. */
static bool take_units_line(tk_table *table, tk_span line) {
  tk_cells cells;
  cells_split(line, table->delimiter, &cells);
  if (!table->header_line || cells.filled > table->column_count) return false;
  char unit[HEADING_SIZE];
  for (int i = 0; i < cells.filled; i++) {
    if (!heading_parse_unit(cells.items[i], unit)) return false;
  }
  for (int i = 0; i < cells.filled; i++) {
    if (!table->headings[i].unit[0]) heading_parse_unit(cells.items[i], table->headings[i].unit);
  }
  return true;
}

static void take_header(tk_table *table, tk_span line, size_t number, const tk_cells *cells) {
  table->header = line;
  table->header_line = number;
  table->column_count = cells->filled;
  for (int i = 0; i < cells->filled; i++) heading_parse(cells->items[i], &table->headings[i]);
}

/* Moves past the lines above the rows. The header is the last that best fits the columns. */
static bool read_preamble(tk_table *table, const line_shape *rows, tk_diagnostics *d) {
  int best_fit = 0;
  size_t misfit_line = 0;
  tk_lines lines = table->rows;
  tk_span line;
  for (; lines_next(&lines, &line) && !is_row(line, rows); table->rows = lines) {
    if (take_units_line(table, line)) continue;
    tk_cells cells;
    const char delimiter = split_headings(table, line, rows->columns, &cells);
    const bool has_units = names_a_unit(&cells);
    if (!delimiter && has_units && cells.filled > 1) misfit_line = lines.number;
    const int fit = 1 + (delimiter == table->delimiter ? 2 : 0) + (has_units ? 1 : 0);
    if (!delimiter || fit < best_fit) continue;
    best_fit = fit;
    take_header(table, line, lines.number, &cells);
  }
  /* To go on without a header that names units could misread every value. */
  if (misfit_line && !table->header_line) {
    return FAIL_INPUT(
        d, "%s:%zu: the header does not fit the %d columns of line %zu%s", table->path, misfit_line,
        rows->columns, lines.number,
        table->delimiter == ',' ? "; decimal commas need semicolons between columns" : "");
  }
  return true;
}

/* Hops from one line end to the furthest that is within the limit. */
static bool check_line_lengths(const tk_table *table, tk_diagnostics *d) {
  const tk_span text = table->rows.rest;
  for (const char *start = text.begin; text.end - start > TABLE_MAX_LINE_BYTES;) {
    const char *next = start + TABLE_MAX_LINE_BYTES + 1;
    while (next > start && next[-1] != '\n') next--;
    if (next == start) {
      size_t line = 1;
      for (const char *c = text.begin; c < start; c++) line += *c == '\n' ? 1 : 0;
      return FAIL_INPUT(d, "%s:%zu: the line is longer than the limit of %d bytes", table->path,
                        line, TABLE_MAX_LINE_BYTES);
    }
    start = next;
  }
  return true;
}

static bool find_layout(tk_table *table, tk_diagnostics *d) {
  table->rows = (tk_lines){.rest = {table->text, table->text + strlen(table->text)}};
  line_shape rows;
  if (!check_line_lengths(table, d) || !find_row_shape(table, &rows, d)) return false;
  table->delimiter = rows.delimiter;
  table->column_count = rows.columns;
  return read_preamble(table, &rows, d);
}

bool table_open_text(const char *path, char *text, tk_table **table, tk_diagnostics *d) {
  *table = calloc(1, sizeof **table);
  if (!*table) {
    free(text);
    return FAIL_MEMORY(d);
  }
  (*table)->path = path;
  (*table)->text = text;
  if (find_layout(*table, d)) return true;
  table_close(*table);
  *table = NULL;
  return false;
}

bool table_open(const char *path, tk_table **table, tk_diagnostics *d) {
  *table = NULL;
  char *text = NULL;
  return text_file_read(path, TABLE_MAX_MEGABYTES, &text, d) &&
         table_open_text(path, text, table, d);
}

void table_close(tk_table *table) {
  if (table) free(table->text);
  free(table);
}
