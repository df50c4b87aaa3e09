#include "toolkit/vision/tracking/klt.h"

#include <math.h>
#include <string.h>

/* A patch is read WIDE, with one more pixel all round for its gradients. */
enum { SIDE = KLT_WINDOW, AREA = SIDE * SIDE, WIDE = SIDE + 2, MAX_ITERATIONS = 12 };

#define HALF_SIDE (0.5 * (SIDE - 1))
#define MAX_STRETCH 2.0       /* Of a row of the warp. It keeps a patch within the border. */
#define LEAST_GRADIENT 1.0    /* [grey levels / px] Less is a camera's noise. */
#define FINE_STEP 0.02        /* [px] A shorter step ends the search on the finest level, */
#define COARSE_STEP 0.2       /* and this one on a level that the next will improve on. */
#define LEAST_CORRELATION 0.7 /* Changing motion blur alone can bring it down this far. */
/* [px of the finest level] Tirado and Civera allow about 0.1 px, which most blurred patches exceed.
 */
#define MAX_RETURN_ERROR 0.5

_Static_assert((int)MAX_STRETCH *(SIDE / 2 + 1) + 2 <= PYRAMID_BORDER, "a patch fits the border");

/* What is searched for. Each array has a mean of zero, so a change of brightness has no effect. */
typedef struct patch {
  float values[AREA];
  float dx[AREA];
  float dy[AREA];
  double xx, xy, yy; /* The means of the gradients' products. */
} patch;

double least_eigenvalue(double xx, double xy, double yy) {
  return (xx + yy - sqrt((xx - yy) * (xx - yy) + 4 * xy * xy)) / 2;
}

/* It sums each column on its own, which a compiler may do in vectors. */
static double mean_product(const float a[AREA], const float b[AREA]) {
  float columns[SIDE] = {0}, sum = 0;
  for (int y = 0; y < SIDE; y++) {
#pragma GCC unroll 1
    for (int x = 0; x < SIDE; x++) columns[x] += a[y * SIDE + x] * b[y * SIDE + x];
  }
  for (int x = 0; x < SIDE; x++) sum += columns[x];
  return (double)sum / AREA;
}

static void subtract_mean(float values[AREA]) {
  float columns[SIDE] = {0}, sum = 0;
  for (int y = 0; y < SIDE; y++) {
#pragma GCC unroll 1
    for (int x = 0; x < SIDE; x++) columns[x] += values[y * SIDE + x];
  }
  for (int x = 0; x < SIDE; x++) sum += columns[x];
  for (int i = 0; i < AREA; i++) values[i] -= sum / AREA;
}

static bool level_holds(const tk_level *level, const double at[2], double margin) {
  const tk_image size = {level->width, level->height, NULL};
  return image_holds(&size, at[0], at[1], margin);
}

/* Bilinear, with shares of the way to the right and down. */
static inline float blend(int top_left, int top_right, int bottom_left, int bottom_right,
                          float right, float down) {
  const float top = (float)top_left + right * (float)(top_right - top_left);
  const float bottom = (float)bottom_left + right * (float)(bottom_right - bottom_left);
  return top + down * (bottom - top);
}

/* In three passes, so that only the loading of pixels is not done in vectors. */
static void read_warped(const tk_level *level, const double centre[2], const double warp[4],
                        float *restrict values) {
  const double left = PYRAMID_BORDER + centre[0] - (warp[0] + warp[1]) * (HALF_SIDE + 1);
  const double top = PYRAMID_BORDER + centre[1] - (warp[2] + warp[3]) * (HALF_SIDE + 1);
  int columns[WIDE * WIDE], rows[WIDE * WIDE];
  float right[WIDE * WIDE], down[WIDE * WIDE];
  for (int y = 0; y < WIDE; y++) {
    const float first_u = (float)(left + y * warp[1]), first_v = (float)(top + y * warp[3]);
#pragma GCC unroll 1
    for (int x = 0; x < WIDE; x++) {
      const float u = first_u + (float)x * (float)warp[0], v = first_v + (float)x * (float)warp[2];
      const int i = y * WIDE + x;
      columns[i] = (int)u;
      rows[i] = (int)v;
      right[i] = u - (float)columns[i];
      down[i] = v - (float)rows[i];
    }
  }
  const uint8_t *corner = level->origin - PYRAMID_BORDER * (level->stride + 1);
  uint8_t above[WIDE * WIDE][2], below[WIDE * WIDE][2];
  for (int i = 0; i < WIDE * WIDE; i++) {
    const uint8_t *p = corner + rows[i] * level->stride + columns[i];
    memcpy(above[i], p, 2);
    memcpy(below[i], p + level->stride, 2);
  }
  for (int i = 0; i < WIDE * WIDE; i++)
    values[i] = blend(above[i][0], above[i][1], below[i][0], below[i][1], right[i], down[i]);
}

