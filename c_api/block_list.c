#include "c_api/block_list.h"

#include "c_api/blocks.h"

void cts_place_sample(const cts_spline *spline, int64_t t_ns, int64_t from_ns, int64_t to_ns,
                      unsigned parts, cts_placed_sample *placed) {
  const size_t first = cts_segment_at(spline, from_ns);
  cts_sample *sample = &placed->sample;
  *sample =
      (cts_sample){.evaluate = spline->approximate_jacobian ? spline->kernels->se3_approximate
                                                            : spline->kernels->kinds[spline->kind],
                   .basis = placed->basis,
                   .order = spline->order,
                   .segment_count = (int)(cts_segment_at(spline, to_ns) - first) + 1,
                   .kind = spline->kind,
                   .elapsed_ns = t_ns - cts_segment_start(spline, first),
                   .spacing_ns = spline->spacing_ns};
  if (spline->times_ns) {
    for (int i = 0; i < cts_break_count(sample); ++i)
      placed->breaks_ns[i] = spline->times_ns[first + (size_t)i] - t_ns;
    sample->breaks_ns = placed->breaks_ns;
  }
  placed->first_knot = first;
  placed->basis_size = cts_run_length(parts) * cts_basis_width(spline->order);
  if (parts) cts_basis_at(sample, 0, cts_run_length(parts), placed->basis);
}

cts_slot cts_list_block(cts_block_list *list, cts_block block) {
  if (!block.values) return (cts_slot){CTS_ABSENT, 0, 0};
  list->blocks[list->count] = block;
  return (cts_slot){(int16_t)list->count++, 0, (uint8_t)block.size};
}

/* A pose's blocks in each form, but for their values and their quaternion's manifold. */
typedef struct pose_form {
  cts_block rotation, position, pose;
} pose_form;

/* Lists poses of one form: all their rotations and then all their positions, or their blocks of 7.
 * Returns the slots of the first. */
static cts_pose_slots list_poses(cts_block_list *list, const cts_pose_blocks *poses, int count,
                                 pose_form form) {
  const bool whole = poses[0].pose != NULL;
  cts_block block = whole ? form.pose : form.rotation;
  if (block.size > 3) block.manifold = cts_manifold_of(poses[0].layout, whole);
  cts_pose_slots slots = {.wxyz = poses[0].layout.wxyz};
  for (int i = 0; i < count; ++i) {
    block.values = whole ? poses[i].pose : poses[i].rotation;
    const cts_slot slot = cts_list_block(list, block);
    if (i == 0) slots.rotation = slots.position = slot;
  }
  if (whole) {
    slots.rotation.offset = (uint8_t)(cts_rotation_of(poses[0]) - poses[0].pose);
    slots.position.offset = (uint8_t)(cts_position_of(poses[0]) - poses[0].pose);
    return slots;
  }
  for (int i = 0; i < count; ++i) {
    form.position.values = poses[i].position;
    const cts_slot slot = cts_list_block(list, form.position);
    if (i == 0) slots.position = slot;
  }
  return slots;
}

void cts_list_knots(cts_block_list *list, const cts_spline *spline, unsigned parts,
                    cts_placed_sample *placed, cts_placed_sample *other) {
  if (spline->kind == CTS_KIND_SE3) parts |= CTS_PART_ROTATION;
  cts_placed_sample *early = other && other->first_knot < placed->first_knot ? other : placed;
  cts_placed_sample *late = early == placed ? other : placed;

  /* The later sample's knots follow on from the earlier's, or begin among them. */
  const int window = early->sample.segment_count - 1 + spline->order;
  const size_t apart = late ? late->first_knot - early->first_knot : 0;
  const int late_start = apart < (size_t)window ? (int)apart : window;
  cts_pose_blocks knots[CTS_MAX_WINDOW];
  int count = 0;
  do {
    const size_t skipped = count < window ? 0 : apart - (size_t)late_start;
    knots[count] = cts_spline_knot(spline, early->first_knot + (size_t)count + skipped);
    if (!(parts & CTS_ANGULAR_PARTS)) knots[count].rotation = NULL;
    if (!(parts & CTS_LINEAR_PARTS)) knots[count].position = NULL;
  } while (++count < late_start + window);

  const pose_form form = {
      {.size = spline->rotation_size, .name = "a knot's rotation"},
      {.size = spline->position_size,
       .name = spline->kind == CTS_KIND_VECTOR ? "a vector spline's knot" : "a knot's position"},
      {.size = 7, .name = "a knot's pose"}};
  early->sample.knots = list_poses(list, knots, count, form);
  if (late) late->sample.knots = cts_later_knot(early->sample.knots, late_start);
}

cts_pose_slots cts_list_extrinsic(cts_block_list *list, cts_pose_blocks extrinsic) {
  const pose_form form = {{.size = 4, .name = "the extrinsic's rotation"},
                          {.size = 3, .name = "the extrinsic's position"},
                          {.size = 7, .name = "the extrinsic"}};
  return list_poses(list, &extrinsic, 1, form);
}
