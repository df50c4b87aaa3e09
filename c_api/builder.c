#include "c_api/builder.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "c_api/block_list.h"
#include "c_api/blocks.h"

cts_status cts_weigh_by_sigma(cts_weight *weight, int count, double sigma, const char *what,
                              cts_error *error) {
  CTS_TRY(cts_check_positive(sigma, what, error));
  for (int i = 0; i < count; ++i, ++weight->size) {
    weight->entry[weight->size][weight->size] = 1 / sigma;
  }
  return CTS_OK;
}

static const cts_pose_names EXTRINSIC = {"the extrinsic's rotation", "the extrinsic's position",
                                         "the extrinsic"};
static const cts_pose_names KEYFRAME = {"the keyframe's rotation", "the keyframe's position",
                                        "the keyframe"};

static cts_status check_one_form(const cts_pose_blocks *pose, const char *what, cts_error *error) {
  if (!pose || !pose->pose || !(pose->rotation || pose->position)) return CTS_OK;
  return CTS_INVALID(error, "%s is given both as a block of %d and in parts", what,
                     cts_rotation_size(pose->layout) + 3);
}

/* A residual while it is being made, with room for all that it points to. */
typedef struct draft {
  cts_residual residual;
  cts_timing timing;
  cts_placed_sample first, second;
  cts_block_list list;
} draft;

static cts_status check_clocks(const cts_recipe *recipe, cts_error *error) {
  const cts_time_offset offset = recipe->time_offset;
  if (offset.seconds && !(offset.min < offset.max && offset.min > -1e8 && offset.max < 1e8)) {
    return CTS_INVALID(
        error,
        "the time offset's range is from %g to %g s; min must be below max, and both within 1e8 s",
        offset.min, offset.max);
  }
  const cts_shutter shutter = recipe->shutter;
  if (!shutter.line_delay) return CTS_OK;
  CTS_TRY(cts_check_positive(shutter.max_line_delay, "max_line_delay", error));
  CTS_TRY(cts_check_finite(&shutter.reference_row, 1, "reference_row", error));
  if (shutter.max_line_delay * fmax(shutter.most_lines[0], shutter.most_lines[1]) < 1e8)
    return CTS_OK;
  return CTS_INVALID(error, "max_line_delay, in seconds, times the image's rows is above 1e8 s");
}

static const char *name_instant(const cts_recipe *recipe, bool second) {
  return second && recipe->second_what ? recipe->second_what : recipe->what;
}

/* a + b, or the nearest time to that. */
static int64_t add_saturating(int64_t a, int64_t b) {
  if (b > 0) return a > INT64_MAX - b ? INT64_MAX : a + b;
  return a < INT64_MIN - b ? INT64_MIN : a + b;
}

/* Places the first or the second instant in a window that holds all that the clocks can make of
 * it. */
static cts_status place_moving(const cts_recipe *recipe, const cts_spline *spline, int64_t t_ns,
                               bool second, draft *d, cts_error *error) {
  CTS_TRY(check_clocks(recipe, error));
  const cts_time_offset offset =
      recipe->time_offset.seconds ? recipe->time_offset : (cts_time_offset){0};
  const cts_shutter shutter = recipe->shutter.line_delay ? recipe->shutter : (cts_shutter){0};
  const double readout = shutter.max_line_delay * shutter.most_lines[second];
  const int64_t from_ns = add_saturating(t_ns, llround(1e9 * (offset.min - readout)));
  const int64_t to_ns = add_saturating(t_ns, llround(1e9 * (offset.max + readout)));
  char what[128];
  (void)snprintf(what, sizeof what, "%s, moved to the end of its range of time offsets,",
                 name_instant(recipe, second));
  CTS_TRY(cts_check_time(spline, from_ns, what, error));
  CTS_TRY(cts_check_time(spline, to_ns, what, error));
  const size_t segments = cts_segment_at(spline, to_ns) - cts_segment_at(spline, from_ns) + 1;
  if (segments > CTS_MAX_OFFSET_SEGMENTS) {
    return CTS_INVALID(error,
                       "the range of time offsets spans %zu segments; it can span %d at most, so "
                       "find the offset roughly first",
                       segments, CTS_MAX_OFFSET_SEGMENTS);
  }
  d->timing = (cts_timing){.offset.limits = {offset.min, offset.max},
                           .line_delay.limits = {-shutter.max_line_delay, shutter.max_line_delay},
                           .reference_row = shutter.reference_row};
  d->residual.timing = &d->timing;
  cts_place_sample(spline, t_ns, from_ns, to_ns, 0, second ? &d->second : &d->first);
  return CTS_OK;
}

