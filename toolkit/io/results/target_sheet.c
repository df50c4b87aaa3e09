#include "toolkit/io/results/target_sheet.h"

#include <math.h>
#include <stdlib.h>

#include "toolkit/vision/pattern.h"

#define POINTS_PER_MM (72 / 25.4)
#define MARGIN_MM 10.0 /* Printers cannot reach the last 6 mm. */
#define FOOTER_MM 24.0 /* The caption and the ruler, and white between them and the grid. */
#define CAPTION_MM 140.0

static double extent_mm(const tk_aprilgrid *grid, int tags) {
  return 1000 * grid->tag_size * pattern_extent(tags, grid->spacing);
}

void sheet_least_page(const tk_aprilgrid *grid, double page_mm[2]) {
  page_mm[0] = fmax(extent_mm(grid, grid->columns), CAPTION_MM) + 2 * MARGIN_MM;
  page_mm[1] = extent_mm(grid, grid->rows) + 2 * MARGIN_MM + FOOTER_MM;
}

double sheet_largest_tag_mm(const tk_aprilgrid *grid, const double page_mm[2]) {
  return fmin((page_mm[0] - 2 * MARGIN_MM) / pattern_extent(grid->columns, grid->spacing),
              (page_mm[1] - 2 * MARGIN_MM - FOOTER_MM) / pattern_extent(grid->rows, grid->spacing));
}

int sheet_ruler_mm(const tk_sheet *sheet) {
  return 50 * (int)((sheet->page_mm[0] - 2 * MARGIN_MM) / 50);
}

/* All that is black is one path, so that no seam shows between its rectangles. */
static void draw_pattern(FILE *out, const tk_sheet *sheet, const tk_pattern *pattern) {
  const tk_aprilgrid *grid = &sheet->grid;
  const double gap_mm = 1000 * grid->tag_size * grid->spacing;
  const double left = (sheet->page_mm[0] - extent_mm(grid, grid->columns)) / 2 + gap_mm;
  const double bottom = (sheet->page_mm[1] + FOOTER_MM - extent_mm(grid, grid->rows)) / 2 + gap_mm;
  const double *xs = pattern->edges[0];
  const double *ys = pattern->edges[1];
  fprintf(out, "q 1 0 0 1 %.4f %.4f cm\n", left, bottom);
  for (int y = 0; y < pattern->counts[1]; y++) {
    const bool *is_black = pattern->is_black + y * pattern->counts[0];
    for (int x = 0, end = 0; x < pattern->counts[0]; x = end) {
      while (end < pattern->counts[0] && is_black[end] == is_black[x]) end++;
      if (!is_black[x]) continue;
      fprintf(out, "%.5f %.5f %.5f %.5f re\n", 1000 * xs[x], 1000 * ys[y], 1000 * (xs[end] - xs[x]),
              1000 * (ys[y + 1] - ys[y]));
    }
  }
  fputs("f Q\n", out);
}

static void draw_footer(FILE *out, const tk_sheet *sheet) {
  const tk_aprilgrid *grid = &sheet->grid;
  const int length = sheet_ruler_mm(sheet);
  fprintf(out, "q 1 0 0 1 %g %g cm 0.15 w\n0 9 m %d 9 l\n", MARGIN_MM, MARGIN_MM, length);
  for (int mm = 0; mm <= length; mm++) {
    fprintf(out, "%d 9 m %d %g l\n", mm, mm, mm % 10 == 0 ? 12 : mm % 5 == 0 ? 11 : 10.2);
  }
  fputs("S\n", out);
  for (int mm = 0; mm <= length; mm += 50) {
    fprintf(out, "BT /F 2.5 Tf %g 12.8 Td (%d) Tj ET\n", mm - 0.7 * snprintf(NULL, 0, "%d", mm),
            mm);
  }
  fprintf(out,
          "BT /F 2.8 Tf 0 4.5 Td (AprilGrid of %d x %d %s, ids %d to %d from the bottom left, "
          "tagSize %g m, tagSpacing %g) Tj\n"
          "0 -4 Td (Print at 100%%. This ruler must be %d mm long; if it is not, scale tagSize in "
          "the target's file to match.) Tj ET Q\n",
          grid->columns, grid->rows, family_names[grid->family], grid->first_id,
          grid->first_id + grid->columns * grid->rows - 1, grid->tag_size, grid->spacing, length);
}

/* A PDF file ends with a table of where its objects begin. */
enum { OBJECTS = 6 };

static void begin_object(FILE *out, int number, long starts[OBJECTS]) {
  starts[number - 1] = ftell(out);
  fprintf(out, "%d 0 obj\n", number);
}

static void write_document(FILE *out, const tk_sheet *sheet, const tk_pattern *pattern) {
  long starts[OBJECTS];
  fputs("%PDF-1.6\n", out);
  begin_object(out, 1, starts);
  fputs("<< /Type /Catalog /Pages 2 0 R /ViewerPreferences << /PrintScaling /None >> >>\nendobj\n",
        out);
  begin_object(out, 2, starts);
  fputs("<< /Type /Pages /Kids [3 0 R] /Count 1 >>\nendobj\n", out);
  begin_object(out, 3, starts);
  fprintf(out,
          "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 %.3f %.3f] /Contents 5 0 R\n"
          "/Resources << /Font << /F 4 0 R >> >> >>\nendobj\n",
          POINTS_PER_MM * sheet->page_mm[0], POINTS_PER_MM * sheet->page_mm[1]);
  begin_object(out, 4, starts);
  fputs(
      "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>\nendobj\n",
      out);

  begin_object(out, 5, starts);
  fputs("<< /Length 6 0 R >>\nstream\n", out);
  const long first = ftell(out);
  fprintf(out, "%.7f 0 0 %.7f 0 0 cm\n", POINTS_PER_MM, POINTS_PER_MM);
  draw_pattern(out, sheet, pattern);
  draw_footer(out, sheet);
  const long length = ftell(out) - first;
  fputs("\nendstream\nendobj\n", out);
  begin_object(out, 6, starts);
  fprintf(out, "%ld\nendobj\n", length);

  const long table = ftell(out);
  fprintf(out, "xref\n0 %d\n0000000000 65535 f \n", OBJECTS + 1);
  for (int i = 0; i < OBJECTS; i++) fprintf(out, "%010ld 00000 n \n", starts[i]);
  fprintf(out, "trailer\n<< /Size %d /Root 1 0 R >>\nstartxref\n%ld\n%%%%EOF\n", OBJECTS + 1,
          table);
}

bool sheet_write_pdf(FILE *stream, const tk_sheet *sheet) {
  tk_pattern pattern;
  const bool ok = pattern_create(&sheet->grid, KALIBR_BORDER, true, &pattern);
  if (ok) write_document(stream, sheet, &pattern);
  pattern_free(&pattern);
  return ok;
}
