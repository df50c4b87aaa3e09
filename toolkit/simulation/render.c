#include "toolkit/simulation/render.h"

#include <stdlib.h>

#include "toolkit/math/linear.h"

#define MARGIN_SHARE 0.06 /* Of the pattern's width is white paper on each side of it. */

static void cast_rays(const tk_camera *camera, tk_renderer *r) {
  float(*ray)[3] = r->rays;
  for (int y = 0; y <= r->height; y++) {
    for (int x = 0; x <= r->width; x++, ray++) {
      double direction[3];
      const bool exists = cts_camera_unproject(camera->model, camera->intrinsics, (double[2]){x, y},
                                               direction, NULL) == CTS_OK;
      for (int k = 0; k < 3; k++) (*ray)[k] = exists ? (float)direction[k] : NAN;
    }
  }
}

static void sum_ink(const tk_pattern *pattern, double *ink) {
  const int width = pattern->counts[0];
  const double *xs = pattern->edges[0];
  const double *ys = pattern->edges[1];
  for (int y = 0; y < pattern->counts[1]; y++) {
    double in_row = 0;
    for (int x = 0; x < width; x++) {
      if (pattern->is_black[y * width + x]) in_row += (xs[x + 1] - xs[x]) * (ys[y + 1] - ys[y]);
      ink[(y + 1) * (width + 1) + x + 1] = ink[y * (width + 1) + x + 1] + in_row;
    }
  }
}

bool renderer_create(const tk_camera *camera, const tk_pattern *pattern, tk_renderer *renderer) {
  *renderer = (tk_renderer){camera->width, camera->height, .pattern = pattern};
  const int *counts = pattern->counts;
  renderer->rays =
      malloc(((size_t)camera->width + 1) * ((size_t)camera->height + 1) * sizeof *renderer->rays);
  renderer->ink = calloc(((size_t)counts[0] + 1) * ((size_t)counts[1] + 1), sizeof(double));
  if (!renderer->rays || !renderer->ink) return false;
  cast_rays(camera, renderer);
  sum_ink(pattern, renderer->ink);
  return true;
}

void renderer_free(tk_renderer *renderer) {
  free(renderer->rays);
  free(renderer->ink);
  *renderer = (tk_renderer){0};
}

/* Where a row's rays meet the plane z = 0; NaN where they do not. */
static void meet_plane(const tk_renderer *r, int row, const cts_pose *T_target_cam,
                       double (*points)[2]) {
  double R[9];
  matrix_from_quaternion(T_target_cam->q, R);
  const double *p = T_target_cam->p;
  for (int x = 0; x <= r->width; x++) {
    const float *ray = r->rays[(ptrdiff_t)row * (r->width + 1) + x];
    const double range = -p[2] / (R[6] * ray[0] + R[7] * ray[1] + R[8] * ray[2]);
    for (int k = 0; k < 2; k++) {
      const double along = R[3 * k] * ray[0] + R[3 * k + 1] * ray[1] + R[3 * k + 2] * ray[2];
      points[x][k] = range > 0 ? p[k] + range * along : NAN;
    }
  }
}

static double clamped(double value, double least, double most) {
  return value < least ? least : value > most ? most : value;
}

/* A coordinate among the pattern's cells. It is found by walking from the previous pixel's. */
typedef struct cell_place {
  int cell;
  double share;
} cell_place;

static void seek(const tk_pattern *pattern, int axis, double coordinate, cell_place *at) {
  const double *edges = pattern->edges[axis];
  while (at->cell > 0 && coordinate < edges[at->cell]) at->cell--;
  while (at->cell < pattern->counts[axis] - 1 && coordinate > edges[at->cell + 1]) at->cell++;
  at->share =
      clamped((coordinate - edges[at->cell]) / (edges[at->cell + 1] - edges[at->cell]), 0, 1);
}

static double ink_before(const tk_renderer *r, cell_place x, cell_place y) {
  const double *below = r->ink + y.cell * (r->pattern->counts[0] + 1) + x.cell;
  const double *above = below + r->pattern->counts[0] + 1;
  return (1 - y.share) * (below[0] + x.share * (below[1] - below[0])) +
         y.share * (above[0] + x.share * (above[1] - above[0]));
}

static void paint_row(const tk_renderer *r, double (*points)[2], double (*next)[2], uint8_t *row) {
  const tk_pattern *pattern = r->pattern;
  const double margin =
      MARGIN_SHARE * (pattern->edges[0][pattern->counts[0]] - pattern->edges[0][0]);
  cell_place ends[2][2] = {{{0}}};
  for (int x = 0; x < r->width; x++) {
    double area = 1;
    double paper = 1;
    for (int k = 0; k < 2 && paper > 0; k++) {
      /* This width blurs an edge of the pattern as much as a square pixel does. */
      const double across = points[x + 1][k] - points[x][k];
      const double down = next[x][k] - points[x][k];
      const double half = sqrt(across * across + down * down) / 2;
      const double least = pattern->edges[k][0] - margin;
      const double most = pattern->edges[k][pattern->counts[k]] + margin;
      const double from = points[x][k] - half;
      const double to = points[x][k] + half;
      area *= 2 * half;
      paper *= clamped(to, least, most) - clamped(from, least, most);
      if (paper > 0) seek(pattern, k, from, &ends[k][0]);
      if (paper > 0) seek(pattern, k, to, &ends[k][1]);
    }
    if (!(paper > 0)) continue;
    const double ink =
        ink_before(r, ends[0][1], ends[1][1]) - ink_before(r, ends[0][0], ends[1][1]) -
        ink_before(r, ends[0][1], ends[1][0]) + ink_before(r, ends[0][0], ends[1][0]);
    row[x] = grey_level(row[x] +
                        (paper * (PAPER_LEVEL - row[x]) + ink * (INK_LEVEL - PAPER_LEVEL)) / area);
  }
}

bool render_sheet(const tk_renderer *renderer, const cts_pose *T_target_cam, int pose_count,
                  tk_image *image) {
  const size_t length = (size_t)renderer->width + 1;
  double(*points)[2] = calloc(2 * length, sizeof *points);
  if (!points) return false;
  for (int y = 0; y <= renderer->height; y++) {
    double(*next)[2] = points + (y % 2 ? length : 0);
    double(*previous)[2] = points + (y % 2 ? 0 : length);
    meet_plane(renderer, y, &T_target_cam[pose_count > 1 ? y : 0], next);
    if (y > 0)
      paint_row(renderer, previous, next, image->pixels + (ptrdiff_t)(y - 1) * image->width);
  }
  free(points);
  return true;
}

void image_add_noise(tk_noise *noise, double sigma, tk_image *image) {
  /* Drawing from a table of Gaussians takes a tenth of the time of making one for each pixel. */
  enum { TABLE_SIZE = 4096 };
  double table[TABLE_SIZE];
  for (int i = 0; i < TABLE_SIZE; i++) table[i] = noise_gaussian(noise, sigma);
  for (size_t i = 0; i < PIXEL_COUNT(image); i++) {
    image->pixels[i] =
        grey_level(image->pixels[i] + table[(int)(TABLE_SIZE * noise_uniform(noise))]);
  }
}
