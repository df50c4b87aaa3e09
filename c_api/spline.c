/* Creating and destroying a spline. */
#include "c_api/spline.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

static const struct {
  const char *name;
  int rotation_size;
  bool has_position;
} KINDS[] = {[CTS_KIND_SPLIT] = {"a split", 4, true},
             [CTS_KIND_SE3] = {"an SE(3)", 4, true},
             [CTS_KIND_AXIS_ANGLE] = {"an axis-angle", 3, true},
             [CTS_KIND_SO3] = {"an SO(3)", 4, false},
             [CTS_KIND_VECTOR] = {"a vector", 0, true}};

unsigned cts_parts_of(const cts_spline *spline) {
  return (spline->rotation_size ? CTS_ANGULAR_PARTS : 0) |
         (spline->position_size == 3 ? CTS_LINEAR_PARTS : 0);
}

cts_status cts_check_parts(const cts_spline *spline, unsigned parts, const char *what,
                           cts_error *error) {
  const unsigned missing = parts & ~cts_parts_of(spline);
  if (!missing) return CTS_OK;
  return CTS_FAIL(error, CTS_UNSUPPORTED, "%s needs %s, which %s spline does not have", what,
                  missing & CTS_ANGULAR_PARTS ? "a rotation" : "a position in 3D",
                  KINDS[spline->kind].name);
}

/* Checks and takes over the kind, the order and the instruction set. */
static cts_status choose_shape(const cts_spline_options *options, cts_spline *spline,
                               cts_error *error) {
  const cts_kind kind = options->kind;
  if ((unsigned)kind > CTS_KIND_VECTOR)
    return CTS_INVALID(error, "%d is no kind of spline", (int)kind);
  if (options->order < CTS_MIN_ORDER || options->order > CTS_MAX_ORDER) {
    return CTS_INVALID(error, "the order is %d; it must be from %d to %d", options->order,
                       CTS_MIN_ORDER, CTS_MAX_ORDER);
  }
  const int dimension = options->dimension ? options->dimension : 3;
  if (dimension < 1 || dimension > CTS_MAX_DIMENSION ||
      (dimension != 3 && kind != CTS_KIND_VECTOR)) {
    return CTS_INVALID(error, "the dimension is %d; only a vector spline has one, from 1 to %d",
                       dimension, CTS_MAX_DIMENSION);
  }
  if (options->approximate_jacobian && (kind != CTS_KIND_SE3 || options->order != 2)) {
    return CTS_INVALID(error, "the approximate Jacobian is for SE(3) splines of order 2 alone");
  }
  if (options->layout.angle_axis && kind != CTS_KIND_AXIS_ANGLE) {
    return CTS_INVALID(error,
                       "the layout is angle_axis, but %s spline has no such knots; for those, "
                       "choose CTS_KIND_AXIS_ANGLE",
                       KINDS[kind].name);
  }
  if ((unsigned)options->isa > CTS_ISA_AVX2) {
    return CTS_INVALID(error, "%d is no instruction set", (int)options->isa);
  }
  *spline = (cts_spline){.kernels = cts_kernels_for(options->isa),
                         .kind = kind,
                         .order = options->order,
                         .rotation_size = KINDS[kind].rotation_size,
                         .position_size = KINDS[kind].has_position ? dimension : 0,
                         .layout = options->layout,
                         .approximate_jacobian = options->approximate_jacobian};
  spline->layout.angle_axis = kind == CTS_KIND_AXIS_ANGLE;
  if (!spline->kernels)
    return CTS_FAIL(error, CTS_UNSUPPORTED, "this processor lacks AVX2 with FMA");
  return CTS_OK;
}

static cts_status count_knots(const cts_spline_options *options, size_t *count, cts_error *error) {
  if (options->times_ns && (options->knot_count == 0 || options->start_ns || options->spacing_ns)) {
    return CTS_INVALID(error, "times_ns needs a knot_count, and takes no start_ns or spacing_ns");
  }
  if (!options->times_ns && options->spacing_ns <= 0) {
    return CTS_INVALID(error, "the knot spacing is %lld ns; it must be positive",
                       (long long)options->spacing_ns);
  }
  uint64_t wanted = options->knot_count;
  if (wanted == 0) {
    if (options->end_ns <= options->start_ns) {
      return CTS_INVALID(error, "give a knot_count, or an end_ns that is after start_ns");
    }
    const uint64_t span = (uint64_t)options->end_ns - (uint64_t)options->start_ns;
    const uint64_t later_segments = (span - 1) / (uint64_t)options->spacing_ns;
    wanted = later_segments + (later_segments > CTS_MAX_KNOTS ? 0 : (uint64_t)options->order);
  }
  if (wanted < (uint64_t)options->order || wanted > CTS_MAX_KNOTS) {
    return CTS_INVALID(error, "%llu knots: a spline of order %d has from %d to %d",
                       (unsigned long long)wanted, options->order, options->order, CTS_MAX_KNOTS);
  }
  *count = (size_t)wanted;
  return CTS_OK;
}

