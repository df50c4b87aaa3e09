/* One revolution of a spinning lidar, and placing its points in the world. */
#ifndef CTSPLINE_EXPERIMENTS_LIDAR_SWEEP_H
#define CTSPLINE_EXPERIMENTS_LIDAR_SWEEP_H

#include "experiments/common/experiment.h"

typedef struct sweep {
  cts_timed_point *points; /**< At least one, in any order. */
  size_t count;
  int64_t start_ns, end_ns; /**< The points lie between these. */
} sweep;

static inline int64_t sweep_middle(const sweep *s) {
  return s->start_ns + (s->end_ns - s->start_ns) / 2;
}

/** At most `max_count` of the points, spread evenly in space. Its points are yours to free. */
sweep sweep_thin(const sweep *s, double spacing, size_t max_count);

typedef double world_point[3];

/** The points in the world, each by the pose at its own time. Yours to free. */
world_point *sweep_deskew(const sweep *s, const cts_spline *spline);

/** Motion at a constant twist, through a pose. */
typedef struct steady_motion {
  int64_t t_ns;
  cts_pose pose;
  int64_t step_ns;
  cts_pose step; /**< The relative pose after that time. */
} steady_motion;

/** Sets the knots from a time on. */
void set_knots_from(cts_spline *spline, int64_t from_ns, const steady_motion *motion);

/** The cube that holds a point, in a grid that repeats after 2^20 cubes. The top 4 bits are 0. */
uint64_t cube_key(const double point[3], double size);

/** A slot in a hash table of 2^bits. */
static inline size_t key_slot(uint64_t key, int bits) {
  return (size_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - bits));
}

#endif