static cts_status place_fixed(const cts_spline *spline, int64_t t_ns, unsigned parts,
                              const char *what, cts_placed_sample *placed, cts_error *error) {
  CTS_TRY(cts_check_time(spline, t_ns, what, error));
  cts_place_sample(spline, t_ns, t_ns, t_ns, parts, placed);
  return CTS_OK;
}

static cts_status place_instant(const cts_recipe *recipe, const cts_spline *spline, int64_t t_ns,
                                bool second, draft *d, cts_error *error) {
  if (recipe->time_offset.seconds || recipe->shutter.line_delay) {
    return place_moving(recipe, spline, t_ns, second, d, error);
  }
  return place_fixed(spline, t_ns, recipe->parts, name_instant(recipe, second),
                     second ? &d->second : &d->first, error);
}

static cts_status place_samples(const cts_recipe *recipe, const cts_spline *spline, int64_t t_ns,
                                draft *d, cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  if (recipe->type != CTS_RESIDUAL_VECTOR)
    CTS_TRY(cts_check_parts(spline, recipe->parts, recipe->what, error));
  CTS_TRY(place_instant(recipe, spline, t_ns, false, d, error));
  if (recipe->second_ns) {
    CTS_TRY(place_instant(recipe, spline, *recipe->second_ns, true, d, error));
    const int knots = cts_count_knots(&d->first, &d->second);
    if (knots > CTS_MAX_WINDOW) {
      return CTS_INVALID(
          error,
          "over the range of time offsets, the two instants depend on %d knots; they "
          "can have %d at most, so narrow the range",
          knots, CTS_MAX_WINDOW);
    }
  } else if (recipe->bias_spline) {
    CTS_TRY(place_fixed(recipe->bias_spline, t_ns, CTS_PART_POSITION, "the sample's bias",
                        &d->second, error));
  }
  if (recipe->second_ns || recipe->bias_spline) d->residual.second = &d->second.sample;
  return CTS_OK;
}

static void list_clock(draft *d, double *value, const char *name, cts_clock *clock) {
  clock->slot =
      cts_list_block(&d->list, (cts_block){value, 1, CTS_MANIFOLD_INTERVAL, name, clock->limits});
}

static void list_blocks(const cts_recipe *recipe, const cts_spline *spline, draft *d) {
  d->list.count = 0;
  cts_list_knots(&d->list, spline, recipe->parts, &d->first, recipe->second_ns ? &d->second : NULL);
  d->residual.extrinsic = cts_list_pose(&d->list, recipe->extrinsic, EXTRINSIC);
  if (recipe->bias_spline)
    cts_list_knots(&d->list, recipe->bias_spline, CTS_PART_POSITION, &d->second, NULL);
  for (int i = 0; i < CTS_MAX_PARAMETERS; ++i) {
    d->residual.parameters[i] = cts_list_block(&d->list, recipe->parameters[i]);
  }
  if (recipe->keyframe) {
    const cts_pose_slots slots = cts_list_pose(&d->list, *recipe->keyframe, KEYFRAME);
    d->residual.parameters[CTS_KEYFRAME_ROTATION] = slots.rotation;
    d->residual.parameters[CTS_KEYFRAME_POSITION] = slots.position;
  }
  list_clock(d, recipe->shutter.line_delay, "the line delay", &d->timing.line_delay);
  list_clock(d, recipe->time_offset.seconds, "the time offset", &d->timing.offset);
}

/* Copies things into one allocation. Without one, it only adds up their sizes. */
typedef struct packer {
  char *start;
  size_t size;
} packer;

/* Keeps the alignment of a double. */
static void *reserve(packer *p, size_t size) {
  void *place = p->start && size > 0 ? p->start + p->size : NULL;
  p->size += (size + sizeof(double) - 1) / sizeof(double) * sizeof(double);
  return place;
}

