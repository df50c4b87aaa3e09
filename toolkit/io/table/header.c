#include "toolkit/io/table/header.h"

#include <stdio.h>
#include <stdlib.h>

#include "toolkit/io/table/survey.h"

/* So many lines over the header may say what its columns are of. */
enum { MAX_LINES_ABOVE = 6 };

/* A line with fewer names that are understood may as well be a sentence. */
enum { CONVINCING_NAMES = 3 };

/* What a line would say if it were the header. */
typedef struct reading_of_line {
  int names;
  bool has_units;
  bool has_scaled_units; /* Of a length, an angle or the like, and not SI. */
  tk_heading first;
  bool starts_with_stamp;
} reading_of_line;

static bool is_understood(const tk_meaning *meaning) { return meaning->subject != SUBJECT_UNKNOWN; }

static bool is_scaled(const char *spelling) {
  if (unit_find(QUANTITY_TIME, spelling)) return false;
  for (const tk_unit *unit = known_units; unit->symbol; unit++) {
    if (unit->factor != 1 && word_in_list(spelling, unit->spellings)) return true;
  }
  return false;
}

static reading_of_line read_as_header(const tk_cells *cells) {
  reading_of_line reading = {0};
  for (int i = 0; i < cells->filled; i++) {
    tk_heading heading;
    tk_meaning meaning;
    heading_parse(cells->items[i], &heading);
    reading.has_units |= unit_is_known(heading.unit);
    reading.has_scaled_units |= is_scaled(heading.unit);
    heading_interpret(&heading, NULL, 0, &meaning);
    reading.names += is_understood(&meaning);
    if (i > 0) continue;
    reading.first = heading;
    reading.starts_with_stamp = meaning.subject == SUBJECT_STAMP;
  }
  return reading;
}

/* Splits a line into a heading for each column, by any delimiter; returns that, or 0. */
static char split_to_fit(tk_slice text, bool is_comment, const tk_line_shape *rows,
                         tk_cells *cells) {
  cells_split(text, rows->delimiter, cells);
  /* Motive has no name for a column of errors, and that may be the last. */
  if (cells->filled + 1 == rows->columns && cells->count == rows->cells) cells->filled++;
  /* The first rows may leave their last cells empty. */
  const bool is_wider = rows->delimiter != ' ' && cells->filled > rows->columns;
  if (cells->filled == rows->columns ||
      (is_wider && (!is_comment || cells->filled == rows->cells))) {
    return rows->delimiter;
  }
  for (const char *delimiter = TABLE_DELIMITERS; *delimiter; delimiter++) {
    cells_split(text, *delimiter, cells);
    /* Blanks part a day from its time, under one name. */
    if (rows->starts_with_day && cells->filled > 0 && cells->filled + 1 == rows->columns) {
      memmove(cells->items + 1, cells->items, (size_t)cells->filled++ * sizeof *cells->items);
    }
    if (cells->filled == rows->columns) return *delimiter;
  }
  cells_split(text, rows->delimiter, cells);
  return 0;
}

static char split_headings(tk_slice line, const tk_line_shape *rows, tk_cells *cells) {
  const char *comment = comment_text(line);
  if (!comment) return split_to_fit(line, false, rows, cells);
  line.begin = comment;
  /* As in "# Format: t x y z". */
  const char *colon = memchr(line.begin, ':', slice_length(line));
  if (colon && colon + 1 < line.end && colon[1] == ' ') {
    const char delimiter = split_to_fit((tk_slice){colon + 1, line.end}, true, rows, cells);
    if (delimiter && read_as_header(cells).names >= CONVINCING_NAMES) return delimiter;
  }
  const char delimiter = split_to_fit(line, true, rows, cells);
  if (delimiter || cells->filled < rows->columns) return delimiter;
  /* Some programs name columns that they do not always write. */
  const reading_of_line reading = read_as_header(cells);
  if (!reading.has_units || (rows->delimiter == ' ' && !reading.starts_with_stamp)) return 0;
  if (rows->cells == rows->columns) cells->filled = rows->columns;
  return rows->delimiter;
}

