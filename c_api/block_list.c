#include "c_api/block_list.h"

#include "cost_functions/blocks.h"

void cts_place_sample(const cts_spline *spline, int64_t t_ns, int64_t from_ns, int64_t to_ns,
                      unsigned parts, cts_placed_sample *placed) {
  const size_t first = cts_segment_at(spline, from_ns);
  const int64_t start_ns = cts_segment_start(spline, first);
  const size_t last = to_ns == from_ns ? first : cts_segment_at(spline, to_ns);
  cts_sample *sample = &placed->sample;
  *sample =
      (cts_sample){.evaluate = spline->approximate_jacobian ? spline->kernels->se3_approximate
                                                            : spline->kernels->kinds[spline->kind],
                   .basis = placed->basis,
                   .order = spline->order,
                   .segment_count = (int)(last - first) + 1,
                   .kind = spline->kind,
                   .elapsed_ns = t_ns - start_ns,
                   .spacing_ns = spline->spacing_ns};
  if (spline->times_ns) {
    for (int i = 0; i < cts_break_count(sample); ++i)
      placed->breaks_ns[i] = spline->times_ns[first + (size_t)i] - start_ns;
    sample->breaks_ns = placed->breaks_ns;
  }
  placed->first_knot = first;
  placed->basis_size = parts ? cts_basis_size(sample, cts_run_length(parts)) : 0;
  if (parts) cts_basis_at(sample, 0, cts_run_length(parts), placed->basis);
}

cts_slot cts_list_block(cts_block_list *list, cts_block block) {
  if (!block.values) return (cts_slot){CTS_ABSENT, 0, 0};
  list->blocks[list->count] = block;
  return (cts_slot){(int16_t)list->count++, 0, (uint8_t)block.size};
}

/* Lists poses of one form: all their rotations and then all their positions, or their whole blocks.
 * Returns the slots of the first. */
static cts_pose_slots list_poses(cts_block_list *list, const cts_pose_blocks *poses, int count,
                                 int position_size, cts_pose_names names) {
  const bool whole = poses[0].pose != NULL;
  const cts_layout layout = poses[0].layout;
  cts_block block = {.size = cts_rotation_size(layout) + (whole ? position_size : 0),
                     .manifold = cts_manifold_of(layout, whole),
                     .name = whole ? names.pose : names.rotation};
  cts_pose_slots slots = {.wxyz = layout.wxyz, .angle_axis = layout.angle_axis};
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
    const cts_slot slot =
        cts_list_block(list, (cts_block){poses[i].position, position_size, .name = names.position});
    if (i == 0) slots.position = slot;
  }
  return slots;
}

/* Where the later sample's knots begin in a list of both samples': after the earlier's, or among
 * them. */
static int later_start(const cts_placed_sample *early, const cts_placed_sample *late) {
  const size_t apart = late->first_knot - early->first_knot;
  const int window = cts_window_knots(&early->sample);
  return apart < (size_t)window ? (int)apart : window;
}

int cts_count_knots(const cts_placed_sample *a, const cts_placed_sample *b) {
  const cts_placed_sample *early = b->first_knot < a->first_knot ? b : a,
                          *late = early == a ? b : a;
  const int early_end = cts_window_knots(&early->sample);
  const int late_end = later_start(early, late) + cts_window_knots(&late->sample);
  return early_end > late_end ? early_end : late_end;
}

void cts_list_knots(cts_block_list *list, const cts_spline *spline, unsigned parts,
                    cts_placed_sample *placed, cts_placed_sample *other) {
  if (spline->kind == CTS_KIND_SE3) parts |= CTS_PART_ROTATION;
  if (!other) other = placed;
  cts_placed_sample *early = other->first_knot < placed->first_knot ? other : placed;
  cts_placed_sample *late = early == placed ? other : placed;

  const int late_start = later_start(early, late), count = cts_count_knots(early, late);
  cts_pose_blocks knots[CTS_MAX_WINDOW];
  int i = 0;
  do {
    knots[i] =
        cts_spline_knot(spline, i < late_start ? early->first_knot + (size_t)i
                                               : late->first_knot + (size_t)(i - late_start));
    if (!(parts & CTS_ANGULAR_PARTS)) knots[i].rotation = NULL;
    if (!(parts & CTS_LINEAR_PARTS)) knots[i].position = NULL;
  } while (++i < count);

  const cts_pose_names names = {
      "a knot's rotation",
      spline->kind == CTS_KIND_VECTOR ? "a vector spline's knot" : "a knot's position",
      "a knot's pose"};
  early->sample.knots = list_poses(list, knots, count, spline->position_size, names);
  late->sample.knots = cts_later_knot(early->sample.knots, late_start);
}

cts_pose_slots cts_list_pose(cts_block_list *list, cts_pose_blocks pose, cts_pose_names names) {
  return list_poses(list, &pose, 1, 3, names);
}
