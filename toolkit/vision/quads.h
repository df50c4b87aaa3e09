/* Dark quadrilaterals on a bright ground, by libapriltag. Any of them may be a tag. */
#ifndef CTSPLINE_TOOLKIT_VISION_QUADS_H
#define CTSPLINE_TOOLKIT_VISION_QUADS_H

#include "toolkit/data/image.h"
#include "toolkit/vision/warp.h"

/** One way of preparing an image for the search. */
typedef struct tk_pass {
  int shrink;       /**< The image is made so many times smaller, */
  int enlarge;      /**< or larger. */
  int growth;       /**< Black shapes become narrower by this [px], which parts those that touch. */
  int min_contrast; /**< Fainter edges are passed over, which saves most of the time. */
} tk_pass;

enum { MAX_PASSES = 16 };

/** The passes that are worth trying on an image, the quickest first. Returns their number. */
int quad_passes(const tk_image *image, tk_pass passes[MAX_PASSES]);

/** The corners go anticlockwise as the image is viewed, from any of them. */
typedef struct tk_quads {
  int count;
  tk_quad *items; /**< The caller frees them. */
} tk_quads;

/** False when out of memory. */
bool quads_find(const tk_image *image, const tk_pass *pass, tk_quads *quads);

/** The name of a family of AprilTag 3 that has tags in the image, or NULL. Their bits lie outside
 *  their borders, so they make no AprilGrid. */
const char *find_newer_family(const tk_image *image);

#endif
