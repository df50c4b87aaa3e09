#include "tests/sweep/board.h"

#include <stdlib.h>
#include <string.h>

#include "tests/sweep/lens.h"

#define GRAVITY 9.81

/* What detectors need: room for a window around a corner, and cells large enough to read. */
#define BORDER_PX 3.0
#define MIN_SQUARE_PX 5.0
#define MIN_TAG_PX 10.0
enum { MIN_TAGS = 3 };

static int corners_across(const sweep_board *board) {
  return board->is_aprilgrid ? 2 * board->columns : board->columns;
}

int board_corner_count(const sweep_board *board) {
  return board->columns * board->rows * (board->is_aprilgrid ? 4 : 1);
}

/* The place of a line of corners, counted from the first. */
static double line_position(const sweep_board *board, int line) {
  const int gaps = board->is_aprilgrid ? line / 2 : 0;
  return board->cell_m * (line - gaps + gaps * board->tag_spacing);
}

sweep_vector board_corner(const sweep_board *board, int id) {
  const double across = line_position(board, id % corners_across(board));
  const double along = line_position(board, id / corners_across(board));
  return board->is_aprilgrid ? (sweep_vector){{across, along, 0}}
                             : (sweep_vector){{along, across, 0}};
}

static double side_length(const sweep_board *board, int count) {
  return board->cell_m *
         (board->is_aprilgrid ? count + (count + 1) * board->tag_spacing : count + 1);
}

double board_width(const sweep_board *board) { return side_length(board, board->columns); }

double board_height(const sweep_board *board) { return side_length(board, board->rows); }

sweep_transform board_T_front_target(const sweep_board *board) {
  /* An AprilGrid's first corner is at the bottom left, a checkerboard's at the top left. */
  const sweep_matrix R = board->is_aprilgrid ? (sweep_matrix){{{1, 0, 0}, {0, -1, 0}, {0, 0, -1}}}
                                             : (sweep_matrix){{{0, 1, 0}, {1, 0, 0}, {0, 0, -1}}};
  const sweep_vector last = board_corner(board, board_corner_count(board) - 1);
  return (sweep_transform){R, times(R, scaled(-0.5, last))};
}

sweep_vector board_gravity(const sweep_board *board) {
  return (sweep_vector){{0, GRAVITY * cos(board->lean), GRAVITY * sin(board->lean)}};
}

sweep_sighting board_sight(const sweep_lens *lens, double min_cosine, sweep_vector point) {
  sweep_sighting sighting = {{0, 0}, false};
  if (point.v[2] < min_cosine * length(point)) return sighting;
  lens_project(lens, point, sighting.pixel);
  const double *pixel = sighting.pixel;
  sighting.found = pixel[0] >= BORDER_PX && pixel[0] <= lens->width - 1 - BORDER_PX &&
                   pixel[1] >= BORDER_PX && pixel[1] <= lens->height - 1 - BORDER_PX;
  return sighting;
}

/* The cell that has `first` as its corner of the lowest id. */
static bool cell_is_legible(const sweep_sighting *first, int across, double min_side_px) {
  const sweep_sighting *around[] = {first, first + 1, first + across + 1, first + across, first};
  for (int k = 0; k < 4; k++) {
    const double du = around[k]->pixel[0] - around[k + 1]->pixel[0];
    const double dv = around[k]->pixel[1] - around[k + 1]->pixel[1];
    if (!around[k]->found || du * du + dv * dv < min_side_px * min_side_px) return false;
  }
  return true;
}

static int detect_tags(const sweep_board *board, sweep_sighting *sightings) {
  const int across = corners_across(board);
  int tags = 0;
  for (int row = 0; row < board->rows; row++) {
    for (int tag = 0; tag < board->columns; tag++) {
      sweep_sighting *first = sightings + 2 * (row * across + tag);
      const bool found = cell_is_legible(first, across, MIN_TAG_PX);
      first[0].found = first[1].found = first[across].found = first[across + 1].found = found;
      tags += found;
    }
  }
  return tags >= MIN_TAGS ? 4 * tags : 0;
}

static int detect_checkerboard(const sweep_board *board, const sweep_sighting *sightings) {
  for (int row = 0; row + 1 < board->rows; row++) {
    for (int square = 0; square + 1 < board->columns; square++) {
      const sweep_sighting *first = sightings + row * board->columns + square;
      if (!cell_is_legible(first, board->columns, MIN_SQUARE_PX)) return 0;
    }
  }
  return board_corner_count(board);
}

int board_detect(const sweep_board *board, sweep_sighting *sightings) {
  const int count =
      board->is_aprilgrid ? detect_tags(board, sightings) : detect_checkerboard(board, sightings);
  if (count == 0) {
    for (int id = 0; id < board_corner_count(board); id++) sightings[id].found = false;
  }
  return count;
}

bool board_describe(const sweep_board *board, tk_target *target) {
  const int count = board_corner_count(board);
  target->points = calloc((size_t)count, sizeof *target->points);
  if (!target->points) return false;
  target->point_count = (size_t)count;
  for (int id = 0; id < count; id++) {
    const sweep_vector corner = board_corner(board, id);
    memcpy(target->points[id], corner.v, sizeof corner.v);
  }
  if (board->is_aprilgrid) {
    target->grid =
        (tk_aprilgrid){board->columns, board->rows, board->cell_m, .spacing = board->tag_spacing};
    target->numbering = NUMBERING_BY_ROW;
  }
  return true;
}
