#include "toolkit/vision/detector.h"

#include <math.h>
#include <stdlib.h>

#include "toolkit/math/statistics.h"
#include "toolkit/vision/board.h"
#include "toolkit/vision/quads.h"

enum {
  MIN_TAGS = 2,          /* One tag alone may be any marker that hangs in the room. */
  TAGS_FOR_A_MISREAD = 8 /* A board is the grid only if it has more for each misplaced one. */
};

/* Of two boards with the same ids, the one that covers so many times more of the image is meant. */
#define DOMINANCE 2.0

typedef struct search {
  tk_board best;
  tk_board trial;
  double twin_area; /* Of the largest other board with the best one's ids [px^2]. */
  int misplaced;    /* Tags on boards that contradict the grid. */
} search;

static void weigh_trial(search *s) {
  if (s->trial.misplaced > 0 && s->trial.confirmed <= TAGS_FOR_A_MISREAD * s->trial.misplaced) {
    s->misplaced += s->trial.misplaced;
    return;
  }
  if (s->trial.confirmed < MIN_TAGS) return;
  if (s->best.confirmed > 0 && boards_line_up(&s->best, &s->trial)) {
    /* Overexposure can wash out the squares on a part of a board, but none can appear. */
    if (s->trial.shape.has_square == s->best.shape.has_square) board_join(&s->best, &s->trial);
    if (s->best.shape.has_square || !s->trial.shape.has_square) return;
  } else {
    if (boards_share_a_tag(&s->best, &s->trial)) {
      s->twin_area = fmax(s->twin_area, fmin(s->best.area, s->trial.area));
    }
    if (s->trial.area <= s->best.area) return;
  }
  const tk_board beaten = s->best;
  s->best = s->trial;
  s->trial = beaten;
}

/* Grows a board from each quad that is a tag of the grid, unless a board already has it. */
static void try_quads(search *s, tk_quads *quads) {
  const tk_aprilgrid *grid = s->best.grid;
  const tk_image *image = s->best.image;
  for (int i = 0; i < quads->count; i++) {
    double centre[2];
    quad_centre(&quads->items[i], centre);
    if (board_covers(&s->best, centre)) continue;
    if (s->trial.confirmed >= MIN_TAGS && board_covers(&s->trial, centre)) continue;
    tag_sharpen_quad(image, grid->spacing, &quads->items[i]);
    const tk_tag seed = tag_identify(image, s->best.family, &quads->items[i]);
    if (seed.correlation < CODE_PROBABLE || !grid_has_id(grid, seed.id)) continue;
    board_grow(&s->trial, &seed);
    weigh_trial(s);
  }
}

static bool run_passes(search *s) {
  tk_pass passes[MAX_PASSES];
  const int count = quad_passes(s->best.image, passes);
  for (int i = 0; i < count; i++) {
    /* What hides a part of a board seldom calls for the slow passes. */
    const bool is_quick = passes[i].growth == passes[0].growth;
    if (s->best.confirmed > 0 && !(is_quick && board_is_blocked(&s->best))) break;
    if (s->misplaced > TAGS_FOR_A_MISREAD) break;
    tk_quads quads;
    if (!quads_find(s->best.image, &passes[i], &quads)) return false;
    try_quads(s, &quads);
    free(quads.items);
  }
  return true;
}

/* The median over the tags that have a right-hand neighbour. The cross-ratio of their four lower
 * corners is (1 + s)^2 / (s (2 + s)) for a spacing of s, in any perspective. Corners without
 * squares shift with the exposure, and give no measure. */
static bool measure_spacing(const tk_board *board, double *spacing) {
  const int count = board->grid->columns * board->grid->rows;
  double *values = malloc((size_t)count * sizeof *values);
  if (!values) return false;
  size_t used = 0;
  for (int i = 0; board->shape.has_square && i < count; i++) {
    const tk_board_tag *tag = &board->tags[i];
    if ((i + 1) % board->grid->columns == 0) continue;
    bool is_whole = true;
    double x[4];
    for (int k = 0; k < 4; k++) {
      const double *pixel = tag[k / 2].quad.corners[k % 2];
      is_whole &= tag[k / 2].has_corner[k % 2];
      x[k] = hypot(pixel[0] - tag->quad.corners[0][0], pixel[1] - tag->quad.corners[0][1]);
    }
    const double ratio = x[2] * (x[3] - x[1]) / ((x[2] - x[1]) * x[3]);
    if (is_whole && ratio > 1) values[used++] = sqrt(ratio / (ratio - 1)) - 1;
  }
  *spacing = quantile_of(values, used, 0.5);
  free(values);
  return true;
}

static bool conclude(search *s, tk_view *view) {
  tk_board *board = &s->best;
  if (s->misplaced >= MIN_TAGS && s->misplaced * MIN_TAGS > board->confirmed) {
    view->outcome = VIEW_OTHER_LAYOUT;
  } else if (DOMINANCE * s->twin_area > board->area) {
    view->outcome = VIEW_TWINS;
  }
  if (view->outcome != VIEW_NO_GRID || board->confirmed == 0) return true;

  const int most = 4 * board->grid->columns * board->grid->rows;
  view->corners = malloc((size_t)most * sizeof *view->corners);
  if (!view->corners || !measure_spacing(board, &view->spacing)) return false;
  board_polish(board);
  view->has_squares = board->shape.has_square;
  for (int i = 0; i < most; i++) {
    const double *pixel = board->tags[i / 4].quad.corners[i % 4];
    if (!board->tags[i / 4].has_corner[i % 4]) continue;
    view->corners[view->corner_count++] = (tk_found_corner){i, {pixel[0], pixel[1]}};
  }
  if (view->corner_count < 4 * MIN_TAGS) view->corner_count = 0;
  view->outcome = view->corner_count ? VIEW_FOUND : VIEW_NO_GRID;
  return true;
}

bool grid_detect(const tk_image *image, const tk_aprilgrid *grid, const tk_tag_family *family,
                 tk_view *view) {
  *view = (tk_view){0};
  search s = {0};
  const bool ok = board_create(image, grid, family, &s.best) &&
                  board_create(image, grid, family, &s.trial) && run_passes(&s) &&
                  conclude(&s, view);
  board_free(&s.best);
  board_free(&s.trial);
  if (!ok) view_free(view);
  return ok;
}

void view_free(tk_view *view) {
  free(view->corners);
  *view = (tk_view){0};
}
