/* How a small part of a grid maps to the image. Places on a grid are in units of a tag's side. */
#ifndef CTSPLINE_TOOLKIT_VISION_WARP_H
#define CTSPLINE_TOOLKIT_VISION_WARP_H

#include <stdbool.h>

/** A homography. The place (x, y) has the pixel
 *  pixel + (x axes[0] + y axes[1]) / (1 + x tilt[0] + y tilt[1]). */
typedef struct tk_warp {
  double pixel[2];
  double axes[2][2];
  double tilt[2];
} tk_warp;

typedef struct tk_match {
  double place[2];
  double pixel[2];
  double weight; /**< 1 for a pixel that the warp should meet as well as it was measured. */
} tk_match;

/** The pixels of a tag's corners, at the places (0, 0), (1, 0), (1, 1) and (0, 1). */
typedef struct tk_quad {
  double corners[4][2];
} tk_quad;

/** The warp that holds near the origin. The matches may bend away from it farther out, as through
 *  a fisheye. False unless they span the plane. */
bool warp_fit(const tk_match *matches, int count, tk_warp *warp);

bool warp_of_quad(const tk_quad *quad, tk_warp *warp);

static inline void warp_apply(const tk_warp *warp, double x, double y, double pixel[2]) {
  const double scale = 1 / (1 + x * warp->tilt[0] + y * warp->tilt[1]);
  for (int k = 0; k < 2; k++) {
    pixel[k] = warp->pixel[k] + scale * (x * warp->axes[0][k] + y * warp->axes[1][k]);
  }
}

/** The place that has a pixel. */
void warp_invert(const tk_warp *warp, const double pixel[2], double place[2]);

/** The same map, with its origin moved to a place. */
tk_warp warp_moved(const tk_warp *warp, double x, double y);

/** The area of a tag at the origin [px^2]. */
double warp_area(const tk_warp *warp);

/** The width of a tag at the origin, in the direction in which it is narrowest [px]. */
double warp_width(const tk_warp *warp);

void quad_centre(const tk_quad *quad, double pixel[2]);

#endif
