/* An AprilGrid on a page, to print at true size. Lengths are in millimetres. */
#ifndef CTSPLINE_TOOLKIT_IO_RESULTS_TARGET_SHEET_H
#define CTSPLINE_TOOLKIT_IO_RESULTS_TARGET_SHEET_H

#include <stdio.h>

#include "toolkit/data/target.h"

/** PDF allows a page 200 inches a side. */
#define MAX_PAGE_MM 5080.0

typedef struct tk_sheet {
  tk_aprilgrid grid;
  double page_mm[2]; /**< Its width and height. */
} tk_sheet;

/** The smallest page that holds the grid, its margins and the ruler. */
void sheet_least_page(const tk_aprilgrid *grid, double page_mm[2]);

/** The largest tags that fit on a page. The grid's own size is ignored. */
double sheet_largest_tag_mm(const tk_aprilgrid *grid, const double page_mm[2]);

int sheet_ruler_mm(const tk_sheet *sheet);

/** False when out of memory. */
bool sheet_write_pdf(FILE *stream, const tk_sheet *sheet);

#endif
