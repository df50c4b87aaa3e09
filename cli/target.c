#include "cli/command.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "toolkit/io/json_output.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/results/target_sheet.h"
#include "toolkit/io/rig/target_file.h"

/* A bit is then 0.5 mm, which is about the finest that an office printer draws squarely. */
#define MIN_TAG_M 0.005

#define FIRST_LINE "# Written by ctspline target.\n"

typedef enum paper { ANY, A4, A3, A2, A1, A0, LETTER, TABLOID } paper;

static const tk_choice papers[] = {{"a4", A4}, {"a3", A3},         {"a2", A2},           {"a1", A1},
                                   {"a0", A0}, {"letter", LETTER}, {"tabloid", TABLOID}, {0}};

static const double paper_mm[][2] = {
    [A4] = {210, 297},  [A3] = {297, 420},         [A2] = {420, 594},         [A1] = {594, 841},
    [A0] = {841, 1189}, [LETTER] = {215.9, 279.4}, [TABLOID] = {279.4, 431.8}};

typedef struct target_settings {
  const char *path;
  int paper;
  tk_aprilgrid grid;
} target_settings;

#define FIELD(name) .offset = offsetof(target_settings, name)

static const tk_option options[] = {
    {"--output", OPTION_TEXT, FIELD(path), .required = true, .value_name = "FILE",
     .help = "the PDF to write; the target's file gets the same name with .yaml"},
    {"--paper", OPTION_CHOICE, FIELD(paper), .choices = papers,
     .help = "default: a4, or the smallest that fits --tag-size"},
    {"--columns", OPTION_INTEGER, FIELD(grid.columns), .value_name = "N", .min = 2,
     .max = TK_MAX_GRID_SIDE, .help = "tags in a row"},
    {"--rows", OPTION_INTEGER, FIELD(grid.rows), .value_name = "N", .min = 2,
     .max = TK_MAX_GRID_SIDE, .help = "tags in a column"},
    {"--tag-size", OPTION_NUMBER, FIELD(grid.tag_size), .value_name = "METRES", .min = MIN_TAG_M,
     .max = 2, .help = "a tag's side (default: the most whole millimetres that fit)"},
    {"--spacing", OPTION_NUMBER, FIELD(grid.spacing), .value_name = "SHARE", .min = 0.1, .max = 1,
     .help = "the gap between tags, as a share of their side"},
    {"--first-id", OPTION_INTEGER, FIELD(grid.first_id), .value_name = "N", .min = 0,
     .max = TK_MAX_CORNER_ID, .help = "the lowest id, to tell this board from another"},
    {0}};

static const target_settings defaults = {.grid = {.columns = 6, .rows = 6, .spacing = 0.3}};

/* Turns the paper so that it takes the largest tags, and returns their size [m]. */
static double use_paper(int kind, tk_sheet *sheet) {
  const double *upright = paper_mm[kind];
  const double sideways[2] = {upright[1], upright[0]};
  const bool turn =
      sheet_largest_tag_mm(&sheet->grid, sideways) > sheet_largest_tag_mm(&sheet->grid, upright);
  memcpy(sheet->page_mm, turn ? sideways : upright, sizeof sheet->page_mm);
  return sheet_largest_tag_mm(&sheet->grid, sheet->page_mm) / 1000;
}

static bool lay_out(const target_settings *settings, tk_sheet *sheet, tk_diagnostics *d) {
  tk_aprilgrid *grid = &sheet->grid;
  *grid = settings->grid;
  if (settings->paper != ANY || grid->tag_size == 0) {
    const int kind = settings->paper == ANY ? A4 : settings->paper;
    const double largest = use_paper(kind, sheet);
    if (grid->tag_size == 0) grid->tag_size = fmax(floor(1000 * largest) / 1000, MIN_TAG_M);
    return grid->tag_size <= largest ||
           FAIL_INPUT(d, "%d x %d tags of %g m do not fit on %s, which takes at most %.4f m",
                      grid->columns, grid->rows, grid->tag_size, choice_name(papers, kind),
                      floor(1e4 * largest) / 1e4);
  }
  for (int kind = A4; kind <= A0; kind++) {
    if (grid->tag_size <= use_paper(kind, sheet)) return true;
  }
  sheet_least_page(grid, sheet->page_mm);
  return fmax(sheet->page_mm[0], sheet->page_mm[1]) <= MAX_PAGE_MM ||
         FAIL_INPUT(d, "the page would be %.1f x %.1f m, but a PDF's sides end at %g m",
                    sheet->page_mm[0] / 1000, sheet->page_mm[1] / 1000, MAX_PAGE_MM / 1000);
}

/* The user named the PDF, and may not know of this file. */
static bool check_nothing_is_lost(const char *path, tk_diagnostics *d) {
  if (!output_file_check(path, d)) return false;
  if (access(path, F_OK) != 0) return true;
  char line[sizeof FIRST_LINE];
  FILE *stream = fopen(path, "r");
  const bool is_ours = stream && fgets(line, sizeof line, stream) && !strcmp(line, FIRST_LINE);
  if (stream) fclose(stream);
  return is_ours ||
         FAIL_INPUT(d, "%s exists and is not from 'ctspline target'; choose another --output",
                    path);
}

static bool write_pdf(FILE *stream, const void *sheet) { return sheet_write_pdf(stream, sheet); }

static bool write_yaml(FILE *stream, const void *grid) {
  fputs(FIRST_LINE, stream);
  aprilgrid_write_yaml(stream, grid);
  return true;
}

static bool run(const void *parsed, json_t *json, tk_diagnostics *d) {
  const target_settings *settings = parsed;
  char pdf[PATH_MAX];
  char yaml[PATH_MAX];
  tk_sheet sheet;
  const tk_aprilgrid *grid = &sheet.grid;
  if (!aprilgrid_check_ids(&settings->grid, d) || !lay_out(settings, &sheet, d) ||
      !output_file_check(settings->path, d) || !path_with_ending(settings->path, ".pdf", pdf, d) ||
      !path_with_ending(settings->path, ".yaml", yaml, d) || !check_nothing_is_lost(yaml, d) ||
      !output_file_write(pdf, write_pdf, &sheet, d) ||
      !output_file_write(yaml, write_yaml, grid, d)) {
    return false;
  }
  if (json) {
    json_t *members =
        json_pack("{so so sf so si}", "output", json_of_text(pdf), "target", json_of_text(yaml),
                  "tag_size_m", grid->tag_size, "page_mm", json_of_vector(sheet.page_mm, 2),
                  "ruler_mm", sheet_ruler_mm(&sheet));
    return json_add_members(json, members, d);
  }
  printf(
      "Wrote %s: %d x %d tags of %g mm, on a page of %.0f x %.0f mm. Its --target is %s.\n"
      "Print it at 100%%, check that its ruler is %d mm long, and mount it on something flat.\n",
      pdf, grid->columns, grid->rows, 1000 * grid->tag_size, sheet.page_mm[0], sheet.page_mm[1],
      yaml, sheet_ruler_mm(&sheet));
  return true;
}

const cli_command target_command = {
    .name = "target",
    .summary = "write an AprilGrid to print, and the file that describes it",
    .description =
        "Writes a calibration grid as a PDF at true size, with a ruler to check the print by, and\n"
        "the YAML file that detect, calibrate and Kalibr take as --target.",
    .options = options,
    .defaults = &defaults,
    .settings_size = sizeof defaults,
    .run = run};
