/* Stills of a board that is held before some cameras, from the same independent simulator. */
#ifndef CTSPLINE_TESTS_SWEEP_STILLS_H
#define CTSPLINE_TESTS_SWEEP_STILLS_H

#include "tests/sweep/rig.h"

enum { SWEEP_MAX_STILL_CAMERAS = 3 };

typedef struct sweep_stills {
  uint64_t seed;
  int camera_count;
  sweep_lens lenses[SWEEP_MAX_STILL_CAMERAS];
  sweep_transform T_rig_cam[SWEEP_MAX_STILL_CAMERAS];
  sweep_board board;
  int count;       /**< For each camera, which the board is then shown to. Others may see it too. */
  double max_tilt; /**< Of the board, away from the camera's axis or its line of sight. */
  double reach;    /**< The share of the image's sides over which the board's centre roams. */
  double noise_px;
  double outlier_share;
} sweep_stills;

/** One camera, with a view from 20 to 200 degrees, and 20 to 60 stills as a careful user takes. */
sweep_stills sweep_draw_stills(uint64_t seed);

/** Fills in the target, and a series for each camera, all for the caller to free. False when out of
 *  memory. */
bool sweep_take_stills(const sweep_stills *stills, tk_target *target, tk_frame_series *series);

#endif