static void *put(packer *p, const void *data, size_t size) {
  void *place = reserve(p, size);
  return place ? memcpy(place, data, size) : NULL;
}

static cts_sample put_arrays(packer *p, const cts_placed_sample *placed) {
  cts_sample sample = placed->sample;
  sample.basis = put(p, placed->basis, (size_t)placed->basis_size * sizeof(double));
  if (sample.breaks_ns)
    sample.breaks_ns =
        put(p, placed->breaks_ns, (size_t)cts_break_count(&sample) * sizeof(int64_t));
  return sample;
}

/* Packs all that a residual points to, with what evaluation reads at the front, and returns the
 * residual with its pointers set. */
static cts_residual pack(packer *p, const draft *d, const cts_recipe *recipe) {
  cts_residual residual = d->residual;
  residual.sample = put_arrays(p, &d->first);
  const int size = recipe->weight.size, height = cts_weight_height(size);
  double columns[CTS_MAX_WEIGHT_SIZE * (CTS_MAX_WEIGHT_SIZE + 3)] = {0};
  for (int r = 0; r < size; ++r) {
    for (int c = 0; c < size; ++c) columns[c * height + r] = recipe->weight.entry[r][c];
  }
  residual.weight = put(p, columns, (size_t)size * (size_t)height * sizeof(double));
  if (residual.second) {
    const cts_sample second = put_arrays(p, &d->second);
    residual.second = put(p, &second, sizeof second);
  }
  if (residual.timing) residual.timing = put(p, &d->timing, sizeof d->timing);
  residual.settings = put(p, recipe->settings.data, recipe->settings.size);
  residual.measured = put(p, recipe->measured.data, recipe->measured.size);
  void *spare = reserve(p, recipe->spare_size);
  if (spare) memset(spare, 0, recipe->spare_size);

  cts_block *blocks = put(p, d->list.blocks, (size_t)d->list.count * sizeof *blocks);
  residual.cost.blocks = blocks;
  if (!blocks || !residual.timing) return residual;
  const cts_clock *clocks[] = {&residual.timing->offset, &residual.timing->line_delay};
  for (int i = 0; i < 2; ++i) {
    if (clocks[i]->slot.block != CTS_ABSENT)
      blocks[clocks[i]->slot.block].limits = clocks[i]->limits;
  }
  return residual;
}

static void destroy(cts_cost *cost) { free(cost); }

cts_status cts_build_residual(const cts_recipe *recipe, const cts_spline *spline, int64_t t_ns,
                              cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(cost, "the place for the cost", error));
  CTS_TRY(check_one_form(&recipe->extrinsic, EXTRINSIC.pose, error));
  CTS_TRY(check_one_form(recipe->keyframe, KEYFRAME.pose, error));
  draft d;
  d.residual = (cts_residual){.type = recipe->type, .parts = (uint8_t)recipe->parts};
  CTS_TRY(place_samples(recipe, spline, t_ns, &d, error));
  list_blocks(recipe, spline, &d);
  const bool coupled = cts_is_coupled(spline->kind, recipe->parts);
  d.residual.plain = !coupled && spline->kind != CTS_KIND_AXIS_ANGLE;
  d.residual.cost = (cts_cost){.residual_count = recipe->rows ? recipe->rows : recipe->weight.size,
                               .block_count = d.list.count,
                               .blocks = d.list.blocks,
                               .evaluate = spline->kernels->residuals[recipe->type],
                               .destroy = destroy,
                               .loss = recipe->loss};
  CTS_TRY(cts_check_cost(&d.residual.cost, error));

  packer measure = {NULL, sizeof(cts_residual)};
  pack(&measure, &d, recipe);
  cts_residual *residual = malloc(measure.size);
  if (!residual) return CTS_NO_MEMORY(error);
  *residual = pack(&(packer){(char *)residual, sizeof *residual}, &d, recipe);
  residual->cost.internal = &residual->type;
  cts_tuner *tune = spline->kernels->tuners[recipe->type];
  cts_residual_kernel *tuned = tune ? tune(residual) : NULL;
  if (tuned) residual->cost.evaluate = tuned;
  *cost = &residual->cost;
  return CTS_OK;
}
