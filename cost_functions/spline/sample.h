/* One instant of a spline, as a cost keeps it. Plain data, the same for every instruction set. */
#ifndef CTS_SPLINE_SAMPLE_H
#define CTS_SPLINE_SAMPLE_H

#include "ctspline/state.h"

/* The parts of a trajectory's state: two runs of a value and its time derivatives. A set of parts
 * has bit 1 << part for each, as cts_part does. The jerks have no Jacobians. */
enum {
  CTS_ROTATION,
  CTS_ANGULAR_VELOCITY,
  CTS_ANGULAR_ACCELERATION,
  CTS_ANGULAR_JERK,
  CTS_POSITION,
  CTS_VELOCITY,
  CTS_ACCELERATION,
  CTS_JERK,
  CTS_PART_COUNT,
  CTS_RUN_LENGTH = CTS_POSITION,
  CTS_DIFFERENTIABLE_RUN = CTS_ANGULAR_JERK
};

#define CTS_PART(part) (1U << (part))
#define CTS_ANGULAR_PARTS (CTS_PART(CTS_POSITION) - 1)
#define CTS_ALL_PARTS (CTS_PART(CTS_PART_COUNT) - 1)
#define CTS_LINEAR_PARTS (CTS_ALL_PARTS & ~CTS_ANGULAR_PARTS)
#define CTS_POSE_PARTS (CTS_PART(CTS_ROTATION) | CTS_PART(CTS_POSITION))

/* How many values of a run, from the first, it takes to cover a set of parts. */
static inline int cts_run_length(unsigned parts) {
  const unsigned run = (parts | parts >> CTS_RUN_LENGTH) & CTS_ANGULAR_PARTS;
  return (run >= 1) + (run >= 2) + (run >= 4) + (run >= 8);
}

/* Whether the parts depend on a knot's rotation and position together, as on SE(3). */
static inline bool cts_is_coupled(cts_kind kind, unsigned parts) {
  return kind == CTS_KIND_SE3 && (parts & CTS_LINEAR_PARTS);
}

enum { CTS_ABSENT = -1 };

/* Where some numbers lie among a cost's parameter blocks. */
typedef struct cts_slot {
  int16_t block;  /* Or CTS_ABSENT. */
  uint8_t offset; /* Within the block. */
  uint8_t size;   /* Of the whole block. */
} cts_slot;

typedef struct cts_pose_slots {
  cts_slot rotation;
  cts_slot position;
  bool wxyz;
  bool angle_axis;
} cts_pose_slots;

/* The slots of the knot that comes `count` after this one. */
static inline cts_pose_slots cts_later_knot(cts_pose_slots knot, int count) {
  if (knot.rotation.block != CTS_ABSENT)
    knot.rotation.block = (int16_t)(knot.rotation.block + count);
  if (knot.position.block != CTS_ABSENT)
    knot.position.block = (int16_t)(knot.position.block + count);
  return knot;
}

typedef struct cts_sample cts_sample;
struct cts_motion;

/* Fills in some parts, and the derivatives by knot of those that are also `differentiated`. */
typedef void cts_trajectory_kernel(const cts_sample *sample, const double *const *parameters,
                                   unsigned parts, unsigned differentiated,
                                   struct cts_motion *motion);

/* An instant in a window of segments. Only a time offset makes the window longer than one. */
struct cts_sample {
  cts_trajectory_kernel *evaluate;
  const double *basis; /* From cts_basis_at, with every row that the cost reads. */
  int order;
  int segment_count;
  cts_kind kind;
  cts_pose_slots knots; /* The window's first knot. The others are in the blocks that follow. */

  int64_t elapsed_ns; /* Since the window began. */
  int64_t spacing_ns;
  const int64_t *breaks_ns; /* From the window's start, for segments of unequal length; or NULL. */
};

static inline int cts_break_count(const cts_sample *sample) {
  return 2 * sample->order - 3 + sample->segment_count;
}

static inline int cts_window_knots(const cts_sample *sample) {
  return sample->segment_count - 1 + sample->order;
}

/* The segment boundaries that shape the window, from the instant. Segment s begins at break
 * order - 2 + s. */
static inline int64_t cts_break_ns(const cts_sample *sample, int i) {
  if (sample->breaks_ns) return sample->breaks_ns[i] - sample->elapsed_ns;
  return (i - (sample->order - 2)) * sample->spacing_ns - sample->elapsed_ns;
}

/* How far a clock may move an instant out of its window [s], along the polynomial of the segment at
 * that end. A numeric derivative at the end of a clock's range needs some room: Ceres' gradient
 * checker, by Ridders' method, takes steps no shorter than 0.6 ms, and needs a few longer ones. */
#define CTS_WINDOW_MARGIN_S 0.01

#endif
