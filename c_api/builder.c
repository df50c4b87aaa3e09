#include "c_api/builder.h"

#include <math.h>
#include <stdio.h>

#include "c_api/block_list.h"
#include "cost_functions/blocks.h"
#include "cost_functions/packing.h"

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
  cts_setup setup;
  double weight[CTS_MAX_WEIGHT_SIZE * (CTS_MAX_WEIGHT_SIZE + 3)];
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

static cts_status check_moved_time(const cts_spline *spline, int64_t t_ns, const char *name,
                                   cts_error *error) {
  if (cts_spline_holds(spline, t_ns)) return CTS_OK;
  char what[128];
  (void)snprintf(what, sizeof what, "%s, moved to the end of its range of time offsets,", name);
  return cts_check_time(spline, t_ns, what, error);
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
  CTS_TRY(check_moved_time(spline, from_ns, name_instant(recipe, second), error));
  CTS_TRY(check_moved_time(spline, to_ns, name_instant(recipe, second), error));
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
  d->setup.timing = &d->timing;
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
  if (recipe->kernel->type != CTS_RESIDUAL_VECTOR)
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
  if (recipe->second_ns || recipe->bias_spline) d->setup.second = &d->second.sample;
  return CTS_OK;
}

static void list_clock(draft *d, double *value, const char *name, cts_clock *clock) {
  clock->slot =
      cts_list_block(&d->list, (cts_block){value, 1, CTS_MANIFOLD_INTERVAL, name, clock->limits});
}

static void list_blocks(const cts_recipe *recipe, const cts_spline *spline, draft *d) {
  d->list.count = 0;
  cts_list_knots(&d->list, spline, recipe->parts, &d->first, recipe->second_ns ? &d->second : NULL);
  d->setup.extrinsic = cts_list_pose(&d->list, recipe->extrinsic, EXTRINSIC);
  if (recipe->bias_spline)
    cts_list_knots(&d->list, recipe->bias_spline, CTS_PART_POSITION, &d->second, NULL);
  for (int i = 0; i < CTS_MAX_PARAMETERS; ++i) {
    d->setup.parameters[i] = cts_list_block(&d->list, recipe->parameters[i]);
  }
  if (recipe->keyframe) {
    const cts_pose_slots slots = cts_list_pose(&d->list, *recipe->keyframe, KEYFRAME);
    d->setup.parameters[CTS_KEYFRAME_ROTATION] = slots.rotation;
    d->setup.parameters[CTS_KEYFRAME_POSITION] = slots.position;
  }
  list_clock(d, recipe->shutter.line_delay, "the line delay", &d->timing.line_delay);
  list_clock(d, recipe->time_offset.seconds, "the time offset", &d->timing.offset);
}

/* Lays the weight out by columns, and returns its size in bytes. */
static uint16_t write_columns(const cts_weight *weight, double *columns) {
  const int size = weight->size, height = cts_weight_height(size);
  for (int c = 0; c < size; ++c) {
    for (int r = 0; r < height; ++r) columns[c * height + r] = r < size ? weight->entry[r][c] : 0;
  }
  return (uint16_t)((size_t)(size * height) * sizeof *columns);
}

/* Moves what is the residual's own out of a sample, and leaves what is its setup's. */
static void take_instant(cts_placed_sample *placed, int instant, draft *d) {
  d->residual.basis[instant] = placed->basis;
  d->residual.elapsed_ns[instant] = placed->sample.elapsed_ns;
  d->setup.basis_sizes[instant] = (uint16_t)((size_t)placed->basis_size * sizeof(double));
  placed->sample.basis = NULL;
  placed->sample.elapsed_ns = 0;
}

/* Fills in the rest of a draft whose samples are placed and whose blocks are listed. */
static void complete(const cts_recipe *recipe, const cts_spline *spline, draft *d) {
  cts_setup *setup = &d->setup;
  setup->kernel = cts_kernel_on(recipe->kernel, spline->kernels->isa);
  setup->type = setup->kernel->type;
  setup->parts = (uint8_t)recipe->parts;
  setup->plain =
      !cts_is_coupled(spline->kind, recipe->parts) && spline->kind != CTS_KIND_AXIS_ANGLE;
  setup->weight = d->weight;
  setup->weight_size = write_columns(&recipe->weight, d->weight);
  setup->settings = recipe->settings.data;
  setup->settings_size = (uint16_t)recipe->settings.size;
  setup->measured_size = recipe->measured.size;
  setup->basis_sizes[CTS_SECOND_INSTANT] = 0;
  d->residual =
      (cts_residual){.cost = {.residual_count = recipe->rows ? recipe->rows : recipe->weight.size,
                              .block_count = d->list.count,
                              .blocks = d->list.blocks,
                              .evaluate = setup->kernel->evaluate,
                              .loss = recipe->loss,
                              .internal = setup},
                     .measured = recipe->measured.data};
  take_instant(&d->first, CTS_FIRST_INSTANT, d);
  if (setup->second) take_instant(&d->second, CTS_SECOND_INSTANT, d);
  setup->sample = d->first.sample;

  cts_residual_kernel *tuned = setup->kernel->tune ? setup->kernel->tune(setup) : NULL;
  if (tuned) d->residual.cost.evaluate = tuned;
}

cts_status cts_build_residual(const cts_recipe *recipe, const cts_spline *spline, int64_t t_ns,
                              cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(cost, "the place for the cost", error));
  CTS_TRY(check_one_form(&recipe->extrinsic, EXTRINSIC.pose, error));
  CTS_TRY(check_one_form(recipe->keyframe, KEYFRAME.pose, error));
  draft d;
  d.setup.second = NULL;
  d.setup.timing = NULL;
  CTS_TRY(place_samples(recipe, spline, t_ns, &d, error));
  list_blocks(recipe, spline, &d);
  complete(recipe, spline, &d);
  CTS_TRY(cts_check_cost(&d.residual.cost, error));
  cts_cost *packed = cts_pack_residual(&d.residual, recipe->spare_size);
  if (!packed) return CTS_NO_MEMORY(error);
  *cost = packed;
  return CTS_OK;
}
