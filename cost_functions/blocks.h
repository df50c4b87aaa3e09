/* Parameter blocks: where a pose's numbers lie in them, and what makes them valid. */
#ifndef CTS_BLOCKS_H
#define CTS_BLOCKS_H

#include "cost_functions/error.h"

#ifdef __cplusplus
extern "C" {
#endif

static inline int cts_rotation_size(cts_layout layout) { return layout.angle_axis ? 3 : 4; }

/* The rotation and the position of a pose in either form; NULL for a part that it lacks. */
double *cts_rotation_of(cts_pose_blocks pose);
double *cts_position_of(cts_pose_blocks pose);

/* The manifold of a whole pose's block, or of its rotation alone. */
cts_manifold cts_manifold_of(cts_layout layout, bool whole_pose);

/* Where a manifold's quaternion begins in its block; -1 if it has none. */
int cts_quaternion_offset(cts_manifold manifold);

/* Checks that the size suits the manifold, and that the values are a finite point on it. */
cts_status cts_check_block(const cts_block *block, cts_error *error);

/* Checks all that Ceres would abort on, or fail on, in a cost by itself. */
cts_status cts_check_cost(const cts_cost *cost, cts_error *error);

static inline const char *cts_block_name(const cts_block *block) {
  return block->name ? block->name : "a parameter block";
}

#ifdef __cplusplus
}
#endif

#endif
