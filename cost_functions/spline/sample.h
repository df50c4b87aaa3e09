/* One instant of a spline, as a cost keeps it. Plain data, the same for every instruction set. */
#ifndef CTS_SPLINE_SAMPLE_H
#define CTS_SPLINE_SAMPLE_H

#include "ctspline/spline.h"

/* The parts of a trajectory's state: two runs of a value and its time derivatives. The rotation
 * varies by a turn on the right, in the body frame; cts_state gives the frames of the rest. */
enum {
  CTS_ROTATION,
  CTS_ANGULAR_VELOCITY,
  CTS_ANGULAR_ACCELERATION,
  CTS_POSITION,
  CTS_VELOCITY,
  CTS_ACCELERATION,
  CTS_PART_COUNT,
  CTS_DERIVATIVE_COUNT = CTS_POSITION
};

/* Sets of parts are bit masks. */
#define CTS_PART(part) (1U << (part))
#define CTS_ANGULAR_PARTS (CTS_PART(CTS_POSITION) - 1)
#define CTS_ALL_PARTS (CTS_PART(CTS_PART_COUNT) - 1)
#define CTS_LINEAR_PARTS (CTS_ALL_PARTS & ~CTS_ANGULAR_PARTS)
#define CTS_POSE_PARTS (CTS_PART(CTS_ROTATION) | CTS_PART(CTS_POSITION))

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
} cts_pose_slots;

typedef struct cts_sample cts_sample;
struct cts_motion;

/* Fills in the parts asked for and, if `jacobians`, their derivatives by knot. */
typedef void cts_trajectory_kernel(const cts_sample *sample, const double *const *parameters,
                                   unsigned parts, bool jacobians, struct cts_motion *motion);

struct cts_sample {
  cts_trajectory_kernel *evaluate;
  const double *basis; /* From cts_basis_evaluate, with every derivative that the cost reads. */
  int order;
  cts_pose_slots knots; /* The segment's first knot. The others are in the blocks that follow. */
  int64_t elapsed_ns;   /* Since the segment began. */
  int64_t spacing_ns;
};

#endif
