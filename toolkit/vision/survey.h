/* Why a grid was not found in an image. It reads whatever tags there are, of any family, mirrored
 * or in negative, and compares how they lie with how the grid has them. */
#ifndef CTSPLINE_TOOLKIT_VISION_SURVEY_H
#define CTSPLINE_TOOLKIT_VISION_SURVEY_H

#include "toolkit/vision/tag.h"

/** A tag that is narrower [px] has about one pixel a bit, which ordinary blur makes unreadable. */
#define MIN_READABLE_TAG_PX 12.0

/** A sound grid's median spacing is seen within 0.005 of the truth, through a fisheye too. */
#define SPACING_TOLERANCE 0.015

typedef enum tk_cause {
  CAUSE_NOTHING_SEEN = 0,
  CAUSE_NO_CONTRAST,  /**< The image is nearly of one brightness. */
  CAUSE_LONE_TAGS,    /**< There are tags, but no two side by side. */
  CAUSE_TOO_SMALL,    /**< There is a grid, of `width_px`. */
  CAUSE_UNREADABLE,   /**< There is a grid of squares that are large enough, with no known code. */
  CAUSE_NEWER_FAMILY, /**< `family_name` makes no AprilGrid. */
  CAUSE_NEGATIVE,
  CAUSE_MIRRORED,
  CAUSE_FAMILY,  /**< The tags are of `family_name`. */
  CAUSE_SWAPPED, /**< Rows and columns. */
  CAUSE_COLUMNS, /**< The board has `id_steps[1]` columns. */
  CAUSE_ORDER,   /**< The ids do not count along x and then y, but by `id_steps`. */
  CAUSE_IDS,     /**< They run from `least_id` to `greatest_id`, which the grid's do not. */
  CAUSE_SPACING,
  CAUSE_POOR_CORNERS /**< The tags are the grid's, but their corners cannot be located. */
} tk_cause;

typedef struct tk_survey {
  tk_cause cause;
  double evidence; /**< Of several images' surveys, that with the most is the one to believe. */
  bool is_certain; /**< Other images need not be surveyed. */

  const char *family_name;
  int least_id;
  int greatest_id;
  int id_steps[2]; /**< From a tag to the next along its x and y; 0 if none was seen. */
  double spacing;
  double width_px;

  int tag_count;
  tk_tag *tags; /**< Those that the cause rests on. One that could not be read has the id -1. */
} tk_survey;

/** False when out of memory. */
bool grid_survey(const tk_image *image, const tk_aprilgrid *grid, tk_survey *survey);

void survey_free(tk_survey *survey);

#endif
