#include "toolkit/vision/board.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "toolkit/math/statistics.h"

/* A prediction uses the nearest corners of the tags within so many rows and columns. */
enum {
  NEAR_TAGS = 1,
  NEAR_CORNERS = 16,
  MAX_CANDIDATES = 4 * (2 * NEAR_TAGS + 1) * (2 * NEAR_TAGS + 1)
};

/* How far from its prediction a corner may be, in units of a tag's side. The first is for a guess
 * from one side, the second for a corner among its neighbours, the third across a hidden part. */
#define MAX_STEP_ERROR 0.15
#define MAX_FINAL_ERROR 0.04
#define MAX_JOIN_ERROR 0.6

/* A corner is not out of line by less than this, however small its tag. */
#define NOISE_PX 0.7

/* A corner is partly covered if its asymmetry is so many times the board's median, and above the
 * second, which small tags reach by their own blur. */
#define ASYMMETRY_RATIO 3.0
#define HARMLESS_ASYMMETRY 0.1

static const int directions[4][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

static int tag_count(const tk_board *board) { return board->grid->columns * board->grid->rows; }

/* -1 outside the grid. */
static int tag_at(const tk_board *board, int column, int row) {
  const tk_aprilgrid *grid = board->grid;
  const bool inside = column >= 0 && column < grid->columns && row >= 0 && row < grid->rows;
  return inside ? row * grid->columns + column : -1;
}

static int neighbour(const tk_board *board, int index, const int step[2]) {
  const int columns = board->grid->columns;
  return tag_at(board, index % columns + step[0], index / columns + step[1]);
}

static bool is_recognised(const tk_board_tag *tag) {
  return tag->state == TAG_CONFIRMED || tag->state == TAG_UNREAD;
}

bool board_create(const tk_image *image, const tk_aprilgrid *grid, const tk_tag_family *family,
                  tk_board *board) {
  *board = (tk_board){.image = image, .grid = grid, .family = family};
  board->tags = calloc((size_t)tag_count(board), sizeof *board->tags);
  board->queue = malloc((size_t)tag_count(board) * sizeof *board->queue);
  board->scratch = malloc(4 * (size_t)tag_count(board) * sizeof *board->scratch);
  return board->tags && board->queue && board->scratch;
}

void board_free(tk_board *board) {
  free(board->tags);
  free(board->queue);
  free(board->scratch);
  *board = (tk_board){0};
}

/* Keeps the matches in order of weight. */
static void insert_match(const tk_match *match, tk_match *matches, int *count) {
  int i = (*count)++;
  for (; i > 0 && matches[i - 1].weight < match->weight; i--) matches[i] = matches[i - 1];
  matches[i] = *match;
}

/* The warp about a place, which is relative to a tag, from the corners around that tag. A corner
 * at the place itself is left out. */
static bool predict(const tk_board *board, int index, double x, double y, tk_warp *warp) {
  const double pitch = 1 + board->grid->spacing;
  tk_match matches[MAX_CANDIDATES];
  int count = 0;
  for (int row = -NEAR_TAGS; row <= NEAR_TAGS; row++) {
    for (int column = -NEAR_TAGS; column <= NEAR_TAGS; column++) {
      const int other = neighbour(board, index, (int[2]){column, row});
      for (int k = 0; other >= 0 && k < 4; k++) {
        const double *pixel = board->tags[other].quad.corners[k];
        const double dx = column * pitch + tag_corner_x(k) - x;
        const double dy = row * pitch + tag_corner_y(k) - y;
        if (!board->tags[other].has_corner[k] || (dx == 0 && dy == 0)) continue;
        /* The farther a corner is, the less any warp holds for both it and the place. */
        const tk_match match = {{dx, dy}, {pixel[0], pixel[1]}, 1 / (0.5 + dx * dx + dy * dy)};
        insert_match(&match, matches, &count);
      }
    }
  }
  return warp_fit(matches, count < NEAR_CORNERS ? count : NEAR_CORNERS, warp);
}

/* How far a pixel is from a warp's origin, in units of a tag's side. */
static double error_of(const tk_warp *warp, const double pixel[2]) {
  double place[2];
  warp_invert(warp, pixel, place);
  return hypot(place[0], place[1]);
}

static void locate(const tk_board *board, int k, const tk_warp *guess, tk_board_tag *tag) {
  double *pixel = tag->quad.corners[k];
  tag->has_corner[k] =
      corner_locate(board->image, &board->shape, k, guess, pixel, &tag->asymmetries[k]) &&
      error_of(guess, pixel) <= MAX_STEP_ERROR;
  if (!tag->has_corner[k]) memcpy(pixel, guess->pixel, sizeof guess->pixel);
}

static int count_corners(const tk_board_tag *tag) {
  return tag->has_corner[0] + tag->has_corner[1] + tag->has_corner[2] + tag->has_corner[3];
}

static tk_tag_state judge(const tk_board *board, int index) {
  const tk_board_tag *tag = &board->tags[index];
  const tk_tag read = tag_read(board->image, board->family, &tag->quad, board->border);
  const int corners = count_corners(tag);
  if (read.id == board->grid->first_id + index) {
    if (read.correlation >= CODE_LIKELY && corners >= 2) return TAG_CONFIRMED;
  } else if (read.correlation >= CODE_CERTAIN && corners >= 2) {
    return TAG_MISPLACED;
  }
  if (corners == 4) return TAG_UNREAD;
  for (int k = 0; k < 4; k++) {
    const double *pixel = tag->quad.corners[k];
    if (!image_holds(board->image, pixel[0], pixel[1], 0)) return TAG_OUTSIDE;
  }
  return TAG_HIDDEN;
}

/* Looks for a tag's corners, first those that face the tag that it was reached from. */
static void visit(tk_board *board, int index, int direction) {
  tk_board_tag *tag = &board->tags[index];
  static const int order[4] = {0, 3, 1, 2};
  for (int i = 0; i < 4; i++) {
    const int k = (order[i] + direction) % 4;
    tk_warp guess;
    if (tag->has_corner[k]) continue;
    if (!predict(board, index, tag_corner_x(k), tag_corner_y(k), &guess)) return;
    locate(board, k, &guess, tag);
    tag->area = warp_area(&guess);
  }
  tag->state = judge(board, index);
  if (tag->state == TAG_MISPLACED) memset(tag->has_corner, 0, sizeof tag->has_corner);
}

/* Settles what kind of corners the board has, too. */
static bool plant(tk_board *board, int index, const tk_tag *seed) {
  tk_board_tag *tag = &board->tags[index];
  tk_warp warp;
  if (!warp_of_quad(&seed->quad, &warp)) return false;
  board->border = seed->border;
  const double border = seed->border / (board->family->side + 2.0 * seed->border);
  for (int squares = 1; squares >= 0; squares--) {
    board->shape = (tk_corner_shape){squares, board->grid->spacing, border};
    for (int k = 0; k < 4; k++) {
      const tk_warp guess = warp_moved(&warp, tag_corner_x(k), tag_corner_y(k));
      locate(board, k, &guess, tag);
    }
    if (count_corners(tag) < 3) continue;
    tag->area = warp_area(&warp);
    tag->state = judge(board, index);
    return tag->state == TAG_CONFIRMED;
  }
  return false;
}

/* Whether a row goes on beyond the grid's edge, as it does if the first id is wrong. */
static bool row_goes_on(const tk_board *board, int index, int step) {
  tk_board_tag beyond;
  for (int k = 0; k < 4; k++) {
    const double x = step * (1 + board->grid->spacing) + tag_corner_x(k);
    tk_warp guess;
    if (!predict(board, index, x, tag_corner_y(k), &guess)) return false;
    locate(board, k, &guess, &beyond);
  }
  const tk_tag read = tag_read(board->image, board->family, &beyond.quad, board->border);
  return read.id == board->grid->first_id + index + step && read.correlation >= CODE_PROBABLE;
}

static void take_stock(tk_board *board) {
  board->confirmed = board->misplaced = 0;
  board->area = 0;
  for (int index = 0; index < tag_count(board); index++) {
    const tk_board_tag *tag = &board->tags[index];
    board->misplaced += tag->state == TAG_MISPLACED;
    if (tag->state != TAG_CONFIRMED) continue;
    board->confirmed++;
    board->area += tag->area;
    for (int step = -1; step <= 1; step += 2) {
      if (neighbour(board, index, (int[2]){step, 0}) >= 0) continue;
      board->misplaced += row_goes_on(board, index, step);
    }
  }
}

void board_grow(tk_board *board, const tk_tag *seed) {
  memset(board->tags, 0, (size_t)tag_count(board) * sizeof *board->tags);
  int end = 0;
  const int first = seed->id - board->grid->first_id;
  if (plant(board, first, seed)) board->queue[end++] = first;
  for (int next = 0; next < end; next++) {
    for (int direction = 0; direction < 4; direction++) {
      const int index = neighbour(board, board->queue[next], directions[direction]);
      if (index < 0 || board->tags[index].state >= TAG_UNREAD) continue;
      visit(board, index, direction);
      if (is_recognised(&board->tags[index])) board->queue[end++] = index;
    }
  }
  take_stock(board);
}

bool board_covers(const tk_board *board, const double pixel[2]) {
  const double reach =
      M_SQRT1_2 * (1 + 2 * board->grid->spacing); /* To the squares' far corners. */
  for (int index = 0; index < tag_count(board); index++) {
    const tk_board_tag *tag = &board->tags[index];
    if (!is_recognised(tag) && tag->state != TAG_MISPLACED) continue;
    double centre[2];
    quad_centre(&tag->quad, centre);
    const double x = pixel[0] - centre[0];
    const double y = pixel[1] - centre[1];
    if (x * x + y * y < reach * reach * tag->area) return true;
  }
  return false;
}

bool board_is_blocked(const tk_board *board) {
  for (int index = 0; index < tag_count(board); index++) {
    for (int i = 0; i < 4 && board->tags[index].state == TAG_HIDDEN; i++) {
      const int other = neighbour(board, index, directions[i]);
      if (other >= 0 && board->tags[other].state == TAG_UNVISITED) return true;
    }
  }
  return false;
}

bool boards_share_a_tag(const tk_board *a, const tk_board *b) {
  for (int index = 0; index < tag_count(a); index++) {
    if (a->tags[index].state == TAG_CONFIRMED && b->tags[index].state == TAG_CONFIRMED) return true;
  }
  return false;
}

bool boards_line_up(const tk_board *board, const tk_board *piece) {
  const int columns = board->grid->columns;
  int nearest[2] = {0, 0};
  int offset[2] = {columns, board->grid->rows};
  for (int a = 0; a < tag_count(board); a++) {
    for (int b = 0; b < tag_count(board) && board->tags[a].state == TAG_CONFIRMED; b++) {
      const int x = b % columns - a % columns;
      const int y = b / columns - a / columns;
      if (piece->tags[b].state != TAG_CONFIRMED) continue;
      if (abs(x) + abs(y) >= abs(offset[0]) + abs(offset[1])) continue;
      memcpy(nearest, (int[2]){a, b}, sizeof nearest);
      memcpy(offset, (int[2]){x, y}, sizeof offset);
    }
  }
  const double pitch = 1 + board->grid->spacing;
  bool agrees = true;
  for (int k = 0; agrees && k < 4; k++) {
    tk_warp guess;
    agrees = predict(board, nearest[0], offset[0] * pitch + tag_corner_x(k),
                     offset[1] * pitch + tag_corner_y(k), &guess) &&
             error_of(&guess, piece->tags[nearest[1]].quad.corners[k]) <= MAX_JOIN_ERROR;
  }
  return agrees;
}

void board_join(tk_board *board, const tk_board *piece) {
  for (int index = 0; index < tag_count(board); index++) {
    if (piece->tags[index].state > board->tags[index].state)
      board->tags[index] = piece->tags[index];
  }
  take_stock(board);
}

/* As a multiple of what is allowed. */
static double out_of_line(const tk_warp *guess, const double pixel[2]) {
  const double miss_px = hypot(pixel[0] - guess->pixel[0], pixel[1] - guess->pixel[1]);
  return fmin(error_of(guess, pixel) / MAX_FINAL_ERROR, miss_px / NOISE_PX);
}

/* A corner that is out of line spoils its neighbours' predictions, so only the worst is dropped. */
static bool drop_worst(tk_board *board) {
  double worst = 1;
  bool *has_worst = NULL;
  for (int i = 0; i < 4 * tag_count(board); i++) {
    tk_board_tag *tag = &board->tags[i / 4];
    const int k = i % 4;
    if (!tag->has_corner[k]) continue;
    tk_warp guess;
    const double error = predict(board, i / 4, tag_corner_x(k), tag_corner_y(k), &guess)
                             ? out_of_line(&guess, tag->quad.corners[k])
                             : INFINITY;
    if (error <= worst) continue;
    worst = error;
    has_worst = &tag->has_corner[k];
  }
  if (has_worst) *has_worst = false;
  return has_worst;
}

/* Something that covers a part of a corner pulls it aside. How symmetric a clear corner is depends
 * on the image's noise, so each is judged against the others. */
static void drop_asymmetric(tk_board *board) {
  size_t count = 0;
  for (int i = 0; i < 4 * tag_count(board); i++) {
    const tk_board_tag *tag = &board->tags[i / 4];
    if (tag->has_corner[i % 4]) board->scratch[count++] = tag->asymmetries[i % 4];
  }
  const double limit =
      fmax(ASYMMETRY_RATIO * quantile_of(board->scratch, count, 0.5), HARMLESS_ASYMMETRY);
  for (int i = 0; i < 4 * tag_count(board); i++) {
    tk_board_tag *tag = &board->tags[i / 4];
    tag->has_corner[i % 4] &= tag->asymmetries[i % 4] <= limit;
  }
}

void board_polish(tk_board *board) {
  bool has_outlier = false;
  for (int i = 0; i < 4 * tag_count(board); i++) {
    tk_board_tag *tag = &board->tags[i / 4];
    const int k = i % 4;
    if (tag->state == TAG_UNVISITED || tag->state == TAG_MISPLACED) continue;
    tk_warp guess;
    if (!predict(board, i / 4, tag_corner_x(k), tag_corner_y(k), &guess)) {
      tag->has_corner[k] = false;
      continue;
    }
    tk_warp start = guess;
    if (tag->has_corner[k]) memcpy(start.pixel, tag->quad.corners[k], sizeof start.pixel);
    locate(board, k, &start, tag);
    has_outlier |= tag->has_corner[k] && out_of_line(&guess, tag->quad.corners[k]) > 1;
  }
  drop_asymmetric(board);
  while (has_outlier) has_outlier = drop_worst(board);
}
