/* One board in one image, found by walking from a tag to its neighbours. Each corner is predicted
 * from those near it, so no model of the lens is needed. */
#ifndef CTSPLINE_TOOLKIT_VISION_BOARD_H
#define CTSPLINE_TOOLKIT_VISION_BOARD_H

#include "toolkit/vision/corner.h"
#include "toolkit/vision/tag.h"

typedef enum tk_tag_state {
  TAG_UNVISITED = 0,
  TAG_OUTSIDE,   /**< It is not wholly in the image. */
  TAG_HIDDEN,    /**< It should be in the image, but was not recognised. */
  TAG_UNREAD,    /**< Its four corners are there, but its code is not clear. */
  TAG_CONFIRMED, /**< It has the code that the grid says. */
  TAG_MISPLACED  /**< It has another. */
} tk_tag_state;

typedef struct tk_board_tag {
  tk_tag_state state;
  bool has_corner[4];
  tk_quad quad; /**< With a guess for each corner that it lacks. */
  double asymmetries[4];
  double area; /**< [px^2] */
} tk_board_tag;

typedef struct tk_board {
  const tk_image *image;
  const tk_aprilgrid *grid;
  const tk_tag_family *family;
  int border; /**< [bits] */
  tk_corner_shape shape;
  tk_board_tag *tags; /**< Row by row. */
  int *queue;
  double *scratch; /**< A number for each corner. */

  int confirmed;
  int misplaced; /**< With the tags that continue a row beyond the grid's edge. */
  double area;   /**< Of the confirmed tags [px^2]. */
} tk_board;

/** An empty board. False when out of memory; free it also then. */
bool board_create(const tk_image *image, const tk_aprilgrid *grid, const tk_tag_family *family,
                  tk_board *board);

void board_free(tk_board *board);

/** Replaces the board with what can be reached from a tag that has one of the grid's ids. */
void board_grow(tk_board *board, const tk_tag *seed);

/** Whether a pixel lies on one of the tags that were recognised, or in the gap around it. */
bool board_covers(const tk_board *board, const double pixel[2]);

/** Whether something in the image has stopped the walk before it reached every tag. */
bool board_is_blocked(const tk_board *board);

/** Whether some id is confirmed in both. */
bool boards_share_a_tag(const tk_board *a, const tk_board *b);

/** Whether a tag of `piece` lies where the board's nearest tag predicts it. */
bool boards_line_up(const tk_board *board, const tk_board *piece);

void board_join(tk_board *board, const tk_board *piece);

/** Locates each corner again, now that its surroundings are known, and drops any that is out of
 *  line with its neighbours or far less symmetric than the rest. */
void board_polish(tk_board *board);

#endif
