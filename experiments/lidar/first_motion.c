/* Tries every shift and turn between two views from above, and takes the one in which most upright
 * things coincide. The ground is left out, since its rings move along with the lidar. */
#include "experiments/lidar/first_motion.h"

#include <math.h>

enum { CELLS = 256, LAYERS = 4, MAX_SHIFT = 12, MAX_TURN = 20 }; /* The last two are in steps. */
enum { SHIFTS = 2 * MAX_SHIFT + 1 };

#define CELL_SIZE 0.4                      /* m */
#define TURN_STEP (1 / DEGREES_PER_RADIAN) /* A cell, at 23 m. */

/* Something is upright if it is this high within one layer. Layers part a floor from a ceiling. */
#define MIN_HEIGHT 0.3   /* m */
#define LAYER_HEIGHT 1.5 /* m */

/* What stays in its cell may be traffic that keeps pace, or a part of the vehicle. What does not
 * counts this many times. */
enum { CHANGED_WEIGHT = 3 };

typedef struct plan {
  bool upright[CELLS][CELLS];
} plan;

/* False if that is outside the plan, or within `margin` cells of its edge. */
static bool cell_of(const double point[3], int margin, int cell[2]) {
  for (int k = 0; k < 2; k++) {
    const double at = point[k] / CELL_SIZE + CELLS / 2.0;
    if (!(at >= margin && at < CELLS - margin)) return false;
    cell[k] = (int)at;
  }
  return true;
}

static plan *draw_plan(const sweep *s) {
  typedef struct heights {
    bool any;
    float low, high;
  } heights;
  heights(*seen)[CELLS][LAYERS] = allocate(CELLS, sizeof *seen);
  plan *p = allocate(1, sizeof *p);
  for (size_t i = 0; i < s->count; i++) {
    const double *point = s->points[i].point, layer = point[2] / LAYER_HEIGHT + LAYERS / 2.0;
    int cell[2];
    if (!cell_of(point, 0, cell) || layer < 0 || layer >= LAYERS) continue;
    heights *h = &seen[cell[0]][cell[1]][(int)layer];
    const float z = (float)point[2];
    *h = (heights){true, h->any ? fminf(h->low, z) : z, h->any ? fmaxf(h->high, z) : z};
    p->upright[cell[0]][cell[1]] |= h->high - h->low > MIN_HEIGHT;
  }
  free(seen);
  return p;
}

static void count_overlaps(const plan *a, const plan *b, const double turn[4],
                           int overlaps[SHIFTS][SHIFTS]) {
  for (int i = 0; i < CELLS * CELLS; i++) {
    const int row = i / CELLS, column = i % CELLS;
    if (!b->upright[row][column]) continue;
    double point[3] = {CELL_SIZE * (row + 0.5 - CELLS / 2.0),
                       CELL_SIZE * (column + 0.5 - CELLS / 2.0), 0};
    int cell[2];
    quaternion_rotate(turn, point, point);
    if (!cell_of(point, MAX_SHIFT, cell)) continue;
    const int weight = a->upright[row][column] ? 1 : CHANGED_WEIGHT;
    for (int x = 0; x < SHIFTS; x++) {
      const bool *line = &a->upright[cell[0] - MAX_SHIFT + x][cell[1] - MAX_SHIFT];
      for (int y = 0; y < SHIFTS; y++) overlaps[x][y] += weight * line[y];
    }
  }
}

cts_pose search_motion(const sweep *a, const sweep *b) {
  plan *before = draw_plan(a), *after = draw_plan(b);
  cts_pose best = {.q[3] = 1};
  double most = 0;
  for (int turn = -MAX_TURN; turn <= MAX_TURN; turn++) {
    cts_pose trial = {0};
    int overlaps[SHIFTS][SHIFTS] = {{0}};
    quaternion_from_rotation_vector((double[3]){0, 0, turn * TURN_STEP}, trial.q);
    count_overlaps(before, after, trial.q, overlaps);
    for (int x = -MAX_SHIFT; x <= MAX_SHIFT; x++) {
      for (int y = -MAX_SHIFT; y <= MAX_SHIFT; y++) {
        /* Of equal overlaps, the least motion wins. */
        const double size = (abs(x) + abs(y) + abs(turn)) / (2.0 * MAX_SHIFT + MAX_TURN + 1);
        const double score = overlaps[x + MAX_SHIFT][y + MAX_SHIFT] - size;
        if (score <= most) continue;
        most = score;
        best = trial;
        best.p[0] = x * CELL_SIZE;
        best.p[1] = y * CELL_SIZE;
      }
    }
  }
  free(before);
  free(after);
  return best;
}
