/* A spline's knots: reading and writing them, and sliding the window. */
#include <stdlib.h>

#include "c_api/spline.h"
#include "cost_functions/blocks.h"
#include "cost_functions/lie/so3.h"

static const double TURN = 6.283185307179586, SINGULAR_MARGIN = 0.5;

static size_t knot_size(const cts_spline *spline) {
  return (size_t)spline->rotation_size + (size_t)spline->position_size;
}

cts_knot cts_allocate_knot(const cts_spline *spline) {
  double *values = calloc(knot_size(spline), sizeof *values);
  if (!values) return (cts_knot){NULL, NULL};
  if (spline->rotation_size == 4) {
    const bool position_first = spline->whole_poses && spline->layout.position_first;
    values[(position_first ? 3 : 0) + (spline->layout.wxyz ? 0 : 3)] = 1;
  }
  if (spline->rotation_size == 0) return (cts_knot){NULL, values};
  const bool has_position = spline->position_size > 0 && !spline->whole_poses;
  return (cts_knot){values, has_position ? values + spline->rotation_size : NULL};
}

cts_pose_blocks cts_spline_knot(const cts_spline *spline, size_t index) {
  if (!spline || index >= spline->knot_count) return (cts_pose_blocks){0};
  const cts_knot knot = spline->knots[index];
  if (spline->whole_poses)
    return (cts_pose_blocks){.pose = knot.rotation, .layout = spline->layout};
  return (cts_pose_blocks){
      .rotation = knot.rotation, .position = knot.position, .layout = spline->layout};
}

static double length_of(const double v[3]) { return sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]); }

/* The candidates lie a whole turn apart along the axis, which for the identity may be any. */
void cts_unwrap(const double q[4], const double near[3], double vector[3]) {
  double shortest[3];
  vec3_store_first(shortest, so3_log(quat_splat(q, false)).d);
  const double *axis = length_of(shortest) > 1e-12 ? shortest : near;
  const double per_length = 1 / (length_of(axis) + CTS_TINY);
  double along = 0;
  for (int i = 0; i < 3; ++i) along += (near[i] - shortest[i]) * axis[i] * per_length;
  const double extra = TURN * round(along / TURN) * per_length;
  for (int i = 0; i < 3; ++i) vector[i] = shortest[i] + extra * axis[i];
}

cts_status cts_spline_set_knot(cts_spline *spline, size_t index, const cts_pose *pose,
                               cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  CTS_TRY(cts_check_pose(pose, "the knot's pose", error));
  if (spline->position_size) CTS_TRY(cts_check_parts(spline, CTS_PART_POSITION, "a pose", error));
  if (index >= spline->knot_count) {
    return CTS_FAIL(error, CTS_OUT_OF_RANGE, "there is no knot %zu among %zu", index,
                    spline->knot_count);
  }
  const cts_pose from = *pose; /* It may lie in the knot itself. */
  const cts_pose_blocks knot = cts_spline_knot(spline, index);
  if (spline->rotation_size == 3) {
    static const double ORIGIN[3] = {0};
    cts_unwrap(from.q, index > 0 ? spline->knots[index - 1].rotation : ORIGIN,
               spline->knots[index].rotation);
  } else if (spline->rotation_size == 4) {
    const double norm = hypot(length_of(from.q), from.q[3]);
    for (int i = 0; i < 4; ++i)
      cts_rotation_of(knot)[(i + knot.layout.wxyz) % 4] = from.q[i] / norm;
  }
  for (int i = 0; i < spline->position_size; ++i) cts_position_of(knot)[i] = from.p[i];
  return CTS_OK;
}

bool cts_spline_warning(const cts_spline *spline, cts_error *warning) {
  for (size_t i = 0; spline && spline->rotation_size == 3 && i < spline->knot_count; ++i) {
    const double angle = length_of(spline->knots[i].rotation);
    if (angle < TURN - SINGULAR_MARGIN) continue;
    const int64_t since_ns = cts_spline_knot_time(spline, i) - cts_segment_start(spline, 0);
    cts_describe_error(warning, CTS_OUT_OF_RANGE,
                       "the axis-angle spline has turned by %.2f rad at %+.3f s; at a whole turn "
                       "it is singular and cannot tilt, so use a split or an SE(3) spline",
                       angle, 1e-9 * (double)since_ns);
    return true;
  }
  return false;
}

