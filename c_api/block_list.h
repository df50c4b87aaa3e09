/* Collects a cost's parameter blocks, and says in which slot each one landed. */
#ifndef CTS_BLOCK_LIST_H
#define CTS_BLOCK_LIST_H

#include "c_api/spline.h"

typedef struct cts_block_list {
  int count;
  cts_block blocks[CTS_MAX_BLOCKS];
} cts_block_list;

/* Skips a block whose values are NULL. */
cts_slot cts_list_block(cts_block_list *list, cts_block block);

/* Lists the knots of the segment at an instant on the spline, as far as `parts` read them. */
cts_pose_slots cts_list_knots(cts_block_list *list, const cts_spline *spline, int64_t t_ns,
                              unsigned parts);

cts_pose_slots cts_list_extrinsic(cts_block_list *list, cts_pose_blocks extrinsic);

#endif
