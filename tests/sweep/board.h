/* A board's corners, and which of them a detector finds. */
#ifndef CTSPLINE_TESTS_SWEEP_BOARD_H
#define CTSPLINE_TESTS_SWEEP_BOARD_H

#include "tests/sweep/rig.h"

/** A corner in one image, free of noise. */
typedef struct sweep_sighting {
  double pixel[2];
  bool found;
} sweep_sighting;

int board_corner_count(const sweep_board *board);

/** In the target's frame, as docs/formats.md lays it out. */
sweep_vector board_corner(const sweep_board *board, int id);

/** The sides of the printed pattern, as someone who faces it sees them. */
double board_width(const sweep_board *board);
double board_height(const sweep_board *board);

/** The front frame is at the board's centre, with the axes of an upright camera that faces it. */
sweep_transform board_T_front_target(const sweep_board *board);

/** In the front frame, pointing down. */
sweep_vector board_gravity(const sweep_board *board);

/** Whether a corner at a point of the camera's frame is in the image, and where. `min_cosine` is
 *  that of lens_reach(). */
sweep_sighting board_sight(const sweep_lens *lens, double min_cosine, sweep_vector point);

/** Of the corners that are in the image, leaves those that a detector finds, and counts them. */
int board_detect(const sweep_board *board, sweep_sighting *sightings);

/** As its user would. False when out of memory. */
bool board_describe(const sweep_board *board, tk_target *target);

#endif
