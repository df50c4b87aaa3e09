/* Following a patch from one image into another, by Lucas and Kanade's method on a pyramid. */
#ifndef CTSPLINE_TOOLKIT_VISION_TRACKING_KLT_H
#define CTSPLINE_TOOLKIT_VISION_TRACKING_KLT_H

#include "toolkit/vision/tracking/pyramid.h"

/** The side of a patch [px], on every level. */
enum { KLT_WINDOW = 16 };

/** What is expected of a patch. Only its place is searched for: its shape is taken as given. */
typedef struct tk_klt_guess {
  double from[2];
  double to[2];
  double dto_dfrom[4]; /**< 2x2, row-major: how the patch turns and stretches. */
  int coarsest; /**< The level to begin on. From level n, `to` may be off by about 2^(n + 2) px. */
  int finest;   /**< The level to end on. Above 0 it is less exact, but less upset by blur. */
} tk_klt_guess;

/** Finds the patch, whose brightness may have changed by a constant. False if it leaves the image,
 *  has too little texture, looks different, or does not come back to where it began when it is
 *  followed backwards. */
bool klt_follow(const tk_pyramid *from, const tk_pyramid *to, const tk_klt_guess *guess,
                double found[2]);

/** The lesser eigenvalue of the structure tensor [xx xy; xy yy]: the squared gradient in the
 *  direction that has the least. */
double least_eigenvalue(double xx, double xy, double yy);

#endif
