/* Images of a printed grid, through any lens. Each pixel is the exact mean of the pattern over a
 * rectangle about the point that it sees, so that the corners lie where the lens projects them. */
#ifndef CTSPLINE_TOOLKIT_SIMULATION_RENDER_H
#define CTSPLINE_TOOLKIT_SIMULATION_RENDER_H

#include "toolkit/data/image.h"
#include "toolkit/data/rig.h"
#include "toolkit/math/noise.h"
#include "toolkit/vision/pattern.h"

/** The brightness of what is rendered. */
enum { INK_LEVEL = 30, PAPER_LEVEL = 210, BACKGROUND_LEVEL = 90 };

typedef struct tk_renderer {
  int width;
  int height;
  float (*rays)[3]; /**< For one more row and column than the image has; NaN where there is none. */
  const tk_pattern *pattern;
  double
      *ink; /**< At each crossing of the pattern's edges, the black area to its left and below. */
} tk_renderer;

/** The pattern must outlive it. False when out of memory; free it also then. */
bool renderer_create(const tk_camera *camera, const tk_pattern *pattern, tk_renderer *renderer);

void renderer_free(tk_renderer *renderer);

/** Paints the sheet over an image of the camera's size. `pose_count` is 1, or one more than its
 *  height for a pose for each row. From behind, the sheet shows through as in a mirror. False when
 *  out of memory. */
bool render_sheet(const tk_renderer *renderer, const cts_pose *T_target_cam, int pose_count,
                  tk_image *image);

void image_add_noise(tk_noise *noise, double sigma, tk_image *image);

#endif
