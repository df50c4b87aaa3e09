/* Reading a tag's code. */
#ifndef CTSPLINE_TOOLKIT_VISION_TAG_H
#define CTSPLINE_TOOLKIT_VISION_TAG_H

#include "toolkit/data/image.h"
#include "toolkit/vision/tag_family.h"
#include "toolkit/vision/warp.h"

/* Correlations of a tag's bits with a code. Each wrong bit of 36 takes off 0.056. */
#define CODE_LIKELY 0.6   /**< Enough to confirm the id that was expected. */
#define CODE_PROBABLE 0.7 /**< Enough to look for the tag's neighbours. */
#define CODE_CERTAIN 0.88 /**< Chance gives this to fewer than one quad in 10,000 in tag36h11. */

typedef struct tk_tag {
  tk_quad quad;
  int border; /**< [bits] */
  int id;     /**< Of the code that it is most like; -1 if it is like none. */
  double correlation;
} tk_tag;

/** Reads a tag whose border and first corner are known. */
tk_tag tag_read(const tk_image *image, const tk_tag_family *family, const tk_quad *quad,
                int border);

/** Tries each border, and each corner as the first. */
tk_tag tag_identify(const tk_image *image, const tk_tag_family *family, const tk_quad *quad);

/** Moves each corner of a rough quad to where a square touches it, if one does. */
void tag_sharpen_quad(const tk_image *image, double gap, tk_quad *quad);

#endif
