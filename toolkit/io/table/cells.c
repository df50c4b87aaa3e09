#include "toolkit/io/table/cells.h"

#include <string.h>

#include "toolkit/base/array.h"

static bool is_blank(char c) { return c == ' ' || c == '\t'; }

static const char *skip_blanks(const char *c, const char *end) {
  while (c < end && is_blank(*c)) c++;
  return c;
}

static const char *find_or_end(const char *c, const char *end, char wanted) {
  const char *found = c < end ? memchr(c, wanted, (size_t)(end - c)) : NULL;
  return found ? found : end;
}

static bool holds_nothing(tk_slice line) {
  for (const char *c = line.begin; c < line.end; c++) {
    if (!is_blank(*c) && *c != ',' && *c != ';' && *c != '|' && *c != '"') return false;
  }
  return true;
}

bool lines_next(tk_lines *lines, tk_slice *line) {
  tk_slice *rest = &lines->rest;
  while (rest->begin < rest->end) {
    *line = (tk_slice){rest->begin, find_or_end(rest->begin, rest->end, '\n')};
    rest->begin = line->end < rest->end ? line->end + 1 : rest->end;
    lines->number++;
    if (!holds_nothing(*line)) return true;
  }
  return false;
}

/* What a spreadsheet writes for a formula that failed. It marks a damaged row, not a comment. */
static bool starts_with_formula_error(const char *start, const char *end) {
  static const char *const errors[] = {"#DIV/0!", "#N/A",  "#NAME?", "#NULL!",
                                       "#NUM!",   "#REF!", "#VALUE!"};
  for (size_t i = 0; i < COUNT_OF(errors); i++) {
    const size_t length = strlen(errors[i]);
    if ((size_t)(end - start) >= length && memcmp(start, errors[i], length) == 0) return true;
  }
  return false;
}

const char *comment_text(tk_slice line) {
  const char *start = skip_blanks(line.begin, line.end);
  if (starts_with_formula_error(start, line.end)) return NULL;
  if (line.end - start >= 2 && start[0] == '/' && start[1] == '/') return start + 2;
  const char *c = start;
  while (c < line.end && (*c == '#' || *c == '%')) c++;
  return c > start ? c : NULL;
}

static tk_slice trim(tk_slice cell) {
  cell.begin = skip_blanks(cell.begin, cell.end);
  while (cell.end > cell.begin && is_blank(cell.end[-1])) cell.end--;
  return cell;
}

/* "1" and '1' are quoted; ="1" and '1 are how spreadsheets keep every digit of a long stamp. */
static tk_slice unquote(tk_slice cell) {
  if (slice_length(cell) < 2) return cell;
  if (cell.begin[0] == '=' && cell.begin[1] == '"') cell.begin++;
  const char quote = *cell.begin;
  if (quote != '"' && quote != '\'') return cell;
  const bool closed = slice_length(cell) >= 2 && cell.end[-1] == quote;
  if (!closed && quote == '"') return cell;
  return trim((tk_slice){cell.begin + 1, closed ? cell.end - 1 : cell.end});
}

/* A word, with any brackets that follow it. */
static const char *end_of_word(const char *c, const char *end) {
  while (c < end) {
    const char *next = skip_blanks(c, end);
    if (next < end && (*next == '[' || *next == '(')) {
      c = find_or_end(next, end, *next == '[' ? ']' : ')');
    } else if (next > c) {
      break;
    } else {
      c++;
    }
  }
  return c;
}

static const char *end_of_cell(const char *c, const char *end, char delimiter) {
  while (c < end && *c == ' ') c++;
  if (c < end && *c == '"') c = find_or_end(c + 1, end, '"');
  return delimiter == ' ' ? end_of_word(c, end) : find_or_end(c, end, delimiter);
}

void cells_split(tk_slice line, char delimiter, tk_cells *cells) {
  cells->count = cells->filled = 0;
  if (delimiter == ' ') line = trim(line);
  for (const char *c = line.begin; cells->count < TABLE_MAX_COLUMNS; c++) {
    if (delimiter == ' ') c = skip_blanks(c, line.end);
    const char *begin = c;
    c = end_of_cell(c, line.end, delimiter);
    const tk_slice cell = unquote(trim((tk_slice){begin, c}));
    cells->items[cells->count++] = cell;
    if (cell.begin < cell.end) cells->filled = cells->count;
    if (c == line.end) break;
  }
}
