/* Reading the rows of an open table. */
#include <math.h>
#include <string.h>

#include "toolkit/io/table/columns.h"
#include "toolkit/io/table/dates.h"
#include "toolkit/io/table/decimal.h"

/* So many rows with as many decimals make a last row with fewer, and no line end, a cut-off one. */
enum { ROWS_THAT_FIX_DECIMALS = 20 };

typedef struct row_reader {
  const tk_table *table;
  const tk_table_format *format;
  tk_source sources[TABLE_MAX_WANTED];
  tk_lines lines;
  char mark; /* The file's decimal mark, once it has shown one. */
  size_t mark_line;
  tk_slice stamp; /* Of the row before; all the corners of a frame repeat it. */
  bool is_plain;  /* The columns are the format's, and the first is the stamp. */
  size_t wanted_in[TABLE_MAX_WANTED]; /* If so, the format's index of each. */
  size_t decimals;                    /* In the last cell of the row before. */
  size_t rows_with_those_decimals;
} row_reader;

static bool refuse_cell(const row_reader *reader, size_t wanted, tk_slice cell, const char *cause,
                        tk_diagnostics *d) {
  return FAIL_INPUT(d, "%s:%zu: column %d (%s): '%.*s' %s", reader->table->path,
                    reader->lines.number, reader->sources[wanted].index + 1,
                    reader->format->columns[wanted].label, SLICE_QUOTE(cell), cause);
}

static const char *why_no_number(tk_slice cell) {
  if (cell_is_missing(cell)) return "is a missing value";
  for (const char *c = cell.begin + 1; c < cell.end; c++) {
    if (!strchr("0123456789.,'_ ", *c)) return "is not a number";
  }
  return "is not a number; write numbers without thousands separators";
}

/* Beside decimal points, "1,234" may be a thousand and more; so may "1.234" beside commas. */
static bool check_mark(row_reader *reader, const tk_decimal *decimal, tk_diagnostics *d) {
  if (!decimal->mark || decimal->mark == reader->mark) return true;
  if (reader->mark) {
    return FAIL_INPUT(d,
                      "%s:%zu: '%.*s' is ambiguous, since the decimal mark on line %zu is '%c'; "
                      "use one mark and no thousands separators",
                      reader->table->path, reader->lines.number, SLICE_QUOTE(decimal->text),
                      reader->mark_line, reader->mark);
  }
  reader->mark = decimal->mark;
  reader->mark_line = reader->lines.number;
  return true;
}

static bool read_value(row_reader *reader, size_t wanted, tk_slice cell, double *value,
                       tk_diagnostics *d) {
  tk_decimal decimal;
  if (!decimal_parse(cell, &decimal)) {
    *value = NAN;
    return (reader->format->allow_missing && cell_is_missing(cell)) ||
           refuse_cell(reader, wanted, cell, why_no_number(cell), d);
  }
  if (!check_mark(reader, &decimal, d)) return false;
  *value = decimal_to_double(&decimal) * reader->sources[wanted].factor;
  return isfinite(*value) || refuse_cell(reader, wanted, cell, "is too large", d);
}

/* A whole stamp, or one of the two cells that add up to one. */
static bool read_stamp_part(row_reader *reader, size_t wanted, tk_slice cell, bool is_fraction,
                            int64_t *t_ns, tk_diagnostics *d) {
  const tk_source *source = &reader->sources[wanted];
  if (source->is_date) {
    tk_date date;
    const bool is_whole = date_parse(cell, &date) && date.has_day != is_fraction &&
                          date.has_clock == (is_fraction || source->fraction < 0);
    *t_ns = date.t_ns;
    return is_whole || refuse_cell(reader, wanted, cell, "is no date and time", d);
  }
  const tk_slice number = stamp_in_file_name(cell);
  tk_decimal decimal;
  if (!decimal_parse(number, &decimal)) {
    return refuse_cell(reader, wanted, cell, why_no_number(cell), d);
  }
  if (number.end == cell.end && !check_mark(reader, &decimal, d)) return false;
  if (!decimal_to_stamp(&decimal, is_fraction ? source->fraction_shift : source->stamp_shift,
                        t_ns)) {
    return refuse_cell(reader, wanted, cell, "is more than 142 years; is the unit right?", d);
  }
  return !is_fraction || (*t_ns >= 0 && *t_ns <= 1000000000) ||
         refuse_cell(reader, wanted, cell, "is no part of a second", d);
}

