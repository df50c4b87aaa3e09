/* Collects a cost's parameter blocks, and says in which slot each one landed. */
#ifndef CTS_BLOCK_LIST_H
#define CTS_BLOCK_LIST_H

#include "c_api/spline.h"
#include "cost_functions/spline/basis.h"

typedef struct cts_block_list {
  int count;
  cts_block blocks[CTS_MAX_BLOCKS];
} cts_block_list;

/* A sample, with room for what it points to. */
typedef struct cts_placed_sample {
  cts_sample sample;
  size_t first_knot;
  int basis_size;
  double basis[CTS_MAX_BASIS_SIZE];
  int64_t breaks_ns[CTS_MAX_WINDOW + CTS_MAX_ORDER];
} cts_placed_sample;

/* Sets up a sample of some parts, but for its knots' slots. Its window holds the instants from
 * from_ns to to_ns, which are on the spline and within CTS_MAX_OFFSET_SEGMENTS. */
void cts_place_sample(const cts_spline *spline, int64_t t_ns, int64_t from_ns, int64_t to_ns,
                      unsigned parts, cts_placed_sample *placed);

/* Skips a block whose values are NULL. */
cts_slot cts_list_block(cts_block_list *list, cts_block block);

/* How many different knots two samples on one spline have. */
int cts_count_knots(const cts_placed_sample *a, const cts_placed_sample *b);

/* Lists the knots of a sample, as far as `parts` read them, and fills in its slots. `other`, unless
 * NULL, is a second sample on the same spline; knots that they share are listed once, and they
 * have at most CTS_MAX_WINDOW. */
void cts_list_knots(cts_block_list *list, const cts_spline *spline, unsigned parts,
                    cts_placed_sample *placed, cts_placed_sample *other);

/* What messages call a pose's blocks. */
typedef struct cts_pose_names {
  const char *rotation, *position, *pose;
} cts_pose_names;

cts_pose_slots cts_list_pose(cts_block_list *list, cts_pose_blocks pose, cts_pose_names names);

#endif
