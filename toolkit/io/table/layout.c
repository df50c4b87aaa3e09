/* Opening a table: which delimiter it uses, where its rows begin, and which line is its header. */
#include <stdlib.h>
#include <string.h>

#include "toolkit/io/table/header.h"
#include "toolkit/io/table/table.h"
#include "toolkit/io/text_file.h"

/* Hops from one line end to the furthest that is within the limit. */
static bool check_line_lengths(const tk_table *table, tk_diagnostics *d) {
  const tk_slice text = table->rows.rest;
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

static bool find_layout(tk_table *table, const char *names, tk_diagnostics *d) {
  table->rows = (tk_lines){.rest = {table->text, table->text + strlen(table->text)}};
  tk_line_shape rows;
  if (!check_line_lengths(table, d) || !table_find_rows(table, &rows, d)) return false;
  table->preamble = (tk_slice){table->text, table->rows.rest.begin};
  table->delimiter = rows.delimiter;
  table->column_count = rows.columns;
  table->is_named_by_hand = names != NULL;
  return table_read_header(table, &rows, d) && (!names || table_name_columns(table, names, d));
}

static bool open_text(const char *path, char *text, const char *names, tk_table **table,
                      tk_diagnostics *d) {
  *table = calloc(1, sizeof **table);
  if (!*table) {
    free(text);
    return FAIL_MEMORY(d);
  }
  (*table)->path = path;
  (*table)->text = text;
  if (find_layout(*table, names, d)) return true;
  table_close(*table);
  *table = NULL;
  return false;
}

bool table_open_text(const char *path, char *text, tk_table **table, tk_diagnostics *d) {
  return open_text(path, text, NULL, table, d);
}

bool table_open(const char *path, const char *names, tk_table **table, tk_diagnostics *d) {
  *table = NULL;
  char *text = NULL;
  return text_file_read(path, TABLE_MAX_MEGABYTES, &text, d) &&
         open_text(path, text, names, table, d);
}

void table_close(tk_table *table) {
  if (table) free(table->text);
  free(table);
}