/* Takes a line of nothing but units, under the names. */
static bool take_units_line(tk_table *table, tk_slice line) {
  tk_cells cells;
  cells_split(line, table->delimiter, &cells);
  if (!table->header_line || cells.filled > table->column_count) return false;
  char unit[HEADING_SIZE];
  for (int i = 0; i < cells.filled; i++) {
    if (!heading_parse_unit(cells.items[i], unit)) return false;
  }
  for (int i = 0; i < cells.filled; i++) {
    heading_parse_unit(cells.items[i], unit);
    /* A dash is what people put where they name no unit. */
    if (!table->headings[i].unit[0] && strcmp(unit, "-") != 0)
      memcpy(table->headings[i].unit, unit, sizeof unit);
  }
  return true;
}

static void take_header(tk_table *table, tk_slice line, size_t number, const tk_cells *cells) {
  table->header = line;
  table->header_line = number;
  table->column_count = cells->filled;
  for (int i = 0; i < cells->filled; i++) heading_parse(cells->items[i], &table->headings[i]);
}

/* Lines over the header that leave the frame's or the stamp's column empty describe the others. */
static int find_lines_above(const tk_table *table, tk_slice above[MAX_LINES_ABOVE]) {
  int count = 0;
  tk_lines lines = {.rest = {table->preamble.begin, table->header.begin}};
  for (tk_slice line; lines_next(&lines, &line);) {
    tk_cells cells;
    cells_split(line, table->delimiter, &cells);
    const bool describes =
        cells.filled > 2 && !(slice_length(cells.items[0]) && slice_length(cells.items[1]));
    if (!describes || count == MAX_LINES_ABOVE) count = 0;
    if (describes) above[count++] = line;
  }
  return count;
}

/* A bare axis is of what the lines above it say; or else of the heading of an empty column before
 * it, as in "position,x,y,z". */
static void interpret_headings(tk_table *table) {
  tk_slice lines[MAX_LINES_ABOVE];
  const int line_count = find_lines_above(table, lines);
  tk_cells first_row;
  cells_split(table->sample[0], table->delimiter, &first_row);
  tk_slice group = {0};
  for (int i = 0; i < table->column_count; i++) {
    tk_slice above[MAX_LINES_ABOVE] = {group};
    for (int k = 0; k < line_count; k++) {
      tk_cells cells;
      cells_split(lines[k], table->delimiter, &cells);
      /* A merged cell leaves those after it empty. */
      int last = i < cells.filled ? i : cells.filled - 1;
      while (last > 0 && !slice_length(cells.items[last])) last--;
      above[k] = cells.items[last];
    }
    tk_meaning *meaning = &table->meanings[i];
    heading_interpret(&table->headings[i], above, line_count ? line_count : 1, meaning);
    if (meaning->component != NO_COMPONENT) continue;
    const bool is_empty = i < first_row.count && slice_length(first_row.items[i]) == 0;
    group = is_empty ? table->headings[i].text : (tk_slice){0};
  }
  /* rostopic's "%time" */
  const tk_slice first = table->headings[0].text;
  if (first.begin > table->header.begin && first.begin[-1] == '%' &&
      table->meanings[0].subject == SUBJECT_STAMP && table->meanings[0].rank == STAMP_PLAIN) {
    table->meanings[0].rank = STAMP_OF_ARRIVAL;
  }
}

/* As in the title "Length Units,Millimeters". */
static void take_length_unit_of_titles(tk_table *table) {
  tk_lines lines = {.rest = {table->preamble.begin, table->header.begin}};
  for (tk_slice line; lines_next(&lines, &line);) {
    tk_cells cells;
    cells_split(line, table->delimiter, &cells);
    for (int k = 0; k + 1 < cells.filled; k++) {
      tk_heading key;
      char unit[HEADING_SIZE];
      heading_parse(cells.items[k], &key);
      if (!word_in_list(key.name, "lengthunits lengthunit units unit")) continue;
      heading_parse_unit(cells.items[k + 1], unit);
      if (key.name[0] != 'l' && !unit_find(QUANTITY_LENGTH, unit)) continue;
      memcpy(table->length_unit, unit, sizeof unit);
    }
  }
}

/* A line that names units but does not fit the columns can be passed over only if that changes no
 * value. The unit of its stamp still holds. */
static bool pass_over_misfit(tk_table *table, const tk_line_shape *rows, size_t line,
                             const reading_of_line *reading, tk_diagnostics *d) {
  const bool has_decimal_commas =
      rows->delimiter == ',' && !memchr(rows->line.begin, '.', slice_length(rows->line));
  if (reading->has_scaled_units || has_decimal_commas) {
    return FAIL_INPUT(d, "%s:%zu: the header does not fit the %d columns of line %zu%s",
                      table->path, line, rows->columns, table->rows.number + 1,
                      has_decimal_commas ? "; decimal commas need semicolons between columns" : "");
  }
  if (reading->starts_with_stamp) table->headings[0] = reading->first;
  return true;
}

