#include "c_api/block_list.h"

#include "c_api/blocks.h"

static const cts_slot NO_SLOT = {CTS_ABSENT, 0, 0};

cts_slot cts_list_block(cts_block_list *list, cts_block block) {
  if (!block.values) return NO_SLOT;
  list->blocks[list->count] = block;
  return (cts_slot){(int16_t)list->count++, 0, (uint8_t)block.size};
}

typedef struct pose_names {
  const char *rotation, *position, *pose;
} pose_names;

/* Lists poses of one form: all their rotations and then all their positions, or their blocks of 7.
 * Returns the slots of the first. */
static cts_pose_slots list_poses(cts_block_list *list, const cts_pose_blocks *poses, int count,
                                 pose_names names) {
  const cts_layout layout = poses[0].layout;
  const bool whole = poses[0].pose != NULL;
  const cts_manifold manifold = cts_manifold_of(layout, whole);
  cts_pose_slots slots = {.wxyz = layout.wxyz};
  for (int i = 0; i < count; ++i) {
    const cts_slot slot =
        cts_list_block(list, whole ? (cts_block){poses[i].pose, 7, manifold, names.pose}
                                   : (cts_block){poses[i].rotation, 4, manifold, names.rotation});
    if (i == 0) slots.rotation = slots.position = slot;
  }
  if (whole) {
    slots.rotation.offset = (uint8_t)(cts_rotation_of(poses[0]) - poses[0].pose);
    slots.position.offset = (uint8_t)(cts_position_of(poses[0]) - poses[0].pose);
    return slots;
  }
  for (int i = 0; i < count; ++i) {
    const cts_slot slot = cts_list_block(
        list, (cts_block){poses[i].position, 3, CTS_MANIFOLD_EUCLIDEAN, names.position});
    if (i == 0) slots.position = slot;
  }
  return slots;
}

cts_pose_slots cts_list_knots(cts_block_list *list, const cts_spline *spline, int64_t t_ns,
                              unsigned parts) {
  const size_t first = cts_segment_at(spline, t_ns);
  cts_pose_blocks knots[CTS_MAX_ORDER] = {0};
  for (int i = 0; i < spline->order; ++i) {
    knots[i] = cts_spline_knot(spline, first + (size_t)i);
    if (!(parts & CTS_ANGULAR_PARTS)) knots[i].rotation = NULL;
    if (!(parts & CTS_LINEAR_PARTS)) knots[i].position = NULL;
  }
  return list_poses(list, knots, spline->order,
                    (pose_names){"a knot's rotation", "a knot's position", "a knot's pose"});
}

cts_pose_slots cts_list_extrinsic(cts_block_list *list, cts_pose_blocks extrinsic) {
  return list_poses(
      list, &extrinsic, 1,
      (pose_names){"the extrinsic's rotation", "the extrinsic's position", "the extrinsic"});
}