static bool read_stamp(row_reader *reader, size_t wanted, const tk_cells *cells, int64_t *t_ns,
                       tk_diagnostics *d) {
  const tk_source *source = &reader->sources[wanted];
  int64_t fraction_ns = 0;
  reader->stamp = cells->items[source->index];
  if (!read_stamp_part(reader, wanted, reader->stamp, false, t_ns, d) ||
      (source->fraction >= 0 &&
       !read_stamp_part(reader, wanted, cells->items[source->fraction], true, &fraction_ns, d))) {
    return false;
  }
  *t_ns += fraction_ns;
  return true;
}

/* Stamps alone may come from rows of any length, such as those of laser scans. */
static bool check_width(const row_reader *reader, tk_slice line, const tk_cells *cells,
                        tk_diagnostics *d) {
  const tk_table *table = reader->table;
  const bool too_few = cells->count < table->column_count;
  if (!too_few && cells->filled <= table->column_count) return true;
  const tk_source *stamp = &reader->sources[0];
  const int last = stamp->fraction > stamp->index ? stamp->fraction : stamp->index;
  if (reader->format->column_count == 1 && last + 1 < table->column_count &&
      last + 1 < cells->count) {
    return true;
  }
  const bool unfinished = too_few && line.end == reader->lines.rest.end;
  return FAIL_INPUT(d, "%s:%zu: expected %d columns but found %d in '%.*s'%s", table->path,
                    reader->lines.number, table->column_count, cells->filled, SLICE_QUOTE(line),
                    unfinished ? "; is the file cut off?" : "");
}

/* In a table of several topics, a row leaves the cells of the others empty. Where values may be
 * missing, it is a dropout as long as it has its stamp. */
static bool is_of_another_topic(const row_reader *reader, const tk_cells *cells) {
  const tk_table_format *format = reader->format;
  int unread = cells->filled;
  for (size_t i = 0; i < format->column_count; i++) {
    const int index = reader->sources[i].index;
    if (index < 0 || !slice_length(cells->items[index])) continue;
    const bool is_stamp = format->columns[i].quantity == QUANTITY_TIME;
    if (!is_stamp || format->allow_missing || format->column_count == 1) return false;
    unread = index + 1 == cells->filled ? 0 : unread;
  }
  return unread > 0 && reader->table->header_line;
}

static bool read_row(row_reader *reader, const tk_cells *cells, tk_row *row, tk_diagnostics *d) {
  for (size_t i = 0; i < reader->format->column_count; i++) {
    const int index = reader->sources[i].index;
    if (reader->format->columns[i].quantity != QUANTITY_TIME) {
      if (index >= 0 && !read_value(reader, i, cells->items[index], &row->values[i], d))
        return false;
    } else if (index < 0) {
      row->t_ns = row->line ? row->t_ns + 1 : 0;
    } else if (!read_stamp(reader, i, cells, &row->t_ns, d)) {
      return false;
    }
  }
  return true;
}

/* A row's first cell, if that is the stamp of the row before or a bare number. */
static bool read_plain_stamp(const row_reader *reader, tk_slice line, tk_slice *cell,
                             int64_t *t_ns) {
  const size_t length = slice_length(reader->stamp);
  *cell = (tk_slice){line.begin, line.begin};
  if (slice_length(line) > length && line.begin[length] == reader->table->delimiter &&
      memcmp(line.begin, reader->stamp.begin, length) == 0) {
    cell->end += length;
    return true;
  }
  cell->end = memchr(line.begin, reader->table->delimiter, slice_length(line));
  tk_decimal decimal;
  return cell->end && decimal_parse(*cell, &decimal) &&
         (!decimal.mark || decimal.mark == reader->mark) &&
         decimal_to_stamp(&decimal, reader->sources[0].stamp_shift, t_ns);
}