static cts_status check_new_knot(const cts_spline *spline, const cts_new_knot *knot,
                                 cts_error *error) {
  if (spline->knot_count >= CTS_MAX_KNOTS)
    return CTS_INVALID(error, "the spline has the most knots that it can");
  const cts_pose_blocks last =
      spline->owns_knots ? (cts_pose_blocks){0} : cts_spline_knot(spline, 0);
  if (!last.rotation != !knot->blocks.rotation || !last.position != !knot->blocks.position ||
      !last.pose != !knot->blocks.pose) {
    return CTS_INVALID(error, "%s",
                       spline->owns_knots
                           ? "the spline holds its own knots, so the new one takes no blocks"
                           : "the new knot needs blocks in the form of the other knots'");
  }
  if (!spline->times_ns) {
    const double start = (double)spline->start_ns, spacing = (double)spline->spacing_ns;
    return cts_check_reach(start, start + (double)(spline->knot_count + 1) * spacing, error);
  }
  const int64_t last_ns = spline->times_ns[spline->knot_count + (size_t)spline->order - 3];
  if (knot->time_ns <= last_ns) {
    return CTS_INVALID(error, "the new knot's time_ns must be after the spline's last, %lld",
                       (long long)last_ns);
  }
  return cts_check_reach((double)spline->times_ns[0], (double)knot->time_ns, error);
}

static bool make_room(cts_spline *spline) {
  if (spline->knot_count < spline->capacity) return true;
  const size_t capacity = 2 * spline->capacity + 1;
  cts_knot *knots = realloc(spline->knots, capacity * sizeof *knots);
  if (!knots) return false;
  spline->knots = knots;
  if (spline->times_ns) {
    int64_t *times = realloc(spline->times_ns, (capacity + (size_t)spline->order) * sizeof *times);
    if (!times) return false;
    spline->times_ns = times;
  }
  spline->capacity = capacity;
  return true;
}

cts_status cts_spline_append(cts_spline *spline, const cts_new_knot *knot, cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  const cts_new_knot given = knot ? *knot : (cts_new_knot){0};
  CTS_TRY(check_new_knot(spline, &given, error));
  if (!make_room(spline)) return CTS_NO_MEMORY(error);
  cts_knot added = {spline->whole_poses ? given.blocks.pose : given.blocks.rotation,
                    given.blocks.position};
  if (spline->owns_knots) {
    added = cts_allocate_knot(spline);
    if (!cts_first_block(added)) return CTS_NO_MEMORY(error);
    memcpy(cts_first_block(added), cts_first_block(spline->knots[spline->knot_count - 1]),
           knot_size(spline) * sizeof(double));
  }
  if (spline->times_ns)
    spline->times_ns[spline->knot_count + (size_t)spline->order - 2] = given.time_ns;
  spline->knots[spline->knot_count++] = added;
  return CTS_OK;
}

cts_status cts_spline_retire(cts_spline *spline, int64_t t_ns, cts_error *error) {
  CTS_TRY(cts_check_time(spline, t_ns, "the new start", error));
  const size_t retired = cts_segment_at(spline, t_ns);
  for (size_t i = 0; spline->owns_knots && i < retired; ++i)
    free(cts_first_block(spline->knots[i]));
  spline->knot_count -= retired;
  memmove(spline->knots, spline->knots + retired, spline->knot_count * sizeof *spline->knots);
  spline->start_ns += (int64_t)retired * spline->spacing_ns;
  if (spline->times_ns) {
    memmove(spline->times_ns, spline->times_ns + retired,
            (spline->knot_count + (size_t)spline->order - 2) * sizeof(int64_t));
  }
  return CTS_OK;
}
