/* Rendered views of a grid under hard conditions, and how the detector does on them. */
#ifndef CTSPLINE_TESTS_SUPPORT_SHOTS_H
#define CTSPLINE_TESTS_SUPPORT_SHOTS_H

#include "toolkit/simulation/render.h"
#include "toolkit/vision/detector.h"

/** Zero is each one's default. Views are tilted by up to 50 degrees, and rolled by any angle. */
typedef struct shot_conditions {
  const char *name;
  double tag_px;    /**< At the middle of the board, before it is tilted. */
  double offset;    /**< The board's middle is up to this share of the image off its centre. */
  int smoothings;   /**< Beyond the first; each adds 0.5 px^2 to the blur's variance. */
  int motion_px;    /**< The length of a blur along the rows; odd, so that it moves nothing. */
  double noise;     /**< Beyond a sigma of 2, where paper and ink differ by 180. */
  int blots;        /**< Discs of any grey, up to a tag across, that hide parts of the board. */
  int zoom;         /**< So many times more pixels a side, beyond the first. */
  bool is_fisheye;  /**< 512 x 512 and 195 degrees across, in place of a pinhole of 640 x 480. */
  bool has_glare;   /**< A bright spot that washes out some tags, and overexposes the paper. */
  bool thin_border; /**< Of one bit. */
  bool lacks_squares;
} shot_conditions;

/** They end with a NULL name. */
extern const shot_conditions hard_conditions[];

typedef struct shot_score {
  int in_view;   /**< Corners 5 px or more inside the image, with no blot on them. */
  int found;     /**< Of those. */
  int total;     /**< All that were reported, over which the rest is taken. */
  int wrong_ids; /**< Nearer to another corner than to their own. */
  double bias[2];
  double inward_bias; /**< Towards the tag's middle. */
  double rms;         /**< Of the distance. */
  double worst;       /**< All in pixels. */
  double cpu_ms;      /**< An image. */
} shot_score;

/** Detects a grid of 6 x 6 in `count` views. Ends the program when out of memory. */
shot_score shots_score(const shot_conditions *conditions, int seed, int count);

#endif
