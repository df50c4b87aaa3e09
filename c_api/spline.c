/* Creating a spline, and its knots and time line. */
#include "c_api/spline.h"

#include <math.h>
#include <stdalign.h>
#include <stdlib.h>

#include "c_api/blocks.h"
#include "cost_functions/spline/basis.h"

/* b - a in seconds, for any two times. */
static double seconds_between(int64_t a, int64_t b) {
  return 1e-9 *
         (b >= a ? (double)((uint64_t)b - (uint64_t)a) : -(double)((uint64_t)a - (uint64_t)b));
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

static cts_status check_storage(const cts_spline_options *options, cts_error *error) {
  const bool rotations = is_given(options->rotations), positions = is_given(options->positions);
  if (rotations != positions || (rotations && is_given(options->poses))) {
    return CTS_INVALID(error, "give either poses, or both rotations and positions, or none");
  }
  if (rotations && options->whole_poses) {
    return CTS_INVALID(error,
                       "whole_poses needs its knots in poses, not in rotations and positions");
  }
  if ((rotations || is_given(options->poses)) && options->knot_count == 0) {
    return CTS_INVALID(error, "knots in your own memory need a knot_count");
  }
  CTS_TRY(check_memory(options->rotations, 4, options->knot_count, "rotations", error));
  CTS_TRY(check_memory(options->positions, 3, options->knot_count, "positions", error));
  return check_memory(options->poses, 7, options->knot_count, "poses", error);
}

/* Every knot's time, and the distance between any two, must fit an int64. */
static cts_status check_span(int order, int64_t start_ns, int64_t spacing_ns, size_t knot_count,
                             cts_error *error) {
  const double reach = (double)spacing_ns * ((double)knot_count + order);
  if (reach < 9e18 && fabs((double)start_ns) + reach < 9.2e18) return CTS_OK;
  return CTS_INVALID(error, "the spline's times would not fit 64 bits of nanoseconds");
}

static cts_status count_knots(const cts_spline_options *options, size_t *count, cts_error *error) {
  if (options->order < CTS_MIN_ORDER || options->order > CTS_MAX_ORDER) {
    return CTS_INVALID(error, "the order is %d; it must be from %d to %d", options->order,
                       CTS_MIN_ORDER, CTS_MAX_ORDER);
  }
  if (options->spacing_ns <= 0) {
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
  return check_span(options->order, options->start_ns, options->spacing_ns, *count, error);
}

static double *block_in(cts_knot_memory memory, size_t size, size_t index) {
  if (!memory.data) return memory.table ? memory.table[index] : NULL;
  return (double *)((char *)memory.data +
                    index * (memory.stride ? memory.stride : size * sizeof(double)));
}

/* A knot at the identity; both pointers are NULL for lack of memory. */
static cts_knot allocate_knot(const cts_spline *spline) {
  double *values = calloc(7, sizeof *values);
  if (!values) return (cts_knot){NULL, NULL};
  const bool position_first = spline->whole_poses && spline->layout.position_first;
  values[(position_first ? 3 : 0) + (spline->layout.wxyz ? 0 : 3)] = 1;
  return (cts_knot){values, spline->whole_poses ? NULL : values + 4};
}

static bool place_knots(cts_spline *spline, const cts_spline_options *options, size_t count) {
  spline->knots = malloc(count * sizeof *spline->knots);
  if (!spline->knots) return false;
  for (size_t i = 0; i < count; ++i) {
    cts_knot knot = {block_in(options->rotations, 4, i), block_in(options->positions, 3, i)};
    if (spline->whole_poses) knot.rotation = block_in(options->poses, 7, i);
    if (spline->owns_knots) knot = allocate_knot(spline);
    if (!knot.rotation) return false;
    spline->knots[spline->knot_count++] = knot;
  }
  return true;
}

cts_status cts_spline_create(const cts_spline_options *options, cts_spline **spline,
                             cts_error *error) {
  CTS_TRY(cts_check_given(options, "the spline's options", error));
  CTS_TRY(cts_check_given(spline, "the place for the spline", error));
  size_t count = 0;
  CTS_TRY(count_knots(options, &count, error));
  CTS_TRY(check_storage(options, error));
  if ((unsigned)options->isa > CTS_ISA_AVX2) {
    return CTS_INVALID(error, "%d is no instruction set", (int)options->isa);
  }
  const cts_kernels *kernels = cts_kernels_for(options->isa);
  if (!kernels) return CTS_FAIL(error, CTS_UNSUPPORTED, "this processor lacks AVX2 with FMA");

  cts_spline *made = malloc(sizeof *made);
  if (!made) return CTS_NO_MEMORY(error);
  *made = (cts_spline){.kernels = kernels,
                       .order = options->order,
                       .start_ns = options->start_ns,
                       .spacing_ns = options->spacing_ns,
                       .layout = options->layout,
                       .whole_poses = options->whole_poses || is_given(options->poses),
                       .owns_knots = !is_given(options->poses) && !is_given(options->rotations)};
  if (!place_knots(made, options, count)) {
    cts_spline_destroy(made);
    return CTS_NO_MEMORY(error);
  }
  *spline = made;
  return CTS_OK;
}

void cts_spline_destroy(cts_spline *spline) {
  if (!spline) return;
  for (size_t i = 0; spline->owns_knots && i < spline->knot_count; ++i) {
    free(spline->knots[i].rotation);
  }
  free(spline->knots);
  free(spline);
}

static size_t segment_count(const cts_spline *spline) {
  return spline->knot_count - (size_t)spline->order + 1;
}

int64_t cts_segment_start(const cts_spline *spline, size_t segment) {
  return spline->start_ns + (int64_t)segment * spline->spacing_ns;
}

cts_spline_info cts_spline_describe(const cts_spline *spline) {
  if (!spline) return (cts_spline_info){0};
  return (cts_spline_info){.order = spline->order,
                           .knot_count = spline->knot_count,
                           .start_ns = spline->start_ns,
                           .end_ns = cts_segment_start(spline, segment_count(spline)),
                           .isa = spline->kernels->isa};
}

cts_pose_blocks cts_spline_knot(const cts_spline *spline, size_t index) {
  if (!spline || index >= spline->knot_count) return (cts_pose_blocks){0};
  const cts_knot knot = spline->knots[index];
  if (spline->whole_poses)
    return (cts_pose_blocks){.pose = knot.rotation, .layout = spline->layout};
  return (cts_pose_blocks){
      .rotation = knot.rotation, .position = knot.position, .layout = spline->layout};
}

int64_t cts_spline_knot_time(const cts_spline *spline, size_t index) {
  if (!spline || index >= spline->knot_count) return 0;
  return cts_segment_start(spline, index) - (spline->order - 2) * spline->spacing_ns / 2;
}

cts_status cts_spline_set_knot(cts_spline *spline, size_t index, const cts_pose *pose,
                               cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  CTS_TRY(cts_check_pose(pose, "the knot's pose", error));
  if (index >= spline->knot_count) {
    return CTS_FAIL(error, CTS_OUT_OF_RANGE, "there is no knot %zu among %zu", index,
                    spline->knot_count);
  }
  const cts_pose from = *pose; /* It may lie in the knot itself. */
  const cts_pose_blocks knot = cts_spline_knot(spline, index);
  const double norm = hypot(hypot(from.q[0], from.q[1]), hypot(from.q[2], from.q[3]));
  for (int i = 0; i < 4; ++i) cts_rotation_of(knot)[(i + knot.layout.wxyz) % 4] = from.q[i] / norm;
  for (int i = 0; i < 3; ++i) cts_position_of(knot)[i] = from.p[i];
  return CTS_OK;
}

cts_status cts_check_time(const cts_spline *spline, int64_t t_ns, const char *what,
                          cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  const cts_spline_info info = cts_spline_describe(spline);
  if (t_ns < info.start_ns) {
    return CTS_FAIL(error, CTS_OUT_OF_RANGE, "%s at %.12g s is before the spline's start (%lld ns)",
                    what, seconds_between(info.start_ns, t_ns), (long long)info.start_ns);
  }
  if (t_ns > info.end_ns) {
    return CTS_FAIL(error, CTS_OUT_OF_RANGE, "%s at +%.12g s is past the spline's end (+%.12g s)",
                    what, seconds_between(info.start_ns, t_ns),
                    seconds_between(info.start_ns, info.end_ns));
  }
  return CTS_OK;
}

size_t cts_segment_at(const cts_spline *spline, int64_t t_ns) {
  const size_t segment = (size_t)((t_ns - spline->start_ns) / spline->spacing_ns);
  return segment < segment_count(spline) ? segment : segment - 1;
}

void cts_sample_at(const cts_spline *spline, int64_t t_ns, unsigned parts, double *basis,
                   cts_sample *sample) {
  const int order = spline->order;
  const int64_t elapsed_ns = t_ns - cts_segment_start(spline, cts_segment_at(spline, t_ns));
  double breaks[2 * CTS_MAX_ORDER - 2];
  for (int i = 0; i < 2 * order - 2; ++i) {
    breaks[i] = seconds_between(elapsed_ns, (i - (order - 2)) * spline->spacing_ns);
  }
  cts_basis_evaluate(order, breaks, cts_basis_rows(parts), basis);
  sample->evaluate = spline->kernels->split;
  sample->basis = basis;
  sample->order = order;
  sample->elapsed_ns = elapsed_ns;
  sample->spacing_ns = spline->spacing_ns;
}
