/* Where a square touches a tag, the image looks the same after half a turn about the corner. That
 * stays true under perspective, blur, motion, overexposure and any response curve, so the centre
 * of this symmetry is an unbiased estimate. A corner without a square is where two edges meet. */
#include "toolkit/vision/corner.h"

#include <math.h>

#include "toolkit/data/target.h"

/* A patch has samples at up to so many steps from its centre, and one more for gradients. */
enum { MIN_STEPS = 3, MAX_STEPS = 10, CENTRE = MAX_STEPS + 1, MAX_ITERATIONS = 10 };

#define STEP_PX 0.9        /* Every pixel counts, and the samples do not fall in step with them. */
#define GAP_SHARE 0.85     /* Of the gap is used. The square's far edges blur into the rest. */
#define MAX_REACH 0.3      /* Of a tag's side. Over more, a lens bends the edges. */
#define MIN_REACH_PX 1.8   /* Less would see no more than the corner's own blur. */
#define ZOOM 3.0           /* From one patch to the next finer one. */
#define CONVERGED 0.01     /* [steps] */
#define RESOLVED_SLOPE 0.2 /* Of the contrast, in a step. A finer patch would show no more. */

/* A patch correlates with the ideal corner by 0.75 if all is blur, and by 0.58 if it has a square
 * where none is expected or the other way round. */
#define MIN_MATCH_WITH_SQUARE 0.65
#define MIN_MATCH_WITHOUT 0.8

/* The RMS of the part that changes under half a turn, over that of the whole. */
#define MAX_ASYMMETRY 0.25

/* The image around a corner, along the tag's edges. The tag is where both indices are positive. */
typedef struct patch {
  double centre[2];
  int steps[2];
  double step[2][2]; /* Along each axis [px]. */
  double border[2];  /* The border's width along each axis [steps]. */
  double values[2 * CENTRE + 1][2 * CENTRE + 1];
  double weights[CENTRE][CENTRE]; /* The same in all four quadrants. */
} patch;

static double at(const patch *p, int i, int j) { return p->values[CENTRE + j][CENTRE + i]; }
static double weight(const patch *p, int i, int j) {
  return p->weights[j < 0 ? -j : j][i < 0 ? -i : i];
}
static double slope_x(const patch *p, int i, int j) {
  return (at(p, i + 1, j) - at(p, i - 1, j)) / 2;
}
static double slope_y(const patch *p, int i, int j) {
  return (at(p, i, j + 1) - at(p, i, j - 1)) / 2;
}
static double taper(double share) { return share * share < 1 ? 1 - share * share : 0; }

/* Lays out a patch that reaches at most `limit_px` along each edge. */
static void lay_out(const tk_corner_shape *shape, int k, const tk_warp *guess, double limit_px,
                    patch *p) {
  const int inwards[2] = {1 - 2 * tag_corner_x(k), 1 - 2 * tag_corner_y(k)};
  for (int a = 0; a < 2; a++) {
    const double side_px = hypot(guess->axes[a][0], guess->axes[a][1]);
    const double clear_px = fmin(GAP_SHARE * shape->gap, MAX_REACH) * side_px;
    const double reach_px = fmax(fmin(clear_px, limit_px), MIN_REACH_PX);
    p->steps[a] = (int)fmin(fmax(ceil(reach_px / STEP_PX) - 1, MIN_STEPS), MAX_STEPS);
    const double step = reach_px / (p->steps[a] + 1) / side_px;
    p->border[a] = fmax(shape->border, MIN_REACH_PX / side_px) / step;
    for (int i = 0; i < 2; i++) p->step[a][i] = inwards[a] * step * guess->axes[a][i];
  }
  /* The weights are a cross along the edges, which leaves out the tag's code. */
  for (int j = 0; j <= p->steps[1]; j++) {
    for (int i = 0; i <= p->steps[0]; i++) {
      const double x = i / p->border[0];
      const double y = j / p->border[1];
      p->weights[j][i] =
          taper(i / (p->steps[0] + 1.0)) * taper(j / (p->steps[1] + 1.0)) * taper(x < y ? x : y);
    }
  }
}

/* The share of the patch's size that would just fit into the image. */
static double share_that_fits(const tk_image *image, const patch *p) {
  const int size[2] = {image->width, image->height};
  double share = INFINITY;
  for (int i = 0; i < 2; i++) {
    const double extent =
        (p->steps[0] + 1) * fabs(p->step[0][i]) + (p->steps[1] + 1) * fabs(p->step[1][i]);
    share = fmin(share, fmin(p->centre[i], size[i] - 1.001 - p->centre[i]) / extent);
  }
  return share;
}

static void sample(const tk_image *image, patch *p) {
  for (int j = -p->steps[1] - 1; j <= p->steps[1] + 1; j++) {
    const double x = p->centre[0] + j * p->step[1][0];
    const double y = p->centre[1] + j * p->step[1][1];
    for (int i = -p->steps[0] - 1; i <= p->steps[0] + 1; i++) {
      p->values[CENTRE + j][CENTRE + i] =
          image_sample(image, x + i * p->step[0][0], y + i * p->step[0][1]);
    }
  }
}