static cts_status check_times(const cts_spline_options *options, size_t count, cts_error *error) {
  const int64_t *times = options->times_ns;
  if (!times) {
    const double start = (double)options->start_ns, spacing = (double)options->spacing_ns;
    return cts_check_reach(start - options->order * spacing, start + (double)count * spacing,
                           error);
  }
  const size_t last = count + (size_t)options->order - 3;
  for (size_t i = 1; i <= last; ++i) {
    if (times[i] <= times[i - 1])
      return CTS_INVALID(error, "times_ns[%zu] is not after the one before", i);
  }
  return cts_check_reach((double)times[0], (double)times[last], error);
}

static bool is_given(cts_knot_memory memory) { return memory.data || memory.table; }

static cts_status check_memory(cts_knot_memory memory, size_t size, size_t count, const char *what,
                               cts_error *error) {
  if (memory.data && memory.table) return CTS_INVALID(error, "%s has both data and a table", what);
  if (memory.stride != 0 &&
      (memory.stride < size * sizeof(double) || memory.stride % alignof(double) != 0)) {
    return CTS_INVALID(error,
                       "the stride of %s is %zu; it counts bytes, so it must be at least %zu "
                       "and a multiple of %zu",
                       what, memory.stride, size * sizeof(double), alignof(double));
  }
  for (size_t i = 0; memory.table && i < count; ++i) {
    if (!memory.table[i])
      return CTS_INVALID(error, "entry %zu in the table of %s is NULL", i, what);
  }
  return CTS_OK;
}

static cts_status choose_storage(const cts_spline_options *options, cts_spline *spline,
                                 cts_error *error) {
  const bool rotations = is_given(options->rotations), positions = is_given(options->positions);
  spline->whole_poses = options->whole_poses || is_given(options->poses);
  spline->owns_knots = !rotations && !positions && !is_given(options->poses);
  if (spline->whole_poses && (spline->rotation_size != 4 || spline->position_size == 0)) {
    return CTS_INVALID(error, "%s spline cannot have knots of 7 numbers", KINDS[spline->kind].name);
  }
  if ((rotations || positions) &&
      (spline->whole_poses || rotations != (spline->rotation_size > 0) ||
       positions != (spline->position_size > 0))) {
    return CTS_INVALID(error,
                       "give either poses, or those of rotations and positions that %s spline has",
                       KINDS[spline->kind].name);
  }
  if (!spline->owns_knots && options->knot_count == 0) {
    return CTS_INVALID(error, "knots in your own memory need a knot_count");
  }
  const size_t count = options->knot_count;
  CTS_TRY(
      check_memory(options->rotations, (size_t)spline->rotation_size, count, "rotations", error));
  CTS_TRY(
      check_memory(options->positions, (size_t)spline->position_size, count, "positions", error));
  return check_memory(options->poses, 7, count, "poses", error);
}

static double *block_in(cts_knot_memory memory, size_t size, size_t index) {
  if (!memory.data) return memory.table ? memory.table[index] : NULL;
  return (double *)((char *)memory.data +
                    index * (memory.stride ? memory.stride : size * sizeof(double)));
}

static bool place_knots(cts_spline *spline, const cts_spline_options *options) {
  spline->knots = malloc(spline->capacity * sizeof *spline->knots);
  if (!spline->knots) return false;
  for (size_t i = 0; i < spline->capacity; ++i) {
    cts_knot knot = {block_in(options->rotations, (size_t)spline->rotation_size, i),
                     block_in(options->positions, (size_t)spline->position_size, i)};
    if (spline->whole_poses) knot.rotation = block_in(options->poses, 7, i);
    if (spline->owns_knots) knot = cts_allocate_knot(spline);
    if (!cts_first_block(knot)) return false;
    spline->knots[spline->knot_count++] = knot;
  }
  return true;
}

static bool place_times(cts_spline *spline, const cts_spline_options *options) {
  spline->start_ns = options->start_ns;
  spline->spacing_ns = options->spacing_ns;
  if (!options->times_ns) return true;
  const size_t room = spline->capacity + (size_t)spline->order;
  spline->times_ns = malloc(room * sizeof(int64_t));
  if (!spline->times_ns) return false;
  memcpy(spline->times_ns, options->times_ns, (room - 2) * sizeof(int64_t));
  return true;
}

cts_status cts_spline_create(const cts_spline_options *options, cts_spline **spline,
                             cts_error *error) {
  CTS_TRY(cts_check_given(options, "the spline's options", error));
  CTS_TRY(cts_check_given(spline, "the place for the spline", error));
  cts_spline draft;
  CTS_TRY(choose_shape(options, &draft, error));
  CTS_TRY(count_knots(options, &draft.capacity, error));
  CTS_TRY(check_times(options, draft.capacity, error));
  CTS_TRY(choose_storage(options, &draft, error));

  cts_spline *made = malloc(sizeof *made);
  if (!made) return CTS_NO_MEMORY(error);
  *made = draft;
  if (!place_times(made, options) || !place_knots(made, options)) {
    cts_spline_destroy(made);
    return CTS_NO_MEMORY(error);
  }
  *spline = made;
  return CTS_OK;
}

void cts_spline_destroy(cts_spline *spline) {
  if (!spline) return;
  for (size_t i = 0; spline->owns_knots && i < spline->knot_count; ++i) {
    free(cts_first_block(spline->knots[i]));
  }
  free(spline->knots);
  free(spline->times_ns);
  free(spline);
}
