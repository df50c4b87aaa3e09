#include "toolkit/vision/tracking/rgbd.h"

#include <math.h>

#include "toolkit/math/geometry.h"

#define LEAST_DEPTH 1e-3 /* [m] */
/* Of the greatest depth to the least, within REACH [px] of a pixel. Without an edge, a surface must
 * be seen at about 75 degrees to reach it. */
#define EDGE_RATIO 1.1
enum { REACH = 5 };

void rgbd_frame_free(tk_rgbd_frame *frame) {
  image_free(&frame->grey);
  image16_free(&frame->depth);
  image16_free(&frame->labels);
}

bool rgbd_project(const tk_rgbd_camera *camera, const double point[3], double uvw[3]) {
  if (!(point[2] > LEAST_DEPTH)) return false;
  uvw[2] = 1 / point[2];
  uvw[0] = camera->fx * point[0] * uvw[2] + camera->cx;
  uvw[1] = camera->fy * point[1] * uvw[2] + camera->cy;
  return true;
}

void rgbd_unproject(const tk_rgbd_camera *camera, const double uvw[3], double point[3]) {
  point[2] = 1 / uvw[2];
  point[0] = (uvw[0] - camera->cx) / camera->fx * point[2];
  point[1] = (uvw[1] - camera->cy) / camera->fy * point[2];
}

bool rgbd_move(const tk_rgbd_camera *camera, const cts_pose *motion, const double uvw[3],
               double moved[3]) {
  double point[3];
  rgbd_unproject(camera, uvw, point);
  pose_apply(motion, point, point);
  return rgbd_project(camera, point, moved);
}

bool rgbd_error(const tk_rgbd_camera *camera, const double point[3], const tk_rgbd_point *seen,
                double error[3], double derror_dpoint[3][3]) {
  double uvw[3];
  if (!rgbd_project(camera, point, uvw)) return false;
  const double w = uvw[2];
  const double duvw_dpoint[3][3] = {{camera->fx * w, 0, (camera->cx - uvw[0]) * w},
                                    {0, camera->fy * w, (camera->cy - uvw[1]) * w},
                                    {0, 0, -w * w}};
  const double weights[3] = {1 / seen->pixel_sigma, 1 / seen->pixel_sigma,
                             seen->has_depth ? 1 / seen->depth_sigma : 0};
  for (int i = 0; i < 3; i++) {
    error[i] = weights[i] * (uvw[i] - seen->uvw[i]);
    for (int k = 0; k < 3; k++) derror_dpoint[i][k] = weights[i] * duvw_dpoint[i][k];
  }
  return true;
}

/* Over a square of 3 x 3 pixels, which covers parts of 4 x 4. It is exact on a plane. */
static double mean_reciprocal(const tk_image16 *depth, double u, double v) {
  const ptrdiff_t left = (ptrdiff_t)u - 1, top = (ptrdiff_t)v - 1;
  const double across[4] = {1 - (u - floor(u)), 1, 1, u - floor(u)};
  const double down[4] = {1 - (v - floor(v)), 1, 1, v - floor(v)};
  double sum = 0;
  for (int y = 0; y < 4; y++) {
    const uint16_t *row = depth->pixels + (top + y) * depth->width + left;
    for (int x = 0; x < 4; x++) sum += down[y] * across[x] / row[x];
  }
  return sum / 9;
}

tk_rgbd_point rgbd_measure(const tk_rgbd_camera *camera, const tk_image16 *depth, double u,
                           double v) {
  tk_rgbd_point point = {{u, v, 0}, RGBD_PIXEL_SIGMA, .depth_sigma = RGBD_ROUGH_SIGMA};
  const tk_image size = {depth->width, depth->height, NULL};
  if (!depth->pixels || !image_holds(&size, u, v, REACH)) return point;
  unsigned least = UINT16_MAX, greatest = 0;
  bool has_hole = false;
  for (ptrdiff_t y = (ptrdiff_t)v - REACH; y <= (ptrdiff_t)v + REACH; y++) {
    const uint16_t *row = depth->pixels + y * depth->width + (ptrdiff_t)u;
    for (const uint16_t *p = row - REACH; p <= row + REACH; p++) {
      has_hole |= *p == 0;
      least = *p != 0 && *p < least ? *p : least;
      greatest = *p > greatest ? *p : greatest;
    }
  }
  const double units = camera->depth_units_per_metre, arm = REACH - 2;
  point.has_depth = greatest > 0;
  point.uvw[2] = units / least;
  if (has_hole || greatest > EDGE_RATIO * least) return point;

  const double around[4] = {mean_reciprocal(depth, u - arm, v), mean_reciprocal(depth, u + arm, v),
                            mean_reciprocal(depth, u, v - arm), mean_reciprocal(depth, u, v + arm)};
  point.uvw[2] = units * (around[0] + around[1] + around[2] + around[3]) / 4;
  point.depth_sigma = RGBD_DEPTH_SIGMA;
  for (int k = 0; k < 2; k++)
    point.slope[k] = units * (around[2 * k + 1] - around[2 * k]) / (2 * arm);
  return point;
}
