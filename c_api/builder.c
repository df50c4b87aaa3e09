#include "c_api/builder.h"

#include <stdlib.h>
#include <string.h>

#include "c_api/block_list.h"
#include "c_api/blocks.h"
#include "cost_functions/spline/basis.h"

cts_status cts_weigh_by_sigma(cts_weight *weight, int count, double sigma, const char *what,
                              cts_error *error) {
  CTS_TRY(cts_check_positive(sigma, what, error));
  for (int i = 0; i < count; ++i, ++weight->size) {
    weight->entry[weight->size][weight->size] = 1 / sigma;
  }
  return CTS_OK;
}

static void destroy(cts_cost *cost) { free(cost); }

/* Copies bytes, a whole number of doubles, to `*next` and moves that past them. */
static const void *append(char **next, cts_bytes bytes) {
  const char *start = *next;
  if (bytes.size > 0) memcpy(*next, bytes.data, bytes.size);
  *next += bytes.size;
  return start;
}

/* Moves a residual and all that it points to into one allocation, with what evaluation reads at
 * the front. NULL for lack of memory. */
static cts_residual *pack(const cts_residual *draft, const cts_recipe *recipe) {
  const int size = recipe->weight.size, height = cts_weight_height(size);
  double columns[CTS_MAX_WEIGHT_SIZE * (CTS_MAX_WEIGHT_SIZE + 3)] = {0};
  for (int r = 0; r < size; ++r) {
    for (int c = 0; c < size; ++c) columns[c * height + r] = recipe->weight.entry[r][c];
  }
  const int basis_size = cts_basis_rows(recipe->parts) * cts_basis_width(draft->sample.order);
  const cts_bytes basis = {draft->sample.basis, (size_t)basis_size * sizeof(double)};
  const cts_bytes weight = {columns, (size_t)size * (size_t)height * sizeof(double)};
  const cts_bytes blocks = {draft->cost.blocks,
                            (size_t)draft->cost.block_count * sizeof(cts_block)};

  cts_residual *residual = malloc(sizeof *residual + basis.size + weight.size +
                                  recipe->settings.size + recipe->measured.size + blocks.size);
  if (!residual) return NULL;
  *residual = *draft;
  char *next = (char *)(residual + 1);
  residual->sample.basis = append(&next, basis);
  residual->weight = append(&next, weight);
  residual->settings = append(&next, recipe->settings);
  residual->measured = append(&next, recipe->measured);
  residual->cost.blocks = append(&next, blocks);
  residual->cost.internal = &residual->type;
  return residual;
}

cts_status cts_build_residual(const cts_recipe *recipe, const cts_spline *spline, int64_t t_ns,
                              cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(cost, "the place for the cost", error));
  CTS_TRY(cts_check_time(spline, t_ns, recipe->what, error));
  if (recipe->extrinsic.pose && (recipe->extrinsic.rotation || recipe->extrinsic.position)) {
    return CTS_INVALID(error, "the extrinsic is given both as a block of 7 and in parts");
  }

  cts_block_list list = {0};
  cts_residual draft = {.type = recipe->type};
  draft.sample.knots = cts_list_knots(&list, spline, t_ns, recipe->parts);
  draft.extrinsic = cts_list_extrinsic(&list, recipe->extrinsic);
  for (int i = 0; i < CTS_MAX_PARAMETERS; ++i) {
    draft.parameters[i] = cts_list_block(&list, recipe->parameters[i]);
  }
  double basis[CTS_MAX_BASIS_SIZE];
  cts_sample_at(spline, t_ns, recipe->parts, basis, &draft.sample);
  draft.cost = (cts_cost){.residual_count = recipe->rows ? recipe->rows : recipe->weight.size,
                          .block_count = list.count,
                          .blocks = list.blocks,
                          .evaluate = spline->kernels->residuals[recipe->type],
                          .destroy = destroy,
                          .loss = recipe->loss};
  CTS_TRY(cts_check_cost(&draft.cost, error));

  cts_residual *residual = pack(&draft, recipe);
  if (!residual) return CTS_NO_MEMORY(error);
  *cost = &residual->cost;
  return CTS_OK;
}