/* Reads the patch as it will look in the other image. False if it has too little texture. */
static bool cut_patch(const tk_level *level, const double centre[2], const double warp[4],
                      patch *p) {
  float wide[WIDE * WIDE];
  read_warped(level, centre, warp, wide);
  for (int y = 0; y < SIDE; y++) {
    const float *row = wide + (y + 1) * WIDE + 1;
#pragma GCC unroll 1
    for (int x = 0; x < SIDE; x++) {
      p->values[y * SIDE + x] = row[x];
      p->dx[y * SIDE + x] = (row[x + 1] - row[x - 1]) / 2;
      p->dy[y * SIDE + x] = (row[x + WIDE] - row[x - WIDE]) / 2;
    }
  }
  subtract_mean(p->values);
  subtract_mean(p->dx);
  subtract_mean(p->dy);
  p->xx = mean_product(p->dx, p->dx);
  p->xy = mean_product(p->dx, p->dy);
  p->yy = mean_product(p->dy, p->dy);
  return least_eigenvalue(p->xx, p->xy, p->yy) > LEAST_GRADIENT * LEAST_GRADIENT;
}

static void read_window(const tk_level *level, const double centre[2], float *restrict window) {
  const double u = centre[0] - HALF_SIDE, v = centre[1] - HALF_SIDE;
  const float right = (float)(u - floor(u)), down = (float)(v - floor(v));
  const ptrdiff_t stride = level->stride;
  const uint8_t *row = level->origin + (ptrdiff_t)floor(v) * stride + (ptrdiff_t)floor(u);
  for (int y = 0; y < SIDE; y++, row += stride) {
#pragma GCC unroll 1
    for (int x = 0; x < SIDE; x++)
      window[y * SIDE + x] =
          blend(row[x], row[x + 1], row[x + stride], row[x + stride + 1], right, down);
  }
}

/* Gauss-Newton steps on `at`, which leave the last window read. False if it leaves the level. */
static bool align(const patch *p, const tk_level *level, double least_step, double at[2],
                  float window[AREA]) {
  const double determinant = p->xx * p->yy - p->xy * p->xy;
  const double own_x = mean_product(p->dx, p->values), own_y = mean_product(p->dy, p->values);
  for (int i = 0; i < MAX_ITERATIONS; i++) {
    if (!level_holds(level, at, -1)) return false;
    read_window(level, at, window);
    const double bx = mean_product(p->dx, window) - own_x, by = mean_product(p->dy, window) - own_y;
    const double step_x = (p->yy * bx - p->xy * by) / determinant;
    const double step_y = (p->xx * by - p->xy * bx) / determinant;
    at[0] -= step_x;
    at[1] -= step_y;
    if (step_x * step_x + step_y * step_y < least_step * least_step) break;
  }
  return true;
}

static bool looks_alike(const patch *p, float window[AREA]) {
  subtract_mean(window);
  const double variances = mean_product(p->values, p->values) * mean_product(window, window);
  return mean_product(p->values, window) > LEAST_CORRELATION * sqrt(variances);
}

/* `found` holds the guess. A coarse level that gives nothing is passed over. */
static bool search(const tk_pyramid *from, const tk_pyramid *to, const tk_klt_guess *guess,
                   const double pixel[2], const double dfrom_dto[4], double found[2]) {
  patch p;
  float window[AREA];
  if (!level_holds(from->levels, pixel, HALF_SIDE)) return false;
  for (int i = guess->coarsest;; i--) {
    const double scale = 1 << i, centre[2] = {pixel[0] / scale, pixel[1] / scale};
    const bool is_last = i <= guess->finest;
    double at[2] = {found[0] / scale, found[1] / scale};
    const bool aligned = cut_patch(&from->levels[i], centre, dfrom_dto, &p) &&
                         align(&p, &to->levels[i], is_last ? FINE_STEP : COARSE_STEP, at, window);
    for (int k = 0; k < 2 && aligned; k++) found[k] = scale * at[k];
    if (is_last) return aligned && looks_alike(&p, window);
  }
}

static bool is_moderate(const double warp[4]) {
  return fabs(warp[0]) + fabs(warp[1]) <= MAX_STRETCH &&
         fabs(warp[2]) + fabs(warp[3]) <= MAX_STRETCH;
}

bool klt_follow(const tk_pyramid *from, const tk_pyramid *to, const tk_klt_guess *guess,
                double found[2]) {
  const double *w = guess->dto_dfrom, determinant = w[0] * w[3] - w[1] * w[2];
  const double dfrom_dto[4] = {w[3] / determinant, -w[1] / determinant, -w[2] / determinant,
                               w[0] / determinant};
  if (!(determinant > 0 && is_moderate(w) && is_moderate(dfrom_dto))) return false;
  for (int k = 0; k < 2; k++) found[k] = guess->to[k];
  if (!search(from, to, guess, guess->from, dfrom_dto, found)) return false;

  /* The way back starts from the same guess, and so as far from its goal as the way there did. */
  double back[2];
  for (int k = 0; k < 2; k++) back[k] = guess->from[k] + found[k] - guess->to[k];
  return search(to, from, guess, found, w, back) &&
         hypot(back[0] - guess->from[0], back[1] - guess->from[1]) <
             ldexp(MAX_RETURN_ERROR, guess->finest);
}