/* Spare names that begin with a y or a z show that the others are not over their columns. */
static bool is_cut_within_vector(const tk_cells *cells) {
  if (cells->count == cells->filled) return false;
  tk_heading heading;
  tk_meaning meaning;
  heading_parse(cells->items[cells->filled], &heading);
  heading_interpret(&heading, NULL, 0, &meaning);
  return !meaning.numbered && meaning.component > 0;
}

bool table_read_header(tk_table *table, const tk_line_shape *rows, tk_diagnostics *d) {
  int best_fit = 0;
  size_t misfit_line = 0;
  reading_of_line misfit = {0};
  tk_lines lines = {.rest = table->preamble};
  for (tk_slice line; lines_next(&lines, &line);) {
    if (take_units_line(table, line)) continue;
    tk_cells cells;
    const char delimiter = split_headings(line, rows, &cells);
    const reading_of_line reading = read_as_header(&cells);
    if (!delimiter && reading.has_units && cells.filled > 1 && !misfit.has_scaled_units) {
      misfit_line = lines.number;
      misfit = reading;
    }
    const int fit = 1 + (reading.names >= CONVINCING_NAMES ? 4 : 0) +
                    (delimiter == table->delimiter ? 2 : 0) + (reading.has_units ? 1 : 0);
    if (!delimiter || fit < best_fit) continue;
    best_fit = fit;
    take_header(table, line, lines.number, &cells);
    const bool says_little = reading.names < CONVINCING_NAMES && !reading.has_units;
    table->header_is_doubtful = comment_text(line) && (says_little || is_cut_within_vector(&cells));
  }
  table_take_sample(table);
  if (table->header_line) {
    interpret_headings(table);
    take_length_unit_of_titles(table);
  }
  const bool has_header =
      table->header_line && !(table->header_is_doubtful && misfit.names >= CONVINCING_NAMES);
  return has_header || !misfit_line || table->is_named_by_hand ||
         pass_over_misfit(table, rows, misfit_line, &misfit, d);
}

void table_drop_doubtful_header(tk_table *table) {
  if (!table->header_is_doubtful) return;
  table->header_line = 0;
  for (int i = 0; i < table->column_count; i++) {
    table->meanings[i] = (tk_meaning){0};
    if (!unit_is_known(table->headings[i].unit)) table->headings[i] = (tk_heading){0};
  }
}

/* Reads the column's number in "x=14", and takes it off the name. */
static bool take_column_number(tk_slice *name, int *column) {
  const char *equals = memchr(name->begin, '=', slice_length(*name));
  if (!equals) return true;
  char *end = NULL;
  const long number = strtol(equals + 1, &end, 10);
  *column = number < 1 || number > TABLE_MAX_COLUMNS ? TABLE_MAX_COLUMNS : (int)number - 1;
  const bool is_number = end == name->end && end > equals + 1;
  name->end = equals;
  return is_number;
}

bool table_name_columns(tk_table *table, const char *names, tk_diagnostics *d) {
  table->header_is_doubtful = false;
  for (int i = 0; i < table->column_count; i++) {
    table->headings[i].name[0] = '\0';
    table->meanings[i] = (tk_meaning){0};
  }
  tk_cells cells;
  cells_split((tk_slice){names, names + strlen(names)}, strchr(names, ',') ? ',' : ' ', &cells);
  for (int k = 0, column = 0; k < cells.filled; k++, column++) {
    tk_slice name = cells.items[k];
    if (!take_column_number(&name, &column)) {
      return FAIL_INPUT(d, "--columns: in '%.*s', a column's number must follow the '='",
                        SLICE_QUOTE(cells.items[k]));
    }
    if (column >= table->column_count) {
      return FAIL_INPUT(d, "--columns: '%.*s' is not one of the %d columns of %s",
                        SLICE_QUOTE(cells.items[k]), table->column_count, table->path);
    }
    tk_heading heading;
    tk_heading *own = &table->headings[column];
    heading_parse(name, &heading);
    heading_interpret(&heading, NULL, 0, &table->meanings[column]);
    if (!heading.unit[0] && unit_is_known(own->unit)) memcpy(heading.unit, own->unit, HEADING_SIZE);
    *own = heading;
  }
  return true;
}