/* A Gauss-Newton step on the differences between opposite samples. */
static void step_to_symmetry(const patch *p, double shift[2]) {
  double xx = 0, xy = 0, yy = 0, xr = 0, yr = 0;
  for (int j = 0; j <= p->steps[1]; j++) {
    for (int i = j ? -p->steps[0] : 1; i <= p->steps[0]; i++) {
      const double w = weight(p, i, j);
      const double residual = at(p, i, j) - at(p, -i, -j);
      const double x = slope_x(p, i, j) - slope_x(p, -i, -j);
      const double y = slope_y(p, i, j) - slope_y(p, -i, -j);
      xx += w * x * x;
      xy += w * x * y;
      yy += w * y * y;
      xr += w * x * residual;
      yr += w * y * residual;
    }
  }
  shift[0] = (xy * yr - yy * xr) / (xx * yy - xy * xy);
  shift[1] = (xy * xr - xx * yr) / (xx * yy - xy * xy);
}

/* To the centroid of the slope across each edge, away from where the other edge blurs into it. */
static void step_to_edges(const patch *p, double shift[2]) {
  for (int a = 0; a < 2; a++) {
    double sum = 0;
    double moment = 0;
    for (int along = 1; along <= p->steps[1 - a]; along++) {
      for (int across = -p->steps[a]; across <= p->steps[a]; across++) {
        const double fall = -(a ? slope_y(p, along, across) : slope_x(p, across, along));
        const double w = along * taper(across / fmin(p->border[a], p->steps[a] + 1));
        sum += fall > 0 ? w * fall * fall : 0;
        moment += fall > 0 ? w * fall * fall * across : 0;
      }
    }
    shift[a] = moment / sum;
  }
}

typedef struct likeness {
  double match;     /* The correlation with an ideal corner. */
  double asymmetry; /* As in MAX_ASYMMETRY. */
  double slope;     /* As in RESOLVED_SLOPE. */
} likeness;

static likeness compare(const patch *p, bool has_square) {
  double total = 0, v = 0, vv = 0, t = 0, tt = 0, vt = 0, odd = 0;
  double least = 255, greatest = 0, steepest = 0;
  for (int j = -p->steps[1]; j <= p->steps[1]; j++) {
    for (int i = -p->steps[0]; i <= p->steps[0]; i++) {
      const double w = weight(p, i, j);
      const double value = at(p, i, j);
      const int x = (i > 0) - (i < 0);
      const int y = (j > 0) - (j < 0);
      const double ideal = has_square ? -x * y : -(x + 1) * (y + 1);
      const double change = (value - at(p, -i, -j)) / 2;
      const double slope = fabs(slope_x(p, i, j)) + fabs(slope_y(p, i, j));
      total += w;
      v += w * value;
      vv += w * value * value;
      t += w * ideal;
      tt += w * ideal * ideal;
      vt += w * value * ideal;
      odd += w * change * change;
      least = value < least ? value : least;
      greatest = value > greatest ? value : greatest;
      steepest = w > 0 && slope > steepest ? slope : steepest;
    }
  }
  const double variance = vv - v * v / total;
  return (likeness){(vt - v * t / total) / sqrt(variance * (tt - t * t / total)),
                    sqrt(odd / variance), steepest / (greatest - least)};
}

static double reach_px(const patch *p) {
  return fmax((p->steps[0] + 1) * hypot(p->step[0][0], p->step[0][1]),
              (p->steps[1] + 1) * hypot(p->step[1][0], p->step[1][1]));
}

/* Moves the patch onto the corner. It shrinks near the image's edge. */
static bool settle(const tk_image *image, const tk_corner_shape *shape, int k, const tk_warp *guess,
                   double limit_px, patch *p) {
  lay_out(shape, k, guess, limit_px, p);
  double moved[2] = {0, 0};
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    while (!(share_that_fits(image, p) >= 1)) {
      limit_px = GAP_SHARE * fmin(limit_px, reach_px(p));
      if (!(limit_px >= MIN_REACH_PX)) return false;
      lay_out(shape, k, guess, limit_px, p);
    }
    sample(image, p);
    double shift[2];
    (shape->has_square ? step_to_symmetry : step_to_edges)(p, shift);
    for (int a = 0; a < 2; a++) {
      moved[a] += shift[a];
      if (!(fabs(moved[a]) <= p->steps[a])) return false;
      for (int i = 0; i < 2; i++) p->centre[i] += shift[a] * p->step[a][i];
    }
    if (fabs(shift[0]) + fabs(shift[1]) < CONVERGED) break;
  }
  return true;
}

bool corner_locate(const tk_image *image, const tk_corner_shape *shape, int k, const tk_warp *guess,
                   double pixel[2], double *asymmetry) {
  if (!image_holds(image, guess->pixel[0], guess->pixel[1], 0)) return false;
  const double finest_px = (MAX_STEPS + 1) * STEP_PX;
  patch p;
  p.centre[0] = guess->pixel[0];
  p.centre[1] = guess->pixel[1];
  likeness found;
  double limit_px = INFINITY;
  for (bool is_finest = false; !is_finest;) {
    if (!settle(image, shape, k, guess, limit_px, &p)) return false;
    found = compare(&p, shape->has_square);
    is_finest = limit_px <= finest_px || reach_px(&p) <= finest_px || found.slope < RESOLVED_SLOPE;
    limit_px = fmax(reach_px(&p) / ZOOM, finest_px);
  }
  pixel[0] = p.centre[0];
  pixel[1] = p.centre[1];
  *asymmetry = shape->has_square ? found.asymmetry : 0;
  if (!shape->has_square) return found.match >= MIN_MATCH_WITHOUT;
  return found.match >= MIN_MATCH_WITH_SQUARE && found.asymmetry <= MAX_ASYMMETRY;
}