/* The quick way through most rows of a long recording, which have a stamp and then short, bare
 * numbers. False for any other row. */
static bool read_plain_row(row_reader *reader, tk_slice line, tk_row *row, tk_slice *last_cell) {
  tk_slice stamp;
  int64_t t_ns = row->t_ns;
  if (!reader->is_plain || !slice_length(reader->stamp) ||
      reader->mark == reader->table->delimiter || !read_plain_stamp(reader, line, &stamp, &t_ns)) {
    return false;
  }
  const char *c = stamp.end;
  for (size_t column = 1; column < reader->format->column_count; column++) {
    if (*c != reader->table->delimiter) return false;
    last_cell->begin = c + 1;
    double value = 0;
    c = decimal_scan_short(c + 1, reader->mark, &value);
    if (!c) return false;
    const size_t wanted = reader->wanted_in[column];
    row->values[wanted] = value * reader->sources[wanted].factor;
  }
  if (c != line.end) return false;
  last_cell->end = c;
  reader->stamp = stamp;
  row->t_ns = t_ns;
  return true;
}

static void find_plain_columns(row_reader *reader) {
  const tk_table_format *format = reader->format;
  reader->is_plain = format->columns[0].quantity == QUANTITY_TIME &&
                     reader->sources[0].index == 0 && reader->sources[0].fraction < 0 &&
                     !reader->sources[0].is_date &&
                     format->column_count == (size_t)reader->table->column_count;
  for (size_t i = 0; reader->is_plain && i < format->column_count; i++) {
    reader->is_plain = reader->sources[i].index >= 0;
    if (reader->is_plain) reader->wanted_in[reader->sources[i].index] = i;
  }
}

/* Whether the file ends in the middle of this row's last number. */
static bool is_cut_off(row_reader *reader, tk_slice line, tk_slice last_cell) {
  const char *mark = last_cell.begin;
  while (mark < last_cell.end && *mark != reader->mark) mark++;
  const size_t decimals = (size_t)(last_cell.end - mark);
  if (line.end == reader->lines.rest.end && decimals < reader->decimals &&
      reader->rows_with_those_decimals >= ROWS_THAT_FIX_DECIMALS) {
    return true;
  }
  if (decimals != reader->decimals) reader->rows_with_those_decimals = 0;
  reader->decimals = decimals;
  reader->rows_with_those_decimals++;
  return false;
}

bool table_read(const tk_table *table, const tk_table_format *format, tk_row_visitor *visit,
                void *context, tk_diagnostics *d) {
  row_reader reader = {.table = table, .format = format, .lines = table->rows};
  if (!columns_match(table, format, reader.sources, d)) return false;
  find_plain_columns(&reader);
  tk_row row = {0};
  tk_cells cells;
  for (tk_slice line; lines_next(&reader.lines, &line);) {
    tk_slice last_cell = line;
    if (!read_plain_row(&reader, line, &row, &last_cell)) {
      /* Files joined end to end repeat their header. */
      if (comment_text(line) || slice_equal(line, table->header)) continue;
      cells_split(line, table->delimiter, &cells);
      if (!check_width(&reader, line, &cells, d)) return false;
      if (is_of_another_topic(&reader, &cells)) continue;
      if (!read_row(&reader, &cells, &row, d)) return false;
      last_cell =
          cells.items[(cells.count < table->column_count ? cells.count : table->column_count) - 1];
    }
    row.line = reader.lines.number;
    if (is_cut_off(&reader, line, last_cell)) {
      diagnostics_warn(d, "%s:%zu: the file seems cut off in this row, which is left out",
                       table->path, row.line);
    } else if (!visit(&row, context, d)) {
      return false;
    }
  }
  return row.line || FAIL_INPUT(d, "%s: found no rows of numbers", table->path);
}

bool table_read_file(const char *path, const tk_table_format *format, tk_row_visitor *visit,
                     void *context, tk_diagnostics *d) {
  tk_table *table = NULL;
  const bool ok = table_open(path, NULL, &table, d) && table_read(table, format, visit, context, d);
  table_close(table);
  return ok;
}
